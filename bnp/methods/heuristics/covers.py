"""Local search for covers, with weights on the ones and no list of maximal bicliques.

Whenever all is covered, the biclique that is missed least is dropped. Otherwise an uncovered one
(i, j) is drawn, and the biclique that loses least by it gives up its cols outside row i and its
rows outside col j. It then grows again around (i, j) and the ones that it alone covered, towards
the heaviest uncovered ones. Ones that stay uncovered get heavier, which drives the search on.

In a graph both cells of an edge are covered together. Either may be drawn, so a biclique is bent
towards the edge in either orientation.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bnp.methods.heuristics.local_search import LocalSearch
from bnp.model.matrix import Lines, Matrix
from bnp.structure.bits import copy_set, has_member, list_members, packed_cells, unpacked
from bnp_runtime.arrays import Array, offsets
from bnp_runtime.jit import bit_count, inlined, int64, kernel, lowest_bit, random_below

_TRIED_ROWS = 24  # per step of growing; each trial costs a pass over the rows that can gain
_MAX_GROWING_DTIME = 10**7  # for one biclique, so that a stop never waits for it
_COUNT, _BEST, _UNCOVERED, _LAST, _DTIME = range(5)  # the places in `numbers`
_KEPT, _SPAN, _TRIAL, _CHOSEN = range(4)  # the places in `col_sets`


class _CoverState(NamedTuple):
    allowed: Array  # per row, its non-zero cols
    allowed_by_col: Array
    ones: Array
    rows: Array  # per biclique
    cols: Array
    row_words: Array  # per biclique: how many words of its rows are not 0, and then which
    col_words: Array
    best_rows: Array
    best_cols: Array
    first_one: Array  # per word of `ones`: the number of its first one, counted row by row
    times: Array  # per one: how often it is covered
    weights: Array
    once: Array  # per row, the ones that are covered exactly once
    never: Array
    uncovered: Array  # the same as a list of numbers, and each one's place in that list
    places: Array
    cells: Array  # per one, its row and its col
    numbers: Array
    col_sets: Array  # of the biclique that is growing
    scratch: Array  # room for a list of rows
    random: Array
    is_graph: bool


@inlined
def _note_words(sets: Array, biclique: int, words: Array) -> None:
    """In a sparse matrix nearly all words of a biclique are 0, and are not worth a look."""
    count = 0
    for word in range(sets.shape[1]):
        if sets[biclique, word]:
            count += 1
            words[biclique, count] = word
    words[biclique, 0] = count


@inlined
def _lowest_one(state: _CoverState, row: int, word: int, bits: int) -> int:
    """The number of the one at the lowest of these bits."""
    return state.first_one[row, word] + bit_count(state.ones[row, word] & ~bits & (bits - 1))


@inlined
def _weight_of(state: _CoverState, row: int, word: int, bits: int) -> int:
    """Of the ones at these bits."""
    weight = 0
    while bits:
        weight += state.weights[_lowest_one(state, row, word, bits)]
        bits &= bits - 1
    return weight


@inlined
def _update_uncovered(state: _CoverState, row: int, word: int, bits: int, change: int) -> None:
    """Takes these ones of a word off the list of uncovered ones (1), or puts them on it (-1)."""
    while bits:
        one, count = _lowest_one(state, row, word, bits), state.numbers[_UNCOVERED]
        bits &= bits - 1
        if change < 0:
            state.uncovered[count] = one
            state.places[one] = count
        else:
            last = state.uncovered[count - 1]
            state.uncovered[state.places[one]] = last
            state.places[last] = state.places[one]
        state.numbers[_UNCOVERED] = count - change


@inlined
def _count_cells(state: _CoverState, rows: Array, cols: Array, biclique: int, change: int) -> None:
    """Adds `change`, 1 or -1, to how often each one in these rows and cols is covered."""
    times = state.times
    for row in state.scratch[: list_members(rows, biclique, state.scratch)]:
        for word in range(state.ones.shape[1]):
            bits = cols[biclique, word] & state.ones[row, word]
            if not bits:
                continue
            state.numbers[_DTIME] -= 3 * bit_count(bits)
            once_changes = never_changes = 0  # gathered first, which spares a branch for each cell
            while bits:
                one, bit = _lowest_one(state, row, word, bits), bits & -bits
                bits ^= bit
                times_by_others = times[one] + min(change, 0)
                times[one] += change
                once_changes |= bit if times_by_others <= 1 else 0
                never_changes |= bit if times_by_others == 0 else 0
            state.once[row, word] ^= once_changes
            state.never[row, word] ^= never_changes
            _update_uncovered(state, row, word, never_changes, change)


@inlined
def _apply(state: _CoverState, biclique: int, change: int) -> None:
    """Puts a biclique in (1) or takes it out (-1). An edge is counted in both its cells."""
    rows, cols = state.rows, state.cols
    for _ in range(2 if state.is_graph else 1):
        _count_cells(state, rows, cols, biclique, change)
        rows, cols = cols, rows


@inlined
def _gain_of_joining(state: _CoverState, biclique: int, row: int, col: int) -> int:
    """The weight of the uncovered ones that a biclique would reach in this row and this col."""
    gain = 0
    for place in range(state.col_words[biclique, 0]):
        word = int64(state.col_words[biclique, place + 1])
        gain += _weight_of(state, row, word, state.cols[biclique, word] & state.never[row, word])
    for place in range(state.row_words[biclique, 0]):
        word = int64(state.row_words[biclique, place + 1])
        members = state.rows[biclique, word] & state.allowed_by_col[col, word]
        while members:
            other = 64 * word + lowest_bit(members)
            members &= members - 1
            if has_member(state.never, other, col):
                gain += _weight_of(state, other, col >> 6, 1 << (col & 63))
    return gain


@inlined
def _cheapest(state: _CoverState, row: int, col: int) -> int:
    """The biclique to bend towards (row, col); with row < 0, the one to drop."""
    rows, cols, once, allowed = state.rows, state.cols, state.once, state.allowed
    count, words, dtime = state.numbers[_COUNT], cols.shape[1], 0
    best, least = 0, 2**62
    biclique = random_below(state.random, count)
    for _ in range(count):
        biclique = biclique + 1 if biclique + 1 < count else 0
        loss = 0
        if row >= 0:
            if biclique == state.numbers[_LAST]:
                continue
            loss = -_gain_of_joining(state, biclique, row, col)
        for row_place in range(state.row_words[biclique, 0]):
            if loss >= least:
                break
            row_word = int64(state.row_words[biclique, row_place + 1])
            members = rows[biclique, row_word]
            while members and loss < least:
                other = 64 * row_word + lowest_bit(members)
                members &= members - 1
                stays = row >= 0 and has_member(allowed, other, col)
                dtime += words + 4
                for place in range(state.col_words[biclique, 0]):
                    word = int64(state.col_words[biclique, place + 1])
                    bits = cols[biclique, word] & once[other, word]
                    bits &= ~allowed[row, word] if stays else -1
                    loss += _weight_of(state, other, word, bits)
                    dtime += bit_count(bits)
        dtime += 2 * (words + rows.shape[1]) + 8
        if loss < least:
            best, least = biclique, loss
    state.numbers[_DTIME] -= dtime
    return best


@inlined
def _holds(state: _CoverState, row: int, wanted: int) -> bool:
    """Whether a row has all the cols of one of the `col_sets`."""
    lacked = 0
    for word in range(state.allowed.shape[1]):
        lacked |= state.col_sets[wanted, word] & ~state.allowed[row, word]
    return lacked == 0


@inlined
def _keep_own(state: _CoverState, biclique: int, row: int, col: int) -> None:
    """Sets the cols that the new biclique must have (_KEPT), and those it may have (_SPAN).

    It holds (row, col), and each one that only the old biclique covered and that fits with it.
    """
    allowed, sets, words = state.allowed, state.col_sets, state.allowed.shape[1]
    for word in range(words):
        sets[_KEPT, word], sets[_SPAN, word] = 0, allowed[row, word]
    sets[_KEPT, col >> 6] = 1 << (col & 63)
    for other in state.scratch[: list_members(state.rows, biclique, state.scratch)]:
        if not has_member(allowed, other, col):
            continue
        own = 0
        for word in range(words):
            bits = state.never[other, word] & state.cols[biclique, word] & allowed[row, word]
            sets[_KEPT, word] |= bits
            own |= bits
        if own:
            for word in range(words):
                sets[_SPAN, word] &= allowed[other, word]


@inlined
def _list_gaining_rows(state: _CoverState, col: int) -> int:
    """Lists in `scratch` the rows that have the kept cols and an uncovered one within the span."""
    scratch, words, count = state.scratch, state.allowed.shape[1], 0
    for row in scratch[: list_members(state.allowed_by_col, col, scratch)]:
        gains = 0
        for word in range(words):
            gains |= state.never[row, word] & state.col_sets[_SPAN, word]
        state.numbers[_DTIME] -= 2 * words
        if gains and _holds(state, row, _KEPT):
            scratch[count] = row
            count += 1
    return count


@inlined
def _gain_of_trial(state: _CoverState, rows: Array) -> int:
    """The uncovered weight in the cols _TRIAL and those of the rows that have them all."""
    words = state.allowed.shape[1]
    gain, dtime = 0, len(rows) * (words + 2)
    for row in rows:
        if not _holds(state, row, _TRIAL):
            continue
        for word in range(words):
            bits = state.never[row, word] & state.col_sets[_TRIAL, word]
            gain += _weight_of(state, row, word, bits)
            dtime += bit_count(bits)
    state.numbers[_DTIME] -= dtime
    return gain


@inlined
def _narrow(state: _CoverState, rows: Array) -> None:
    """Cuts the span down by the best row again and again. _CHOSEN is the best set on the way."""
    sets, dtime_limit = state.col_sets, state.numbers[_DTIME] - _MAX_GROWING_DTIME
    copy_set(sets, _SPAN, sets, _TRIAL)
    copy_set(sets, _SPAN, sets, _CHOSEN)
    best_gain = _gain_of_trial(state, rows)
    while state.numbers[_DTIME] >= dtime_limit:
        next_gain, next_row, tried = -1, 0, 0
        place = random_below(state.random, len(rows))
        for _ in range(len(rows)):
            place = place + 1 if place + 1 < len(rows) else 0
            if _holds(state, rows[place], _SPAN):
                continue
            for word in range(sets.shape[1]):
                sets[_TRIAL, word] = sets[_SPAN, word] & state.allowed[rows[place], word]
            gain = _gain_of_trial(state, rows)
            if gain > next_gain:
                next_gain, next_row = gain, rows[place]
            tried += 1
            if tried == _TRIED_ROWS:
                break
        if next_gain < 0:
            return
        for word in range(sets.shape[1]):
            sets[_SPAN, word] &= state.allowed[next_row, word]
        if next_gain > best_gain:
            best_gain = next_gain
            copy_set(sets, _SPAN, sets, _CHOSEN)


@inlined
def _drop_idle_cols(state: _CoverState, rows: Array) -> None:
    """Leaves in _CHOSEN only the cols in which it covers something new."""
    sets = state.col_sets
    copy_set(sets, _CHOSEN, sets, _TRIAL)
    for word in range(sets.shape[1]):
        sets[_CHOSEN, word] = 0
    for row in rows:
        if _holds(state, row, _TRIAL):
            for word in range(sets.shape[1]):
                sets[_CHOSEN, word] |= state.never[row, word] & sets[_TRIAL, word]


@inlined
def _grow(state: _CoverState, biclique: int, row: int, col: int) -> None:
    """Rebuilds a biclique that was taken out, around (row, col) and what it can keep of its own."""
    _keep_own(state, biclique, row, col)
    rows = state.scratch[: _list_gaining_rows(state, col)]
    _narrow(state, rows)
    if random_below(state.random, 2):  # with fewer cols it takes more rows; both ways are of use
        _drop_idle_cols(state, rows)
    state.rows[biclique].fill(0)
    state.cols[biclique].fill(-1)
    for other in state.scratch[: list_members(state.allowed_by_col, col, state.scratch)]:
        if _holds(state, other, _CHOSEN):
            state.rows[biclique, other >> 6] |= 1 << (other & 63)
            for word in range(state.cols.shape[1]):
                state.cols[biclique, word] &= state.allowed[other, word]
    _note_words(state.rows, biclique, state.row_words)
    _note_words(state.cols, biclique, state.col_words)
    state.numbers[_DTIME] -= 200


@inlined
def _record_and_drop(state: _CoverState) -> None:
    """Keeps the cover as the best, and goes on without the biclique that is missed least."""
    count = state.numbers[_BEST] = state.numbers[_COUNT]
    for biclique in range(count):
        copy_set(state.rows, biclique, state.best_rows, biclique)
        copy_set(state.cols, biclique, state.best_cols, biclique)
    dropped = _cheapest(state, int64(-1), int64(-1))
    _apply(state, dropped, int64(-1))
    copy_set(state.rows, count - 1, state.rows, dropped)
    copy_set(state.cols, count - 1, state.cols, dropped)
    _note_words(state.rows, dropped, state.row_words)
    _note_words(state.cols, dropped, state.col_words)
    state.numbers[_COUNT] -= 1


@kernel
def _search(state: _CoverState, target: int, flag: Array) -> None:
    """Constants go to helpers as int64, since numba would compile one for each plain number."""
    numbers = state.numbers
    while numbers[_BEST] > target and not flag[0]:
        is_greedy_start = numbers[_COUNT] + 1 != numbers[_BEST]
        if numbers[_DTIME] <= 0 and not is_greedy_start:
            return
        if numbers[_UNCOVERED] == 0:
            _record_and_drop(state)
            continue
        one = state.uncovered[random_below(state.random, numbers[_UNCOVERED])]
        row, col = state.cells[one, 0], state.cells[one, 1]
        if is_greedy_start:
            biclique = numbers[_COUNT]
            state.rows[biclique].fill(0)
            numbers[_COUNT] += 1
        else:
            biclique = numbers[_LAST] = _cheapest(state, row, col)
            _apply(state, biclique, int64(-1))
        _grow(state, biclique, row, col)
        _apply(state, biclique, int64(1))
        if not is_greedy_start:
            numbers[_DTIME] -= 2 * numbers[_UNCOVERED]
            for one in state.uncovered[: numbers[_UNCOVERED]]:
                state.weights[one] += 1


class CoverSearch:
    """Starts from nothing, greedily, and looks for covers of fewer than `ceiling` bicliques."""

    def __init__(self, matrix: Matrix, ceiling: int, random: Array) -> None:
        self._flipped = matrix.shape[0] > matrix.shape[1]  # never a graph
        if self._flipped:
            matrix = matrix.transposed()
        height, width = matrix.shape
        not_zero = np.concatenate([matrix.ones, matrix.free])
        allowed, by_col = (
            packed_cells(not_zero, height, width),
            packed_cells(not_zero[:, ::-1], width, height),
        )
        ones, count = packed_cells(matrix.ones, height, width), len(matrix.ones)
        first_one = offsets(np.bitwise_count(ones.view(np.uint64)).ravel())[:-1]
        rows, cols = (np.zeros((ceiling, side.shape[1]), np.int64) for side in (by_col, allowed))
        self._state = _CoverState(
            allowed=allowed,
            allowed_by_col=by_col,
            ones=ones,
            rows=rows,
            cols=cols,
            row_words=np.zeros((ceiling, rows.shape[1] + 1), np.uint32),
            col_words=np.zeros((ceiling, cols.shape[1] + 1), np.uint32),
            best_rows=rows.copy(),
            best_cols=cols.copy(),
            first_one=first_one.astype(np.int32).reshape(ones.shape),
            times=np.zeros(count, np.int16),
            weights=np.ones(count, np.int32),
            once=np.zeros_like(ones),
            never=ones.copy(),
            uncovered=np.arange(count, dtype=np.int32),
            places=np.arange(count, dtype=np.int32),
            cells=np.ascontiguousarray(matrix.ones, np.int64),
            numbers=np.array([0, ceiling, count, -1, 0]),
            col_sets=np.zeros((4, allowed.shape[1]), np.int64),
            scratch=np.zeros(len(allowed), np.int64),
            random=random,
            is_graph=matrix.is_graph,
        )

    def __len__(self) -> int:
        return int(self._state.numbers[_BEST])

    def run(self, target: int, dtime: int, flag: Array) -> None:
        self._state.numbers[_DTIME] = dtime
        _search(self._state, max(target, 1), flag)

    def bicliques(self) -> list[Lines]:
        rows = unpacked(self._state.best_rows[: len(self)])
        cols = unpacked(self._state.best_cols[: len(self)])
        if self._flipped:
            rows, cols = cols, rows
        return list(map(Lines, rows, cols))


class CoverLocalSearch(LocalSearch):
    def start(self, bicliques: Sequence[Lines], random: Array) -> CoverSearch:
        return CoverSearch(self.matrix, len(bicliques), random)
