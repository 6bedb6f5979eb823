"""The search for fooling sets: demands of which no two share a biclique.

Two demands *conflict* if some biclique meets both. A tabu search adds the demands that conflict
with no member, and otherwise swaps one in for the members that it conflicts with. Memory is linear
in the non-zero cells.
"""

from typing import NamedTuple

import numpy as np

from bnp.model.matrix import Matrix, Pattern
from bnp_runtime.arrays import Array
from bnp_runtime.jit import inlined, int64, kernel, random_below

_SIZE, _WEIGHT, _BEST_SIZE, _BEST_WEIGHT, _WAITING, _STEP, _DTIME = range(7)  # places in `numbers`
_FORCE_EVERY = 200  # steps between two demands that enter at a loss, to leave a plateau


class _FoolingState(NamedTuple):
    """A demand is named by the number of its cell in `pattern`; an edge by its first cell."""

    pattern: Pattern
    weights: Array  # per cell; 0 where it names no demand
    loads: Array  # per cell: the weight of the members that it conflicts with
    place_of: Array  # per cell: its place in `members`, or -1
    banned_until: Array  # per cell: the step after which it may enter again
    is_waiting: Array
    waiting: Array  # a stack of the demands that may have no load
    members: Array
    best: Array
    numbers: Array
    random: Array
    is_graph: bool


@inlined
def _name_edges(mirror: Array, found: Array, count: int, is_listed: Array) -> int:
    """Replaces each cell by the first of its edge, without repeats. Returns how many remain."""
    kept = 0
    for place in range(count):
        edge = min(found[place], mirror[found[place]])
        if not is_listed[edge]:
            found[kept], is_listed[edge] = edge, 1
            kept += 1
    for place in range(kept):
        is_listed[found[place]] = 0
    return kept


@inlined
def _list_conflicts(state: _FoolingState, demand: int, found: Array, marks: Array) -> int:
    """Lists the demands that conflict with this one, itself too. `marks` is and stays all zero."""
    pattern = state.pattern
    row_start, col_of, is_one = pattern.row_start, pattern.col_of, pattern.is_one
    row, col, count, dtime = pattern.row_of[demand], col_of[demand], 0, 20
    for cell in range(row_start[row], row_start[row + 1]):
        marks[col_of[cell]] = 1
    for place in range(pattern.col_start[col], pattern.col_start[col + 1]):
        other = pattern.row_of[pattern.by_col[place]]
        dtime += 4 + 2 * (row_start[other + 1] - row_start[other])
        for cell in range(row_start[other], row_start[other + 1]):
            found[count] = cell
            count += marks[col_of[cell]] & is_one[cell]
    for cell in range(row_start[row], row_start[row + 1]):
        marks[col_of[cell]] = 0
    if state.is_graph:  # the pattern is symmetric, so `by_col` sends each cell to its mirror image
        dtime += 4 * count
        count = _name_edges(pattern.by_col, found, count, marks)
    state.numbers[_DTIME] -= dtime
    return count


@inlined
def _choose(state: _FoolingState) -> int:
    """From a random place on, the first demand that enters without a loss; else the least loss."""
    weights, loads, step = state.weights, state.loads, state.numbers[_STEP]
    bearable = 1 if step % _FORCE_EVERY else 3  # the load, in units of its own weight
    cell = random_below(state.random, len(weights))
    chosen, least_loss, scanned = -1, 2**62, 0
    while scanned < len(weights):
        loss = loads[cell] - bearable * weights[cell]
        if loss < least_loss and weights[cell] and state.place_of[cell] < 0:
            if state.banned_until[cell] < step:
                chosen, least_loss = cell, loss
                if loss <= 0:
                    break
        cell = cell + 1 if cell + 1 < len(weights) else 0
        scanned += 1
    state.numbers[_DTIME] -= scanned
    return chosen


@inlined
def _leave(state: _FoolingState, demand: int, found: Array, marks: Array) -> None:
    numbers, place_of, weight = state.numbers, state.place_of, state.weights[demand]
    numbers[_SIZE] -= 1
    numbers[_WEIGHT] -= weight
    last = state.members[numbers[_SIZE]]
    state.members[place_of[demand]], place_of[last] = last, place_of[demand]
    place_of[demand] = -1
    state.banned_until[demand] = numbers[_STEP] + 2 + random_below(state.random, 10)
    for other in found[: _list_conflicts(state, demand, found, marks)]:
        state.loads[other] -= weight
        if state.loads[other] == 0 and not state.is_waiting[other]:
            state.waiting[numbers[_WAITING]], state.is_waiting[other] = other, True
            numbers[_WAITING] += 1


