"""What a derivation is: it names some subproblems, and says what their bounds mean for its own.

It never searches, and knows neither the driver nor the methods.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction
from typing import NamedTuple

from bnp.model.instance import Factors
from bnp.model.matrix import Lines, Matrix
from bnp.model.options import Options
from bnp.proof.solution import Solution, Upper, restricted
from bnp.proof.witness import Bound
from bnp.search.incumbent import Estimate
from bnp.search.method import Findings, Known
from bnp.search.run import Run


class Stage(Enum):
    """How far a subproblem has been prepared, and so which portfolio it gets."""

    WHOLE = auto()  # a product, a matrix or a graph, without twins and empty lines
    COMPONENT = auto()  # what the reductions leave
    SUMMAND = auto()  # a component of a fractional problem, whose solution has to join others
    SOLUTIONS = auto()  # a component of which only solutions are wanted
    LP = auto()  # a fractional problem that gets the LP and no more
    KNOWN = auto()  # gets no dtime: only what is already known of it counts


@dataclass(frozen=True, eq=False)
class Subproblem:
    name: str  # with the problem and the cells, its key in checkpoints: never change one
    factors: Factors
    options: Options
    stage: Stage = Stage.WHOLE
    start: Solution | None = None
    at_most: Fraction | None = None  # what is asked of the whole, as far as it carries over

    def on_submatrix(self, name: str, matrix: Matrix, lines: Lines, less: int = 0) -> "Subproblem":
        """The same question on these lines alone, which need `less` bicliques fewer."""
        is_whole = self.start is not None and set(self.start.weights) == {1}  # no fractions
        start = restricted(self.start, lines, matrix) if self.start and is_whole else None
        at_most = None if self.at_most is None else self.at_most - less
        return Subproblem(name, (matrix,), self.options, Stage.WHOLE, start, at_most)


class Bounds(NamedTuple):
    """What is known of a subproblem."""

    lower: Bound
    upper: Upper
    estimate: Estimate = Estimate()


class Derivation:
    gives_witness = True  # the verifier can check the lower bounds that it lifts

    def __init__(self, parent: Subproblem, run: Run) -> None:
        self.parent, self.run = parent, run
        self.factors, self.matrix, self.options = parent.factors, parent.factors[0], parent.options

    def applies(self) -> bool:
        return True

    def min_budget(self) -> int:
        """In a subsolver: the dtime that the subsolver must have before this begins."""
        return 0

    def subproblems(self, known: Known) -> Sequence[Subproblem]:
        """Called once. The driver solves equal subproblems only once."""
        raise NotImplementedError

    def lift(self, bounds: Sequence[Bounds]) -> Findings:
        """What the bounds of the subproblems, in their order, prove. It changes nothing."""
        raise NotImplementedError

    def can_help(self, bounds: Sequence[Bounds], known: Known) -> bool:
        """Whether more work on the subproblems could narrow the parent's gap."""
        return True

    def is_exhaustive(self, bounds: Sequence[Bounds]) -> bool:
        """Whether, once the subproblems have had their dtime, the parent has nothing left to
        try."""
        return False
