"""Costs as the solver has them: one for each line, so that twins can merge."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bnp.model.costs import Cap, Costs
from bnp_runtime.arrays import Array, joined


class LineCosts(NamedTuple):
    """The biclique R x C costs c + a(R) + b(C). Nothing is negative."""

    fixed: float
    rows: Array
    cols: Array
    cap: Cap | None = None

    @staticmethod
    def flat(shape: tuple[int, int], fixed: int) -> "LineCosts":
        return LineCosts(fixed, np.zeros(shape[0], np.int64), np.zeros(shape[1], np.int64))

    @staticmethod
    def in_unit(costs: Costs, shape: tuple[int, int]) -> "LineCosts":
        fixed, row, col = (int(term / costs.unit) for term in costs.terms)
        return LineCosts(fixed, np.full(shape[0], row), np.full(shape[1], col), costs.cap)

    def of(self, rows: Array, cols: Array) -> Any:
        return self.fixed + (self.rows[rows].sum() + self.cols[cols].sum()).item()

    @property
    def capped_lines(self) -> Array:
        """Their costs."""
        return self.cols if self.cap and self.cap.side else self.rows

    def keeps_cap(self, bicliques: Sequence[tuple[Array, Array]]) -> bool:
        if self.cap is None:
            return True
        lines = joined([lines[self.cap.side] for lines in bicliques])
        return bool(np.bincount(lines).max(initial=0) <= self.cap.most)

    def on(self, rows: Array, cols: Array) -> "LineCosts":
        return self._replace(rows=self.rows[rows], cols=self.cols[cols])

    def transposed(self) -> "LineCosts":
        cap = self.cap and Cap(1 - self.cap.side, self.cap.most)
        return LineCosts(self.fixed, self.cols, self.rows, cap)

    def times(self, factor: float) -> "LineCosts":
        return LineCosts(self.fixed * factor, self.rows * factor, self.cols * factor, self.cap)

    def plus(self, duals: Array) -> "LineCosts":
        """With a further cost on each line of the capped side."""
        if self.cap is None:
            return self
        if self.cap.side == 0:
            return self._replace(rows=self.rows + duals)
        return self._replace(cols=self.cols + duals)
