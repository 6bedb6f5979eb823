"""The fewest whole rows and cols that hold every one (König's theorem), in memory linear in the
ones. On very sparse data this is close to optimal. For a graph it is a greedy vertex cover."""

import heapq

import numpy as np

from bnp.model.matrix import Matrix
from bnp.proof.solution import Solution, stars
from bnp.search.method import Findings, Known, Method
from bnp.structure.graph_reduction import stars_of
from bnp_runtime.arrays import Array

_MIN_CELLS = 10**4  # below this the local searches beat these stars at once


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
    return Solution.integral([*parts[0].bicliques, *parts[1].bicliques])


def vertex_cover(graph: Matrix) -> Array:
    """Again and again, the neighbours of a vertex of least degree; that vertex is then spared."""
    starts, neighbours = graph.pattern.row_start.tolist(), graph.pattern.col_of.tolist()
    degrees = np.diff(starts).tolist()
    queue = sorted((degree, vertex) for vertex, degree in enumerate(degrees))
    is_decided, cover = [False] * len(degrees), []

    def undecided_neighbours(vertex: int) -> list[int]:
        return [n for n in neighbours[starts[vertex] : starts[vertex + 1]] if not is_decided[n]]

    while queue:
        _, spared = heapq.heappop(queue)
        if is_decided[spared]:
            continue
        taken = undecided_neighbours(spared)
        for vertex in (spared, *taken):
            is_decided[vertex] = True
        cover += taken
        for vertex in taken:
            for neighbour in undecided_neighbours(vertex):
                degrees[neighbour] -= 1
                heapq.heappush(queue, (degrees[neighbour], neighbour))
    return np.array(cover)


class Stars(Method):
    def applies(self) -> bool:
        return self.matrix.is_graph or self.matrix.size > _MIN_CELLS

    def step(self, dtime: int, known: Known) -> Findings:
        if not self.matrix.is_graph:
            return Findings(fewest_stars(self.matrix), finished=True)
        bicliques, _ = stars_of(self.matrix, vertex_cover(self.matrix))
        return Findings(Solution.integral([b for b in bicliques if len(b.rows)]), finished=True)
