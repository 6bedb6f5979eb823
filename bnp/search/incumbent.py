"""The best exact bounds known for one problem. They may be read at any time, from any thread."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from bnp.model.line_costs import LineCosts
from bnp.model.matrix import Lines
from bnp.proof.solution import Solution, Upper
from bnp.proof.witness import NO_BOUND, Bound, by_search


class Estimate(NamedTuple):
    """How far an LP has come, in floating point."""

    objective: float = math.inf  # which no lower bound from it will exceed
    bicliques: Callable[[], Sequence[Lines]] = tuple  # those that its solution uses


class Incumbent:
    def __init__(self, integer: bool, wants_witness: bool = False) -> None:
        self.lower = NO_BOUND
        self.known_upper: Upper | None = None
        self.estimate = Estimate()
        self.on_change: Callable[[], None] | None = None
        self._smaller: list[Upper] = []
        self._integer, self._wants_witness = integer, wants_witness

    @property
    def upper(self) -> Upper:
        assert self.known_upper is not None, "every stage begins by offering a solution"
        return self.known_upper

    @property
    def bounds_meet(self) -> bool:
        return self.known_upper is not None and self.lower.value >= self.known_upper.value

    @property
    def lacks_witness(self) -> bool:
        return self._wants_witness and bool(self.lower.unchecked)

    @property
    def is_done(self) -> bool:
        return self.bounds_meet and not self.lacks_witness

    @property
    def fallbacks(self) -> list[Upper]:
        """The best solution, and then those that may take less memory: the best one of a whole
        value, which mostly has few bicliques, and the first."""
        return list(dict.fromkeys([self.upper, *reversed(self._smaller)]))

    def decides(self, at_most: Fraction | None) -> bool:
        """Whether it is known if the value is at most that."""
        return at_most is not None and not self.lower.value <= at_most < self.upper.value

    def offer_bound(self, bound: Bound) -> None:
        bound = bound.rounded_up() if self._integer else bound
        old = self.lower
        if (bound.value, bound.checked) > (old.value, old.checked):
            self.lower = bound if bound.checked >= old.checked else by_search(bound, old)
        elif bound.checked > old.checked:
            self.lower = by_search(old, bound)
        if self.on_change and self.lower.value > old.value:
            self.on_change()

    def offer_lazily(self, value: Fraction, build: Callable[[], Solution]) -> None:
        if self.known_upper is None or value < self.known_upper.value:
            self.known_upper = Upper(value, cache(build))
            if value.denominator == 1 or not self._smaller:
                self._smaller = [*self._smaller[:1], self.known_upper]
            if self.on_change:
                self.on_change()

    def offer_solution(self, solution: Solution, costs: LineCosts | None = None) -> None:
        self.offer_lazily(solution.cost_under(costs), lambda: solution)
