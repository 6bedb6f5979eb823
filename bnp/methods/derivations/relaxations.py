"""Lower bounds from easier problems on the same matrix: covers bound partitions, and
fractional values whole ones."""

from collections.abc import Sequence

from bnp.colgen.trees.branch_and_price import SmallTreeWithoutList
from bnp.model.objective import Problem
from bnp.search.derivation import Bounds, Derivation, Stage, Subproblem
from bnp.search.method import Findings, Known

_MAX_LP_ONES = 100_000  # beyond this the LP would take hours, which the local search uses better
_TABLE_ONES = 700  # from here on, the LP is what mostly closes the gap of a cover
_LP_ERROR = 1e-4  # of an objective in floating point


class CoverBound(Derivation):
    """bc, for bp."""

    def min_budget(self) -> int:
        """About the cost of reducing the cover problem and its first bounds."""
        return 10**7 + 10**4 * len(self.matrix.ones)

    def subproblems(self, known: Known) -> Sequence[Subproblem]:
        options = self.options.of(Problem.BC)
        return [Subproblem("relaxed", self.factors, options, start=known.solution)]

    def lift(self, bounds: Sequence[Bounds]) -> Findings:
        return Findings(bound=bounds[0].lower)

    def can_help(self, bounds: Sequence[Bounds], known: Known) -> bool:
        return bounds[0].upper.value > known.lower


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
        is_small = len(self.matrix.ones) <= _MAX_LP_ONES
        return self.run.allows(is_small, f"the LP: over {_MAX_LP_ONES:,} ones")

    def min_budget(self) -> int:
        """On a small matrix the exact methods mostly end before SCIP has loaded."""
        ones = len(self.matrix.ones)
        if ones > _TABLE_ONES:
            return 10**7 if self.options.problem.cover else 10**8
        return min(10**7 + 100 * ones**3, 10**9)


class RootOfTree(RootBound):
    """Under costs. The dives on a matrix bound it too, so there it is only for a tree's sake."""

    def applies(self) -> bool:
        return self.matrix.is_graph or len(self.matrix.demands) <= SmallTreeWithoutList.max_demands
