"""The least error from a cover: one of at most k bicliques leaves none, and one of a few more is a
good start for the local search."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from bnp.methods.approximation.table import WeightedTable
from bnp.model.objective import Problem
from bnp.search.derivation import Bounds, Derivation, Subproblem
from bnp.search.method import Findings, Known


class ExactCover(Derivation):
    @cached_property
    def _table(self) -> WeightedTable:
        return WeightedTable.of(self.matrix, self.options.least_error)

    def applies(self) -> bool:
        return self._table.is_whole and not self._table.goal.has_min_shape

    def min_budget(self) -> int:
        """About what the reduction and the presolvers of the cover problem cost."""
        return 10**7 + 10**3 * len(self._table.matrix.ones)

    def subproblems(self, known: Known) -> Sequence[Subproblem]:
        options = replace(self.options, objective=Problem.BC, no_proof=True, certify=False)
        return [Subproblem("cover", (self._table.matrix,), options)]

    def lift(self, bounds: Sequence[Bounds]) -> Findings:
        cover, rank = bounds[0].upper, self._table.rank
        if cover.value <= rank:
            return Findings(upper=self._table.upper(0, cover.solution().bicliques))
        if cover.value <= 2 * rank:
            return Findings(hints=cover.solution().bicliques)
        return Findings()

    def can_help(self, bounds: Sequence[Bounds], known: Known) -> bool:
        return known.lower == 0 and bounds[0].lower.value <= 2 * self._table.rank
