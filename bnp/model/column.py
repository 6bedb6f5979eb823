"""A column of the master: how many ones of each orbit a biclique holds."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from bnp.model.line_costs import LineCosts
from bnp_runtime.arrays import Array
from pricers.subproblems import Choice


@dataclass(frozen=True, eq=False)
class Column:
    orbits: Array
    counts: Array
    source: Any  # its `Lines`, or something far smaller that means them, such as a `Choice`

    @staticmethod
    def of_choice(choice: Choice) -> "Column":
        return Column(choice.orbits, choice.counts, choice)

    def cost(self, costs: LineCosts | None) -> int | Fraction:
        """Under costs, its source must be its lines."""
        return 1 if costs is None else int(costs.of(*self.source))

    @cached_property
    def key(self) -> bytes:
        return self.orbits.tobytes() + self.counts.tobytes()
