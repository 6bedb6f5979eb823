"""The reduction for partitions of a graph, and the test for being bipartite.

Every biclique through a pendant edge is a star of its inner end. So take that vertex's whole star
as a biclique and remove it. Merge twins and repeat; what is left splits into its components.
"""

from typing import NamedTuple

import numpy as np

from bnp.model.matrix import Lines, Matrix, grouped, spanned
from bnp.structure.components import components
from bnp.structure.reductions import Component, Reduction, spanned_by
from bnp.structure.twins import Core
from bnp_runtime.arrays import Array
from bnp_runtime.deadline import Deadline


class _Pendant(NamedTuple):
    leaf: int
    centre: int


def _pendant_edges(graph: Matrix) -> list[_Pendant]:
    """Edges that are pendant once the centres of those before them are removed."""
    pattern = graph.pattern
    degrees = np.diff(pattern.row_start).tolist()
    leaves = [vertex for vertex, degree in enumerate(degrees) if degree == 1]
    if not leaves:
        return []
    starts, neighbours = pattern.row_start.tolist(), pattern.col_of.tolist()
    is_removed, found = [False] * len(degrees), []
    while leaves:
        leaf = leaves.pop()
        if is_removed[leaf] or degrees[leaf] != 1:
            continue
        cells = range(starts[leaf], starts[leaf + 1])
        cell = next(cell for cell in cells if not is_removed[neighbours[cell]])
        if not pattern.is_one[cell]:
            continue
        centre = neighbours[cell]
        found.append(_Pendant(leaf, centre))
        is_removed[centre] = True
        for vertex in neighbours[starts[centre] : starts[centre + 1]]:
            degrees[vertex] -= 1
            if degrees[vertex] == 1:
                leaves.append(vertex)
    return found


def stars_of(graph: Matrix, centres: Array) -> tuple[list[Lines], Array]:
    """Each centre's edges that no earlier one has taken, and the cells of all other edges."""
    turn = np.full(graph.shape[0], len(centres))
    turn[centres] = np.arange(len(centres))
    first, second = turn[graph.ones.T]
    stars = spanned_by(graph.ones[first < second], first[first < second], len(centres))
    return stars, graph.ones[first == second]


def reduce_graph_partition(graph: Matrix, deadline: Deadline) -> Reduction:
    core = Core.whole(graph)
    fixed: list[Lines] = []
    witnesses: list[list[int]] = []
    while pendant := _pendant_edges(core.matrix):
        deadline.check()
        edges = np.array(pendant)
        stars, left = stars_of(core.matrix, edges[:, 1])
        fixed += core.lifted(stars)
        witnesses += np.sort(core.firsts.rows[edges]).tolist()
        core = core.restricted(spanned(left)).merged()

    pattern, count = core.matrix.pattern, core.matrix.shape[0]
    least = components(count, pattern.row_of, pattern.col_of)
    cores = [core.restricted(Lines(inside, inside)) for inside in grouped(np.arange(count), least)]
    return Reduction(fixed, witnesses, [Component(p.matrix, p.firsts, p.lifted) for p in cores])


def two_sides(graph: Matrix) -> Lines | None:
    """The sides of a bipartite graph, counting its free edges too; None if it has an odd cycle.

    In the double cover, the two copies of a vertex are connected just if an odd cycle is near it.
    """
    pattern, count = graph.pattern, graph.shape[0]
    least = components(2 * count, pattern.row_of, count + pattern.col_of)
    own, copy = least[:count], least[count:]
    if (own == copy).any():
        return None
    return Lines(np.flatnonzero(own < copy), np.flatnonzero(own > copy))
