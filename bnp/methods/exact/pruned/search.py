"""Decides whether `count` bicliques partition a small matrix or graph without free cells.

A node is the remainder after some bicliques. It is pruned if its rank (of a graph: its inertia) is
above the number of bicliques left. Otherwise the search picks a one (i, j) and tries, in turn:

1. all of row i as one biclique. If any biclique within row i would do, then so does this;
2. all of col j likewise;
3. each biclique through (i, j) with at least two rows and two cols, the greatest bit sets first.

A line that has failed in 1 or 2 is *banned*: it would fail below the later branches too.

Removing u v^T from a matrix lowers its rank only if u is in the col space and v in the row space,
and raises it if neither is. So near the rank few bicliques qualify, and a quick test finds them.

The ones that were picked are the witness: bnp/verify/replay.py repeats the search along them, so
the order of the branches and what is pruned are part of the file format.
"""

from typing import NamedTuple

import numpy as np

from bnp.methods.exact.pruned.small_algebra import (
    inertia_exceeds,
    passes,
    rank_and_test,
    rank_over_gf2,
)
from bnp.model.matrix import ONE, Lines, Matrix
from bnp.structure.bits import packed, unpacked
from bnp.structure.rank import reduced
from bnp_runtime.arrays import Array
from bnp_runtime.jit import bit_count, inlined, kernel, lowest_bit

MAX_SIDE = 62  # a line is one machine word
_NEW, _ROW_STAR, _COL_STAR, _FIRST_WIDE, _WIDE, _SOLVED = range(6)  # what a node does next
_BURST = 1000  # sets of lines that are tested between looks at the dtime that is left
_PICKS_PER_CALL = 4096  # few enough for the interpreter to take a small search


class _Path(NamedTuple):
    """The nodes from the root to the current one. Each array has an entry per depth."""

    remainder: Array  # its rows, as bit sets
    stage: Array
    row: Array  # the one that was picked
    col: Array
    banned_rows: Array
    banned_cols: Array
    rows: Array  # the biclique that is being tried
    cols: Array
    open_cols: Array  # the cols that could join `rows`, apart from `col`
    rows_pass: Array  # whether `rows` passes the test
    commons: Array  # per row of `rows`: `open_cols` of the rows above it
    sums: Array  # likewise, their sum in the test
    slack: Array  # how far the rank is below the number of bicliques left
    row_test: Array  # see `rank_and_test`
    col_test: Array


class _Scratch(NamedTuple):
    by_col: Array  # the cols of a remainder, as bit sets
    basis: Array
    table: Array


@inlined
def _transpose(lines: Array, by_col: Array) -> None:
    for j in range(len(by_col)):
        by_col[j] = 0
        for i in range(len(lines)):
            by_col[j] |= (lines[i] >> j & 1) << i


@inlined
def _examine(path: _Path, depth: int, is_graph: bool, scratch: _Scratch) -> tuple[bool, int]:
    """Whether the node survives its bound, and the dtime that took."""
    lines, left = path.remainder[depth], len(path.stage) - 1 - depth
    height, width = len(lines), len(scratch.by_col)
    if is_graph:
        size, path.slack[depth] = 0, 2  # so that no biclique needs to pass a test
        for i in range(height):
            size += lines[i] != 0
        return not inertia_exceeds(lines, left, scratch.table), 4 * size**2 + size**3 // 6
    if rank_over_gf2(lines, scratch.basis) > left:  # it costs far less, and often suffices
        return False, height * height
    rank = rank_and_test(lines, width, scratch.table, path.row_test[depth])
    path.slack[depth] = left - rank
    return rank <= left, height * height * (height + width) // 3


@inlined
def _pick(path: _Path, depth: int, by_col: Array) -> bool:
    """Picks a one that is alone in a line, or else one in short lines. False if none is left.

    Among equals it prefers banned lines, which have no branch of their own. Without slack those
    branches mostly fail at once anyway.
    """
    lines, least = path.remainder[depth], -1
    for i in range(len(lines)):
        ones = lines[i]
        while ones:
            j, ones = lowest_bit(ones), ones & (ones - 1)
            in_row, in_col = bit_count(lines[i]), bit_count(by_col[j])
            cost = in_row + in_col if min(in_row, in_col) > 1 else 1
            if path.slack[depth] > 0:
                cost = 3 * cost - (path.banned_rows[depth] >> i & 1)
                cost -= path.banned_cols[depth] >> j & 1
            if least < 0 or cost < least:
                least, path.row[depth], path.col[depth] = cost, i, j
    return least >= 0


