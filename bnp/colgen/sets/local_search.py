"""A local search for improving sets, from the sets in use. Finding none proves nothing.

Under the duals y a set C weighs the sum over its holders i of max(0, y(i, C) - a_i), less b(C),
which is its best biclique. A move takes one col in or out, and leads to the best set that has not
been seen. The same search runs on the transpose, from each set's best rows: there one move can
change many cols.
"""

import numpy as np

from bnp.colgen.sets.grid import ColSets, Found, Grid, Prices, list_holders, row_weight
from bnp.search.run import Run
from bnp_runtime.arrays import Array
from bnp_runtime.jit import helper, inlined, kernel, lowest_bit
from bnp_runtime.workers import Shared, releases_gil

_PATIENCE = 3  # moves without a new record, after which a search ends; 1 misses much
_MAX_MOVES = 12  # per search, on average
_TASK_STARTS = 200  # a few milliseconds
_ROOM = 4  # the local optima may have so many times the lines of the starts
_CELL_DTIME, _MOVE_DTIME = 2, 300


@inlined
def _slot(seen: Array, name: int) -> int:
    """Where a name is in a hash table, or where it would go."""
    slot = name & (len(seen) - 1)
    while seen[slot] != 0 and seen[slot] != name:
        slot = (slot + 1) & (len(seen) - 1)
    return slot


@inlined
def _weigh_moves(grid: Grid, prices: Prices, cols: Array, weights: Array, without: Array) -> int:
    """For each col, what the rows earn with that col taken in or out. Returns the cells seen."""
    cells, y = len(weights), prices.y
    for col in range(len(weights)):
        weights[col] = 0.0
    for place in range(len(cols)):
        without[place] = 0.0
    for word in range(grid.holders.shape[1]):
        holds, lacks_one = np.int64(-1), np.int64(0)
        for col in cols:
            lacks_one = (lacks_one & grid.holders[col, word]) | (holds & ~grid.holders[col, word])
            holds &= grid.holders[col, word]
        while holds:
            row = 64 * word + lowest_bit(holds)
            holds &= holds - 1
            weight = row_weight(grid, prices, row, cols)
            for place in range(len(cols)):
                without[place] += max(weight - y[grid.numbers[row, cols[place]]], 0.0)
            for at in range(np.uint64(grid.row_start[row]), np.uint64(grid.row_start[row + 1])):
                weights[grid.col_of[at]] += max(weight + y[grid.number_of[at]], 0.0)
            cells += grid.row_start[row + 1] - grid.row_start[row] + 2 * len(cols)
        for place in range(len(cols) if len(cols) > 1 else 0):
            joining = lacks_one & ~grid.holders[cols[place], word]
            while joining:
                without[place] += max(
                    row_weight(grid, prices, 64 * word + lowest_bit(joining), cols), 0
                )
                joining &= joining - 1
                cells += len(cols)
    for place in range(len(cols)):
        weights[cols[place]] = without[place] if len(cols) > 1 else 0.0
    return cells


@inlined
def _toggle(cols: Array, size: int, col: int) -> int:
    """Takes a col in or out of the first `size`, and returns their new number."""
    for place in range(size):
        if cols[place] == col:
            cols[place] = cols[size - 1]
            return size - 1
    cols[size] = col
    return size + 1


@helper
def _table_of(names: Array, room: int) -> Array:
    size = 2
    while size < 2 * (len(names) + room):
        size *= 2
    seen = np.zeros(size, np.int64)
    for name in names:
        seen[_slot(seen, name)] = name
    return seen


