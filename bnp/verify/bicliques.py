"""The maximal bicliques of a factor. Free cells count as ones."""

import numpy as np

from bnp.verify.basics import Array, Factor, Report
from bnp.verify.limits import ARRAY_CELL, PYTHON_STEP, SORTED_CELL
from bnp_runtime.jit import helper, kernel, lowest_bit

_LISTING = "listing the bicliques"


def _as_bits(cells: Array, height: int, width: int, report: Report) -> Array:
    """A line of bits for each row, set in the cols of these cells."""
    words = -(-width // 64)
    report.reserve(8 * height * words, _LISTING)
    report.spend(ARRAY_CELL * height * words + SORTED_CELL * len(cells), _LISTING)
    bits = np.zeros((height, words), np.int64)
    np.bitwise_or.at(bits, (cells[:, 0], cells[:, 1] >> 6), 1 << (cells[:, 1] & 63))
    return bits


@helper
def members(bits: Array, out: Array) -> int:
    count = 0
    for word in range(len(bits)):
        left = bits[word]
        while left:
            out[count], left, count = 64 * word + lowest_bit(left), left & (left - 1), count + 1
    return count


@kernel
def _close(cols_of: Array, rows_of: Array, rows: Array, cols: Array, work: int) -> tuple[int, int]:
    """Entry 0 has no rows and all cols. Every other entry is the closure of an earlier one and a
    row, later than the row that made that one, where the closure gains no row before it. Each
    maximal biclique arises so exactly once. Returns the number of entries, or -1 if they overflow
    or take more than `work` steps; and the steps taken.
    """
    first, listed = np.zeros(len(rows), np.int64), np.empty(len(rows_of), np.int64)
    parent, count, steps = 0, 1, 0
    while parent < count:
        for row in range(first[parent], len(cols_of)):
            steps += 1
            if rows[parent, row >> 6] >> (row & 63) & 1:
                continue
            if count == len(rows) or steps > work:
                return -1, steps
            for word in range(cols.shape[1]):
                cols[count, word] = cols[parent, word] & cols_of[row, word]
            size = members(cols[count], listed)
            steps += 10 + 2 * cols.shape[1] + 2 * size + 2 * rows.shape[1]
            if size == 0:
                continue
            is_new = True
            for word in range(rows.shape[1]):
                common = np.int64(-1)
                steps += size
                for place in range(size):
                    common &= rows_of[listed[place], word]
                rows[count, word], gained = common, common & ~rows[parent, word]
                if gained and 64 * word + lowest_bit(gained) < row:
                    is_new = False
                    break
            if is_new:
                first[count], count = row + 1, count + 1
        parent += 1
    return count, steps


def maximal_sets(factor: Factor, report: Report) -> tuple[Array, Array]:
    """Their rows and their cols, as a line of bits each."""
    flipped = factor.height > factor.width
    cells = factor.cells[:, ::-1] if flipped else factor.cells
    height, width = sorted(factor.shape)
    cols_of = _as_bits(cells, height, width, report)
    rows_of = _as_bits(cells[:, ::-1], width, height, report)
    room = 256
    while True:
        words = room * (rows_of.shape[1] + cols_of.shape[1] + 1) + width
        report.reserve(8 * words, _LISTING)
        report.spend(words, _LISTING)
        rows, cols = (np.zeros((room, side.shape[1]), np.int64) for side in (rows_of, cols_of))
        cols[0] = -1
        count, steps = _close(cols_of, rows_of, rows, cols, report.budget.left())
        report.budget.spent(steps, _LISTING)
        if count >= 0:
            return (cols[1:count], rows[1:count]) if flipped else (rows[1:count], cols[1:count])
        room *= 4


def lines_of(bits: Array) -> Array:
    return np.flatnonzero(np.unpackbits(bits.view(np.uint8), bitorder="little"))


def maximal_bicliques(factor: Factor, report: Report) -> list[tuple[Array, Array]]:
    rows, cols = maximal_sets(factor, report)
    lines = int(np.bitwise_count(rows.view(np.uint64)).sum())
    lines += int(np.bitwise_count(cols.view(np.uint64)).sum())
    report.reserve(600 * len(rows) + 8 * lines, _LISTING)
    report.spend(len(rows) * (50 * PYTHON_STEP + sum(factor.shape)) + ARRAY_CELL * lines, _LISTING)
    return list(zip(map(lines_of, rows), map(lines_of, cols)))
