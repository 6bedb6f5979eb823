import itertools

import networkx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import block_diag

import bnp
from bnp.methods.derivations import separated_parts
from bnp.model.matrix import Matrix
from bnp.structure import separation
from tests.methods.derivations.test_relaxations import by
from tests.oracles import graphs, matrices
from tests.verify.brute_force import true_value


class OnAnySize(separated_parts.SeparatedParts):
    def applies(self):
        return len(self.matrix.demands) > 1


@pytest.mark.parametrize("size", [9, 17])
def test_a_bridge_does_not_hide_the_two_cliques(size):
    result = bnp.solve(networkx.barbell_graph(size, 0), "bc", workers=1)
    assert result.lower == result.upper == 2 * (size - 1).bit_length() and result.verify()


@given(matrices(4, free=True, least=3), matrices(3, least=3), st.sampled_from(["bp", "bc"]))
@settings(max_examples=25)
def test_the_sum_is_a_verified_bound(first, second, problem):
    cells = block_diag(first, second)
    cells[0, -1] = 1
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(separation, "_MAX_GIVEN_UP", 5)
        result = by(OnAnySize, cells, problem)
    assert result.lower <= true_value(cells, problem)


@given(graphs(7, least=5) | matrices(6, free=True, least=4).map(Matrix.of_dense))
def test_no_biclique_meets_both_groups(matrix):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(separation, "_MAX_GIVEN_UP", np.inf)
        groups = separation.separated(matrix) if len(matrix.demands) > 1 else []
    cells = matrix.dense()
    for (i, j), (k, l) in itertools.product(*(matrix.demands[g] for g in groups or [[], []])):  # noqa: E741
        assert not (cells[i, l] and cells[k, j])
        assert not (matrix.is_graph and cells[i, k] and cells[l, j])
