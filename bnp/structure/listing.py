"""Lists the maximal bicliques, where free cells count as ones, in batches of bounded size.

The lines of the shorter side are put in order, short ones first, and each biclique is found from
the first line that it holds. That search needs only the line's cols and the rows that meet them,
as bits. It adds rows in order and closes the set each time; a closure that gains an earlier row
was found before (Kuznetsov's Close-by-One).
"""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from bnp.matrix import Lines, Matrix, Pattern
from bnp_runtime.arrays import Array, joined, offsets, pieces_of
from bnp_runtime.deadline import Deadline
from bnp_runtime.jit import bit_count, helper, kernel, lowest_bit

MOST_ENTRIES = 2 * 10**8  # rows and cols in a list that is kept: 800 MB
_FIRST_BATCH, _MOST_BATCH = 2**9, 2**20  # entries
_BATCH_WORK = 10**8  # a batch ends after this many steps, even if it is empty
_THREAD_CELLS = 1000  # a smaller matrix is listed before threads have started


class Listed(NamedTuple):
    """Bicliques end to end."""

    rows: Array
    row_start: Array
    cols: Array
    col_start: Array

    @staticmethod
    def of(bicliques: Sequence[Lines]) -> "Listed":
        rows, cols = ([lines[side] for lines in bicliques] for side in (0, 1))
        row_start, col_start = (offsets(list(map(len, side))) for side in (rows, cols))
        return Listed(joined(rows, np.int32), row_start, joined(cols, np.int32), col_start)

    @property
    def size(self) -> int:
        return len(self.row_start) - 1

    def lines(self, number: int) -> Lines:
        rows = self.rows[self.row_start[number] : self.row_start[number + 1]]
        cols = self.cols[self.col_start[number] : self.col_start[number + 1]]
        return Lines(rows.astype(np.int64), cols.astype(np.int64))

    def all_lines(self) -> list[Lines]:
        rows = pieces_of(self.rows.astype(np.int64), self.row_start)
        return list(map(Lines, rows, pieces_of(self.cols.astype(np.int64), self.col_start)))


class _Search(NamedTuple):
    """Around one first row. The stacks hold, per depth, sets of its rows and cols."""

    row_names: Array
    col_names: Array
    cols_of: Array
    rows_of: Array
    rows: Array
    cols: Array
    untried: Array
    depth: Array  # one number
    work: Array  # one number


@kernel
def _fill(pattern: Pattern, search: _Search, place: Array) -> None:
    for i in range(len(search.row_names)):
        place[search.row_names[i]] = i
    for j in range(len(search.col_names)):
        col = search.col_names[j]
        for at in range(pattern.col_start[col], pattern.col_start[col + 1]):
            i = place[pattern.row_of[pattern.by_col[at]]]
            search.cols_of[i, j >> 6] |= np.int64(1) << (j & 63)
            search.rows_of[j, i >> 6] |= np.int64(1) << (i & 63)


@helper
def _write(sets: Array, depth: int, names: Array, flat: Array, end: int) -> int:
    for word in range(sets.shape[1]):
        bits = sets[depth, word]
        while bits:
            flat[end] = names[64 * word + lowest_bit(bits)]
            bits &= bits - 1
            end += 1
    return end


@kernel
def _advance(search: _Search, out: Listed, least_rows: int, least_cols: int) -> int:
    """Goes on until `out` is full, and returns the number of bicliques in it."""
    rows, cols, untried, rows_of = search.rows, search.cols, search.untried, search.rows_of
    row_words, col_words = rows.shape[1], cols.shape[1]
    depth, count, work = search.depth[0], 0, 0
    room = min(len(out.rows) - len(search.row_names), len(out.cols) - len(search.col_names))
    while depth >= 0 and max(out.row_start[count], out.col_start[count]) <= room:
        last = 0
        while last < row_words and not untried[depth, last]:
            last += 1
        if last == row_words:
            depth -= 1
            continue
        work += 10 + row_words + col_words
        if work > _BATCH_WORK:
            break
        bit = untried[depth, last] & -untried[depth, last]
        untried[depth, last] ^= bit
        row, width = 64 * last + lowest_bit(bit), 0
        for word in range(col_words):
            cols[depth + 1, word] = cols[depth, word] & search.cols_of[row, word]
            width += bit_count(cols[depth + 1, word])
        is_new, height, reach = width >= least_cols, 0, 0
        for row_word in range(row_words if is_new else 0):
            common, met = ~rows[depth, row_word], np.int64(0)
            wanted = common & (bit - 1) if row_word == last else common
            for word in range(col_words):
                bits = cols[depth + 1, word]
                while bits and (common or row_word >= last):
                    holders = rows_of[64 * word + lowest_bit(bits), row_word]
                    common &= holders
                    met |= holders
                    bits &= bits - 1
                    work += 1
            if row_word <= last and common & wanted:
                is_new = False
                break
            rows[depth + 1, row_word] = rows[depth, row_word] | common
            later = met & (-bit if row_word == last else -1) if row_word >= last else np.int64(0)
            untried[depth + 1, row_word] = later & ~rows[depth + 1, row_word]
            height += bit_count(rows[depth + 1, row_word])
            reach += bit_count(untried[depth + 1, row_word])
        if is_new and height + reach >= least_rows:
            depth += 1
            if height >= least_rows:
                ends = out.row_start[count], out.col_start[count]
                count += 1
                out.row_start[count] = _write(rows, depth, search.row_names, out.rows, ends[0])
                out.col_start[count] = _write(cols, depth, search.col_names, out.cols, ends[1])
    search.depth[0] = depth
    search.work[0] += work
    return count