@inlined
def _enter(state: _FoolingState, demand: int, found: Array, marks: Array, displaced: Array) -> None:
    numbers, weight, leaving = state.numbers, state.weights[demand], 0
    for other in found[: _list_conflicts(state, demand, found, marks)]:
        state.loads[other] += weight
        if state.place_of[other] >= 0:
            displaced[leaving] = other
            leaving += 1
    state.members[numbers[_SIZE]], state.place_of[demand] = demand, numbers[_SIZE]
    numbers[_SIZE] += 1
    numbers[_WEIGHT] += weight
    for other in displaced[:leaving]:
        _leave(state, other, found, marks)


@kernel
def _search(state: _FoolingState, target: int, flag: Array) -> None:
    numbers, cells = state.numbers, len(state.weights)
    marks = np.zeros(max(cells, len(state.pattern.col_start)), np.uint8)  # by col, or by edge
    found, displaced = np.empty(cells + 1, np.int64), np.empty(len(state.members), np.int64)
    while not flag[0]:
        if numbers[_WAITING]:
            numbers[_WAITING] -= 1
            demand = int64(state.waiting[numbers[_WAITING]])
            state.is_waiting[demand] = False
            if state.loads[demand]:
                continue
        else:
            size, weight = numbers[_SIZE], numbers[_WEIGHT]
            if (size, weight) > (numbers[_BEST_SIZE], numbers[_BEST_WEIGHT]):
                numbers[_BEST_SIZE], numbers[_BEST_WEIGHT] = size, weight
                for place in range(size):
                    state.best[place] = state.members[place]
            if numbers[_DTIME] <= 0 or numbers[_BEST_SIZE] >= target:
                return
            numbers[_STEP] += 1
            demand = _choose(state)
            if demand < 0:
                continue
        _enter(state, demand, found, marks, displaced)


class FoolingSearch:
    """Looks for the largest fooling set and, among those, for the one with the largest bonus.

    `bonus` has a whole number, 0 or more, for each of `matrix.demands`. There is at least one.
    """

    def __init__(self, matrix: Matrix, random: Array, bonus: Array | None = None) -> None:
        pattern = matrix.pattern
        is_demand = pattern.is_one
        if matrix.is_graph:
            is_demand = is_demand & (pattern.row_of < pattern.col_of)
        weights = is_demand.astype(np.int32)
        if bonus is not None:
            weights[is_demand] += bonus + 4 * bonus.max()  # so that size matters most
        reach = (
            np.diff(pattern.row_start)[pattern.row_of] * np.diff(pattern.col_start)[pattern.col_of]
        )
        order = np.argsort(-reach, kind="stable")  # the stack gives the loneliest ones first
        waiting = order[is_demand[order]].astype(np.int32)
        numbers = np.zeros(_DTIME + 1, np.int64)
        numbers[_WAITING] = len(waiting)
        self._state = _FoolingState(
            pattern=pattern,
            weights=weights,
            loads=np.zeros_like(weights),
            place_of=np.full_like(weights, -1),
            banned_until=np.zeros_like(weights),
            is_waiting=is_demand.copy(),
            waiting=waiting,
            members=np.zeros(min(matrix.shape) + 1, np.int64),
            best=np.zeros(min(matrix.shape), np.int64),
            numbers=numbers,
            random=random,
            is_graph=matrix.is_graph,
        )

    def __len__(self) -> int:
        return int(self._state.numbers[_BEST_SIZE])

    def run(self, target: int, dtime: int, flag: Array) -> None:
        """Goes on until the set has `target` members or the dtime is spent."""
        self._state.numbers[_DTIME] = dtime
        _search(self._state, target, flag)

    def ones(self) -> list[list[int]]:
        """The best set so far, as rows of `matrix.demands`."""
        pattern, cells = self._state.pattern, np.sort(self._state.best[: len(self)])
        return np.stack([pattern.row_of[cells], pattern.col_of[cells]], axis=1).tolist()
