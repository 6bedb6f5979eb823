"""What a witness of a bound on the error speaks of: some lines, each standing for its twins.

Lines without ones are set aside first. Among the others, some best solution treats twins alike, so
the weighted error on any distinct lines is a lower bound on the error of the whole. That
bound ignores any least size of the bicliques. With one, only lines without any cell are set aside.
"""

from collections import Counter
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from bnp.verify.basics import ZERO, Array, Factor, Report, Witness, require
from bnp.verify.limits import ARRAY_CELL, PYTHON_STEP, SORTED_CELL

MAX_TOTAL = 2**62  # of the integers in a search, so that none overflows
_CELL_BYTES = 80  # in a table, and in the arrays of its shape that a check derives from it


class Goal(NamedTuple):
    rank: int
    is_undercover: bool
    zero_cost: Fraction
    min_shape: tuple[int, int]


class Table:
    """Costs are whole numbers, in units of which a missed one costs `unit`."""

    def __init__(self, factor: Factor, goal: Goal, view: Witness, report: Report) -> None:
        self.rank, self.is_undercover = goal.rank, goal.is_undercover
        self.unit, self.zero_cost = goal.zero_cost.denominator, goal.zero_cost.numerator
        fits = factor.height * factor.width * max(self.unit, self.zero_cost) < MAX_TOTAL
        require(fits, "the costs are out of range")
        self.factor = factor.between(view["rows"], view["cols"], report)
        cells = self.factor.height * self.factor.width
        report.reserve(_CELL_BYTES * cells, "so large a matrix")
        report.spend(5 * ARRAY_CELL * cells, "so large a matrix")
        self.ones, self.numbers = self.factor.ones, self.factor.dense(report)
        self.is_zero = self.numbers == ZERO
        report.spend(10 * SORTED_CELL * len(factor.cells), "finding the twins")
        report.spend(10 * PYTHON_STEP * sum(factor.shape), "finding the twins")
        counting = len(factor.ones) if goal.min_shape == (1, 1) else len(factor.cells)
        self.twins, used = zip(*(_twins(factor, counting, side, view[key]) for side, key in _SIDES))
        # What a biclique needs within the table, even if it holds every line outside.
        self.min_shape = [
            least - (lines - int(twins.sum()))
            for least, lines, twins in zip(goal.min_shape, used, self.twins)
        ]
        self.sizes = np.outer(*self.twins)
        self.one_sizes = self.sizes[tuple(self.ones.T)]

    def costs(self) -> tuple[Array, Array]:
        """Of each cell if it is not covered, and if it is."""
        missed = self.sizes * (self.numbers >= 0) * self.unit
        return missed, self.sizes * self.is_zero * self.zero_cost


_SIDES = ((0, "rows"), (1, "cols"))


def _twins(factor: Factor, counting: int, side: int, lines: list[int]) -> tuple[Array, int]:
    """For each of these lines, how many equal it; and how many lines are not set aside.

    Those are the lines with one of the first `counting` cells, of which the ones come first.
    """
    own, other = factor.cells[:, side], factor.cells[:, 1 - side]
    is_one = np.arange(len(own)) < len(factor.ones)
    is_used = np.isin(own, own[:counting]) & np.isin(other, other[:counting])
    order = np.flatnonzero(is_used)[np.lexsort((other[is_used], own[is_used]))]
    used, starts = np.unique(own[order], return_index=True)
    contents = np.split((2 * other + is_one)[order], starts[1:])
    content_of = {line: content.tobytes() for line, content in zip(used.tolist(), contents)}
    require(all(line in content_of for line in lines), "a line of the witness has no one")
    distinct = {content_of[line] for line in lines}
    require(len(distinct) == len(lines), "two lines of the witness are twins")
    counts = Counter(content_of.values())
    return np.array([counts[content_of[line]] for line in lines], np.int64), len(used)
