"""The fewest whole rows and cols that hold every one (König's theorem), in memory linear in the
ones. On very sparse data this is close to optimal."""

import numpy as np

from bnp.matrix import Matrix
from bnp.methods.interface import Findings, Known, Method
from bnp.proof.solution import Solution, stars

_LEAST_CELLS = 10**4  # below this the local searches beat these stars at once


def fewest_stars(matrix: Matrix) -> Solution:
    from scipy.sparse import csgraph, csr_array

    height, width = matrix.shape
    rows, cols = matrix.ones.T.astype(np.int32)
    graph = csr_array((np.ones(len(rows), np.int8), (rows, cols)), matrix.shape)
    col_of_row = csgraph.maximum_bipartite_matching(graph, perm_type="column")
    matched = np.flatnonzero(col_of_row >= 0)
    # Walk from the unmatched rows: to any col, and back along the matching.
    source = height + width
    unmatched = np.flatnonzero(col_of_row < 0)
    tails = np.r_[rows, height + col_of_row[matched], np.full(len(unmatched), source)]
    heads = np.r_[height + cols, matched, unmatched]
    walks = csr_array((np.ones(len(tails)), (tails, heads)), (source + 1, source + 1))
    reached = np.zeros(source + 1, bool)
    reached[csgraph.breadth_first_order(walks, source, return_predecessors=False)] = True
    by_side = (matrix.ones[~reached[rows]], matrix.ones[reached[rows]])
    parts = [stars(Matrix.of_cells(matrix.shape, ones), side) for side, ones in enumerate(by_side)]
    return Solution.whole([*parts[0].bicliques, *parts[1].bicliques])


class Stars(Method):
    def applies(self) -> bool:
        return self.matrix.size > _LEAST_CELLS

    def step(self, work: int, known: Known) -> Findings:
        return Findings(fewest_stars(self.matrix), finished=True)
