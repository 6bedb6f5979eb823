"""A subproblem in the tree, with the best that is known of it."""

import math
from collections.abc import Generator, Sequence
from dataclasses import dataclass

from bnp.derivations.interface import Bounds, Subproblem
from bnp.matrix import Lines
from bnp.methods.interface import Findings, Known
from bnp.state.incumbent import Incumbent

# A search that can be put aside: it yields the work done since it last did.
Rounds = Generator[int, None, None]


@dataclass
class Node:
    subproblem: Subproblem
    best: Incumbent
    hints: Sequence[Lines] = ()

    def bounds(self) -> Bounds:
        return Bounds(self.best.lower, self.best.upper, self.best.estimate)

    def known(self) -> Known:
        """Once the bounds meet, only the witness can still rise, so `lower` is then its value."""
        best = self.best
        lower = best.lower.checked if best.meets else best.lower.value
        upper = best.upper
        columns, at_most = best.estimate.bicliques, self.subproblem.at_most
        return Known(
            lower, upper.value, upper.solution, self.hints, best.meets, best.lower, columns, at_most
        )

    def take(self, findings: Findings) -> None:
        if findings.solution is not None:
            self.best.offer_solution(findings.solution)
        if findings.upper is not None:
            self.best.offer_lazily(*findings.upper)
        if findings.bound is not None:
            self.best.offer_bound(findings.bound)
        if findings.estimate is not None and findings.estimate.objective < math.inf:
            self.best.estimate = findings.estimate
        self.hints = findings.hints or self.hints
