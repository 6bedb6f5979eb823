"""Generation of col sets by a first-order method.

The LP of real data is large and degenerate, and needs many row sets for each col set. So a column
here is a set of cols, which each row that holds it may join by any fraction (`program`). A round
takes some steps of ADMM (`admm`), and then exchanges sets (`master`). A local search finds
improving ones (`local_search`), and now and then a search of every maximal biclique
(`exact_pricing`).

The point is never exact. But it yields a solution (`rounding`), and after an exact round a proved
bound (`pricers.dual_repair`). Once it has converged, a crossover makes it exact (`finish`).
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from bnp.colgen.lp.exact import DENSE_ROWS, crossover_work
from bnp.colgen.lp.initial import WarmStart
from bnp.colgen.lp.side_job import SideJob
from bnp.colgen.sets.exact_pricing import ExactRound, ExactSetPricing
from bnp.colgen.sets.grid import ColSets, Found
from bnp.colgen.sets.local_search import maximal, searched_locally
from bnp.colgen.sets.master import SetMaster
from bnp.colgen.sets.oriented import Oriented, row_lengths
from bnp.colgen.sets.rounding import rounded
from bnp.colgen.sets.tight import ROOM, tight_bicliques
from bnp.model.instance import Factors, ones_of
from bnp.model.matrix import Lines, Matrix
from bnp.search.incumbent import Estimate, Incumbent
from bnp.search.run import Run
from bnp.structure.orbits import MAX_ORBITS, Orbits
from bnp_runtime.memory import fits
from pricers.dual_repair import repaired_dual

_MAX_CUBES = 3 * 10**10  # of the rows' lengths; inverting their blocks then takes some seconds
_MIN_STEPS, _MAX_STEPS, _STEP_GROWTH = 50, 1000, 1.1  # they grow while few sets are new
_FEW_NEW, _MAX_NEW = 0.02, 0.5  # per round, as shares of the sets in use
_ONES_PER_SET = 10  # at the start, when few are in use
_START_SHARE = 0.3  # the share of the sets from which a round searches
_NOISE, _MIN_GAIN = 3, 1e-10  # a reduced cost within so many dual errors only swells the LP
_ROUNDS_PER_SOLUTION = 3  # rounding costs about as much as the steps of a short round
_EXACT_RATIO = (
    3  # other work between two exact rounds, in units of an exact round with its dual repair
)
_LISTING_REACH = 4  # a listing may take so many times the work before it: one cut short is lost
_FIRST_LISTING = 3 * 10**7  # work before the first attempt, so that there is a solution by then
_NEAR, _NEAR_FEASIBLE = 1e-6, 1e-4  # errors from which a crossover needs few pivots
_SETTLED = 1e-10  # an error from which more steps would tell SCIP nothing new
_BEFORE_CROSSOVER = 0.25  # of its work goes into steps first, which a stopped run can keep
_MAX_ATTEMPTS, _PATIENCE = 8, 1.5  # at a crossover; the work grows by this between two
_FINISH_WORK = 2 * 10**8  # counted ahead, to end the step: the bound so far may settle bp or bc
_UNIT = 2**50  # of a repaired dual


def has_room_for_sets(factors: Factors) -> bool:
    cells = math.prod(len(factor.ones) + len(factor.free) for factor in factors)
    if ones_of(factors) > MAX_ORBITS or (len(factors) > 1 and cells > MAX_ORBITS):
        return False
    lengths = row_lengths(reduce(Matrix.kron, factors))[0].astype(float)
    is_small = (lengths**3).sum() <= _MAX_CUBES
    return is_small and fits(np.dtype(float).itemsize * float(lengths @ lengths))


class SetGeneration:
    def __init__(self, orbits: Orbits, run: Run, best: Incumbent, start: Sequence[Lines]) -> None:
        self._orbits, self._best, self._outer = orbits, best, run
        self._run = run = replace(run, spend=self._spend)
        self._oriented = oriented = Oriented(orbits.factors)
        self._master = SetMaster(oriented.matrix, oriented.grid, run)
        self._exact = ExactSetPricing(oriented.matrix, oriented.grid, run)
        self._numbers = oriented.matrix.demand_numbers()  # a free cell has the orbit FREE
        self._random = np.random.default_rng(run.options.seed)
        self._exact_rounds = SideJob(0, _EXACT_RATIO)
        self._work, self._list_at = 0, float(_FIRST_LISTING)
        self._steps = float(_MIN_STEPS)
        self._start_from(start)

    def converge(self) -> None:
        """Until the point is near the optimum."""
        self._converge(0)

    def solve(self) -> bool:
        """Whether it reaches the exact optimum, by crossovers from ever nearer points."""
        rows = len(self._orbits)
        least_work = _BEFORE_CROSSOVER * crossover_work(rows, rows)
        for _ in range(_MAX_ATTEMPTS):
            self._converge(least_work if rows < DENSE_ROWS else math.inf)
            if self._best.is_done or self.cross_over():
                return True
            if not self._can_cross_over:
                break
            least_work = _PATIENCE * self._work
        return False

    def cross_over(self) -> bool:
        """Whether the point leads to the exact optimum."""
        if not self._can_cross_over:
            return False
        self._outer.spend(_FINISH_WORK)
        from bnp.colgen.sets.finish import Finish  # SciPy is slow to import

        self._add_tight_sets()
        finish = Finish(self._orbits, self._oriented, self._exact, self._run, self._best)
        return finish.attempt(self._master)

    def warm_start(self) -> WarmStart:
        self._add_tight_sets()
        tight = tight_bicliques(self._master, self._run.problem.cover)
        totals = np.bincount(self._oriented.orbit_of_ones(self._orbits), self._master.duals[:-1])
        bicliques = [self._oriented.turned(lines) for lines, _ in tight]
        return WarmStart(bicliques, totals / self._orbits.sizes, self.cross_over)

    @property
    def _can_cross_over(self) -> bool:
        return len(self._orbits) < DENSE_ROWS and self._exact.has_list

    def _add_tight_sets(self) -> None:
        if self._exact.has_list:
            tight = self._exact.price_exactly(self._master.duals, 1 - ROOM).found
            self._master.exchange(tight, tight.sets.size)

    def _start_from(self, known: Sequence[Lines]) -> None:
        """The sets of the known bicliques, and each whole row."""
        pattern = self._oriented.matrix.pattern
        cols = ColSets.of([self._oriented.turned(lines).cols for lines in known])
        sets = ColSets.joined([cols, ColSets(pattern.col_of, pattern.row_start)])
        self._master.exchange(Found(sets, np.zeros(sets.size)), sets.size)

    def _converge(self, least_work: float) -> None:
        """Until the point is near the optimum after so much work, or has settled there."""
        master, is_over = self._master, False
        while not is_over:
            self._advance()
            is_near = master.error < (_NEAR if self._work >= least_work else _SETTLED)
            floor = 1 + max(_NOISE * master.dual_error, _MIN_GAIN)
            found = self._improve(floor)
            is_near = is_near and found.weights.max(initial=0) < 1 + _NEAR_FEASIBLE
            if is_near or self._work >= self._list_at:
                self._try_listing(math.inf if is_near else _LISTING_REACH * self._work)
            if self._exact.has_list and (is_near or self._exact_rounds.is_due):
                found = Found.joined([found, self._price_exactly(floor)])
                is_near = is_near and found.weights.max(initial=0) < 1 + _NEAR_FEASIBLE
            if is_near or master.rounds % _ROUNDS_PER_SOLUTION == 0:
                self._offer_solution()
            self._exchange(found)
            is_over = is_near or self._best.is_done

    def _advance(self) -> None:
        master, activity = self._master, self._run.activity
        activity.stage, activity.columns = "sets of cols", master.sets.size
        activity.rounds += 1
        self._spend(master.advance(int(self._steps)))
        upper = self._best.upper  # the point itself changes while others read this
        self._best.estimate = Estimate(master.objective, lambda: upper.solution().bicliques)

    def _improve(self, floor: float) -> Found:
        master = self._master
        count = master.sets.size
        chosen = self._random.permutation(count)[: math.ceil(_START_SHARE * count)]
        return searched_locally(
            self._oriented.grids, master.duals, master.sets, chosen, floor, self._run
        )

    def _try_listing(self, most_work: float) -> None:
        """The first exact round waits a little: under wild duals it costs several times as much."""
        before = self._work
        self._exact.try_listing(most_work)
        self._list_at = math.inf if self._exact.has_list else 2 * self._work
        self._exact_rounds.done((self._work - before) // 2)

    def _price_exactly(self, floor: float) -> Found:
        before = self._work
        priced = self._exact.price_exactly(self._master.duals, floor)
        if not self._run.options.no_proof:
            self._offer_bound(priced)
        self._exact_rounds.done(self._work - before)
        return priced.found

    def _exchange(self, found: Found) -> None:
        master, ones = self._master, len(self._oriented.matrix.ones)
        if self._run.problem.cover:
            found = found._replace(sets=maximal(self._oriented.grids.value, ones, found.sets))
        used = max(int(np.count_nonzero(master.levels)), ones // _ONES_PER_SET)
        added = master.exchange(found, math.ceil(_MAX_NEW * used))
        growth = _STEP_GROWTH if added < _FEW_NEW * used else 1 / _STEP_GROWTH
        self._steps = min(max(self._steps * growth, _MIN_STEPS), _MAX_STEPS)

    def _offer_solution(self) -> None:
        value, solution = rounded(self._master, self._run.problem.cover)
        oriented = self._oriented
        self._best.offer_lazily(value, lambda: oriented.turned_solution(solution()))

    def _offer_bound(self, priced: ExactRound) -> None:
        duals, least = self._master.duals[:-1], float(self._best.lower.value)
        suspects = priced.suspect_subproblems(self._numbers)
        y, work = repaired_dual(duals, np.ones(len(duals)), suspects, least, self._run.deadline)
        if y is not None:
            numerators = np.floor(y * _UNIT).astype(np.int64).tolist()
            self._best.offer_bound(self._oriented.bound_of(numerators, _UNIT))
        self._spend(work)

    def _spend(self, work: int) -> None:
        self._work += work
        self._exact_rounds.count(work)
        self._outer.spend(work)
