"""A lower bound on the error from many fooling sets, by multiplicative weights.

In a fooling set of t ones, any two have a zero between them. A biclique that holds s of them covers
at least s - 1 such zeros, so k bicliques get at least t - k of these cells wrong. Where two ones
have both zeros between them, each counts half. Summed over many sets:

    sum over the wrong cells of their loads >= sum (t - k).

So the sets should load all cells alike, in proportion to what it costs to get them wrong. The
search rebuilds one set at a time, at prices that rise steeply with the load.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from bnp.approximation.table import Table
from bnp.matrix import ONE, ZERO
from bnp_runtime.arrays import Array
from bnp_runtime.jit import inlined, int64, kernel, random_below, random_state

_MOST_MEMBERS = 200_000  # of all sets together, which the witness lists
_MEMBERS_PER_ONE = 64  # more sets than this makes spread the load no better
_FEW_ONES = 3000  # a set grows from all of so few, and else from a sample
_SAMPLE_PER_RANK = 25
_PAIR_WORK, _CACHED_CELLS = 8, 10**5  # a pair costs three times as much in a larger table
_SQUARINGS = 4  # a price is the 16th power of the relative load
_STEEPEST = 4.0  # relative load; a higher one would overflow as a price
_SWEEPS = 30  # over all sets, before their number is doubled


class _Cells(NamedTuple):
    """Loads are counted in halves, and a price is that of one more half."""

    ones: Array
    loads: Array
    thinness: Array  # 1 / the cost of the cell
    one_prices: Array
    zero_prices: Array  # per cell; infinite where it is no zero


class _Sets(NamedTuple):
    members: Array  # numbers of ones, a row per set
    sizes: Array


class _Growth(NamedTuple):
    """A set that is being built, and the ones that can still join it, each at its price."""

    members: Array
    candidates: Array
    prices: Array


@inlined
def _load(cells: _Cells, row: int, col: int, halves: int, level: float) -> float:
    """Returns the cell's new price."""
    cells.loads[row, col] += halves
    price = min((cells.loads[row, col] + 1) * float(cells.thinness[row, col]) / level, _STEEPEST)
    for _ in range(_SQUARINGS):
        price *= price
    return price


@inlined
def _place(cells: _Cells, members: Array, size: int, sign: int, level: float) -> None:
    """Adds a set's loads, or takes them away."""
    prices = cells.zero_prices
    for first in range(size):
        row, col = cells.ones[members[first], 0], cells.ones[members[first], 1]
        cells.one_prices[members[first]] = _load(cells, row, col, 2 * sign, level)
        for second in range(size):
            other_row, other_col = cells.ones[members[second], 0], cells.ones[members[second], 1]
            if prices[row, other_col] < np.inf:
                halves = sign if prices[other_row, col] < np.inf else 2 * sign
                prices[row, other_col] = _load(cells, row, other_col, halves, level)


@inlined
def _pair_price(cells: _Cells, first: int, second: int) -> float:
    """Of the zeros between two ones; infinite if there is none."""
    ones, prices = cells.ones, cells.zero_prices
    here, there = prices[ones[first, 0], ones[second, 1]], prices[ones[second, 0], ones[first, 1]]
    return here + there if here + there < np.inf else 2 * min(here, there)


@inlined
def _price(cells: _Cells, members: Array, size: int) -> float:
    total = 0.0
    for first in range(size):
        total += 2 * cells.one_prices[members[first]]
        for second in range(first):
            total += _pair_price(cells, members[first], members[second])
    return total


@inlined
def _grow(
    cells: _Cells, growth: _Growth, given: int, rank: int, worth: float, random: Array
) -> tuple[int, int]:
    """Extends the first `given` members by the cheapest one, while that costs less than the error
    that it adds is `worth`. Returns the size, and the pairs looked at."""
    members, candidates, prices = growth
    count, size, looks = len(candidates), 0, 0
    for place in range(count):
        one = place if count == len(cells.ones) else random_below(random, len(cells.ones))
        candidates[place], prices[place] = one, 2 * cells.one_prices[one]
    if given == 0:
        members[0], given = candidates[random_below(random, count)], 1
    while True:
        looks, left, best, least, newest = looks + count, 0, -1, np.inf, members[size]
        for place in range(count):
            one = candidates[place]
            price = prices[place] + _pair_price(cells, newest, one)
            candidates[left], prices[left] = one, price
            left += 1 if price < np.inf else 0
            if price < least:
                best, least = one, price
        count, size = left, size + 1
        if size >= given:
            if best < 0 or size == len(members) or (size > rank and least >= worth):
                return size, looks
            members[size] = best


@kernel
def _rebuild(
    cells: _Cells,
    sets: _Sets,
    growth: _Growth,
    span: tuple[int, int],
    rank: int,
    level: float,
    worth: float,
    may_borrow: bool,
    random: Array,
) -> int:
    """Tries a new set in each place of the span, from a part of the old one or of another.

    Returns the pairs of ones that it looked at.
    """
    work, members = 0, growth.members
    for place in range(span[0], span[1]):
        old, old_size = sets.members[place], sets.sizes[place]
        _place(cells, old, old_size, int64(-1), level)
        model = place
        if may_borrow and (old_size == 0 or random_below(random, int64(4)) == 0):
            model = random_below(random, span[1])
        given, chance = 0, random_below(random, int64(100))
        for at in range(sets.sizes[model]):
            if random_below(random, int64(100)) < chance:
                members[given] = sets.members[model, at]
                given += 1
        size, looks = _grow(cells, growth, given, rank, worth, random)
        profit = (size - rank) * worth - _price(cells, members, size)
        old_profit = (old_size - rank) * worth - _price(cells, old, old_size)
        if size > rank and (old_size == 0 or profit > old_profit):
            for at in range(size):
                old[at] = members[at]
            sets.sizes[place] = size
        _place(cells, old, sets.sizes[place], int64(1), level)
        work += looks + 5 * size * size
    return work