@inlined
def _next_rows(path: _Path, depth: int, must_pass: bool) -> int:
    """Moves on to the next smaller set of rows that shares a second col, and passes the test if it
    must. Only `row` is left if there is none. Returns the number of sets that it looked at."""
    lines, row, col = path.remainder[depth], path.row[depth], path.col[depth]
    test, commons, sums = path.row_test[depth], path.commons[depth], path.sums[depth]
    others, below = path.rows[depth] & ~(1 << row), len(lines)
    common, total = lines[row] ^ (1 << col), test[row]
    if path.stage[depth] == _FIRST_WIDE:
        path.stage[depth], others = _WIDE, 0
    looked, is_found = 0, False
    while not is_found and looked < _BURST:
        if others:  # its lowest row leaves, and all below that may join
            below, others = lowest_bit(others), others & (others - 1)
            common, total = commons[below], sums[below]
        for i in range(below - 1, -1, -1):
            if i != row and lines[i] >> col & 1 and lines[i] & common:
                commons[i], sums[i] = common, total
                others, common, total = others | 1 << i, common & lines[i], total + test[i]
        looked, is_found = looked + 1, others == 0 or not must_pass or reduced(total) == 0
    path.rows[depth], path.rows_pass[depth] = others | 1 << row, reduced(total) == 0
    path.open_cols[depth] = common if is_found else 0
    return looked


@inlined
def _next_wide(path: _Path, depth: int) -> tuple[bool, bool, int]:
    """Goes on through the bicliques of branch 3, to one that qualifies or for a short while.

    Returns whether any is left, whether the current one qualifies, and the sets looked at.
    """
    slack, own_col = path.slack[depth], 1 << path.col[depth]
    others, looked = 0, 0
    if path.stage[depth] == _WIDE:
        others = ((path.cols[depth] ^ own_col) - 1) & path.open_cols[depth]
    if others == 0:
        looked = _next_rows(path, depth, slack == 0)
        if path.rows[depth] == 1 << path.row[depth]:
            return False, False, looked
        others = path.open_cols[depth]
    test, is_free = path.col_test[depth], slack + path.rows_pass[depth] >= 2
    while others and looked <= _BURST:
        path.cols[depth], looked = others | own_col, looked + 1
        if is_free or passes(test, others | own_col):
            return True, True, looked
        others = (others - 1) & path.open_cols[depth]
    return True, False, looked


@inlined
def _next_star(path: _Path, depth: int, is_graph: bool) -> bool:
    """Sets up branch 1 or 2, bans its line, and says whether it must be tried.

    A line with no other one need not be, since the star across it takes that one and more.
    """
    lines, row, col = path.remainder[depth], path.row[depth], path.col[depth]
    row_is_single = lines[row] == 1 << col
    if path.stage[depth] == _ROW_STAR:
        is_needed = not path.banned_rows[depth] >> row & 1 and not row_is_single
        path.rows[depth], path.cols[depth] = 1 << row, lines[row]
        path.banned_rows[depth] |= 1 << row
        path.banned_cols[depth] |= is_graph << row
    else:
        rows = 0
        for i in range(len(lines)):
            rows |= (lines[i] >> col & 1) << i
        is_needed = not path.banned_cols[depth] >> col & 1 and (row_is_single or rows != 1 << row)
        path.rows[depth], path.cols[depth] = rows, 1 << col
        path.banned_cols[depth] |= 1 << col
        path.banned_rows[depth] |= is_graph << col
    path.stage[depth] += 1
    rows_pass = passes(path.row_test[depth], path.rows[depth])
    cols_pass = passes(path.col_test[depth], path.cols[depth])
    return is_needed and path.slack[depth] + rows_pass + cols_pass >= 2


