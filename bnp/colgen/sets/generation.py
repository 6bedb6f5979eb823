"""Generation of col sets by a first-order method.

The LP of real data is large and degenerate, and needs many row sets for each col set. So a column
here is a set of cols, which each row that holds it may join by any fraction (`program`). A round
takes some steps of ADMM (`admm`), and then exchanges sets (`master`). A local search finds
improving ones (`local_search`), and now and then a search of every maximal biclique
(`exact_pricing`).

The point is never exact. But it yields a solution (`rounding`), and after an exact round a proved
bound (`pricers.dual_repair`). Once it has converged, it leads to a basis (`to_basis`). Under costs,
exact rounds are those of `cost_pricing`, and integer solutions come from a `dive`.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from bnp.colgen.lp.side_job import SideJob
from bnp.colgen.sets.cost_pricing import CostSetPricing
from bnp.colgen.sets.exact_pricing import ExactSetPricing
from bnp.colgen.sets.grid import ColSets, Found
from bnp.colgen.sets.local_search import maximal, searched_locally
from bnp.colgen.sets.master import SetMaster
from bnp.colgen.sets.oriented import Oriented, row_lengths
from bnp.colgen.sets.rounding import rounded
from bnp.colgen.sets.tight import ROOM, tight_bicliques
from bnp.model.exceptions import TooLarge
from bnp.model.instance import Factors, ones_of
from bnp.model.matrix import Lines, Matrix
from bnp.proof.chains import Chains
from bnp.search.incumbent import Estimate, Incumbent
from bnp.search.run import Run
from bnp.structure.orbits import MAX_ORBITS
from bnp_runtime.arrays import Array
from bnp_runtime.memory import fits, room_for

_MAX_CUBES = 3 * 10**10  # of the rows' lengths; inverting their blocks then takes some seconds
_MAX_ONES_WITH_COSTS = 10**6  # more than for a count, since no other method gives a bound there
_MAX_MASTER_CELLS = room_for(400)  # PySCIPOpt, SCIP and SoPlex each keep several copies
_GRID_BYTES = 24  # for each cell, zeros too
_MIN_STEPS, _MAX_STEPS, _STEP_GROWTH = 50, 1000, 1.1  # they grow while few sets are new
_FEW_NEW, _MAX_NEW = 0.02, 0.5  # per round, as shares of the sets in use
_ONES_PER_SET = 10  # at the start, when few are in use
_START_SHARE, _MANY_STARTS = 0.3, 1000  # a round searches from a share of the sets; less if many
_NOISE, _MIN_GAIN = 3, 1e-10  # a reduced cost within so many dual errors only swells the LP
_ROUNDS_PER_SOLUTION = 3  # rounding costs about as much as the steps of a short round
_EXACT_RATIO = 3  # other dtime between two exact rounds, in units of one with its dual repair
_LISTING_REACH = 4  # a listing may take so many times the other dtime so far
_LISTING_PAUSE = 1.25  # the dtime grows by this before a listing goes on
_MAX_FIRST_WAIT = 5 * 10**8  # what the first exact round is at most taken to cost
_FIRST_LISTING = 3 * 10**7  # dtime before the first attempt, so that there is a solution by then
_NEAR = 1e-6  # an error from which a crossover needs few pivots,
_EXCESS_PER_ERROR = 100  # if no reduced cost is below so many times that
_SETTLED = 1e-10  # an error from which more steps would tell SCIP nothing new


def has_room_for_sets(factors: Factors) -> bool:
    cells = math.prod(len(factor.ones) + len(factor.free) for factor in factors)
    max_ones = MAX_ORBITS if factors[0].costs is None else _MAX_ONES_WITH_COSTS
    if ones_of(factors) > max_ones or (len(factors) > 1 and cells > MAX_ORBITS):
        return False
    matrix = reduce(Matrix.kron, factors)
    lengths = row_lengths(matrix)[0].astype(float)
    inverses = np.dtype(float).itemsize * float(lengths @ lengths)
    is_small = (lengths**3).sum() <= _MAX_CUBES
    return is_small and fits(inverses) and fits(_GRID_BYTES * math.prod(matrix.shape))


class SetGeneration:
    min_steps = _MIN_STEPS

    def __init__(self, factors: Factors, run: Run, best: Incumbent, start: Sequence[Lines]) -> None:
        self._best, self._outer = best, run
        self._run = run = replace(run, spend=self._spend)
        self._oriented = oriented = Oriented(factors, run.problem.cover)
        self._master = SetMaster(oriented, run)
        pricing = ExactSetPricing if oriented.matrix.costs is None else CostSetPricing
        self._exact = pricing(oriented, run)
        self._random = np.random.default_rng(run.options.seed)
        self._exact_rounds = SideJob(0, _EXACT_RATIO)
        self._dtime, self._list_at = 0, float(_FIRST_LISTING)
        self._steps = float(_MIN_STEPS)
        self._start_from(start)

    def converge(
        self, min_dtime: float = 0, more_dtime: float = math.inf, near: float = _NEAR
    ) -> None:
        """Until the point is near the optimum after so much dtime, or has settled there; but not
        for much longer than `more_dtime`."""
        master, is_over, max_dtime = self._master, False, self._dtime + more_dtime
        near_floor = master.costs.fixed + _EXCESS_PER_ERROR * near
        while not is_over:
            self._advance()
            is_near = master.error < (near if self._dtime >= min_dtime else _SETTLED)
            floor = self._floor
            found = self._search_locally(floor)
            is_near = is_near and found.weights.max(initial=0) < near_floor
            is_late = self._dtime >= max_dtime
            if is_near or is_late or self._dtime >= self._list_at:
                is_final = is_near and max_dtime == math.inf
                self._try_listing(math.inf if is_final else _LISTING_REACH * self._dtime)
            if self._exact.has_list and (is_near or is_late or self._exact_rounds.is_due):
                found = Found.joined([found, self._price_exactly(floor)])
                is_near = is_near and found.weights.max(initial=0) < near_floor
            if is_near or master.rounds % _ROUNDS_PER_SOLUTION == 0:
                self._offer_solution()
            self._exchange(found)
            is_over = is_near or is_late or self._best.is_done

    def tight_bicliques(self) -> list[Lines]:
        """The first columns of a master that goes on from here."""
        self._add_tight_sets()
        bicliques, cells = [], 0
        for lines, _ in tight_bicliques(self._master, self._run.problem.cover):
            bicliques.append(self._oriented.turned(lines))
            if (cells := cells + len(lines.rows) * len(lines.cols)) > _MAX_MASTER_CELLS:
                raise TooLarge("the exact optimum: its LP is too large for the simplex method")
        return bicliques

    def duals(self) -> Array:
        """Of the given matrix's ones."""
        rows, cols = self._oriented.turned(Lines(*self._oriented.matrix.ones.T))
        equations = self._oriented.equations.of_ones[np.lexsort((cols, rows))]
        return self._master.duals[equations] * self._master.unit

    @property
    def _floor(self) -> float:
        """What a new set must weigh."""
        return self._master.costs.fixed + max(_NOISE * self._master.dual_error, _MIN_GAIN)

    def _add_tight_sets(self) -> None:
        if self._exact.has_list:
            master = self._master
            tight, _ = self._exact.round(master, master.costs.fixed - ROOM, math.inf)
            master.exchange(tight, tight.sets.size)

    def _start_from(self, known: Sequence[Lines]) -> None:
        """The sets of the known bicliques, and each row's."""
        pattern = self._oriented.matrix.pattern
        cols = ColSets.of([self._oriented.turned(own).cols for own in Chains.of(known).largest()])
        sets = ColSets.joined([cols, ColSets(pattern.col_of, pattern.row_start)])
        self._master.exchange(Found(sets, np.zeros(sets.size)), sets.size)

    def _advance(self) -> None:
        master, activity = self._master, self._run.activity
        activity.stage, activity.columns = "sets of cols", master.sets.size
        activity.rounds += 1
        self._spend(master.advance(int(self._steps)))
        upper = self._best.upper  # the point itself changes while others read this
        self._best.estimate = Estimate(master.objective, lambda: upper.solution().bicliques)

    def _search_locally(self, floor: float) -> Found:
        master = self._master
        starts = _START_SHARE * master.sets.size
        starts = min(starts, _MANY_STARTS + (starts - _MANY_STARTS) / 3)
        chosen = self._random.permutation(master.sets.size)[: math.ceil(starts)]
        return searched_locally(
            self._oriented.grids, master.prices, master.sets, chosen, floor, self._run
        )

    def _try_listing(self, max_dtime: float) -> None:
        """The first exact round waits a little: under wild duals it costs several times as much."""
        before = self._dtime
        self._exact.try_listing(max_dtime)
        self._list_at = math.inf if self._exact.has_list else _LISTING_PAUSE * self._dtime
        self._exact_rounds.done(min((self._dtime - before) // 2, _MAX_FIRST_WAIT))

    def _price_exactly(self, floor: float) -> Found:
        before = self._dtime
        least = math.inf if self._run.options.no_proof else float(self._best.lower.value)
        found, bound = self._exact.round(self._master, floor, least)
        if bound is not None:
            self._best.offer_bound(bound)
        self._exact_rounds.done(self._dtime - before)
        return found

    def _exchange(self, found: Found) -> None:
        master, ones = self._master, len(self._oriented.matrix.ones)
        if self._run.problem.cover and not master.costs.cols.any():
            equations = len(master.equations.sides)
            found = found._replace(sets=maximal(self._oriented.grids.value, equations, found.sets))
        used = max(int(np.count_nonzero(master.levels)), ones // _ONES_PER_SET)
        added = master.exchange(found, math.ceil(_MAX_NEW * used))
        growth = _STEP_GROWTH if added < _FEW_NEW * used else 1 / _STEP_GROWTH
        self._steps = min(max(self._steps * growth, _MIN_STEPS), _MAX_STEPS)

    def _offer_solution(self) -> None:
        value, solution = rounded(self._master, self._oriented.matrix, self._run.problem.cover)
        oriented = self._oriented
        self._best.offer_lazily(value, lambda: oriented.turned_solution(solution()))

    def _spend(self, dtime: int) -> None:
        self._dtime += dtime
        self._exact_rounds.count(dtime)
        self._outer.spend(dtime)
