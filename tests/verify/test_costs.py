"""The check of a dual under costs, against brute force."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bnp.verify.basics import Factor, Fault, Report
from bnp.verify.costs import dual
from tests.colgen.plugin.explicit import all_bicliques
from tests.oracles import as_matrix, matrices


@given(
    matrices(6, free=True, least=4),
    st.integers(0, 10**6),
    st.booleans(),
    st.sampled_from([1, 10**30]),
)
@settings(max_examples=200)
def test_a_dual_is_accepted_just_if_it_is_feasible(cells, seed, cover, scale):
    matrix, random = as_matrix(cells), np.random.default_rng(seed)
    values = random.integers(0 if cover else -5, 9, cells.shape) * (cells == 1)
    rows, cols, caps = (random.integers(0, 9, cells.shape[side]) for side in (0, 1, 0))
    excesses = [
        values[np.ix_(r, c)].sum() - (rows + caps)[list(r)].sum() - cols[list(c)].sum()
        for r, c in all_bicliques(cells)
    ]
    fixed = int(max([0, *excesses]))
    witness = {
        "denominator": str(scale),
        "values": [[i, j, str(scale * int(values[i, j]))] for i, j in matrix.ones.tolist()],
        "caps": [str(scale * cap) for cap in caps.tolist()],
    }
    priced = dual.Priced(Factor(matrix.shape, matrix.ones, matrix.free), fixed, rows, cols, (0, 2))
    with pytest.MonkeyPatch.context() as patch:
        if cover and scale == 1:  # the flow alone must do
            patch.delattr(dual, "_exceeds")
        assert (
            dual.check_cost_dual(priced, "bp", witness, Report()) == values.sum() - 2 * caps.sum()
        )
    if fixed:
        with pytest.raises(Fault, match="infeasible"):
            dual.check_cost_dual(priced._replace(fixed=fixed - 1), "bp", witness, Report())
