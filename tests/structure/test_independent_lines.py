import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from bnp.model.matrix import Matrix
from bnp.proof.solution import stars
from bnp.structure.independent_lines import peel_independent_lines
from bnp_runtime.deadline import Deadline
from tests.oracles import matrices


@given(matrices(8, least=4), st.booleans())
def test_each_line_lowers_the_rank_by_one_and_partitions_lift(cells, rows_first):
    peeled = peel_independent_lines(Matrix.of_dense(cells), rows_first, Deadline())
    core = peeled.core.matrix
    rank = np.linalg.matrix_rank(core.dense()) if core.size else 0
    assert len(peeled.stars) + rank == np.linalg.matrix_rank(cells)
    for side in (core.dense(), core.dense().T):
        assert all(np.linalg.matrix_rank(np.delete(side, n, 0)) == rank for n in range(len(side)))
    times = np.zeros_like(cells)
    for lines in peeled.lifted(stars(core).bicliques if core.size else []):
        times[np.ix_(*lines)] += 1
    assert (times == cells).all()
