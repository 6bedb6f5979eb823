"""Exact pricing of sets: a search of every maximal biclique.

The bicliques stay in the batches in which they were listed, as rows and cols. Only the *suspects*,
which may hold a submatrix of weight 1 or more, are ever built as subproblems.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bnp.colgen.sets.grid import ColSets, Found
from bnp.colgen.sets.master import SetMaster
from bnp.colgen.sets.oriented import Oriented
from bnp.proof.witness import Bound
from bnp.search.run import Run
from bnp.structure.listing import GrowingList, Listed
from bnp.structure.plain_subproblems import PlainSubproblems
from bnp_runtime.arrays import Array, joined
from bnp_runtime.jit import helper, int64, kernel
from bnp_runtime.workers import Shared, releases_gil
from pricers.dual_repair import repaired_dual
from pricers.enumeration import CLEAR, SUSPECT, best_rows
from pricers.subproblems import PricingProblems

_UNIT = 2**50  # of a repaired dual
_LISTING_DTIME = 600  # per biclique
_BICLIQUE_VISITS = 3 * 10**6  # a search that needs more is left to the dual repair or the proof
_TASK_ENTRIES = 10**5  # smaller batches are joined
_REPAIRED_TOGETHER = 5000  # suspects, whose subproblems are built at once
_BICLIQUE_DTIME, _CELL_DTIME, _SEARCH_DTIME, _VISITS_PER_DTIME = 30, 1, 1500, 3


class ExactRound(NamedTuple):
    found: Found
    suspects: Listed
    bounds: Array  # on the weights within each suspect
    dtime: int

    def suspect_subproblems(self, orbits: Array) -> Iterator[tuple[PricingProblems, Array]]:
        """Some at a time, the best first. `orbits` has the orbit of each cell."""
        order = np.argsort(-self.bounds, kind="stable")
        for first in range(0, len(order), _REPAIRED_TOGETHER):
            some = self.suspects.selected(order[first : first + _REPAIRED_TOGETHER])
            yield PlainSubproblems(some, orbits).subproblems, np.arange(some.size)


@helper
def _search(
    numbers: Array, y: Array, rows: Array, cols: Array, is_chosen: Array
) -> tuple[float, float, int]:
    """Like `best_rows`, but it marks the best cols."""
    is_wide = len(rows) <= len(cols)
    subproblem = np.empty((min(len(rows), len(cols)), max(len(rows), len(cols))))
    for i in range(len(rows)):
        for j in range(len(cols)):
            subproblem[(i, j) if is_wide else (j, i)] = y[numbers[rows[i], cols[j]]]
    best = np.empty(len(rows), np.bool_) if is_wide else is_chosen
    weight, bound, visits = best_rows(subproblem, CLEAR, int64(_BICLIQUE_VISITS), best)
    for j in range(len(cols) if is_wide else 0):
        col_weight = 0.0
        for i in range(len(rows)):
            col_weight += subproblem[i, j] * best[i]
        is_chosen[j] = col_weight > 0
    return weight, bound, visits


@kernel
def _price_exactly(
    listed: Listed, numbers: Array, y: Array, weights: Array, bounds: Array, is_chosen: Array
) -> int:
    gains, dtime = np.maximum(y, 0.0), 0
    for number in range(len(weights)):
        first, end = listed.col_start[number], listed.col_start[number + 1]
        top, bottom = listed.row_start[number], listed.row_start[number + 1]
        gain = 0.0
        for row_at in range(np.uint64(top), np.uint64(bottom)):
            row = np.uint32(listed.rows[row_at])
            for col_at in range(np.uint64(first), np.uint64(end)):
                gain += gains[numbers[row, np.uint32(listed.cols[col_at])]]
        dtime += _BICLIQUE_DTIME + _CELL_DTIME * (bottom - top) * (end - first)
        if gain > CLEAR:
            rows, cols = listed.rows[top:bottom], listed.cols[first:end]
            weights[number], bounds[number], visits = _search(
                numbers, y, rows, cols, is_chosen[first:end]
            )
            dtime += _SEARCH_DTIME + 3 * len(rows) * len(cols) + visits // _VISITS_PER_DTIME
    return dtime


@releases_gil
def exact_sets_task(
    shared: tuple[list[Listed], Array], place: int, y: Array, floor: float
) -> ExactRound:
    listed, numbers = shared[0][place], shared[1]
    (weights, bounds), is_chosen = np.zeros((2, listed.size)), np.zeros(len(listed.cols), bool)
    dtime = _price_exactly(listed, numbers, y, weights, bounds, is_chosen)
    improving, suspects = np.flatnonzero(weights > floor), np.flatnonzero(bounds >= SUSPECT)
    places = ColSets(np.arange(len(is_chosen)), listed.col_start).selected(improving)
    is_kept = is_chosen[places.lines]
    start = np.append(0, is_kept.cumsum())[places.start]
    sets = ColSets(listed.cols[places.lines[is_kept]].astype(np.int64), start)
    return ExactRound(
        Found(sets, weights[improving]), listed.selected(suspects), bounds[suspects], dtime
    )


class ExactSetPricing:
    max_bicliques = 16 * 10**6  # a round then takes seconds, and the verifier can still list them

    def __init__(self, oriented: Oriented, run: Run) -> None:
        self._oriented, self._run = oriented, run
        self._growing: GrowingList | None = GrowingList(oriented.matrix, self.max_bicliques)
        self.has_list = False

    def try_listing(self, max_dtime: float) -> None:
        """Goes on with the list, up to so much dtime in all."""
        if (growing := self._growing) is None:
            return
        run, before = self._run, growing.size
        run.activity.stage = "listing bicliques"
        growing.extend(max_dtime, run.deadline, run.workers.count, max_dtime / _LISTING_DTIME)
        if growing.is_whole:
            self._keep(growing.batches)
            self.has_list = True
        if growing.is_whole or growing.is_hopeless:
            self._growing = None
        run.spend((growing.size - before) * _LISTING_DTIME)

    def _keep(self, batches: list[Listed]) -> None:
        self._listed = Shared((_regrouped(batches), self._oriented.grid.numbers))
        self._numbers = self._oriented.matrix.demand_numbers()  # a free cell has the orbit FREE

    def round(self, master: SetMaster, floor: float, least: float) -> tuple[Found, Bound | None]:
        """The sets above the floor, and the repaired dual's bound if that is above `least`."""
        duals, run = master.duals[:-1], self._run
        priced = self.price_exactly(master.duals, floor)
        suspects = priced.suspect_subproblems(self._numbers) if least < math.inf else ()
        y, dtime = repaired_dual(duals, np.ones(len(duals)), suspects, least, run.deadline)
        run.spend(dtime)
        if y is None:
            return priced.found, None
        numerators = np.floor(y * _UNIT).astype(np.int64).tolist()
        return priced.found, self._oriented.bound_of(numerators, _UNIT)

    def price_exactly(self, y: Array, floor: float) -> ExactRound:
        """Finds the best set of each maximal biclique, if it weighs more than `floor`."""
        assert floor >= CLEAR
        tasks = [(place, y, floor) for place in range(len(self._listed.value[0]))]
        parts = self._run.workers.map(exact_sets_task, self._listed, tasks, self._run.deadline)
        found, suspects, bounds, works = zip(*parts)
        self._run.spend(sum(works))
        return ExactRound(
            Found.joined(found), Listed.joined(suspects), joined(bounds, float), sum(works)
        )


def _regrouped(batches: list[Listed]) -> list[Listed]:
    """The large batches as they are, and the small ones joined."""
    large = [batch for batch in batches if batch.entries > _TASK_ENTRIES]
    small = [batch for batch in batches if batch.entries <= _TASK_ENTRIES]
    task_of = np.cumsum([batch.entries for batch in small]) // _TASK_ENTRIES
    cuts = np.flatnonzero(np.diff(task_of, prepend=-1, append=-1)).tolist()
    return large + [Listed.joined(small[first:end]) for first, end in itertools.pairwise(cuts)]
