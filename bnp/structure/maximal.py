"""Maximal bicliques, where free cells count as ones: all of them, or one per orbit."""

from collections.abc import Callable

import numpy as np

from bnp.model.matrix import ZERO, Lines, Matrix
from bnp.structure.components import least_in_orbits
from bnp.structure.listing import list_maximal
from bnp.structure.symmetry import FactorGroup, MatrixGraph
from bnp_runtime.arrays import Array, distinct
from bnp_runtime.deadline import Deadline

_LISTED_WITH_GROUP = 20_000  # beyond this many, try first to walk from orbit to orbit,
_SMALL_ORDER = 2000  # unless the group is so small: a step of that walk costs as much as an orbit
_LISTED_PER_ORBIT = 8  # then so many times more are listed than are wanted
_QUICK_LINES = 200  # of a matrix whose group is counted at once
_MAX_GRAPH_DTIME = 5 * 10**7  # cells times canonical forms on that walk: some tens of seconds
_NANOSECONDS, _LISTED_DTIME = 200, 1500  # for a unit of that dtime, and for a listed biclique


def maximal_bicliques(matrix: Matrix, most: int, deadline: Deadline) -> list[Lines] | None:
    """All maximal bicliques, or None if there are more than `most` or than memory allows."""
    listed = list_maximal(matrix, most, deadline)
    return None if listed is None else listed.all_lines()


def maximal_orbits(
    matrix: Matrix,
    group: FactorGroup,
    most: int,
    deadline: Deadline,
    spend: Callable[[int], None] = lambda dtime: None,
) -> list[Lines] | None:
    """At least one maximal biclique from each orbit, or None if that takes more than `most`."""
    if not len(group.row_maps):
        return maximal_bicliques(matrix, most, deadline)
    listed = list_maximal(matrix, min(most, _LISTED_WITH_GROUP), deadline)
    if listed is None and most > _LISTED_WITH_GROUP and _has_small_order(matrix, group):
        listed = list_maximal(matrix, _LISTED_PER_ORBIT * most, deadline)
    if listed is None and len(np.unique(least_in_orbits(group.row_maps))) * 4 <= matrix.shape[0]:
        walked = _walk_orbits(matrix, deadline, spend)
        if walked is not None:
            return walked
    listed = listed or list_maximal(matrix, most, deadline)
    if listed is None:
        return None
    spend(_LISTED_DTIME * listed.size)
    rows, starts = listed.rows, listed.row_start[:-1]
    codes = np.random.default_rng(0).integers(2**63, size=matrix.shape[0], dtype=np.uint64)
    names = np.add.reduceat(codes[rows], starts)
    if len(distinct(names)) < len(names):
        return listed.all_lines() if listed.size <= most else None  # two row sets share a hash
    order = np.argsort(names)
    images = [
        order[np.searchsorted(names[order], np.add.reduceat(codes[row_map][rows], starts))]
        for row_map in group.row_maps
    ]
    firsts = distinct(least_in_orbits(np.array(images)))
    return listed.selected(firsts).all_lines() if len(firsts) <= most else None


def _has_small_order(matrix: Matrix, group: FactorGroup) -> bool:
    if 2 ** len(group.row_maps) > _SMALL_ORDER or sum(matrix.shape) > _QUICK_LINES:
        return False
    graph = MatrixGraph(matrix)
    return bool(graph.graph.count_automorphisms(color=graph.colours.tolist()) <= _SMALL_ORDER)


def _walk_orbits(
    matrix: Matrix, deadline: Deadline, spend: Callable[[int], None]
) -> list[Lines] | None:
    """Add a row at a time, one per orbit of the stabiliser, and tell orbits by canonical form."""
    allowed, graph = matrix.dense() != ZERO, MatrixGraph(matrix)
    edges = np.array(graph.graph.get_edgelist(), np.int64).reshape(-1, 2)
    dtime = 0

    def marked(rows: Array) -> Array:
        colours = graph.colours.copy()
        colours[rows] = 3
        return colours

    def canonical(colours: Array) -> bytes:
        order = graph.graph.canonical_permutation(color=colours.tolist())
        graph.graph.vs["vertex"] = range(len(colours))
        vertices = np.array(graph.graph.permute_vertices(order).vs["vertex"])
        ends = np.sort(np.argsort(vertices)[edges], axis=1)
        return colours[vertices].tobytes() + np.sort(ends @ [len(colours), 1]).tobytes()

    found = [Lines(np.zeros(0, np.int64), np.arange(matrix.shape[1]))]
    seen: set[bytes] = set()
    for parent in found:
        stabiliser = graph.generators(marked(parent.rows))[:, : graph.height]
        for row in np.setdiff1d(least_in_orbits(stabiliser), parent.rows):
            deadline.check()
            step = len(edges) + 1000 + len(graph.colours) ** 2 // 100
            dtime += step
            spend(_NANOSECONDS * step)
            if dtime > _MAX_GRAPH_DTIME:
                return None
            cols = parent.cols[allowed[row, parent.cols]]
            rows = np.flatnonzero(allowed[:, cols].all(axis=1))
            if len(cols) and (form := canonical(marked(rows))) not in seen:
                seen.add(form)
                found.append(Lines(rows, cols))
    return found[1:]


def row_neighbourhoods(matrix: Matrix, group: FactorGroup) -> list[Lines]:
    """Submatrices, zeros and all, such that every biclique has an image inside one of them.

    Each has the cols of one line of the shorter side, and the lines that meet them and whose orbit
    comes no earlier.
    """
    allowed = matrix.dense() != ZERO
    flipped = allowed.shape[0] > allowed.shape[1]
    allowed = allowed.T if flipped else allowed
    least = least_in_orbits(group.col_maps if flipped else group.row_maps)
    found = []
    for row in np.unique(least):
        cols = np.flatnonzero(allowed[row])
        rows = np.flatnonzero((least >= row) & allowed[:, cols].any(axis=1))
        found.append(Lines(cols, rows) if flipped else Lines(rows, cols))
    return found
