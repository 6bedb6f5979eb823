"""The maximal bicliques of a factor. Free cells count as ones."""

import numpy as np

from bnp.verify.basics import ZERO, Array, Factor, Report, TooCostly
from bnp_runtime.jit import helper, kernel, lowest_bit

_MOST_WORDS = 10**8  # of the list


def _as_bits(masks: Array) -> Array:
    padded = np.pad(masks, ((0, 0), (0, -masks.shape[1] % 64)))
    return np.ascontiguousarray(np.packbits(padded, axis=1, bitorder="little")).view("<i8")


@helper
def members(bits: Array, out: Array) -> int:
    count = 0
    for word in range(len(bits)):
        left = bits[word]
        while left:
            out[count], left, count = 64 * word + lowest_bit(left), left & (left - 1), count + 1
    return count


@kernel
def _close(cols_of: Array, rows_of: Array, rows: Array, cols: Array) -> int:
    """Entry 0 has no rows and all cols. Every other entry is the closure of an earlier one and a
    row, later than the row that made that one, where the closure gains no row before it. Each
    maximal biclique arises so exactly once. Returns the number of entries, or -1 if they overflow.
    """
    first, listed = np.zeros(len(rows), np.int64), np.empty(len(rows_of), np.int64)
    parent, count = 0, 1
    while parent < count:
        for row in range(first[parent], len(cols_of)):
            if rows[parent, row >> 6] >> (row & 63) & 1:
                continue
            if count == len(rows):
                return -1
            for word in range(cols.shape[1]):
                cols[count, word] = cols[parent, word] & cols_of[row, word]
            size = members(cols[count], listed)
            is_new = size > 0
            for word in range(rows.shape[1]):
                common = np.int64(-1)
                for place in range(size if is_new else 0):
                    common &= rows_of[listed[place], word]
                rows[count, word], gained = common, common & ~rows[parent, word]
                is_new = is_new and not (gained and 64 * word + lowest_bit(gained) < row)
            if is_new:
                first[count], count = row + 1, count + 1
        parent += 1
    return count


def maximal_sets(factor: Factor, report: Report) -> tuple[Array, Array]:
    """Their rows and their cols, as a line of bits each."""
    if factor.height * factor.width > 10**9:
        raise TooCostly("the matrix is too large to list its bicliques")
    allowed = factor.numbers(np.arange(factor.height)[:, None], np.arange(factor.width)) != ZERO
    flipped = factor.height > factor.width
    allowed = allowed.T if flipped else allowed
    cols_of, rows_of, room = _as_bits(allowed), _as_bits(allowed.T), 256
    while True:
        rows, cols = (np.zeros((room, side.shape[1]), np.int64) for side in (rows_of, cols_of))
        cols[0] = -1
        if (count := _close(cols_of, rows_of, rows, cols)) >= 0:
            return (cols[1:count], rows[1:count]) if flipped else (rows[1:count], cols[1:count])
        report.afford(4 * (rows.size + cols.size), _MOST_WORDS, "listing the bicliques")
        room *= 4


def lines_of(bits: Array) -> Array:
    return np.flatnonzero(np.unpackbits(bits.view(np.uint8), bitorder="little"))


def maximal_bicliques(factor: Factor, report: Report) -> list[tuple[Array, Array]]:
    rows, cols = maximal_sets(factor, report)
    report.afford(len(rows), 2 * 10**6, "every biclique")
    return list(zip(map(lines_of, rows), map(lines_of, cols)))
