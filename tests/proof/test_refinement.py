import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bnp.proof.linear import solve_dense
from bnp.proof.refinement import solve_by_refinement
from bnp_runtime.deadline import Deadline


@given(st.integers(1, 40), st.sampled_from([1, 9, 10**5]), st.integers(0, 400), st.integers(0, 99))
def test_refinement_agrees_with_flint(size, largest, bits, seed):
    random = np.random.default_rng(seed)
    dense = random.integers(-largest, largest + 1, (size, size)) + np.eye(size, dtype=int)
    rows = [dict(enumerate(row)) for row in dense.tolist()]
    right = [(value << bits) + value for value in random.integers(-5, 6, size).tolist()]
    found = solve_by_refinement(rows, right, Deadline())
    if np.linalg.matrix_rank(dense) == size:
        assert found == solve_dense(rows, right)


@pytest.mark.parametrize(
    "rows",
    [
        [{0: 1, 1: 2}, {0: 2, 1: 4}],
        [{0: 2**70, 1: 1}, {0: 1, 1: 1}],
    ],
)
def test_what_floating_point_cannot_solve_is_left_to_flint(rows):
    assert solve_by_refinement(rows, [1, 1], Deadline()) is None
