"""Groups of demands that no biclique joins, found by giving up the few that link them.

Two demands are *compatible* if some biclique meets both. The second eigenvector of that graph
orders the demands, the narrowest cut along it splits them, and the ends of the edges across the cut
are given up greedily.
"""

import numpy as np

from bnp.model.matrix import ZERO, Matrix
from bnp_runtime.arrays import Array

_MAX_GIVEN_UP = 0.25  # of the smaller group; with more, the groups are no parts in their own right


def _compatible(matrix: Matrix) -> Array:
    allowed, (rows, cols) = matrix.dense() != ZERO, matrix.demands.T
    across = allowed[np.ix_(rows, cols)]
    compatible = across & across.T
    if matrix.is_graph:
        compatible |= allowed[np.ix_(rows, rows)] & allowed[np.ix_(cols, cols)]
    return compatible


def _narrowest_cut(compatible: Array) -> Array:
    """A mask of one side. Narrow is by the edges across, for each edge end on the smaller side."""
    degrees = compatible.sum(axis=1)
    scales = 1 / np.sqrt(degrees)
    vectors = np.linalg.eigh((compatible * scales * scales[:, None]).astype(np.float32))[1]
    order = np.argsort(vectors[:, -2] * scales, kind="stable")
    to_earlier = np.tril(compatible[np.ix_(order, order)], -1).sum(axis=1)
    across = np.cumsum(degrees[order] - 1 - 2 * to_earlier)[:-1]
    volumes = np.cumsum(degrees[order])[:-1]
    size = 1 + (across / np.minimum(volumes, degrees.sum() - volumes)).argmin()
    return np.isin(np.arange(len(order)), order[:size])


def separated(matrix: Matrix) -> list[Array]:
    """Two groups, as places in `demands`, of which there are at least two; or none."""
    compatible = _compatible(matrix)
    is_first = _narrowest_cut(compatible)
    is_across = compatible & (is_first[:, None] != is_first)
    links, is_kept = is_across.sum(axis=1), np.ones(len(is_first), bool)
    while links.max() > 0:
        demand = links.argmax()
        is_kept[demand], links[demand] = False, 0
        links -= is_across[demand]
    groups = [np.flatnonzero(is_kept & side) for side in (is_first, ~is_first)]
    smaller = min(map(len, groups))
    return groups if smaller and np.count_nonzero(~is_kept) <= _MAX_GIVEN_UP * smaller else []