@inlined
def _descend(path: _Path, depth: int, is_graph: bool) -> None:
    """Makes the node that the current biclique leaves."""
    rows, cols = path.rows[depth], path.cols[depth]
    for i in range(path.remainder.shape[1]):
        removed = cols if rows >> i & 1 else 0
        if is_graph and cols >> i & 1:
            removed = rows
        path.remainder[depth + 1, i] = path.remainder[depth, i] & ~removed
    path.stage[depth + 1] = _NEW
    path.banned_rows[depth + 1] = path.banned_rows[depth]
    path.banned_cols[depth + 1] = path.banned_cols[depth]


@kernel
def _search(
    path: _Path,
    depth: int,
    is_graph: bool,
    scratch: _Scratch,
    picks: Array,
    dtime: int,
    flag: Array,
) -> tuple[int, int, int]:
    """Goes on until the dtime is spent or `picks` is full.

    Returns the depth, which is -1 at the end; the number of new picks; and the dtime that is left.
    """
    height, width, picked = path.remainder.shape[1], len(scratch.by_col), 0
    while depth >= 0 and dtime > 0 and picked < len(picks) and not flag[0]:
        dtime -= 20
        if path.stage[depth] == _NEW:
            survives, cost = _examine(path, depth, is_graph, scratch)
            dtime -= cost
            if not survives:
                depth -= 1
                continue
            _transpose(path.remainder[depth], scratch.by_col)
            if not _pick(path, depth, scratch.by_col):
                path.stage[depth] = _SOLVED
                break
            if path.slack[depth] < 2:
                rank_and_test(scratch.by_col, height, scratch.table, path.col_test[depth])
            dtime -= cost + 5 * height * width
            picks[picked, 0], picks[picked, 1] = path.row[depth], path.col[depth]
            path.stage[depth], picked = _ROW_STAR, picked + 1
            continue
        if path.stage[depth] < _FIRST_WIDE:
            is_left, qualifies = True, _next_star(path, depth, is_graph)
        else:
            is_left, qualifies, looked = _next_wide(path, depth)
            dtime -= 6 * looked
        if not is_left:
            depth -= 1
        elif qualifies:
            _descend(path, depth, is_graph)
            depth += 1
    return depth, picked, dtime


class PrunedSearch:
    """The search for one count, which can be advanced a little at a time."""

    def __init__(self, matrix: Matrix, count: int) -> None:
        self.count = count
        self.picks = bytearray()  # the row and the col of each, in the order of the search
        self._is_graph, self._depth = matrix.is_graph, 0
        (height, width), longer = matrix.shape, max(matrix.shape)

        def per_depth(*shape: int) -> Array:
            return np.zeros((count + 1, *shape), np.int64)

        lengths = {name: [height] for name in ("remainder", "commons", "sums", "row_test")}
        lengths["col_test"] = [width]
        self._path = _Path(*(per_depth(*lengths.get(name, [])) for name in _Path._fields))
        self._path.remainder[0] = packed(matrix.dense() == ONE).ravel()
        shapes = (width, height, (longer, 2 * longer))
        self._scratch = _Scratch(*(np.zeros(shape, np.int64) for shape in shapes))

    @property
    def is_refuted(self) -> bool:
        return self._depth < 0

    @property
    def is_solved(self) -> bool:
        return not self.is_refuted and self._path.stage[self._depth] == _SOLVED

    def partition(self) -> list[Lines]:
        """Once it is solved."""
        rows, cols = self._path.rows[: self._depth], self._path.cols[: self._depth]
        return list(map(Lines, unpacked(rows.reshape(-1, 1)), unpacked(cols.reshape(-1, 1))))

    def advance(self, dtime: int, flag: Array) -> int:
        """Returns the dtime that is left."""
        picks = np.zeros((_PICKS_PER_CALL, 2), np.uint8)
        while dtime > 0 and not (self.is_refuted or self.is_solved or flag[0]):
            self._depth, picked, dtime = _search(
                self._path, int(self._depth), self._is_graph, self._scratch, picks, int(dtime), flag
            )
            self.picks += picks[:picked].tobytes()
        return int(dtime)
