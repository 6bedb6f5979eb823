"""A lower bound on the error from many fooling sets, by multiplicative weights.

In a fooling set of t ones, any two have a zero between them. Let a missed one of the set count 1,
and the zeros between two ones 1 / b together. A biclique that holds s of the ones then saves
s - s (s - 1) / 2b <= (b + 1) / 2. So with k bicliques, and summed over many sets,

    the loads of the wrong cells add up to at least the sum of t - k (b + 1) / 2.

So the sets should load all cells alike, in proportion to what it costs to get them wrong. The
search rebuilds one set at a time, at prices that rise steeply with the load. A larger *divisor* b
needs a larger set, and spares the zeros.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from bnp.methods.approximation.table import WeightedTable
from bnp.model.matrix import ONE, ZERO
from bnp_runtime.arrays import Array
from bnp_runtime.jit import inlined, int64, kernel, random_below, random_state

LOAD = 24  # of a one: a whole number also when halved and divided by any divisor
_MAX_DIVISOR = 4
_MAX_MEMBERS = 200_000  # of all sets together, which the witness lists
_MEMBERS_PER_ONE = 64  # more sets than this makes spread the load no better
_SAMPLE, _SAMPLE_PER_RANK = 250, 25  # ones that a set grows from; more cost more than they gain
_PAIR_DTIME, _CACHED_CELLS = 8, 10**5  # a pair costs three times as much in a larger table
_SQUARINGS = 4  # a price is the 16th power of the relative load
_STEEPEST = 4.0  # relative load; a higher one would overflow as a price
_LOOK_AHEAD = LOAD // 4  # a price is that of a cell with so much more load
_PASSES = 12  # over all sets, before their number is doubled


class _LoadedCells(NamedTuple):
    ones: Array
    loads: Array
    inverse_costs: Array  # 1 / the cost of the cell
    one_prices: Array
    zero_prices: Array  # per cell; infinite where it is no zero


class _PackedSets(NamedTuple):
    members: Array  # numbers of ones, a row per set
    sizes: Array
    divisors: Array


class _GrowingSet(NamedTuple):
    """A set that is being built, and the ones that can still join it, each at its price."""

    members: Array
    candidates: Array
    prices: Array


class _Pricing(NamedTuple):
    """The multiplicative weights of one pass over the sets."""

    rank: int
    level: float  # the relative load that has the price 1
    error_value: float  # what a set gains for each error that it proves
    may_borrow: bool  # a set may start from a part of another


@inlined
def _load(cells: _LoadedCells, row: int, col: int, more: int, level: float) -> float:
    """Returns the cell's new price."""
    cells.loads[row, col] += more
    relative = (cells.loads[row, col] + _LOOK_AHEAD) * float(cells.inverse_costs[row, col])
    price = min(relative / level, _STEEPEST)
    for _ in range(_SQUARINGS):
        price *= price
    return price


