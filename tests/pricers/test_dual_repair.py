import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bnp.model.matrix import Matrix
from bnp.structure.listing import list_maximal
from bnp.structure.plain_subproblems import PlainSubproblems
from bnp_runtime.deadline import Deadline
from pricers import dual_repair
from tests.oracles import incidence, matrices


def repaired_dual(cells, weights, least=-np.inf):
    matrix = Matrix.of_dense(cells)
    listed = list_maximal(matrix, 10**4, Deadline())
    suspects = [
        (PlainSubproblems(listed, matrix.demand_numbers()).subproblems, np.arange(listed.size))
    ]
    return dual_repair.repaired_dual(weights, np.ones(len(weights)), suspects, least, Deadline())[0]


@given(matrices(6, free=True, least=3), st.integers(0, 10**6), st.sampled_from([30, 10**8]))
def test_weights_only_fall_and_no_biclique_stays_heavy(cells, seed, visits):
    if (cells == 1).any():
        weights = np.random.default_rng(seed).normal(0.2, 0.5, (cells == 1).sum())
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(dual_repair, "_SUBPROBLEM_VISITS", visits)
            lowered = repaired_dual(cells, weights)
        assert (lowered <= weights).all() and (lowered @ incidence(cells)).max() < 1


def test_a_heavy_corner_costs_nothing_elsewhere():
    cells, weights = np.kron(np.eye(2, dtype=int), [[1, 1]]), np.array([3, 1, 0.5, 0.4])
    assert repaired_dual(cells, weights) == pytest.approx([0.75, 0.25, 0.5, 0.4])
    assert repaired_dual(cells, weights, least=2) is None
