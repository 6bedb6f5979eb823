"""The columns of a node of the tree that has no list, and the proof that closes such a node.

Under whole values y on the demands, a solution of at most `count` bicliques has one that weighs at
least sum(y) / count. If none that obeys the node's decisions does, the node is closed. That holds
for any y (y >= 0 for covers), a Farkas ray included, so no tolerance of the LP enters a bound.
"""

from collections.abc import Sequence

import numpy as np

from bnp.colgen.trees.row_branching import CellColumn, Decision
from bnp.model.matrix import ZERO, Lines, Matrix
from bnp.search.run import Run
from bnp_runtime.arrays import Array
from pricers.conditional import FORBIDDEN, Conditioned, climbed, heavier_than, weights_under

_LARGEST_VALUE = 2**30  # duals are scaled to this, and rounded
_GAIN = 1e-6  # of a column that the LP will want
_COLUMN_WORK = 10**5


class NodePricing:
    def __init__(self, matrix: Matrix, run: Run) -> None:
        self._matrix, self._run = matrix, run
        self._numbers, self._is_zero = matrix.demand_numbers(), matrix.dense() == ZERO
        self._random = np.random.default_rng(run.options.seed)

    def column_of(self, lines: Lines, is_met: Array | None = None) -> CellColumn:
        """`is_met` marks the cells that may meet their demands; by default all."""
        numbers = self._numbers[lines.rows[:, None], lines.cols]
        rows, cols = np.nonzero(numbers >= 0 if is_met is None else (numbers >= 0) & is_met)
        cells = lines.rows[rows] * self._matrix.shape[1] + lines.cols[cols]
        return CellColumn(numbers[rows, cols], np.ones(len(cells), np.int64), lines, cells)

    def set_node(
        self, duals: Array, decisions: Sequence[Decision], taken: Sequence[CellColumn]
    ) -> None:
        """The demands of the `taken` columns are met already."""
        disobeying = 0 if self._run.problem.cover else FORBIDDEN
        self._unit = _LARGEST_VALUE / max(abs(duals).max(), 1)
        values = np.round(duals * self._unit).astype(np.int64)
        self._total = int(values.sum())
        for column in taken:
            values[column.classes] = disobeying
        weights = np.where(self._is_zero, FORBIDDEN, np.append(values, 0)[self._numbers])
        conditions = np.array(decisions, np.int64).reshape(-1, 4)
        unused = conditions[conditions[:, 0] == conditions[:, 2]]  # cells that meet no edge
        weights[unused[:, 0], unused[:, 1]] = disobeying
        self._problem = Conditioned(weights, conditions, disobeying)

    def sampled(self, cost: float, starts: Sequence[CellColumn], most: int) -> list[CellColumn]:
        """Columns that weigh more than `cost`, by a local search from some of `starts`."""
        masks = np.zeros((2 * most, self._matrix.shape[0]), bool)  # the rest start from one row
        for mask, place in zip(masks[: 3 * most // 2], self._random.permutation(len(starts))):
            mask[starts[place].source.rows] = True
        threshold, seed = int((cost + _GAIN) * self._unit), int(self._random.integers(2**32))
        found, work = climbed(self._problem, masks, threshold, seed)
        self._run.spend(work)
        return self._columns_of(found, most)

    def in_the_way(self, count: int) -> list[CellColumn] | None:
        """Columns that are too heavy for the values to refute `count`; None if they refute it."""
        if self._total <= 0:
            return []
        run, threshold = self._run, (self._total - 1) // count
        found = heavier_than(self._problem, threshold, run.workers, run.deadline, run.spend)
        return self._columns_of(found, len(found)) if len(found) else None

    def _columns_of(self, masks: Array, most: int) -> list[CellColumn]:
        distinct = list({mask.tobytes(): mask for mask in masks}.values())[:most]
        self._run.spend(_COLUMN_WORK * len(distinct))
        return list(map(self._completed, distinct))

    def _completed(self, mask: Array) -> CellColumn:
        """The rows with their best cols. In a cover those are all that they may take."""
        rows, weights = np.flatnonzero(mask), weights_under(self._problem, mask)
        is_allowed = (weights != FORBIDDEN).all(axis=0)
        if not self._run.problem.cover:
            sums = np.where(is_allowed, weights, 0).sum(axis=0)
            return self.column_of(Lines(rows, np.flatnonzero(sums > 0)))
        obeys = weights_under(self._problem._replace(weights=np.ones(self._is_zero.shape)), mask)
        return self.column_of(Lines(rows, np.flatnonzero(is_allowed)), obeys[:, is_allowed] > 0)
