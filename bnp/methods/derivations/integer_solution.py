"""A solution of bp or bc is one of its fractional problem, and often an optimal one."""

from collections.abc import Sequence
from dataclasses import replace

from bnp.search.derivation import Bounds, Derivation, Stage, Subproblem
from bnp.search.method import Findings, Known


class IntegerSolution(Derivation):
    """The local searches go on beside the LP, until it has passed a bound on the integer value."""

    def least_budget(self) -> int:
        """About what their first rounds cost."""
        return 10**8 + 10**5 * len(self.matrix.ones)

    def subproblems(self, known: Known) -> Sequence[Subproblem]:
        options = replace(self.options, no_proof=True, objective=self.options.problem.whole)
        return [Subproblem("walked", self.factors, options, Stage.PART)]

    def lift(self, bounds: Sequence[Bounds]) -> Findings:
        lower, upper, _ = bounds[0]
        # Of the bounds on an integer value, only a fooling set bounds the fractional one too.
        return Findings(bound=lower if lower.witness["kind"] == "fooling" else None, upper=upper)

    def can_help(self, bounds: Sequence[Bounds], known: Known) -> bool:
        return bounds[0].lower.value < known.upper
