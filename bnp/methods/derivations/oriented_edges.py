"""Solutions of a graph under costs, from the matrix of its edges in one direction.

The vertices are put in an order, and each edge is a one in the row of its earlier end. In a cover
its other cell is free. The two sides of a large cut come one after the other, so that a bipartite
graph loses nothing.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bnp.model.matrix import Matrix
from bnp.proof.solution import Solution, Upper
from bnp.search.derivation import Bounds, Derivation, Stage, Subproblem
from bnp.search.method import Findings, Known
from bnp.structure.twins import Core, merge_twins
from bnp_runtime.arrays import Array


class OrientedEdges(Derivation):
    gives_witness = False
    _core: Core

    def subproblems(self, known: Known) -> Sequence[Subproblem]:
        graph = self.matrix
        ranks = np.argsort(np.argsort(_sides(graph), kind="stable"))
        is_forward = ranks[graph.ones[:, 0]] < ranks[graph.ones[:, 1]]
        free = (
            np.r_[graph.free, graph.ones[~is_forward]] if self.options.problem.cover else graph.free
        )
        matrix = Matrix.of_cells(graph.shape, graph.ones[is_forward], free)
        self._core = merge_twins(replace(matrix, costs=graph.costs))
        return [Subproblem("oriented", (self._core.matrix,), self.options, Stage.SOLUTIONS)]

    def lift(self, bounds: Sequence[Bounds]) -> Findings:
        core, upper = self._core, bounds[0].upper
        return Findings(
            upper=Upper(
                upper.value, lambda: Solution.integral(core.lifted(upper.solution().bicliques))
            )
        )


def _sides(graph: Matrix) -> Array:
    """Breadth first, each vertex joins the side with fewer of its neighbours. It is connected."""
    pattern, sides, reached = graph.pattern, np.zeros(graph.shape[0], np.int64), [0]
    is_reached = np.arange(graph.shape[0]) == 0
    for vertex in reached:
        cells = slice(*pattern.row_start[vertex : vertex + 2])
        neighbours = pattern.col_of[cells]
        sides[vertex] = 1 if sides[neighbours[pattern.is_one[cells]]].sum() < 0 else -1
        reached += neighbours[~is_reached[neighbours]].tolist()
        is_reached[neighbours] = True
    return sides
