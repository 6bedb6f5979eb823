"""What a biclique costs."""

from typing import NamedTuple

import numpy as np

from bnp.model.matrix import Lines
from bnp_runtime.arrays import Array


class LineCosts(NamedTuple):
    """The biclique R x C costs c + a(R) + b(C). Nothing is negative."""

    fixed: float
    rows: Array
    cols: Array

    @staticmethod
    def flat(shape: tuple[int, int], fixed: int) -> "LineCosts":
        return LineCosts(fixed, *(np.zeros(size, np.int64) for size in shape))

    def of(self, lines: Lines) -> float:
        return self.fixed + (self.rows[lines.rows].sum() + self.cols[lines.cols].sum()).item()
