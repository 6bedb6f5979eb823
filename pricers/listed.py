"""Exact pricing with costs on lines: `conditional`'s problem within each of many submatrices.

In each one, the lines that cannot earn their cost are dropped first. A minimum cut bounds what is
left, and solves it if no weight is negative and no condition applies. Otherwise a branch and bound
does. Tasks have bounded dtime, and no result depends on the workers.
"""

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from bnp_runtime.arrays import Array, joined
from bnp_runtime.deadline import Deadline
from bnp_runtime.jit import helper, int64, kernel
from bnp_runtime.workers import Shared, Workers, releases_gil
from pricers.conditional import DTIME_PER_VISIT, MINUS_INFINITY, Conditioned, branch_and_bound
from pricers.min_cut import min_cut
from pricers.node import IN, OPEN

_FIRST_VISITS = 10**6  # for one submatrix; nearly all searches end within it
_TASK_VISITS = 3 * 10**7  # of a longer search
_TASKS = 8  # of one search at a time; never the number of workers
_TASK_CELLS = 10**6  # submatrices are bundled into tasks of some milliseconds
_START_VISITS = 200  # what setting out on a submatrix costs


class Submatrices(NamedTuple):
    """Their rows and their cols, end to end."""

    rows: Array
    row_start: Array
    cols: Array
    col_start: Array

    def bundles(self) -> list["Submatrices"]:
        cells = np.diff(self.row_start) * np.diff(self.col_start) + _START_VISITS
        cuts = np.flatnonzero(np.diff(cells.cumsum() // _TASK_CELLS, prepend=-1, append=-1))
        return [self._between(first, end) for first, end in itertools.pairwise(cuts.tolist())]

    def _between(self, first: int, end: int) -> "Submatrices":
        rows, cols = self.row_start[first : end + 1], self.col_start[first : end + 1]
        return Submatrices(
            self.rows[rows[0] : rows[-1]],
            rows - rows[0],
            self.cols[cols[0] : cols[-1]],
            cols - cols[0],
        )


class Restricted(NamedTuple):
    """The problem within one submatrix."""

    problem: Conditioned
    rows: Array  # of the matrix
    cols: Array
    is_transposed: bool  # so that the search branches on the shorter side


class Optima(NamedTuple):
    rows: list[Array]  # of some submatrices above the threshold, the best first
    values: Array
    bound: int | None  # if the search is complete: the best value, or else the threshold


@helper
def _earning(problem: Conditioned, rows: Array, cols: Array) -> tuple[Array, Array, int]:
    """Drops lines whose positive weights do not exceed their cost, and counts the visits. A row
    stays if a condition asks for it."""
    is_wanted = np.zeros(len(problem.weights) if len(problem.conditions) else 0, np.bool_)
    for at in range(len(problem.conditions)):
        is_wanted[problem.conditions[at, 2]] |= problem.conditions[at, 3] == IN
    rows, cols, visits = rows.astype(np.int64), cols.astype(np.int64), _START_VISITS
    earned = np.empty(len(cols), np.int64)
    while True:
        height = width = 0
        visits += 2 * len(rows) * len(cols)
        earned.fill(0)
        for row in rows:
            line, total = problem.weights[row], 0
            for j in range(len(cols)):
                total += max(line[cols[j]], 0)
            if total > problem.row_costs[row] or (len(is_wanted) > 0 and is_wanted[row]):
                rows[height], height = row, height + 1
                for j in range(len(cols)):
                    earned[j] += max(line[cols[j]], 0)
        for j in range(len(cols)):
            if earned[j] > problem.col_costs[cols[j]]:
                cols[width], width = cols[j], width + 1
        if width == len(cols):
            return rows[:height], cols, visits
        rows, cols = rows[:height], cols[:width]


@helper
def _place_of(lines: Array, line: int) -> int:
    for place in range(len(lines)):
        if lines[place] == line:
            return place
    return -1


@kernel
def restricted(problem: Conditioned, listed: Submatrices, number: int) -> tuple[Restricted, int]:
    """Also returns the cells visited."""
    rows, cols, visits = _earning(
        problem,
        listed.rows[listed.row_start[number] : listed.row_start[number + 1]],
        listed.cols[listed.col_start[number] : listed.col_start[number + 1]],
    )
    weights = np.empty((len(rows), len(cols)), np.int64)
    row_costs, col_costs = np.empty(len(rows), np.int64), np.empty(len(cols), np.int64)
    for j in range(len(cols)):
        col_costs[j] = problem.col_costs[cols[j]]
    for i in range(len(rows)):
        row_costs[i] = problem.row_costs[rows[i]]
        for j in range(len(cols)):
            weights[i, j] = problem.weights[rows[i], cols[j]]
    conditions, count = np.empty_like(problem.conditions), 0
    for given in problem.conditions:
        i, j = _place_of(rows, given[0]), _place_of(cols, given[1])
        if i < 0 or j < 0:
            continue
        r = _place_of(rows, given[2])
        if r >= 0:
            conditions[count, 0], conditions[count, 1], conditions[count, 2] = i, j, r
            conditions[count, 3], count = given[3], count + 1
        elif given[3] == IN and weights[i, j] != MINUS_INFINITY:
            weights[i, j] = problem.disobeying
    is_transposed = count == 0 and len(rows) > len(cols)
    if is_transposed:
        weights, row_costs, col_costs = weights.T.copy(), col_costs, row_costs
    inner = Conditioned(weights, row_costs, col_costs, conditions[:count], problem.disobeying)
    return Restricted(inner, rows, cols, is_transposed), visits + 10 * len(conditions)


@kernel
def rows_of(part: Restricted, best: Array) -> Array:
    """The rows of the matrix, from a mask over the lines that the search branches on."""
    problem, rows, count = part.problem, np.empty_like(part.rows), 0
    for place in range(len(rows)):
        if part.is_transposed:
            total = -problem.col_costs[place]
            for i in range(len(best)):
                if best[i]:
                    total = max(total + problem.weights[i, place], MINUS_INFINITY)
            is_in = total > 0
        else:
            is_in = best[place]
        if is_in:
            rows[count], count = part.rows[place], count + 1
    return rows[:count]


@helper
def _has_negative(weights: Array) -> bool:
    least = 0
    for line in weights:
        for weight in line:
            least = min(least, weight)
    return least < 0


@helper
def solve_briefly(problem: Conditioned, threshold: int, best: Array) -> tuple[int, bool, int]:
    """A value above the threshold, whose rows it marks in `best`, or else the threshold; whether
    that is proved the best; and the cells visited."""
    if len(best) == 0:
        return threshold, True, 0
    bound, visits = min_cut(problem.weights, problem.row_costs, problem.col_costs, threshold, best)
    if bound <= threshold or (len(problem.conditions) == 0 and not _has_negative(problem.weights)):
        return max(bound, threshold), True, visits
    root = np.full((1, len(best)), OPEN, np.int8)
    value, rest, more = branch_and_bound(problem, root, threshold, int64(_FIRST_VISITS), best)
    return value, len(rest) == 0, visits + more


@kernel
def _solve_each(
    problem: Conditioned, listed: Submatrices, threshold: int, values: Array, is_open: Array
) -> tuple[Array, Array, int]:
    """Returns the best rows of each, end to end, where each starts, and the cells visited."""
    rows, starts, visits = np.empty(len(listed.rows), np.int64), np.zeros_like(listed.row_start), 0
    for number in range(len(values)):
        part, first = restricted(problem, listed, int64(number))
        best = np.zeros(len(part.problem.weights), np.bool_)
        values[number], is_solved, more = solve_briefly(part.problem, threshold, best)
        is_open[number], visits, end = not is_solved, visits + first + more, starts[number]
        if values[number] > threshold:
            for row in rows_of(part, best):
                rows[end], end = row, end + 1
        starts[number + 1] = end
    return rows, starts, visits


@releases_gil
def listed_task(
    bundles: Sequence[Submatrices], place: int, problem: Conditioned, threshold: int, most: int
) -> tuple[Array, list[Array], Array, Array, int]:
    """The best values with their rows, the submatrices that are left open, those that are open
    or above the threshold, and the visits."""
    count = len(bundles[place].row_start) - 1
    values, is_open = np.zeros(count, np.int64), np.zeros(count, bool)
    rows, starts, visits = _solve_each(problem, bundles[place], threshold, values, is_open)
    above = np.flatnonzero(values > threshold)
    suspects = np.r_[above[np.argsort(-values[above])], np.flatnonzero(is_open)]
    above = above[np.unique(-values[above], return_index=True)[1][:most]]  # many are found twice
    found = [rows[starts[number] : starts[number + 1]].copy() for number in above.tolist()]
    return values[above], found, np.flatnonzero(is_open), suspects, visits


@releases_gil
def subtree_task(
    problem: Conditioned, nodes: Array, threshold: int
) -> tuple[int, Array, Array, int]:
    best = np.zeros(len(problem.weights), bool)
    value, rest, visits = branch_and_bound(problem, nodes, threshold, _TASK_VISITS, best)
    return value, best, rest, visits


class ListedPricer:
    """For problems in which every submatrix of finite weight lies within one of `listed`."""

    def __init__(self, listed: Submatrices, workers: Workers, spend: Callable[[int], None]) -> None:
        self.bundles = Shared(listed.bundles())
        self.dtime = DTIME_PER_VISIT * len(listed.rows) * _START_VISITS  # of the last brief search
        self.suspects: list[tuple[Submatrices, Array]] = []  # that it did not clear
        self._workers, self._spend = workers, spend

    def search(
        self, problem: Conditioned, threshold: int, most: int, deadline: Deadline, insists: bool
    ) -> Optima:
        """At most `most` submatrices above a threshold of 0 or more. If it `insists`, it goes on
        until it has one or a proof that there is none."""
        bundles = self.bundles.value
        tasks = [(place, problem, threshold, most) for place in range(len(bundles))]
        parts = self._workers.map(listed_task, self.bundles, tasks, deadline)
        self.dtime = DTIME_PER_VISIT * sum(part[4] for part in parts)
        self.suspects = [(bundle, part[3]) for bundle, part in zip(bundles, parts)]
        self._spend(self.dtime)
        values, rows = joined([part[0] for part in parts]), [r for part in parts for r in part[1]]
        places = np.unique(-values, return_index=True)[1][:most]
        optima = Optima([rows[place] for place in places], values[places], None)
        left = [(bundle, n) for bundle, part in zip(bundles, parts) for n in part[2].tolist()]
        if left and (optima.rows or not insists):
            return optima
        for bundle, number in left:
            found = self._exhaust(restricted(problem, bundle, number)[0], threshold, deadline)
            if found:
                return Optima([rows for _, rows in found], np.array([v for v, _ in found]), None)
        return optima._replace(bound=int(values.max(initial=threshold)))

    def _exhaust(
        self, part: Restricted, threshold: int, deadline: Deadline
    ) -> list[tuple[int, Array]]:
        shared, found = Shared(part.problem), list[tuple[int, Array]]()
        nodes = np.full((1, len(part.problem.weights)), OPEN, np.int8)
        while len(nodes) and not found:
            tasks = [(nodes[n::_TASKS].copy(), threshold) for n in range(min(_TASKS, len(nodes)))]
            values, masks, rests, visits = zip(
                *self._workers.map(subtree_task, shared, tasks, deadline)
            )
            found = [
                (value, rows_of(part, best))
                for value, best in zip(values, masks)
                if value > threshold
            ]
            nodes = np.concatenate(rests)
            self._spend(DTIME_PER_VISIT * sum(visits))
        return found
