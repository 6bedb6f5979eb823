"""The matrix and its sets of cols, as the kernels of this package read them.

A row *holds* a set if it has no zero there. The *equations* are numbered row by row: one for each
one, and under a cap one more at the end of the row. A vector over them has a last entry of 0, whose
number every other cell has.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bnp.model.matrix import ZERO, Matrix
from bnp.structure.bits import packed
from bnp_runtime.arrays import Array, flattened, joined, offsets, spans
from bnp_runtime.jit import inlined, lowest_bit


class Equations(NamedTuple):
    row_start: Array
    of_ones: Array
    of_caps: Array  # per row; empty without a cap
    sides: Array
    signs: Array  # 1 if the left side may be greater, -1 if it may be less, and else 0

    @staticmethod
    def of(matrix: Matrix, cover: bool) -> "Equations":
        cap, rows = matrix.line_costs.cap, matrix.ones[:, 0]
        is_capped = int(cap is not None)
        row_start = offsets(np.bincount(rows, minlength=matrix.shape[0]) + is_capped)
        of_caps = row_start[1:] - 1 if cap else row_start[:0]
        sides, signs = np.ones(row_start[-1]), np.full(row_start[-1], float(cover))
        sides[of_caps], signs[of_caps] = min(cap.most, matrix.shape[1]) if cap else 0, -1
        return Equations(row_start, np.arange(len(rows)) + is_capped * rows, of_caps, sides, signs)


class Prices(NamedTuple):
    """The duals of the equations, and what each line costs. A row's cost includes its cap's
    dual."""

    y: Array
    rows: Array
    cols: Array

    def transposed(self) -> "Prices":
        return Prices(self.y, self.cols, self.rows)


class Grid(NamedTuple):
    numbers: Array  # per cell
    holders: Array  # per col, the rows without a zero in it, as bits
    row_start: Array  # these three list the cells that are not zero
    col_of: Array
    number_of: Array
    codes: Array  # per col; the XOR over a set's cols is its name

    @staticmethod
    def both_ways(matrix: Matrix, equations: "Equations") -> tuple["Grid", "Grid"]:
        """The matrix, and its transpose with the same numbers."""
        numbers = np.full(matrix.shape, len(equations.sides), np.uint32)
        numbers[tuple(matrix.ones.T)] = equations.of_ones
        allowed = matrix.dense() != ZERO
        return Grid._of(numbers, allowed), Grid._of(np.ascontiguousarray(numbers.T), allowed.T)

    @staticmethod
    def _of(numbers: Array, allowed: Array) -> "Grid":
        rows, cols = np.nonzero(allowed)
        codes = np.random.default_rng(0).integers(1, 2**62, allowed.shape[1:])
        row_start = offsets(allowed.sum(axis=1))
        holders, col_of = packed(allowed.T), cols.astype(np.uint32)
        return Grid(numbers, holders, row_start, col_of, numbers[rows, cols], codes)


class ColSets(NamedTuple):
    """Sets of lines, end to end. None is empty."""

    lines: Array
    start: Array

    @staticmethod
    def of(sets: Sequence[Array]) -> "ColSets":
        return ColSets(*flattened(sets))

    @staticmethod
    def joined(parts: Sequence["ColSets"]) -> "ColSets":
        lengths = joined([np.diff(part.start) for part in parts])
        return ColSets(joined([part.lines for part in parts]), offsets(lengths))

    @property
    def size(self) -> int:
        return len(self.start) - 1

    def member(self, number: int) -> Array:
        return self.lines[self.start[number] : self.start[number + 1]]

    def selected(self, numbers: Array) -> "ColSets":
        return ColSets(
            self.lines[spans(self.start, numbers)[0]], offsets(np.diff(self.start)[numbers])
        )

    def names(self, grid: Grid) -> Array:
        """Two sets that share a name by chance cost the search one of them, and no bound."""
        return np.bitwise_xor.reduceat(grid.codes[self.lines], self.start[:-1])


class Found(NamedTuple):
    """What pricing finds: sets, and the weight of each one's best biclique less its lines'
    costs."""

    sets: ColSets
    weights: Array

    @staticmethod
    def joined(parts: Sequence["Found"]) -> "Found":
        weights = joined([part.weights for part in parts], float)
        return Found(ColSets.joined([part.sets for part in parts]), weights)


@inlined
def list_holders(grid: Grid, cols: Array, rows: Array) -> int:
    """Writes the rows that hold the cols to the front of `rows`, and returns their number."""
    count = 0
    for word in range(grid.holders.shape[1]):
        bits = np.int64(-1)
        for col in cols:
            bits &= grid.holders[col, word]
        while bits:
            rows[count] = 64 * word + lowest_bit(bits)
            bits &= bits - 1
            count += 1
    return count


@inlined
def row_weight(grid: Grid, prices: Prices, row: int, cols: Array) -> float:
    weight, y = -prices.rows[row], prices.y
    for col in cols:
        weight += y[grid.numbers[np.uint64(row), np.uint64(col)]]
    return weight
