"""Lower bounds from easier problems on the same matrix: covers bound partitions, and
fractional values whole ones."""

from collections.abc import Sequence
from dataclasses import replace

from bnp.colgen.trees.branch_and_price import SmallTreeWithoutList
from bnp.model.objective import Problem
from bnp.search.derivation import Bounds, Derivation, Stage, Subproblem
from bnp.search.method import Findings, Known

_MOST_LP_ONES = 100_000  # beyond this the LP would take hours, which the local search uses better
_TABLE_ONES = 700  # from here on, the LP is what mostly closes the gap of a cover
_LP_ERROR = 1e-4  # of an objective in floating point
_LEAST_GAIN = 1e-3  # relative; a fractional cover that can add less is not worth its memory


class CoverBound(Derivation):
    def least_budget(self) -> int:
        """About the cost of reducing the cover problem and its first bounds, or of its LP."""
        work = 10**7 + 10**4 * len(self.matrix.ones)
        return work if self.options.problem.integer else 10 * work

    def subproblems(self, known: Known) -> Sequence[Subproblem]:
        options = self.options.of(Problem.BC if self.options.problem.integer else Problem.BC_F)
        return [Subproblem("relaxed", self.factors, options, start=known.solution)]

    def lift(self, bounds: Sequence[Bounds]) -> Findings:
        return Findings(bound=bounds[0].lower)

    def can_help(self, bounds: Sequence[Bounds], known: Known) -> bool:
        gain = 0 if self.options.problem.integer else _LEAST_GAIN
        return bounds[0].upper.value > known.lower * (1 + gain)


class QuickCoverBound(CoverBound):
    """Only the cover's reductions and presolvers, which need not wait as long as its LP."""

    def least_budget(self) -> int:
        """In a lane with a tenth of the LP's share: until the LP has had as long as this takes."""
        return 10**8 + 10**3 * len(self.matrix.ones)

    def subproblems(self, known: Known) -> Sequence[Subproblem]:
        return [replace(own, stage=Stage.QUICK) for own in super().subproblems(known)]


class RootBound(Derivation):
    """The root LP of branch-and-price."""

    def subproblems(self, known: Known) -> Sequence[Subproblem]:
        options = self.options.of(self.options.problem.relaxed)
        return [Subproblem("part", self.factors, options, Stage.LP, known.solution)]

    def lift(self, bounds: Sequence[Bounds]) -> Findings:
        return Findings(bound=bounds[0].lower, estimate=bounds[0].estimate)

    def can_help(self, bounds: Sequence[Bounds], known: Known) -> bool:
        """More columns only lower the objective, which must stay above the rounded bound."""
        return bounds[0].estimate.objective - _LP_ERROR > known.lower


class FractionalBound(RootBound):
    """The same beside other methods: it waits until it is affordable."""

    def applies(self) -> bool:
        is_small = len(self.matrix.ones) <= _MOST_LP_ONES
        return self.run.allows(is_small, f"the LP: over {_MOST_LP_ONES:,} ones")

    def least_budget(self) -> int:
        """About what loading SCIP and a first factorisation cost."""
        if self.options.problem.cover and len(self.matrix.ones) > _TABLE_ONES:
            return 10**7
        return min(10**7 + 10 * len(self.matrix.ones) ** 3, 10**8)


class RootOfTree(RootBound):
    """Under costs. The dives on a matrix bound it too, so there it is only for a tree's sake."""

    def applies(self) -> bool:
        return self.matrix.is_graph or len(self.matrix.demands) <= SmallTreeWithoutList.max_demands
