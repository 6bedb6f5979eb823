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
from bnp.structure.blocks import blocks_of
from bnp.structure.classes import Classes
from bnp_runtime.arrays import Array
from pricers.blocks import Choice
from pricers.mending import mended
from pricers.rounds import TOLERANCE, BlockPricer

# The local search tries these in turn until it finds a column; the last only with --no-proof.
_EFFORTS = (1, 4, 16, 64, 192)
_WORTH_REPEATING = 1e-6  # a relative gain; a smaller one does not show in six digits
_LEVEL, _ROUGH_ROUNDS = 1e-3, 10  # a start is good enough when so many rounds gain less
_FALLEN = 0.01  # but not before this gain, since the first rounds often gain nothing
_MOST_EFFORT_CELLS = 2 * 10**8  # keeps a round that finds nothing to about half a minute
# Exact solutions and mended duals on the way are all that a stopped run can keep.
_FIRST_REPAIR, _REPAIR_RATIO = 3 * 10**8, 20
_FIRST_MENDING, _MENDING_RATIO = 2 * 10**9, 10
_REPAIR_COLUMN_WORK, _REPAIR_ENTRY_WORK = 10_000, 100
_SMOOTHING = 0.6  # the weight of the past; 0.8 needs a fifth more rounds, and 0.5 no fewer
_CENTRE_WEIGHT = 0.9
_NEAR_CENTRE = 1e-4  # relative; the first-order method ends with a smaller error
_ROUNDS_AT_CENTRE, _NO_GAIN = 2, 1e-10  # after so many without gain only the duals still move
_FEW_COLUMNS = 40  # per round; more slow the LP down by more than they save in rounds
_MORE_COLUMNS, _SLOW_ROUND = 160, 10**9  # what the LP can afford beside so much work of pricing
_DENSE_SHARE, _SPARSE_SHARE = 0.25, 0.5  # new columns per row, from large and from small blocks
_SPARE = 1e-12  # relative; see `_offer_repaired`
_DUAL_UNIT = 2**80  # duals of large classes are tiny, and must keep their digits
_SEARCHED_BLOCKS = 50  # the largest, for one that holds a given biclique

Starts = dict[int, list[Array]]  # promising rows, per block


