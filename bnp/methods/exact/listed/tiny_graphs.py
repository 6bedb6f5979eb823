"""The maximal bicliques of a tiny graph, from a table of the common neighbours of every subset.

That takes a tenth of the time that the general listing needs to set out.
"""

import numpy as np

from bnp.model.matrix import Lines, Matrix
from bnp.structure.bits import packed

MAX_VERTICES = 11  # their edges fit into one word


class TinyBicliques:
    """Of a graph without free edges. `sets` is what `demand_sets` gives for a cover."""

    def __init__(self, graph: Matrix) -> None:
        bits = 1 << np.arange(graph.shape[0])
        common = np.array([bits.sum()])  # at a subset's bits, the bits of its common neighbours
        for neighbours in graph.dense() @ bits:
            common = np.concatenate([common, common & neighbours])
        subsets = np.arange(len(common))
        is_side = (common[common] == subsets) & (subsets > 0) & (subsets < common)
        has_row = subsets[is_side, None] & bits > 0
        has_col = common[is_side, None] & bits > 0
        tails, heads = graph.demands.T
        forwards = has_row[:, tails] & has_col[:, heads]
        backwards = has_row[:, heads] & has_col[:, tails]
        sets = packed(forwards | backwards)
        order = np.argsort(sets[:, 0])
        self.sets, self._has_row, self._has_col = sets[order], has_row[order], has_col[order]

    def lines(self, number: int) -> Lines:
        return Lines(self._has_row[number].nonzero()[0], self._has_col[number].nonzero()[0])
