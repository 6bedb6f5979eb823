"""Local search for covers, with weights on the ones and no list of maximal bicliques.

Whenever all is covered, the biclique that is missed least is dropped. Otherwise an uncovered one
(i, j) is drawn, and the biclique that loses least by it gives up its cols outside row i and its
rows outside col j. It then grows again around (i, j) and the ones that it alone covered, towards
the heaviest uncovered ones. Ones that stay uncovered get heavier, which drives the search on.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bnp.matrix import ONE, ZERO, Lines, Matrix
from bnp.methods.walk import Walk
from bnp.structure.bits import list_members, packed, unpacked
from bnp_runtime.arrays import Array
from bnp_runtime.jit import helper, kernel, lowest_bit, random_below

_TRIED_ROWS = 24  # per step of growing; each trial costs a pass over the rows that can gain
_COUNT, _BEST, _UNCOVERED, _LAST, _WORK = range(5)


class _State(NamedTuple):
    allowed: Array  # per row, its non-zero cols
    allowed_by_col: Array
    ones: Array
    rows: Array  # per biclique
    cols: Array
    best_rows: Array
    best_cols: Array
    times: Array  # per cell: how often it is covered
    weights: Array
    once: Array  # per row, the ones that are covered exactly once
    never: Array
    uncovered: Array  # the same as a list of cells, and each cell's place in that list
    places: Array
    numbers: Array
    random: Array


@helper
def _apply(state: _State, biclique: int, change: int, scratch: Array) -> None:
    width, times, numbers = state.times.shape[1], state.times, state.numbers
    for row in scratch[: list_members(state.rows, biclique, scratch)]:
        for word in range(state.ones.shape[1]):
            bits = state.cols[biclique, word] & state.ones[row, word]
            while bits:
                col, bit = 64 * word + lowest_bit(bits), bits & -bits
                bits ^= bit
                numbers[_WORK] -= 3
                times[row, col] += change
                least = min(times[row, col], times[row, col] - change)
                if least <= 1:
                    state.once[row, word] ^= bit
                if least == 0:
                    state.never[row, word] ^= bit
                    cell = row * width + col
                    if change < 0:
                        state.uncovered[numbers[_UNCOVERED]] = cell
                        state.places[cell] = numbers[_UNCOVERED]
                    else:
                        last = state.uncovered[numbers[_UNCOVERED] - 1]
                        state.uncovered[state.places[cell]] = last
                        state.places[last] = state.places[cell]
                    numbers[_UNCOVERED] -= change


@helper
def _cheapest(state: _State, row: int, col: int) -> int:
    """The biclique to bend towards (row, col); with row < 0, the one to drop."""
    rows, cols, once, weights, allowed = (
        state.rows,
        state.cols,
        state.once,
        state.weights,
        state.allowed,
    )
    count, words, work = state.numbers[_COUNT], cols.shape[1], 0
    best, least = 0, 2**62
    biclique = random_below(state.random, count)
    for _ in range(count):
        biclique = biclique + 1 if biclique + 1 < count else 0
        if row >= 0 and biclique == state.numbers[_LAST]:
            continue
        loss = 0
        for word in range(words if row >= 0 else 0):
            bits = cols[biclique, word] & state.never[row, word]
            while bits:
                loss -= weights[row, 64 * word + lowest_bit(bits)]
                bits &= bits - 1
        for row_word in range(rows.shape[1] if row >= 0 else 0):
            members = rows[biclique, row_word] & state.allowed_by_col[col, row_word]
            while members:
                other = 64 * row_word + lowest_bit(members)
                members &= members - 1
                if state.never[other, col >> 6] >> (col & 63) & 1:
                    loss -= weights[other, col]
        for row_word in range(rows.shape[1]):
            members = rows[biclique, row_word]
            while members and loss < least:
                other = 64 * row_word + lowest_bit(members)
                members &= members - 1
                stays = row >= 0 and allowed[other, col >> 6] >> (col & 63) & 1
                work += words + 4
                for word in range(words):
                    bits = cols[biclique, word] & once[other, word]
                    bits &= ~allowed[row, word] if stays else -1
                    while bits:
                        loss += weights[other, 64 * word + lowest_bit(bits)]
                        bits &= bits - 1
                        work += 1
        work += 2 * (words + rows.shape[1]) + 8
        if loss < least:
            best, least = biclique, loss
    state.numbers[_WORK] -= work
    return best


@helper
def _grow(state: _State, biclique: int, row: int, col: int, scratch: Array) -> None:
    """Rebuild a biclique that was taken out, around (row, col) and what it can keep of its own."""
    allowed, never, weights = state.allowed, state.never, state.weights
    words, work = allowed.shape[1], 0
    sets = np.zeros((5, words), np.int64)
    kept, span, trial, step, best = sets[0], sets[1], sets[2], sets[3], sets[4]
    kept[col >> 6] = 1 << (col & 63)
    for word in range(words):
        span[word] = allowed[row, word]
    for other in scratch[: list_members(state.rows, biclique, scratch)]:
        own = 0
        for word in range(words if allowed[other, col >> 6] >> (col & 63) & 1 else 0):
            bits = never[other, word] & state.cols[biclique, word] & allowed[row, word]
            kept[word] |= bits
            own |= bits
        for word in range(words if own else 0):
            span[word] &= allowed[other, word]

    def holds(other: int, wanted: Array) -> bool:
        lacked = 0
        for word in range(words):
            lacked |= wanted[word] & ~allowed[other, word]
        return lacked == 0

    count = 0
    for other in scratch[: list_members(state.allowed_by_col, col, scratch)]:
        gains = 0
        for word in range(words):
            gains |= never[other, word] & span[word]
        work += 2 * words
        if gains and holds(other, kept):
            scratch[count] = other
            count += 1

    # Narrow the cols row by row, each time to the best next set, and keep the best set on the way.
    best_gain, is_first = -1, True
    while not (work > 10**7 and best_gain >= 0):
        step_gain, tried, place = -1, 0, random_below(state.random, count)
        for _ in range(1 if is_first else count):
            place = place + 1 if place + 1 < count else 0
            if not is_first and (tried == _TRIED_ROWS or holds(scratch[place], span)):
                continue
            tried += 1
            for word in range(words):
                trial[word] = span[word] & (-1 if is_first else allowed[scratch[place], word])
            gain = 0
            work += count * (words + 2)
            for other in scratch[:count]:
                for word in range(words if holds(other, trial) else 0):
                    bits = never[other, word] & trial[word]
                    while bits:
                        gain += weights[other, 64 * word + lowest_bit(bits)]
                        bits &= bits - 1
                        work += 1
            if gain > step_gain:
                step_gain = gain
                for word in range(words):
                    step[word] = trial[word]
        if step_gain < 0:
            break
        for word in range(words):
            span[word] = step[word]
            best[word] = step[word] if step_gain > best_gain else best[word]
        best_gain, is_first = max(best_gain, step_gain), False

    if random_below(state.random, 2):  # make it maximal by rows first, or by cols first
        trial.fill(0)
        for other in scratch[:count]:
            for word in range(words if holds(other, best) else 0):
                trial[word] |= never[other, word] & best[word]
        best = trial
    state.rows[biclique].fill(0)
    state.cols[biclique].fill(-1)
    for other in scratch[: list_members(state.allowed_by_col, col, scratch)]:
        if holds(other, best):
            state.rows[biclique, other >> 6] |= 1 << (other & 63)
            for word in range(words):
                state.cols[biclique, word] &= allowed[other, word]
    state.numbers[_WORK] -= work + 200


@helper
def _copy(source: Array, old: int, goal: Array, new: int) -> None:
    for word in range(source.shape[1]):
        goal[new, word] = source[old, word]


@kernel
def _search(state: _State, target: int, flag: Array) -> None:
    numbers, width = state.numbers, state.times.shape[1]
    scratch = np.empty(len(state.allowed), np.int64)
    while numbers[_BEST] > target and not flag[0]:
        if numbers[_WORK] <= 0 and numbers[_COUNT] + 1 == numbers[_BEST]:
            return  # but never before the greedy start has a cover to show
        count, nowhere = numbers[_COUNT], np.int64(-1)
        if numbers[_UNCOVERED] == 0:
            numbers[_BEST] = count
            for biclique in range(count):
                _copy(state.rows, biclique, state.best_rows, biclique)
                _copy(state.cols, biclique, state.best_cols, biclique)
            dropped = _cheapest(state, nowhere, nowhere)
            _apply(state, dropped, nowhere, scratch)
            _copy(state.rows, count - 1, state.rows, dropped)
            _copy(state.cols, count - 1, state.cols, dropped)
            numbers[_COUNT] -= 1
            continue
        cell = np.int64(state.uncovered[random_below(state.random, numbers[_UNCOVERED])])
        row, col = cell // width, cell % width
        if count + 1 < numbers[_BEST]:
            biclique = count
            state.rows[biclique].fill(0)
            numbers[_COUNT] += 1
        else:
            biclique = numbers[_LAST] = _cheapest(state, row, col)
            _apply(state, biclique, nowhere, scratch)
        _grow(state, biclique, row, col, scratch)
        _apply(state, biclique, -nowhere, scratch)
        if biclique < count:
            numbers[_WORK] -= 2 * numbers[_UNCOVERED]
            for cell in state.uncovered[: numbers[_UNCOVERED]]:
                state.weights.reshape(-1)[cell] += 1


class CoverSearch:
    """Starts from nothing, greedily, and looks for covers of fewer than `ceiling` bicliques."""

    def __init__(self, matrix: Matrix, ceiling: int, random: Array) -> None:
        dense = matrix.dense()
        self._flipped = dense.shape[0] > dense.shape[1]
        dense = dense.T if self._flipped else dense
        allowed, by_col, ones = packed(dense != ZERO), packed(dense.T != ZERO), packed(dense == ONE)
        uncovered = np.flatnonzero(dense == ONE).astype(np.int32)
        places = np.zeros(dense.size, np.int32)
        places[uncovered] = np.arange(len(uncovered))
        sets = [np.zeros((ceiling, side.shape[1]), np.int64) for side in (by_col, allowed) * 2]
        self._state = _State(
            allowed,
            by_col,
            ones,
            *(sets[0], sets[1], sets[2], sets[3]),
            np.zeros(dense.shape, np.int16),
            np.ones(dense.shape, np.int32),
            np.zeros_like(ones),
            ones.copy(),
            uncovered,
            places,
            np.array([0, ceiling, len(uncovered), -1, 0]),
            random,
        )

    def __len__(self) -> int:
        return int(self._state.numbers[_BEST])

    def run(self, target: int, work: int, flag: Array) -> None:
        self._state.numbers[_WORK] = work
        _search(self._state, max(target, 1), flag)

    def bicliques(self) -> list[Lines]:
        sides = [unpacked(s[: len(self)]) for s in (self._state.best_rows, self._state.best_cols)]
        return list(map(Lines, *(reversed(sides) if self._flipped else sides)))


class CoverWalk(Walk):
    def start(self, bicliques: Sequence[Lines], random: Array) -> CoverSearch:
        return CoverSearch(self.matrix, len(bicliques), random)
