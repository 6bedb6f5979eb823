"""One round of pricing over all subproblems: weights in, improving submatrices and a bound out."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from bnp_runtime import jit
from bnp_runtime.arrays import Array, joined
from bnp_runtime.deadline import Deadline
from bnp_runtime.jit import random_state
from bnp_runtime.workers import Shared, Workers, releases_gil
from pricers.branch_bound import search
from pricers.enumeration import CLEAR, SUSPECT, maximise_each
from pricers.exact import SMALL_ROWS
from pricers.local_search import improve_all, local_search
from pricers.node import OPEN
from pricers.subproblems import (
    Choice,
    PricingProblem,
    PricingProblems,
    choose,
    complete,
    pack,
    subproblem_weights,
)

TOLERANCE = 1e-8  # ten times the LP's own, so that the LP always wants a column that beats it
_SEARCHES = 64  # per subproblem and unit of effort
_KEEP = 10  # columns per subproblem and round
_TASK_CELLS = 300_000  # small subproblems are bundled into tasks of about ten milliseconds
_TASK_DTIME = 10**9  # searches times cells in one task: a few tenths of a second
_MIN_TASK_DTIME = _TASK_DTIME // 40  # subproblems with less share a task
# The fixed cost of a subproblem and of a search, as cells.
_SUBPROBLEM_CELLS, _SEARCH_CELLS = 20, 4000
# Per cell and round: of any subproblem, and besides of a large one.
_ENUMERATION_DTIME, _SAMPLE_DTIME = 40, 400
_SEARCHES_PER_START = 4  # fewer leave most starts untried


class Priced(NamedTuple):
    choices: list[Choice]  # best first
    bound: float  # proved for every submatrix of every subproblem; infinite if any was only sampled


@releases_gil
def enumeration_task(
    subproblems: PricingProblems, numbers: Array, weights: Array, floor: float
) -> tuple[Array, ...]:
    return maximise_each(subproblems, numbers, weights, floor)


@releases_gil
def local_search_task(
    subproblems: PricingProblems,
    jobs: list[tuple[int, Array, int]],
    weights: Array,
    floor: float,
    grow: bool,
    seeds: tuple[int, ...],
) -> list[Choice]:
    random, choices = random_state(*seeds), []
    for number, starts, searches in jobs:
        matrix = subproblem_weights(subproblems, number, weights)
        for rows in local_search(matrix, starts, searches, floor, _KEEP, random):
            choices.append(complete(subproblems, number, rows, weights, grow))
    return choices


def milp_task(
    subproblems: PricingProblems, number: int, weights: Array, floor: float, seconds: float
) -> list[Choice]:
    from pricers.milp import solve_milp

    found = solve_milp(subproblem_weights(subproblems, number, weights), floor, seconds)
    return [choose(subproblems, number, rows, cols, len(weights)) for rows, cols in found]


def _compile_share() -> None:
    """What a spare process compiles while the caller compiles the local search and the
    enumeration."""
    jit.ALLOWANCE = 0
    one = np.ones(1, np.int64)
    root, no_group = np.full((1, 2), OPEN, np.int8), np.zeros((0, 1), np.int32)
    search(np.ones((1, 1)), no_group, root, 0.0, False, 1)
    complete(
        pack([PricingProblem(np.zeros((1, 1), np.int32), one, one)]), 0, one, np.ones(1), False
    )


class RoundPricer:
    """Solves small subproblems exactly and samples large ones. `grow` says that weights are >=
    0."""

    def __init__(
        self,
        subproblems: PricingProblems,
        grow: bool,
        workers: Workers,
        deadline: Deadline,
        seed: int,
    ) -> None:
        self._subproblems, self._shared, self._grow = subproblems, Shared(subproblems), grow
        self._workers, self._deadline, self._seed = workers, deadline, seed
        self._heights, self._cells = np.diff(subproblems.row_start), np.diff(subproblems.cell_start)
        self._small = np.flatnonzero(self._heights <= SMALL_ROWS)
        large = np.flatnonzero(self._heights > SMALL_ROWS)
        self.large: list[int] = large[np.argsort(-self._cells[large], kind="stable")].tolist()
        bundle = np.cumsum(self._cells[self._small] + _SUBPROBLEM_CELLS) // _TASK_CELLS
        self._bundles = np.split(self._small, np.flatnonzero(np.diff(bundle)) + 1)
        self._calls = 0
        if self.large and not search.is_ready:
            workers.meanwhile(_compile_share)
            improve_all.expect_dtime()
        self.dtime = int(
            _ENUMERATION_DTIME * self._cells.sum() + _SAMPLE_DTIME * self._cells[large].sum()
        )

    def price(
        self,
        weights: Array,
        floor: float,
        most: int,
        starts: Mapping[int, Sequence[Array]],
        effort: int,
    ) -> Priced:
        """At most `most` submatrices above `floor`. `starts` holds promising rows per
        subproblem."""
        self._calls += 1
        searches = [
            (jobs, weights, floor, self._grow, (self._seed, self._calls, index))
            for index, jobs in enumerate(self._search_jobs(starts, effort))
        ]
        # First, because the enumeration would wait for the search that is being compiled meanwhile.
        searched_locally = self._workers.map(
            local_search_task, self._shared, searches, self._deadline
        )

        values, bounds, masks = self._price_exactly(weights, floor)
        choices = []
        for place in np.argsort(-values, kind="stable")[:most]:
            if values[place] > floor + TOLERANCE:
                number = int(self._small[place])
                rows = masks[place] >> np.arange(self._heights[number]) & 1
                choices.append(complete(self._subproblems, number, rows, weights, self._grow))
        choices += [choice for found in searched_locally for choice in found]
        bound = math.inf if self.large else float(bounds.max(initial=0))
        return Priced(_max_weight(choices, weights, floor)[:most], bound)

    def suspects(self, weights: Array) -> Array:
        """The subproblems that may hold a weight of 1: the large ones, and then the best first."""
        bounds = self._price_exactly(weights, CLEAR)[1]
        order = np.argsort(-bounds, kind="stable")[: np.count_nonzero(bounds >= SUSPECT)]
        return np.r_[np.array(self.large, np.int64), self._small[order]]

    def price_by_milp(self, weights: Array, floor: float) -> Priced:
        seconds = self._deadline.remaining()
        tasks = [(number, weights, floor, seconds) for number in range(len(self._cells))]
        found = self._workers.map(milp_task, self._shared, tasks, self._deadline)
        return Priced(_max_weight([c for part in found for c in part], weights, floor), math.inf)

    def _price_exactly(self, weights: Array, floor: float) -> tuple[Array, ...]:
        tasks = [(numbers, weights, floor) for numbers in self._bundles]
        priced = self._workers.map(enumeration_task, self._shared, tasks, self._deadline)
        return tuple(joined(part, part[0].dtype) for part in zip(*priced))

    def _search_jobs(
        self, starts: Mapping[int, Sequence[Array]], effort: int
    ) -> list[list[tuple[int, Array, int]]]:
        """Per task: a subproblem, its starts and a number of searches, for one or several
        subproblems."""
        tasks: list[list[tuple[int, Array, int]]] = []
        dtime = math.inf
        random = np.random.default_rng([self._seed, self._calls])
        for number in self.large:
            cells = int(self._cells[number])
            known = np.array(starts.get(number, ()), bool).reshape(-1, self._heights[number])
            searches = effort * max(_SEARCHES, _SEARCHES_PER_START * len(known))
            chunks = min(1 + searches * cells // _TASK_DTIME, 1 + searches // _SEARCHES)
            for _ in range(chunks):
                if dtime > _MIN_TASK_DTIME:
                    tasks.append([])
                    dtime = 0
                tasks[-1].append((number, random.permutation(known), searches // chunks))
                dtime += searches // chunks * (cells + _SEARCH_CELLS)
        return tasks


def _max_weight(choices: list[Choice], weights: Array, floor: float) -> list[Choice]:
    values = [float(weights[choice.orbits] @ choice.counts) for choice in choices]
    order = sorted(range(len(choices)), key=lambda place: -values[place])
    return [choices[place] for place in order if values[place] > floor + TOLERANCE]
