"""A subproblem in the tree, with the best that is known of it."""

import math
from collections.abc import Generator, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from bnp.model.matrix import Lines
from bnp.search.derivation import Bounds, Subproblem
from bnp.search.incumbent import Incumbent
from bnp.search.method import Findings, Known
from bnp_runtime.deadline import Deadline, Stopped

# A search that can be put aside: it yields the dtime spent since it last did.
Rounds = Generator[int, None, None]


@dataclass
class Node:
    subproblem: Subproblem
    best: Incumbent
    hints: Sequence[Lines] = ()

    def bounds(self) -> Bounds:
        return Bounds(self.best.lower, self.best.upper, self.best.estimate)

    @property
    def is_settled(self) -> bool:
        """What was asked is known, so that only a witness can be missing."""
        best = self.best
        return best.bounds_meet or (best.lacks_witness and best.decides(self.subproblem.at_most))

    def known(self) -> Known:
        best, is_settled = self.best, self.is_settled
        lower, upper = best.lower, best.upper
        return Known(
            lower.checked if is_settled else lower.value,
            upper.value,
            upper.solution,
            self.hints,
            lower.value if is_settled else None,
            lower,
            best.estimate.bicliques,
            self.subproblem.at_most,
        )

    def take(self, findings: Findings) -> None:
        if findings.solution is not None:
            self.best.offer_solution(findings.solution, self.subproblem.factors[0].costs)
        if findings.upper is not None:
            self.best.offer_lazily(*findings.upper)
        if findings.bound is not None:
            self.best.offer_bound(findings.bound)
        if findings.estimate is not None and findings.estimate.objective < math.inf:
            self.best.estimate = findings.estimate
        self.hints = findings.hints or self.hints


def advance(
    rounds: Iterator[int], dtime: int, deadline: Deadline | None = None
) -> tuple[int, bool]:
    """Runs a search until it has spent so much dtime or is stopped.

    Returns the dtime that it took, and whether it has come to its end.
    """
    spent = 0
    with suppress(Stopped):
        while spent < dtime and not (deadline and deadline.expired()):
            if (more := next(rounds, None)) is None:
                return spent, True
            spent += more
    return spent, False
