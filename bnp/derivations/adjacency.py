"""A graph's fractional value is half that of its adjacency matrix.

A solution of the graph, with each biclique and its mirror image, solves the matrix. A solution of
the matrix covers each edge in two cells, so it solves the graph at half the weights.
"""

from collections.abc import Sequence
from dataclasses import replace

from bnp.derivations.interface import Bounds, Derivation, Subproblem
from bnp.matrix import Lines
from bnp.methods.interface import Findings, Known
from bnp.proof.solution import Solution, Upper
from bnp.proof.witness import by_adjacency_matrix


class Adjacency(Derivation):
    def subproblems(self, known: Known) -> Sequence[Subproblem]:
        start = None if self.parent.start is None else _with_mirror_images(self.parent.start)
        return [replace(self.parent, name="adjacency", factors=(self.matrix.plain(),), start=start)]

    def lift(self, bounds: Sequence[Bounds]) -> Findings:
        lower, upper, estimate = bounds[0]
        return Findings(
            bound=by_adjacency_matrix(lower),
            upper=Upper(upper.value / 2, lambda: _halved(upper.solution())),
            estimate=estimate._replace(objective=estimate.objective / 2),
        )

    def is_exhaustive(self, bounds: Sequence[Bounds]) -> bool:
        return True


def _with_mirror_images(solution: Solution) -> Solution:
    images = [Lines(cols, rows) for rows, cols in solution.bicliques]
    return Solution([*solution.bicliques, *images], [*solution.weights, *solution.weights])


def _halved(solution: Solution) -> Solution:
    return Solution(solution.bicliques, [w / 2 for w in solution.weights], solution.symmetry)
