"""A bipartite graph is a matrix, with one side as the rows and the other as the cols."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from bnp.model.matrix import Lines
from bnp.proof.solution import Solution, Upper, mirrored
from bnp.proof.witness import by_bipartite_subgraph
from bnp.search.derivation import Bounds, Derivation, Subproblem
from bnp.search.method import Findings, Known
from bnp.structure.graph_reduction import two_sides
from bnp.structure.twins import Core, merge_twins


class Bipartite(Derivation):
    _core: Core

    @cached_property
    def _sides(self) -> Lines | None:
        return two_sides(self.matrix)

    def applies(self) -> bool:
        return self.matrix.is_graph and self._sides is not None

    def subproblems(self, known: Known) -> Sequence[Subproblem]:
        assert self._sides is not None
        self._core = merge_twins(self.matrix.submatrix(*self._sides))
        parent = replace(self.parent, start=self.parent.start and mirrored(self.parent.start))
        return [
            parent.on_submatrix("bipartite", self._core.matrix, self._vertices(self._core.firsts))
        ]

    def lift(self, bounds: Sequence[Bounds]) -> Findings:
        lower, upper, _ = bounds[0]

        def on_vertices() -> Solution:
            bicliques = self._core.lifted(upper.solution().bicliques)
            return Solution.integral(list(map(self._vertices, bicliques)))

        return Findings(
            bound=by_bipartite_subgraph(self._vertices(self._core.firsts), lower),
            upper=Upper(upper.value, on_vertices),
        )

    def is_exhaustive(self, bounds: Sequence[Bounds]) -> bool:
        return True

    def _vertices(self, lines: Lines) -> Lines:
        assert self._sides is not None
        return Lines(self._sides.rows[lines.rows], self._sides.cols[lines.cols])
