"""Lower bounds from easier problems on the same matrix: bc <= bp, bp_f <= bp and bc_f <= bc."""

from collections.abc import Sequence

from bnp.derivations.interface import Bounds, Derivation, Stage, Subproblem
from bnp.methods.interface import Findings, Known
from bnp.options import Problem

_MOST_LP_ONES = 20_000  # beyond this the LP would take hours, which the local search uses better
_LP_ERROR = 1e-6  # of an objective in floating point


class CoverBound(Derivation):
    def price(self) -> int:
        """About what the reduction and the openers of the cover problem cost."""
        return 10**7 + 10**4 * len(self.matrix.ones)

    def subproblems(self, known: Known) -> Sequence[Subproblem]:
        options = self.options.of(Problem.BC)
        return [Subproblem("relaxed", self.factors, options, start=known.solution)]

    def lift(self, bounds: Sequence[Bounds]) -> Findings:
        return Findings(bound=bounds[0].lower)

    def can_help(self, bounds: Sequence[Bounds], known: Known) -> bool:
        return bounds[0].upper.value > known.lower


class FractionalBound(Derivation):
    def applies(self) -> bool:
        return len(self.matrix.ones) <= _MOST_LP_ONES or self.options.wants_model

    def price(self) -> int:
        """About what loading SCIP and a first factorisation cost."""
        if self.options.wants_model or self.options.configure is not None:
            return 0
        return min(10**7 + 10 * len(self.matrix.ones) ** 3, 10**9)

    def subproblems(self, known: Known) -> Sequence[Subproblem]:
        options = self.options.of(self.options.problem.relaxed)
        return [Subproblem("part", self.factors, options, Stage.LP, known.solution)]

    def lift(self, bounds: Sequence[Bounds]) -> Findings:
        return Findings(bound=bounds[0].lower)

    def can_help(self, bounds: Sequence[Bounds], known: Known) -> bool:
        """More columns only lower the objective, which must stay above the rounded bound."""
        return bounds[0].estimate - _LP_ERROR > known.lower
