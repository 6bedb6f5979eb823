"""A component with a large group leaves its LP to the whole, because only the whole can keep a
solution averaged over a group. Finding the group may take long, so the component's cheap bounds
come first."""

from collections.abc import Sequence

from bnp.model.matrix import Matrix
from bnp.search.derivation import Bounds, Derivation, Subproblem
from bnp.search.method import Findings, Known
from bnp.search.run import Run

_EXPANDED_ORDER = 1000  # a component's group must be written out to join the others' solutions
_FEW_ONES = 60  # a component of no more ones is solved without a look at its symmetry


def is_left_to_whole(component: Matrix, run: Run) -> bool:
    return len(component.ones) > _FEW_ONES and run.group(component)[1] > _EXPANDED_ORDER


class LeftToWhole(Derivation):
    def applies(self) -> bool:
        return is_left_to_whole(self.matrix, self.run)

    def subproblems(self, known: Known) -> Sequence[Subproblem]:
        return []

    def lift(self, bounds: Sequence[Bounds]) -> Findings:
        return Findings()

    def is_exhaustive(self, bounds: Sequence[Bounds]) -> bool:
        return True
