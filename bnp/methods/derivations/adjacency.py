"""A graph's fractional value is half that of its adjacency matrix.

A solution of the graph, with each biclique and its mirror image, solves the matrix. A solution of
the matrix covers each edge in two cells, so it solves the graph at half the weights.
"""

from collections.abc import Sequence

from bnp.proof.solution import Solution, Upper, mirrored
from bnp.proof.witness import by_adjacency_matrix
from bnp.search.derivation import Bounds, Derivation, Subproblem
from bnp.search.method import Findings, Known


class Adjacency(Derivation):
    def subproblems(self, known: Known) -> Sequence[Subproblem]:
        start = self.parent.start and mirrored(self.parent.start)
        factors = (self.matrix.plain(),)
        return [Subproblem("adjacency", factors, self.options, self.parent.stage, start)]

    def lift(self, bounds: Sequence[Bounds]) -> Findings:
        lower, upper, estimate = bounds[0]
        return Findings(
            bound=by_adjacency_matrix(lower),
            upper=Upper(upper.value / 2, lambda: _halved(upper.solution())),
            estimate=estimate._replace(objective=estimate.objective / 2),
        )

    def is_exhaustive(self, bounds: Sequence[Bounds]) -> bool:
        return True


def _halved(solution: Solution) -> Solution:
    return Solution(solution.bicliques, [w / 2 for w in solution.weights], solution.symmetry)