class Generation:
    def __init__(self, classes: Classes, run: Run, best: Incumbent) -> None:
        self.classes, self._run, self._best = classes, run, best
        self.blocks = blocks_of(classes, run.deadline, run.workers.count, run.spend)
        self.singles = [
            Column(np.array([number]), np.ones(1, np.int64), Lines(one[:1], one[1:]))
            for number, one in enumerate(classes.examples)
        ]
        self.columns: list[Column] = []
        self.support: list[tuple[Column, float]] = []
        self._pricer = BlockPricer(
            self.blocks.blocks, run.problem.cover, run.workers, run.deadline, run.options.seed
        )
        self._efforts = self._choose_efforts()
        self._starts: dict[bytes, tuple[int, Array] | None] = {}
        self._keys: set[bytes] = set()
        self._basis: Basis | None = None
        self._centre: Array | None = None
        self._repairs = SideJob(_FIRST_REPAIR, _REPAIR_RATIO)
        self._mendings = SideJob(_FIRST_MENDING, _MENDING_RATIO)
        self._mean: Array | None = None
        self._made_at: dict[int, float] = {}  # per effort, the objective when it was last made
        self._objectives: list[float] = []  # of each round

    def _choose_efforts(self) -> Sequence[int]:
        if not self._pricer.large or self._run.options.is_rough:
            return _EFFORTS[:1]
        efforts = _EFFORTS if self._run.options.no_proof else _EFFORTS[:-1]
        most = max(_EFFORTS[1], _MOST_EFFORT_CELLS // len(self.blocks.blocks.cells))
        return [effort for effort in efforts if effort <= most]

    def add(self, columns: Iterable[Column]) -> None:
        known = {column.key: column for column in (*columns, *self.columns) if len(column.classes)}
        self.columns = list(known.values())

    def _spend(self, work: int) -> None:
        self._repairs.count(work)
        self._mendings.count(work)
        self._run.spend(work)

    def column_of(self, lines: Lines) -> Column:
        self._run.deadline.check()
        return Column(*self.classes.count(lines), lines)

    def lines_of(self, column: Column) -> Lines:
        source = column.source
        return self.blocks.lines(source) if isinstance(source, Choice) else source

    def offer(self, weighted: Sequence[tuple[Column, Fraction]]) -> None:
        symmetry = None if self.classes.symmetry.is_trivial else self.classes.symmetry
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
            with own_master(self.classes.sizes, options.problem, self.columns) as master:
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
        self._spend(master.recent_work() + self._pricer.work)
        self._mend_if_due(master.duals if self._mean is None else self._mean)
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
        self.offer(repaired(shrunk, self.classes.sizes, self._run.problem.cover, self.singles))
        entries = sum(len(column.classes) for column, _ in shrunk)
        self._repairs.done(_REPAIR_COLUMN_WORK * len(shrunk) + _REPAIR_ENTRY_WORK * entries)

    def _mend_if_due(self, duals: Array) -> None:
        if not self._mendings.is_due or self._run.options.no_proof:
            return
        suspects = [(self.blocks.blocks, self._pricer.suspects(duals))]
        least = float(self._best.lower.value)
        lowered, work = mended(duals, self.classes.sizes, suspects, least, self._run.deadline)
        work += self._pricer.work
        if lowered is None:
            self._mendings.done_in_vain(work)
        else:
            self._offer_scaled(lowered, 1.0)
            self._mendings.done(work)
        self._run.spend(work)

    def _search(self, duals: Array, floor: float) -> list[Column]:
        if self._run.options.pricer == PricerName.MILP:
            return self._fresh(
                map(Column.of_choice, self._pricer.price_by_milp(duals, floor).choices)
            )
        starts = self._tight_rows()
        few = _MORE_COLUMNS if self._pricer.work > _SLOW_ROUND else _FEW_COLUMNS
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
                self._offer_scaled(duals, priced.bound)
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
        is_near = now < float(self._centre @ self.classes.sizes) * (1 + _NEAR_CENTRE)
        return is_near and now > earlier * (1 - _NO_GAIN)

    def _search_smoothed(self, duals: Array, most: int, starts: Starts) -> list[Column]:
        """The LP's duals jump about. Smoothed, they find columns of more lasting use."""
        if self._centre is not None:
            self._mean = _CENTRE_WEIGHT * self._centre + (1 - _CENTRE_WEIGHT) * duals
        else:
            previous = duals if self._mean is None else self._mean
            self._mean = _SMOOTHING * previous + (1 - _SMOOTHING) * duals
        priced = self._pricer.price(self._mean, 1.0, most, starts, 1)
        wanted = (c for c in priced.choices if duals[c.classes] @ c.counts > 1 + TOLERANCE)
        if not (columns := self._fresh(map(Column.of_choice, wanted))):
            self._mean = duals
        return columns

    def _offer_scaled(self, duals: Array, heaviest: float) -> None:
        """No biclique weighs more than `heaviest`, so duals / heaviest is feasible."""
        if self._run.options.no_proof or not 0 < heaviest < math.inf:
            return
        if duals @ self.classes.sizes > self._best.lower.value * heaviest:
            numerators = [int(value) for value in np.floor(duals * float(_DUAL_UNIT)).tolist()]
            denominator = math.ceil(heaviest * _DUAL_UNIT)
            self._best.offer_bound(by_dual(self.classes, numerators, denominator))

    def _fresh(self, columns: Iterable[Column]) -> list[Column]:
        fresh = {c.key: c for c in columns if c.key not in self._keys and len(c.classes)}
        self._keys.update(fresh)
        return list(fresh.values())

    def _tight_rows(self) -> Starts:
        """The columns of the LP solution, as starts for the local search of their blocks."""
        if not self._pricer.large:
            return {}
        starts = defaultdict(list)
        for column, _ in self.support:
            if isinstance(column.source, Choice):
                starts[column.source.block].append(column.source.rows)
            elif start := self._located(column.key, column.source):
                starts[start[0]].append(start[1])
        return starts

    def _located(self, key: bytes, lines: Lines) -> tuple[int, Array] | None:
        """A large block that holds a biclique, and the biclique's rows there."""
        if key not in self._starts:
            numbers = self._pricer.large[:_SEARCHED_BLOCKS]
            found = ((number, self.blocks.locate(lines, number)) for number in numbers)
            self._starts[key] = next(((n, rows) for n, rows in found if rows is not None), None)
        return self._starts[key]