class Packing:
    def __init__(self, table: Table, seed: int) -> None:
        self._rank, self._random = table.rank, random_state(seed)
        kinds, ones = table.cells, table.matrix.ones
        self._table = table
        thinness = np.outer(*(1 / side.astype(np.float32) for side in table.weights))
        zero_thinness = 0 if table.goal.undercover else table.costs.one / table.costs.zero
        thinness[kinds != ONE] *= zero_thinness
        loads, prices = np.zeros(kinds.shape, np.int32), np.zeros(kinds.shape, np.float32)
        self._cells = _Cells(ones, loads, thinness, np.zeros(len(ones), np.float32), prices)
        largest = min(*kinds.shape, 3 * table.rank + 4)
        members = min(_MOST_MEMBERS, _MEMBERS_PER_ONE * table.all_ones)
        most_sets = max(members // (table.rank + 2), 1)
        self._sets = _Sets(np.zeros((most_sets, largest), np.int64), np.zeros(most_sets, np.int64))
        count = len(ones)
        if count > _FEW_ONES:
            count = min(count, _SAMPLE_PER_RANK * (table.rank + 10))
        self._growth = _Growth(
            np.zeros(largest, np.int64), np.zeros(count, np.int64), np.zeros(count)
        )
        self._used = min(most_sets, max(len(ones) // (8 * table.rank), 1))
        self._next = self._sweeps = 0
        self._level, self._worth = 2.0, 1.0
        self._reprice()

    def advance(self, work: int) -> int:
        """Rebuilds some sets, for about this work, and returns the work done."""
        pair_work = _PAIR_WORK * (1 if self._cells.loads.size < _CACHED_CELLS else 3)
        each = pair_work * len(self._growth.candidates) * (self._rank + 2)
        span = self._next, min(self._next + work // each + 1, self._used)
        prices, may_borrow = (self._level, self._worth), self._sweeps > 0
        done = pair_work * _rebuild(
            self._cells,
            self._sets,
            self._growth,
            span,
            self._rank,
            *prices,
            may_borrow,
            self._random,
        )
        self._next = span[1] % self._used
        if self._next == 0:
            self._sweeps += 1
            if self._sweeps % _SWEEPS == 0 and 2 * self._used <= len(self._sets.sizes):
                self._double()
            self._reprice()
            done += 10 * self._cells.loads.size + 10**5
        return int(done)

    def sets(self) -> list[list[int]]:
        return [row[:size].tolist() for row, size in zip(*self._sets) if size]

    def bound(self) -> tuple[int, Fraction]:
        """The least error in units, and the price p of a half load that proves it.

        A wrong cell costs at least p * load - max(p * load - cost, 0). The best p is the cost per
        load of the last cell that a fractional knapsack takes.
        """
        table, (rows, cols) = self._table, np.nonzero(self._cells.loads)
        is_one = table.cells[rows, cols] == ONE
        if table.goal.undercover:
            rows, cols, is_one = rows[is_one], cols[is_one], is_one[is_one]
        if not len(rows):
            return 0, Fraction(0)
        loads = self._cells.loads[rows, cols].astype(np.int64)
        costs = np.where(is_one, *table.costs) * table.weights.rows[rows] * table.weights.cols[cols]
        order = np.argsort(costs / loads, kind="stable")
        need = 2 * self._excess()
        last = int(np.searchsorted(np.cumsum(loads[order]), need))
        price = Fraction(int(costs[order[last]]), int(loads[order[last]]))
        is_cheap = costs / loads <= 1.001 * float(price)  # the others are surely not overloaded
        loads, costs = loads[is_cheap].astype(object), costs[is_cheap].astype(object)
        over = loads * price.numerator - costs * price.denominator
        return math.ceil(price * need - Fraction(over[over > 0].sum(), price.denominator)), price

    def _excess(self) -> int:
        return int(np.maximum(self._sets.sizes - self._rank, 0).sum())

    def _double(self) -> None:
        """Every set gets a copy. As the two drift apart, they share the load twice as finely."""
        for part in self._sets:
            part[self._used : 2 * self._used] = part[: self._used]
        self._cells.loads[:] *= 2
        self._used *= 2

    def _reprice(self) -> None:
        """Sets `level`, the relative load that has the price 1, and what one error is `worth`."""
        cells, excess = self._cells, self._excess()
        relative = (cells.loads + 1).astype(np.float32) * cells.thinness
        if excess:
            self._level = float(relative.max(where=cells.loads > 0, initial=0))
        prices = np.minimum(relative / np.float32(self._level), _STEEPEST)
        for _ in range(_SQUARINGS):
            prices *= prices
        cells.one_prices[:] = prices[tuple(cells.ones.T)]
        cells.zero_prices[:] = np.where(self._table.cells == ZERO, prices, np.inf)
        if excess:
            self._worth = float((prices * cells.loads).sum(dtype=float)) / excess