@inlined
def _place(cells: _LoadedCells, sets: _PackedSets, place: int, sign: int, level: float) -> None:
    """Adds a set's loads, or takes them away."""
    members, prices = sets.members[place], cells.zero_prices
    half = sign * (LOAD // 2 // sets.divisors[place])
    for first in range(sets.sizes[place]):
        row, col = cells.ones[members[first], 0], cells.ones[members[first], 1]
        cells.one_prices[members[first]] = _load(cells, row, col, sign * LOAD, level)
        for second in range(sets.sizes[place]):
            other_row, other_col = cells.ones[members[second], 0], cells.ones[members[second], 1]
            if prices[row, other_col] < np.inf:
                more = half if prices[other_row, col] < np.inf else 2 * half
                prices[row, other_col] = _load(cells, row, other_col, more, level)


@inlined
def _pair_price(cells: _LoadedCells, first: int, second: int) -> float:
    """The mean price of the zeros between two ones; infinite if there is none."""
    ones, prices = cells.ones, cells.zero_prices
    here, there = prices[ones[first, 0], ones[second, 1]], prices[ones[second, 0], ones[first, 1]]
    return (here + there) / 2 if here + there < np.inf else min(here, there)


@inlined
def _profit(
    cells: _LoadedCells, members: Array, size: int, divisor: int, pricing: _Pricing
) -> float:
    profit = (size - pricing.rank * (divisor + 1) / 2) * pricing.error_value
    for first in range(size):
        profit -= cells.one_prices[members[first]]
        for second in range(first):
            profit -= _pair_price(cells, members[first], members[second]) / divisor
    return profit


@inlined
def _grow(
    cells: _LoadedCells,
    growth: _GrowingSet,
    given: int,
    divisor: int,
    pricing: _Pricing,
    random: Array,
) -> tuple[int, int]:
    """Extends the first `given` members by the cheapest one, while the set proves nothing or that
    one is worth its price. Returns the size, and the pairs looked at."""
    members, candidates, prices = growth
    count, size, looks, share = len(candidates), 0, 0, 1 / divisor
    for place in range(count):
        one = place if count == len(cells.ones) else random_below(random, len(cells.ones))
        candidates[place], prices[place] = one, cells.one_prices[one]
    if given == 0:
        members[0], given = candidates[random_below(random, count)], 1
    while True:
        looks, left, best, least, newest = looks + count, 0, -1, np.inf, members[size]
        for place in range(count):
            one = candidates[place]
            price = prices[place] + share * _pair_price(cells, newest, one)
            candidates[left], prices[left] = one, price
            left += 1 if price < np.inf else 0
            if price < least:
                best, least = one, price
        count, size = left, size + 1
        if size >= given:
            is_done = 2 * size > pricing.rank * (divisor + 1) and least >= pricing.error_value
            if is_done or best < 0 or size == len(members):
                return size, looks
            members[size] = best


@inlined
def _sample(sets: _PackedSets, model: int, members: Array, random: Array) -> tuple[int, int]:
    """Copies a random part of a set. Returns its size, and a divisor near the set's."""
    given, chance = 0, random_below(random, int64(100))
    for at in range(sets.sizes[model]):
        if random_below(random, int64(100)) < chance:
            members[given] = sets.members[model, at]
            given += 1
    change = (random_below(random, int64(6)) - 1) // 4  # seldom -1 or 1
    return given, min(max(sets.divisors[model] + change, 1), _MAX_DIVISOR)


@kernel
def _rebuild(
    cells: _LoadedCells,
    sets: _PackedSets,
    growth: _GrowingSet,
    first: int,
    end: int,
    pricing: _Pricing,
    random: Array,
) -> int:
    """Tries a new set in each of these places. Returns the pairs of ones that it looked at."""
    pairs, members = 0, growth.members
    for place in range(first, end):
        old, old_size, model = sets.members[place], sets.sizes[place], place
        _place(cells, sets, place, int64(-1), pricing.level)
        if pricing.may_borrow and (old_size == 0 or random_below(random, int64(4)) == 0):
            model = random_below(random, end)
        given, divisor = _sample(sets, model, members, random)
        size, looks = _grow(cells, growth, given, divisor, pricing, random)
        profit = _profit(cells, members, size, divisor, pricing)
        is_better = old_size == 0 or profit > _profit(
            cells, old, old_size, sets.divisors[place], pricing
        )
        if is_better and 2 * size > pricing.rank * (divisor + 1):
            for at in range(size):
                old[at] = members[at]
            sets.sizes[place], sets.divisors[place] = size, divisor
        _place(cells, sets, place, int64(1), pricing.level)
        pairs += looks + 5 * size * size
    return pairs


class SetPacking:
    def __init__(self, table: WeightedTable, seed: int) -> None:
        self._table, self._random = table, random_state(seed)
        self._cells, self._sets = _unloaded_cells(table), _empty_sets(table)
        ones, (max_sets, largest) = len(table.matrix.ones), self._sets.members.shape
        count = min(ones, _SAMPLE + _SAMPLE_PER_RANK * table.rank)
        members, candidates = np.zeros(largest, np.int64), np.zeros(count, np.int64)
        self._growth = _GrowingSet(members, candidates, np.zeros(count))
        self._used = min(max_sets, max(ones // (8 * table.rank), 1))
        self._next = self._passes = 0
        self._pricing = _Pricing(table.rank, float(LOAD), 1.0, False)
        self._reprice()

    def advance(self, dtime: int) -> int:
        """Rebuilds some sets, for about this dtime, and returns the dtime spent."""
        cells, pricing = self._cells, self._pricing
        pair_dtime = _PAIR_DTIME * (1 if cells.loads.size < _CACHED_CELLS else 3)
        each = pair_dtime * len(self._growth.candidates) * (pricing.rank + 2)
        end = min(self._next + dtime // each + 1, self._used)
        pairs = _rebuild(cells, self._sets, self._growth, self._next, end, pricing, self._random)
        self._next = end % self._used
        if self._next:
            return int(pairs) * pair_dtime
        self._passes += 1
        if self._passes % _PASSES == 0 and 2 * self._used <= len(self._sets.sizes):
            self._double()
        self._reprice()
        return int(pairs) * pair_dtime + 10 * cells.loads.size + 10**5

    def sets(self) -> list[list[int]]:
        """Each as its divisor, and then its ones."""
        return [[int(b), *row[:size].tolist()] for row, size, b in zip(*self._sets) if size]

    def bound(self) -> tuple[int, Fraction]:
        """The least error in units, and the price p per load that proves it.

        A wrong cell costs at least p * load - max(p * load - cost, 0). The best p is the cost per
        load of the last cell that a fractional knapsack takes.
        """
        table, need = self._table, self._need()
        if not need:
            return 0, Fraction(0)
        can_be_wrong = table.cells == ONE if table.goal.undercover else True
        rows, cols = np.nonzero((self._cells.loads > 0) & can_be_wrong)
        loads = self._cells.loads[rows, cols].astype(np.int64)
        costs = np.where(table.cells[rows, cols] == ONE, *table.costs)
        costs *= table.weights.rows[rows] * table.weights.cols[cols]
        order = np.argsort(costs / loads, kind="stable")
        last = order[np.searchsorted(np.cumsum(loads[order]), need)]
        price = Fraction(int(costs[last]), int(loads[last]))
        is_cheap = costs / loads <= 1.001 * float(price)  # the others are surely not overloaded
        loads, costs = loads[is_cheap].astype(object), costs[is_cheap].astype(object)
        over = loads * price.numerator - costs * price.denominator
        return math.ceil(price * need - Fraction(over[over > 0].sum(), price.denominator)), price

    def _need(self) -> int:
        """The load that the wrong cells must have."""
        _, sizes, divisors = self._sets
        excess = 2 * sizes - self._pricing.rank * (divisors + 1)
        return LOAD // 2 * int(excess[sizes > 0].sum())

    def _double(self) -> None:
        """Every set gets a copy. As the two drift apart, they share the load twice as finely."""
        for part in self._sets:
            part[self._used : 2 * self._used] = part[: self._used]
        self._cells.loads[:] *= 2
        self._used *= 2

    def _reprice(self) -> None:
        """The greatest relative load gets the price 1, and an error its mean price so far."""
        cells, need, (rank, level, error_value, _) = self._cells, self._need(), self._pricing
        relative = (cells.loads + _LOOK_AHEAD).astype(np.float32) * cells.inverse_costs
        if need:
            level = float(relative.max(where=cells.loads > 0, initial=0))
        prices = np.minimum(relative / np.float32(level), _STEEPEST)
        for _ in range(_SQUARINGS):
            prices *= prices
        cells.one_prices[:] = prices[tuple(cells.ones.T)]
        cells.zero_prices[:] = np.where(self._table.cells == ZERO, prices, np.inf)
        if need:
            error_value = float((prices * cells.loads).sum(dtype=float)) / need
        self._pricing = _Pricing(rank, level, error_value, self._passes > 0)


def _unloaded_cells(table: WeightedTable) -> _LoadedCells:
    ones, shape = table.matrix.ones, table.matrix.shape
    inverse_costs = np.outer(*(1 / side.astype(np.float32) for side in table.weights))
    inverse_costs[table.cells != ONE] *= (
        0 if table.goal.undercover else 1 / float(table.goal.zero_cost)
    )
    one_prices, zero_prices = np.zeros(len(ones), np.float32), np.zeros(shape, np.float32)
    return _LoadedCells(ones, np.zeros(shape, np.int32), inverse_costs, one_prices, zero_prices)


def _empty_sets(table: WeightedTable) -> _PackedSets:
    largest = min(*table.matrix.shape, 2 * _MAX_DIVISOR * (table.rank + 1))
    members = min(_MAX_MEMBERS, _MEMBERS_PER_ONE * table.all_ones)
    count = max(members // min(largest, 2 * (table.rank + 1)), 1)
    return _PackedSets(
        np.zeros((count, largest), np.int64), np.zeros(count, np.int64), np.ones(count, np.int64)
    )
