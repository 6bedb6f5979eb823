"""Lists the maximal bicliques, where free cells count as ones, in batches of bounded size.

The lines of the shorter side are put in order, short ones first, and each biclique is found from
the first line that it holds. That search needs only the line's cols and the rows that meet them,
as bits. It adds rows in order and closes the set each time; a closure that gains an earlier row
was found before (Kuznetsov's Close-by-One).

A biclique of a graph is two bicliques of its adjacency matrix, and only one of them is kept.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import Any, NamedTuple

import numpy as np

from bnp.model.matrix import Lines, Matrix, Pattern
from bnp.structure.bits import set_size
from bnp_runtime.arrays import Array, joined, offsets, spans, split_at
from bnp_runtime.deadline import Deadline
from bnp_runtime.jit import helper, inlined, kernel, lowest_bit
from bnp_runtime.memory import room_for

_ENTRY_BYTES = 8  # a row or a col of a biclique, in its batch and in the joined list
_FIRST_BATCH, _MAX_BATCH = 2**8, 2**20  # entries; the first is small enough to be interpreted
_BATCH_DTIME = 10**8  # a batch ends after this many steps, even if it is empty
# A round takes some batches from each of some first lines: more as the list grows, so that it never
# passes a limit by much.
_MAX_LINES, _SIZE_PER_LINE, _MAX_BATCHES = 16, 2000, 3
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

    @staticmethod
    def joined(batches: Sequence["Listed"]) -> "Listed":
        return Listed(
            joined([batch.rows for batch in batches], np.int32),
            offsets(joined([np.diff(batch.row_start) for batch in batches])),
            joined([batch.cols for batch in batches], np.int32),
            offsets(joined([np.diff(batch.col_start) for batch in batches])),
        )

    @property
    def size(self) -> int:
        return len(self.row_start) - 1

    @property
    def entries(self) -> int:
        return len(self.rows) + len(self.cols)

    def transposed(self) -> "Listed":
        return Listed(self.cols, self.col_start, self.rows, self.row_start)

    def selected(self, numbers: Array) -> "Listed":
        return Listed(
            self.rows[spans(self.row_start, numbers)[0]],
            offsets(np.diff(self.row_start)[numbers]),
            self.cols[spans(self.col_start, numbers)[0]],
            offsets(np.diff(self.col_start)[numbers]),
        )

    def lines(self, number: int) -> Lines:
        rows = self.rows[self.row_start[number] : self.row_start[number + 1]]
        cols = self.cols[self.col_start[number] : self.col_start[number + 1]]
        return Lines(rows.astype(np.int64), cols.astype(np.int64))

    def all_lines(self) -> list[Lines]:
        rows = split_at(self.rows.astype(np.int64), self.row_start)
        return list(map(Lines, rows, split_at(self.cols.astype(np.int64), self.col_start)))


class _ListingState(NamedTuple):
    """Around one first row. The stacks hold, per depth, sets of its rows and cols."""

    row_names: Array
    col_names: Array
    cols_of: Array
    rows_of: Array
    rows: Array
    cols: Array
    untried: Array
    depth: Array  # one number
    dtime: Array  # one number


@kernel
def _fill(pattern: Pattern, search: _ListingState, place: Array) -> None:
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


@inlined
def _close(search: _ListingState, depth: int, added: int) -> tuple[bool, int]:
    """Finds the rows that hold the cols at depth + 1, and the later rows that meet those cols.

    Returns whether the closure is new, as it is if it gains no row before `added`, and the steps.
    """
    rows, cols, untried, rows_of = search.rows, search.cols, search.untried, search.rows_of
    own_word, own_bit, steps = added >> 6, np.int64(1) << (added & 63), 0
    for row_word in range(rows.shape[1]):
        gained, met = ~rows[depth, row_word], np.int64(0)
        if row_word == own_word:
            later = -own_bit
        else:
            later = np.int64(-1 if row_word > own_word else 0)
        for word in range(cols.shape[1]):
            bits = cols[depth + 1, word]
            while bits and (gained or later):
                holders = rows_of[64 * word + lowest_bit(bits), row_word]
                gained &= holders
                met |= holders
                bits &= bits - 1
                steps += 1
        if gained & ~later:
            return False, steps
        rows[depth + 1, row_word] = rows[depth, row_word] | gained
        untried[depth + 1, row_word] = met & later & ~rows[depth + 1, row_word]
    return True, steps


@inlined
def _take_first(sets: Array, line: int) -> int:
    """Removes the least member of a set and returns it, or -1 if the set is empty."""
    for word in range(sets.shape[1]):
        bits = sets[line, word]
        if bits:
            sets[line, word] = bits & (bits - 1)
            return 64 * word + lowest_bit(bits)
    return -1


@kernel
def _advance(search: _ListingState, out: Listed, least_rows: int, least_cols: int) -> int:
    """Goes on until `out` is full, and returns the number of bicliques in it."""
    rows, cols, untried = search.rows, search.cols, search.untried
    depth, count, dtime = search.depth[0], 0, 0
    room = min(len(out.rows) - len(search.row_names), len(out.cols) - len(search.col_names))
    while depth >= 0 and dtime < _BATCH_DTIME:
        rows_end, cols_end = out.row_start[count], out.col_start[count]
        if max(rows_end, cols_end) > room:
            break
        row = _take_first(untried, depth)
        if row < 0:
            depth -= 1
            continue
        dtime += 10 + rows.shape[1] + cols.shape[1]
        for word in range(cols.shape[1]):
            cols[depth + 1, word] = cols[depth, word] & search.cols_of[row, word]
        if set_size(cols, depth + 1) < least_cols:
            continue
        is_new, steps = _close(search, depth, row)
        dtime += steps
        if not is_new:
            continue
        height = set_size(rows, depth + 1)
        if height + set_size(untried, depth + 1) >= least_rows:
            depth += 1
        if height >= least_rows:
            count += 1
            out.row_start[count] = _write(rows, depth, search.row_names, out.rows, rows_end)
            out.col_start[count] = _write(cols, depth, search.col_names, out.cols, cols_end)
    search.depth[0] = depth
    search.dtime[0] += dtime
    return count


class Lister:
    """The maximal bicliques of at least so many rows and cols, by the first line that they hold."""

    def __init__(self, matrix: Matrix, least_rows: int = 1, least_cols: int = 1) -> None:
        self._is_graph = matrix.is_graph
        self._flipped = matrix.shape[0] > matrix.shape[1]
        self._least = (least_cols, least_rows) if self._flipped else (least_rows, least_cols)
        self._pattern = pattern = (matrix.transposed() if self._flipped else matrix).pattern
        lengths = np.diff(pattern.row_start)
        order = np.argsort(lengths, kind="stable")
        self._rank, self._rows_by_col = np.argsort(order), pattern.row_of[pattern.by_col]
        self._order = order
        self.dtime = np.zeros(len(order), np.int64)  # the steps taken from each first line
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
            batch = Listed(
                rows[: row_start[count]].copy(),
                row_start[: count + 1].copy(),
                cols[: col_start[count]].copy(),
                col_start[: count + 1].copy(),
            )
            if self._is_graph and count:
                batch = self._without_mirror_images(batch)
            yield batch.transposed() if self._flipped else batch
            size = min(8 * size, _MAX_BATCH)

    def _without_mirror_images(self, batch: Listed) -> Listed:
        """Of two that are both large enough, keeps the one with the least vertex among its rows."""
        least_row = np.minimum.reduceat(batch.rows, batch.row_start[:-1])
        least_col = np.minimum.reduceat(batch.cols, batch.col_start[:-1])
        shorter_side = np.minimum(np.diff(batch.row_start), np.diff(batch.col_start))
        is_kept = (least_row < least_col) | (shorter_side < max(self._least))
        return batch.selected(np.flatnonzero(is_kept))

    def _search(self, first: int) -> _ListingState:
        pattern, starts = self._pattern, self._pattern.col_start
        cols = pattern.col_of[pattern.row_start[first] : pattern.row_start[first + 1]]
        if len(self._order) <= 64:
            ranks = np.arange(len(self._order))
        else:
            met = [self._rows_by_col[starts[col] : starts[col + 1]] for col in cols.tolist()]
            ranks = np.unique(self._rank[joined(met)])
        row_words, col_words = -(-len(ranks) // 64), -(-len(cols) // 64)
        depth = min(len(ranks), len(cols)) + 2
        search = _ListingState(
            self._order[ranks],
            cols,
            np.zeros((len(ranks), col_words), np.int64),
            np.zeros((len(cols), row_words), np.int64),
            np.zeros((depth, row_words), np.int64),
            np.full((depth, col_words), -1),
            np.zeros((depth, row_words), np.int64),
            np.zeros(1, np.int64),
            self.dtime[first : first + 1],
        )
        _fill(pattern, search, np.empty(len(self._order), np.int64))
        place = np.searchsorted(ranks, self._rank[first])
        search.untried[0, place >> 6] = np.int64(1) << (place & 63)
        return search


def list_maximal(
    matrix: Matrix, most: int, deadline: Deadline, threads: int = 1, max_dtime: float = math.inf
) -> Listed | None:
    """All maximal bicliques, or None if they pass a limit or are more than memory allows."""
    growing = GrowingList(matrix, most)
    growing.extend(max_dtime, deadline, threads)
    return Listed.joined(growing.batches) if growing.is_whole else None


class GrowingList:
    """A listing that can be put aside. How far it gets does not depend on the threads."""

    def __init__(self, matrix: Matrix, most: int) -> None:
        self._lister, self._most = Lister(matrix), most
        self._is_large = matrix.size > _THREAD_CELLS
        self._waiting = iter(self._lister.firsts)
        self._under_way: dict[int, Iterator[Listed]] = {}
        self._found: dict[int, list[Listed]] = {}
        self.size = self._entries = 0
        self.is_whole = self.is_hopeless = False

    @property
    def batches(self) -> list[Listed]:
        return [batch for batches in self._found.values() for batch in batches]

    def extend(
        self, max_dtime: float, deadline: Deadline, threads: int = 1, size: float = math.inf
    ) -> None:
        """Until it ends, or has passed this dtime or this size in all."""
        with ExitStack() as stack:
            each: Callable[..., Iterator[Any]] = map
            if threads > 1 and self._is_large:
                each = stack.enter_context(ThreadPoolExecutor(threads, "bnp-listing")).map
            while not (self.is_whole or self.is_hopeless):
                if self.size > size or self._lister.dtime.sum() > max_dtime:
                    return
                width = min(1 + self.size // _SIZE_PER_LINE, _MAX_LINES)
                for first in itertools.islice(self._waiting, width - len(self._under_way)):
                    self._under_way[first] = self._lister.batches(first, deadline)
                    self._found[first] = []
                self.is_whole = not self._under_way
                firsts = list(self._under_way)
                for first, batches in zip(firsts, list(each(self._advance, firsts))):
                    self._take(first, *batches)

    def _advance(self, first: int) -> tuple[list[Listed], bool]:
        """A fair share of its batches, and whether there may be more."""
        batches: list[Listed] = []
        for batch in itertools.islice(self._under_way[first], _MAX_BATCHES):
            batches.append(batch)
            if self.size + sum(own.size for own in batches) > self._most:
                return batches, True
        return batches, len(batches) == _MAX_BATCHES

    def _take(self, first: int, batches: list[Listed], has_more: bool) -> None:
        self._found[first] += batches
        self.size += sum(batch.size for batch in batches)
        self._entries += sum(batch.entries for batch in batches)
        if not has_more:
            del self._under_way[first]
        if self.size > self._most or self._entries > room_for(_ENTRY_BYTES):
            self.is_hopeless = True
            for found in self._found.values():
                found.clear()
