"""Column generation in floating point: the master's oracle, and its rebuilds after pruning."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np

from bnp.colgen.lp.side_job import SideJob
from bnp.colgen.master import Basis, RestrictedMaster
from bnp.colgen.own_model import own_master, solve_master
from bnp.colgen.pricer import ColumnPricer, PricingResult
from bnp.colgen.pruning import Pruning
from bnp.model.column import Column
from bnp.model.matrix import Lines
from bnp.model.options import PricerName
from bnp.proof.rational import repaired
from bnp.proof.solution import Solution
from bnp.proof.witness import by_dual
from bnp.search.incumbent import Estimate, Incumbent
from bnp.search.run import Run
from bnp.structure.orbits import Orbits
from bnp.structure.subproblems import subproblems_of
from bnp_runtime.arrays import Array
from pricers.dual_repair import repaired_dual
from pricers.rounds import TOLERANCE, RoundPricer
from pricers.subproblems import Choice

# The local search tries these in turn until it finds a column; the last only with --no-proof.
_EFFORTS = (1, 4, 16, 64, 192)
_WORTH_REPEATING = 1e-6  # a relative gain; a smaller one does not show in six digits
_LEVEL, _ROUGH_ROUNDS = 1e-3, 10  # a start is good enough when so many rounds gain less
_FALLEN = 0.01  # but not before this gain, since the first rounds often gain nothing
_MAX_EFFORT_CELLS = 2 * 10**8  # keeps a round that finds nothing to about half a minute
# Exact solutions and repaired duals on the way are all that a stopped run can keep.
_FIRST_REPAIR, _REPAIR_RATIO = 3 * 10**8, 20
_FIRST_DUAL_REPAIR, _DUAL_REPAIR_RATIO = 2 * 10**9, 10
_REPAIR_COLUMN_DTIME, _REPAIR_ENTRY_DTIME = 10_000, 100
_SMOOTHING = 0.6  # the weight of the past; 0.8 needs a fifth more rounds, and 0.5 no fewer
_CENTRE_WEIGHT = 0.9
_NEAR_CENTRE = 1e-4  # relative; the first-order method ends with a smaller error
_ROUNDS_AT_CENTRE, _NO_GAIN = 2, 1e-10  # after so many without gain only the duals still move
_FEW_COLUMNS = 40  # per round; more slow the LP down by more than they save in rounds
_MORE_COLUMNS, _SLOW_ROUND = 160, 10**9  # what the LP can afford beside so much dtime of pricing
# New columns per row, from large and from small subproblems.
_DENSE_SHARE, _SPARSE_SHARE = 0.25, 0.5
_SPARE = 1e-12  # relative; see `_offer_repaired`
_DUAL_UNIT = 2**80  # duals of large orbits are tiny, and must keep their digits
_SEARCHED_SUBPROBLEMS = 50  # the largest, for one that holds a given biclique

Starts = dict[int, list[Array]]  # promising rows, per subproblem


class Generation:
    def __init__(self, orbits: Orbits, run: Run, best: Incumbent) -> None:
        self.orbits, self._run, self._best = orbits, run, best
        self.subproblems = subproblems_of(orbits, run.deadline, run.workers.count, run.spend)
        self.singles = [
            Column(np.array([number]), np.ones(1, np.int64), Lines(one[:1], one[1:]))
            for number, one in enumerate(orbits.examples)
        ]
        self.columns: list[Column] = []
        self.support: list[tuple[Column, float]] = []
        self._pricer = RoundPricer(
            self.subproblems.subproblems,
            run.problem.cover,
            run.workers,
            run.deadline,
            run.options.seed,
        )
        self._efforts = self._choose_efforts()
        self._starts: dict[bytes, tuple[int, Array] | None] = {}
        self._keys: set[bytes] = set()
        self._basis: Basis | None = None
        self._centre: Array | None = None
        self._repairs = SideJob(_FIRST_REPAIR, _REPAIR_RATIO)
        self._dual_repairs = SideJob(_FIRST_DUAL_REPAIR, _DUAL_REPAIR_RATIO)
        self._smoothed: Array | None = None
        self._made_at: dict[int, float] = {}  # per effort, the objective when it was last made
        self._objectives: list[float] = []  # of each round

    def _choose_efforts(self) -> Sequence[int]:
        if not self._pricer.large or self._run.options.is_rough:
            return _EFFORTS[:1]
        efforts = _EFFORTS if self._run.options.no_proof else _EFFORTS[:-1]
        most = max(_EFFORTS[1], _MAX_EFFORT_CELLS // len(self.subproblems.subproblems.cells))
        return [effort for effort in efforts if effort <= most]

    def add(self, columns: Iterable[Column]) -> None:
        known = {column.key: column for column in (*columns, *self.columns) if len(column.orbits)}
        self.columns = list(known.values())

    def _spend(self, dtime: int) -> None:
        self._repairs.count(dtime)
        self._dual_repairs.count(dtime)
        self._run.spend(dtime)

    def column_of(self, lines: Lines) -> Column:
        self._run.deadline.check()
        return Column(*self.orbits.count(lines), lines)

    def lines_of(self, column: Column) -> Lines:
        source = column.source
        return self.subproblems.lines(source) if isinstance(source, Choice) else source

    def offer(self, weighted: Sequence[tuple[Column, Fraction]]) -> None:
        symmetry = None if self.orbits.symmetry.is_trivial else self.orbits.symmetry
        weights = [weight for _, weight in weighted]
        self._best.offer_lazily(
            sum(weights, Fraction(0)),
            lambda: Solution([self.lines_of(c) for c, _ in weighted], weights, symmetry),
        )

    def converge(self, centre: Array | None = None) -> Basis | None:
        """Generate until pricing finds nothing, or the objective has met that of the `centre`.

        Returns the basis; None if anything else ended it.
        """
        options, pruned_at = self._run.options, math.inf
        self._basis, self._centre = None, centre
        while True:
            self._keys = {column.key for column in self.columns}
            with own_master(self.orbits.sizes, options.problem, self.columns) as master:
                self.columns = master.columns
                ColumnPricer(master, self._price)
                patience = options.prune_after
                pruning = Pruning(master, patience, pruned_at) if patience else None
                solve_master(master, self._run.deadline, options.configure)
            if self._basis is not None or pruning is None or pruning.survivors is None:
                return self._basis
            self.columns, pruned_at = pruning.kept(), pruning.pruned_at

    def _price(self, master: RestrictedMaster) -> PricingResult:
        activity = self._run.activity
        activity.stage, activity.columns = "pricing", len(master.columns)
        activity.rounds += 1
        if not master.is_feasible:
            wanted = [single for single, y in zip(self.singles, master.duals) if y > 0]
            return PricingResult(self._search(master.duals, 0.0) or self._fresh(wanted))

        self.support = master.support()
        if self._repairs.is_due:
            self._offer_repaired()
        self._publish(master.model.getLPObjVal())
        self._spend(master.recent_dtime() + self._pricer.dtime)
        self._repair_dual_if_due(master.duals if self._smoothed is None else self._smoothed)
        self._objectives.append(self._best.estimate.objective)
        is_over = self._is_good_enough() or self._has_met_the_centre()
        columns = [] if is_over else self._search(master.duals, 1.0)
        if not columns:
            self._basis = master.basis()
        return PricingResult(columns)

    def _publish(self, objective: float) -> None:
        support = self.support
        self._best.estimate = Estimate(objective, lambda: [self.lines_of(c) for c, _ in support])

    def _offer_repaired(self) -> None:
        """With a little to spare, so that the exact optimum always replaces it."""
        shrunk = [(column, weight * (1 - _SPARE)) for column, weight in self.support]
        self.offer(repaired(shrunk, self.orbits.sizes, self._run.problem.cover, self.singles))
        entries = sum(len(column.orbits) for column, _ in shrunk)
        self._repairs.done(_REPAIR_COLUMN_DTIME * len(shrunk) + _REPAIR_ENTRY_DTIME * entries)

    def _repair_dual_if_due(self, duals: Array) -> None:
        if not self._dual_repairs.is_due or self._run.options.no_proof:
            return
        suspects = [(self.subproblems.subproblems, self._pricer.suspects(duals))]
        least = float(self._best.lower.value)
        lowered, dtime = repaired_dual(
            duals, self.orbits.sizes, suspects, least, self._run.deadline
        )
        dtime += self._pricer.dtime
        if lowered is None:
            self._dual_repairs.done_in_vain(dtime)
        else:
            self._offer_farley_bound(lowered, 1.0)
            self._dual_repairs.done(dtime)
        self._run.spend(dtime)

    def _search(self, duals: Array, floor: float) -> list[Column]:
        if self._run.options.pricer == PricerName.MILP:
            return self._fresh(
                map(Column.of_choice, self._pricer.price_by_milp(duals, floor).choices)
            )
        starts = self._tight_rows()
        few = _MORE_COLUMNS if self._pricer.dtime > _SLOW_ROUND else _FEW_COLUMNS
        most = max(few, int(len(duals) * (_DENSE_SHARE if self._pricer.large else _SPARSE_SHARE)))
        is_smoothed = self._pricer.large or self._centre is not None
        if floor and is_smoothed and (columns := self._search_smoothed(duals, most, starts)):
            return columns
        return self._search_until_found(duals, floor, most, starts, self._efforts)

    def _search_until_found(
        self, duals: Array, floor: float, most: int, starts: Starts, efforts: Sequence[int]
    ) -> list[Column]:
        for effort in efforts:
            if floor and not self._is_due(effort):
                continue
            priced = self._pricer.price(duals, floor, most, starts, effort)
            if floor:
                self._offer_farley_bound(duals, priced.bound)
            if columns := self._fresh(map(Column.of_choice, priced.choices)):
                return columns
        return []

    def _is_due(self, effort: int) -> bool:
        """Without a proof to come, a great effort is repeated only after a gain that shows."""
        if effort <= _EFFORTS[1] or not self._run.options.no_proof:
            return True
        objective = self._best.estimate.objective
        if objective > self._made_at.get(effort, math.inf) * (1 - _WORTH_REPEATING):
            return False
        self._made_at[effort] = objective
        return True

    def _is_good_enough(self) -> bool:
        """Whether only a start is wanted, and the objective has fallen and levelled off again."""
        if not self._run.options.is_rough or len(self._objectives) <= _ROUGH_ROUNDS:
            return False
        first, earlier, now = (self._objectives[n] for n in (0, -1 - _ROUGH_ROUNDS, -1))
        return earlier < first * (1 - _FALLEN) and now > earlier * (1 - _LEVEL)

    def _has_met_the_centre(self) -> bool:
        if self._centre is None or len(self._objectives) <= _ROUNDS_AT_CENTRE:
            return False
        earlier, now = self._objectives[-1 - _ROUNDS_AT_CENTRE], self._objectives[-1]
        is_near = now < float(self._centre @ self.orbits.sizes) * (1 + _NEAR_CENTRE)
        return is_near and now > earlier * (1 - _NO_GAIN)

    def _search_smoothed(self, duals: Array, most: int, starts: Starts) -> list[Column]:
        """The LP's duals jump about. Smoothed, they find columns of more lasting use."""
        if self._centre is not None:
            self._smoothed = _CENTRE_WEIGHT * self._centre + (1 - _CENTRE_WEIGHT) * duals
        else:
            previous = duals if self._smoothed is None else self._smoothed
            self._smoothed = _SMOOTHING * previous + (1 - _SMOOTHING) * duals
        priced = self._pricer.price(self._smoothed, 1.0, most, starts, 1)
        wanted = (c for c in priced.choices if duals[c.orbits] @ c.counts > 1 + TOLERANCE)
        if not (columns := self._fresh(map(Column.of_choice, wanted))):
            self._smoothed = duals
        return columns

    def _offer_farley_bound(self, duals: Array, max_weight: float) -> None:
        """No biclique weighs more than `best`, so duals / best is feasible."""
        if self._run.options.no_proof or not 0 < max_weight < math.inf:
            return
        if duals @ self.orbits.sizes > self._best.lower.value * max_weight:
            numerators = [int(value) for value in np.floor(duals * float(_DUAL_UNIT)).tolist()]
            denominator = math.ceil(max_weight * _DUAL_UNIT)
            self._best.offer_bound(by_dual(self.orbits, numerators, denominator))

    def _fresh(self, columns: Iterable[Column]) -> list[Column]:
        fresh = {c.key: c for c in columns if c.key not in self._keys and len(c.orbits)}
        self._keys.update(fresh)
        return list(fresh.values())

    def _tight_rows(self) -> Starts:
        """The columns of the LP solution, as starts for the local search of their subproblems."""
        if not self._pricer.large:
            return {}
        starts = defaultdict(list)
        for column, _ in self.support:
            if isinstance(column.source, Choice):
                starts[column.source.subproblem].append(column.source.rows)
            elif start := self._located(column.key, column.source):
                starts[start[0]].append(start[1])
        return starts

    def _located(self, key: bytes, lines: Lines) -> tuple[int, Array] | None:
        """A large subproblem that holds a biclique, and the biclique's rows there."""
        if key not in self._starts:
            numbers = self._pricer.large[:_SEARCHED_SUBPROBLEMS]
            found = ((number, self.subproblems.locate(lines, number)) for number in numbers)
            self._starts[key] = next(((n, rows) for n, rows in found if rows is not None), None)
        return self._starts[key]
