"""Which formula suits a claim: pins where a fooling set is large, symmetries where a group is."""

from functools import cached_property
from typing import Any

from bnp.methods.exact.sat.formula import Formula
from bnp.methods.exact.sat.pinned_formula import PinnedFormula
from bnp.methods.exact.sat.pins import choose_pins, line_order
from bnp.methods.exact.sat.symmetric_formula import (
    Automorphism,
    SymmetricFormula,
    choose_order,
    choose_symmetries,
)
from bnp.model.instance import Factors
from bnp.search.run import Run
from bnp.structure.asymmetry import is_surely_asymmetric
from bnp.structure.line_group import MAX_GROUP_LINES, LineGroup
from bnp_runtime.jit import random_state

_PIN_DTIME_PER_PAIR, _MAX_PIN_DTIME = 200, 5 * 10**7  # for each pair of demands, and in all
_MIN_GROUP = 16  # a smaller one breaks less symmetry than even a few pins do
# The factor in a group's order that makes up for one pin. That of an edge also fixes its direction.
_PER_PINNED_ONE, _PER_PINNED_EDGE = 2, 16
_MAX_PINNED = 0.75  # of the bicliques; with more pins a refutation is short anyway


class Formulas:
    """A product has no pins. Its lines are those of its factors, and only covers are asked for."""

    def __init__(self, factors: Factors, run: Run) -> None:
        self._factors, self._run, self._cover = factors, run, run.problem.cover
        self.pinned: list[list[int]] = []
        self.dtime = 0
        if len(factors) == 1:
            self.dtime = min(_PIN_DTIME_PER_PAIR * len(factors[0].demands) ** 2, _MAX_PIN_DTIME)
            self.pinned = choose_pins(factors[0], self.dtime, random_state(run.options.seed))

    def for_count(self, count: int) -> Formula:
        if len(self._factors) > 1 or self._prefers_symmetries(count):
            return SymmetricFormula(self._factors, self._cover, count, *self._breaking)
        (matrix,) = self._factors
        return PinnedFormula(matrix, self._cover, count, self.pinned, line_order(matrix))

    def of_checkpoint(self, saved: dict[str, Any]) -> Formula:
        count, order = saved["count"], saved["order"]
        if "symmetries" in saved:
            return SymmetricFormula(self._factors, self._cover, count, order, saved["symmetries"])
        return PinnedFormula(self._factors[0], self._cover, count, saved["pinned"], order)

    def _prefers_symmetries(self, count: int) -> bool:
        if self._run.options.no_symmetry or sum(self._factors[0].shape) > MAX_GROUP_LINES:
            return False
        if is_surely_asymmetric(self._factors[0]):
            return False
        pins = len(self.pinned)
        per_pin = _PER_PINNED_EDGE if self._factors[0].is_graph else _PER_PINNED_ONE
        return pins <= _MAX_PINNED * count and self._group.order >= max(per_pin**pins, _MIN_GROUP)

    @cached_property
    def _group(self) -> LineGroup:
        return LineGroup(self._factors)

    @cached_property
    def _breaking(self) -> tuple[list[int], list[Automorphism]]:
        order = choose_order(self._group, self._factors[0].is_graph)
        return order, [] if self._run.options.no_symmetry else choose_symmetries(self._group, order)