@kernel
def _improve(
    grid: Grid, prices: Prices, starts: ColSets, known: Array, floor: float, optima: Found
) -> tuple[int, int]:
    """The best set above `floor` of each search. Returns their number, and the dtime."""
    width, moves_left = len(grid.codes), _MAX_MOVES * (len(starts.start) - 1)
    seen, cols = _table_of(known, moves_left), np.empty(width, np.int64)
    weights, without = np.empty(width), np.empty(width)
    count, dtime = 0, len(known)
    for number in range(len(starts.start) - 1):
        size, name, record, failures = 0, np.int64(0), floor, 0
        for col in starts.lines[starts.start[number] : starts.start[number + 1]]:
            cols[size], size, name = col, size + 1, name ^ grid.codes[col]
        while failures < _PATIENCE and moves_left > 0:
            dtime += _MOVE_DTIME + _CELL_DTIME * _weigh_moves(
                grid, prices, cols[:size], weights, without
            )
            cost = 0.0
            for col in cols[:size]:
                cost += prices.cols[col]
                if weights[col] > 0:
                    weights[col] += 2 * prices.cols[col]  # it would go out, and save its cost
            best, weight = -1, -np.inf
            for col in range(width):
                net = weights[col] - prices.cols[col] - cost
                is_better = weights[col] > 0 and net > weight
                if is_better and seen[_slot(seen, name ^ grid.codes[col])] == 0:
                    best, weight = col, net
            if best < 0:
                break
            size, name, moves_left = (
                _toggle(cols, size, best),
                name ^ grid.codes[best],
                moves_left - 1,
            )
            seen[_slot(seen, name)] = name
            first = optima.sets.start[count]
            if weight <= record or first + size > len(optima.sets.lines):
                failures += 1
                continue
            record, optima.weights[count], optima.sets.start[count + 1] = (
                weight,
                weight,
                first + size,
            )
            for place in range(size):
                optima.sets.lines[first + place] = cols[place]
        count += int(record > floor)
    return count, dtime


@kernel
def _list_best_rows(grid: Grid, prices: Prices, sets: ColSets, out: ColSets) -> None:
    """Counts them, and lists them if there is room. A set that gains nowhere gets its last row."""
    holders, end = np.empty(len(grid.numbers), np.int64), 0
    for number in range(len(sets.start) - 1):
        cols = sets.lines[sets.start[number] : sets.start[number + 1]]
        count = list_holders(grid, cols, holders)
        for place in range(count):
            is_last_chance = place + 1 == count and end == out.start[number]
            if is_last_chance or row_weight(grid, prices, holders[place], cols) > 0:
                if end < len(out.lines):
                    out.lines[end] = holders[place]
                end += 1
        out.start[number + 1] = end


def best_rows(grid: Grid, prices: Prices, sets: ColSets) -> ColSets:
    """Of each set, the holders of positive weight."""
    start = np.zeros(sets.size + 1, np.int64)
    _list_best_rows(grid, prices, sets, ColSets(np.empty(0, np.int64), start))
    rows = ColSets(np.empty(start[-1], np.int64), start)
    _list_best_rows(grid, prices, sets, rows)
    return rows


def maximal(grids: tuple[Grid, Grid], equations: int, sets: ColSets) -> ColSets:
    """Each set with all further cols that its holders have."""
    prices = Prices(np.ones(equations + 1), *map(np.zeros, grids[0].numbers.shape))
    return best_rows(grids[1], prices.transposed(), best_rows(grids[0], prices, sets))


@releases_gil
def local_sets_task(
    grids: tuple[Grid, Grid], side: int, prices: Prices, starts: ColSets, known: Array, floor: float
) -> tuple[Found, int]:
    """`starts` and `known` are of the side's own grid; what is found is always sets of cols."""
    grid, prices = grids[side], prices.transposed() if side else prices
    lines = np.empty(_ROOM * len(starts.lines) + len(grid.codes), np.int64)
    start, weights = np.zeros(starts.size + 1, np.int64), np.zeros(starts.size)
    count, dtime = _improve(
        grid, prices, starts, known, floor, Found(ColSets(lines, start), weights)
    )
    optima = ColSets(lines[: start[count]], start[: count + 1])
    return Found(best_rows(grid, prices, optima) if side else optima, weights[:count]), dtime


def searched_locally(
    grids: Shared, prices: Prices, sets: ColSets, chosen: Array, floor: float, run: Run
) -> Found:
    """New sets that weigh more than `floor`, from the chosen ones of `sets`."""
    tasks = []
    for side, own in enumerate((sets, best_rows(grids.value[0], prices, sets))):
        known = own.names(grids.value[side])
        for some in np.array_split(chosen, 1 + len(chosen) // _TASK_STARTS):
            tasks.append((side, prices, own.selected(some), known, floor))
    found, works = zip(*run.workers.map(local_sets_task, grids, tasks, run.deadline))
    run.spend(sum(works))
    return Found.joined(found)