class Lister:
    def __init__(self, matrix: Matrix, least_rows: int = 1, least_cols: int = 1) -> None:
        self._flipped = matrix.shape[0] > matrix.shape[1]
        self._least = (least_cols, least_rows) if self._flipped else (least_rows, least_cols)
        self._pattern = pattern = (matrix.transposed() if self._flipped else matrix).pattern
        lengths = np.diff(pattern.row_start)
        order = np.argsort(lengths, kind="stable")
        self._rank, self._rows_by_col = np.argsort(order), pattern.row_of[pattern.by_col]
        self._order = order
        self.work = np.zeros(len(order), np.int64)  # the steps taken from each first line
        self.firsts: list[int] = order[lengths[order] >= self._least[1]].tolist()

    def batches(self, first: int, deadline: Deadline) -> Iterator[Listed]:
        """The bicliques whose first line this is. Their lines come in no particular order."""
        search, size = self._search(first), _FIRST_BATCH
        while search.depth[0] >= 0:
            deadline.check()
            room = size + max(len(search.row_names), len(search.col_names))
            rows, cols = np.empty((2, room), np.int32)
            row_start, col_start = np.zeros((2, room + 2), np.int64)
            count = _advance(search, Listed(rows, row_start, cols, col_start), *self._least)
            sides = [
                (flat[: starts[count]].copy(), starts[: count + 1].copy())
                for flat, starts in ((rows, row_start), (cols, col_start))
            ]
            yield Listed(*sides[self._flipped], *sides[not self._flipped])
            size = min(8 * size, _MOST_BATCH)

    def _search(self, first: int) -> _Search:
        pattern, starts = self._pattern, self._pattern.col_start
        cols = pattern.col_of[pattern.row_start[first] : pattern.row_start[first + 1]]
        if len(self._order) <= 64:
            ranks = np.arange(len(self._order))
        else:
            met = [self._rows_by_col[starts[col] : starts[col + 1]] for col in cols.tolist()]
            ranks = np.unique(self._rank[joined(met)])
        row_words, col_words = -(-len(ranks) // 64), -(-len(cols) // 64)
        depth = min(len(ranks), len(cols)) + 2
        search = _Search(
            self._order[ranks],
            cols,
            np.zeros((len(ranks), col_words), np.int64),
            np.zeros((len(cols), row_words), np.int64),
            np.zeros((depth, row_words), np.int64),
            np.full((depth, col_words), -1),
            np.zeros((depth, row_words), np.int64),
            np.zeros(1, np.int64),
            self.work[first : first + 1],
        )
        _fill(pattern, search, np.empty(len(self._order), np.int64))
        place = np.searchsorted(ranks, self._rank[first])
        search.untried[0, place >> 6] = np.int64(1) << (place & 63)
        return search


def list_maximal(
    matrix: Matrix, most: int, deadline: Deadline, threads: int = 1, most_work: float = math.inf
) -> Listed | None:
    """All maximal bicliques, or None if they pass a limit or are more than memory allows."""
    lister, found = Lister(matrix), []

    def fits() -> bool:
        return totals[0] <= most and totals[1] <= MOST_ENTRIES and totals[2] <= most_work

    def collect(first: int) -> list[Listed]:
        batches, counted = [], 0
        for batch in lister.batches(first, deadline) if fits() else ():
            batches.append(batch)
            totals[:] += batch.size, len(batch.rows) + len(batch.cols), lister.work[first] - counted
            counted = lister.work[first]
            if not fits():
                break
        return batches

    totals = np.zeros(3, np.int64)  # a lost update only delays the end; the last test is exact
    if threads > 1 and matrix.size > _THREAD_CELLS:
        with ThreadPoolExecutor(threads, "bnp-listing") as pool:
            found = [batch for batches in pool.map(collect, lister.firsts) for batch in batches]
    else:
        found = [batch for first in lister.firsts for batch in collect(first)]
    entries = sum(len(batch.rows) + len(batch.cols) for batch in found)
    totals[:] = sum(batch.size for batch in found), entries, lister.work.sum()
    if not fits():
        return None
    return Listed(
        joined([batch.rows for batch in found], np.int32),
        offsets(joined([np.diff(batch.row_start) for batch in found])),
        joined([batch.cols for batch in found], np.int32),
        offsets(joined([np.diff(batch.col_start) for batch in found])),
    )
