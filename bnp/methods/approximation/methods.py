"""The searches of this package as methods of a portfolio. Their bounds are on the error."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Literal

import numpy as np

from bnp.methods.approximation import dolls, witnesses
from bnp.methods.approximation.evolution import Evolution
from bnp.methods.approximation.packing import SetPacking
from bnp.methods.approximation.table import WeightedTable
from bnp.model.matrix import ONE, ZERO, Lines, Matrix
from bnp.model.objective import LeastError
from bnp.proof.encoding import encode_lines
from bnp.proof.solution import Upper, stars
from bnp.proof.witness import Bound
from bnp.proof.witness_kinds import View, Witness
from bnp.search.method import Findings, Known, Method
from bnp.search.node import advance
from bnp.search.run import Run
from bnp_runtime.memory import fits
from pricers.exact import TASK_VISITS, Proof
from pricers.subproblems import FREE, PricingProblem, pack

_FIRST_SEARCH_DTIME = 10**7
_PROOF_TASKS = 8  # between two yields: enough for as many workers


def heaviest_stars(matrix: Matrix, goal: LeastError) -> Upper:
    """A first solution without any search: the k rows, or the k cols, with the most ones."""
    table, uppers = WeightedTable.of(matrix, goal), []
    for side in (0, 1):
        lines = table.matrix.ones[:, side]
        sizes = np.bincount(lines, table.one_weights).astype(np.int64)[np.unique(lines)]
        heaviest = np.argsort(-sizes, kind="stable")[: table.rank]
        error = table.empty_error - int(sizes[heaviest].sum()) * table.costs.one
        bicliques = stars(table.matrix, side).bicliques
        uppers.append(table.upper(error, [bicliques[line] for line in heaviest]))
    return min(uppers, key=lambda upper: upper.value)


class OnTable(Method):
    gives_witness = True

    @cached_property
    def table(self) -> WeightedTable:
        return WeightedTable.of(self.matrix, self.run.options.least_error)


class EvolutionarySearch(OnTable):
    is_endless = True
    _evolution: Evolution | None = None
    _hints: Sequence[Lines] = ()

    def step(self, dtime: int, known: Known) -> Findings:
        table, run = self.table, self.run
        evolution = self._evolution = self._evolution or Evolution(table, run.options.seed)
        if table.in_units(known.upper) < evolution.known_error:
            evolution.adopt(table.restricted(known.solution), table.in_units(known.upper))
        if known.hints and known.hints is not self._hints:
            self._hints = known.hints
            evolution.choose_from(list(filter(table.is_large_enough, known.hints)))
        done = evolution.run(table.in_units(known.lower), dtime, run.deadline, run.workers.count)
        upper = None
        if evolution.error < table.in_units(known.upper):
            upper = table.upper(evolution.error, evolution.bicliques())
        is_over = run.options.time_limit is None and evolution.is_exhausted
        return Findings(upper=upper, dtime=done, finished=is_over)


class FirstLocalSearch(EvolutionarySearch):
    """A short start. On a first run its kernel is thus compiled before those of the bounds."""

    def step(self, dtime: int, known: Known) -> Findings:
        return super().step(min(dtime, _FIRST_SEARCH_DTIME), known)


class Bounding(OnTable):
    """A search for a lower bound that yields its dtime, and so can be put aside at any time.

    Without a time limit, it gives up after `patience` dtime that has not lifted the bound.
    """

    patience = 10**10
    known: Known

    def __init__(self, matrix: Matrix, run: Run) -> None:
        super().__init__(matrix, run)
        self._search = self.search()
        self._dtime_since_gain = 0
        self.upper: Upper | None = None
        self.hints: Sequence[Lines] = ()

    def search(self) -> Iterator[int]:
        raise NotImplementedError

    def lower(self) -> int:
        """The bound so far, in the table's units."""
        raise NotImplementedError

    def witness(self, view: View) -> tuple[str, Witness]:
        """The reason for that bound in words, and its witness."""
        raise NotImplementedError

    def step(self, dtime: int, known: Known) -> Findings:
        self.known = known
        done, is_over = advance(self._search, dtime, self.run.deadline)
        if not (done or is_over):
            return Findings(dtime=0)
        bound, lower = None, self.table.as_error(self.lower())
        self._dtime_since_gain += done
        if lower > known.lower:
            bound = Bound(lower, *self.witness(encode_lines(self.table.core.firsts)))
            self._dtime_since_gain = 0
        if self.run.options.time_limit is None and self._dtime_since_gain > self.patience:
            is_over = True
        hints, self.hints = self.hints, ()
        return Findings(bound=bound, upper=self.upper, hints=hints, dtime=done, finished=is_over)


class FoolingPacking(Bounding):
    patience = 10**9
    _SLICE = 10**7

    def applies(self) -> bool:
        return self.table.rank < min(self.table.matrix.shape)

    def search(self) -> Iterator[int]:
        self._packing = SetPacking(self.table, self.run.options.seed)
        while True:
            yield self._packing.advance(self._SLICE)

    def lower(self) -> int:
        units, self._price = self._packing.bound()
        return units

    def witness(self, view: View) -> tuple[str, Witness]:
        return "a packing of fooling sets", witnesses.PackingWitness(
            kind="fooling_packing", sets=self._packing.sets(), price=str(self._price), **view
        )


class RankOne(Bounding):
    """One biclique is a max-sum submatrix: a one counts for it, and a zero against it."""

    _proved = 0

    def applies(self) -> bool:
        return self.table.goal.rank == 1 and fits(100 * self.table.matrix.size)

    def search(self) -> Iterator[int]:
        table, run = self.table, self.run
        cells = np.select([table.cells == ONE, table.cells == ZERO], [0, 1], FREE)
        is_turned = cells.shape[0] > cells.shape[1]
        subproblem = (
            PricingProblem(cells.T, *table.weights[::-1])
            if is_turned
            else PricingProblem(cells, *table.weights)
        )
        subproblems, weights = pack([subproblem]), [table.costs.one, -table.costs.zero]
        error = table.empty_error
        while True:
            error = min(error, table.in_units(self.known.upper))
            self._saving = table.empty_error - error
            proof = Proof(subproblems, weights, self._saving, run.deadline)
            yield 10**6 + 100 * cells.size
            while not proof.decided:
                yield proof.advance(run.workers, _PROOF_TASKS) * TASK_VISITS // 8
            if proof.holds:
                break
            sides = [np.flatnonzero(mask) for mask in proof.improving[-1][1:3]]
            best = [Lines(*sides[::-1]) if is_turned else Lines(*sides)]
            error = table.error_of(best)
            self.upper = table.upper(error, best)
        self._proved = int(table.one_weights.sum()) * table.costs.one - self._saving

    def lower(self) -> int:
        return self._proved

    def witness(self, view: View) -> tuple[str, Witness]:
        witness = witnesses.RankOneWitness(kind="rank_one", saving=self._saving, **view)
        return "an exact search for the best submatrix", witness


class NestedSearch(Bounding):
    """Each pass grows groups of lines until one more line takes too long; then that limit grows."""

    _FIRST_LIMIT, _GROWTH = 10**7, 2
    _SHARE = 4  # the first group, which may become the whole, gets so many times the dtime
    _HOPELESS_LIMIT = 2 * 10**8  # a pass with this limit that stays far below the bound is the last
    _groups: Sequence[dolls.SolvedGroup] = ()

    def applies(self) -> bool:
        table = self.table
        cells = int(table.weights.rows.sum()) * int(table.weights.cols.sum())
        return fits(16 * dolls.memory_of(table)) and cells * max(table.costs) < dolls.MAX_ERROR

    def min_budget(self) -> int:
        return dolls.memory_of(self.table)

    def search(self) -> Iterator[int]:
        table, limit = self.table, self._FIRST_LIMIT
        self._dolls = search = dolls.Dolls(table)
        first = dolls.GrowingGroup(search, [])
        while True:
            order = search.order(table.restricted(self.known.solution))
            if order != first.lines:
                first = dolls.GrowingGroup(search, order)
            groups = [(yield from first.advance(limit))]
            left = order[len(groups[0].lines) :]
            if not left:
                break
            while left and groups[-1].optimum:
                groups.append(
                    (yield from dolls.GrowingGroup(search, left).advance(limit // self._SHARE))
                )
                left = left[len(groups[-1].lines) :]
            total = sum(group.optimum for group in groups)
            if total > self.lower():
                self._groups = groups
            if limit >= self._HOPELESS_LIMIT and 3 * total < 2 * table.in_units(self.known.lower):
                return
            limit *= self._GROWTH
        self._groups, bicliques = groups, search.bicliques(groups[0])
        self.upper = table.upper(table.error_of(bicliques), bicliques)

    def lower(self) -> int:
        return sum(group.optimum for group in self._groups)

    def witness(self, view: View) -> tuple[str, Witness]:
        groups = [[list(pair) for pair in zip(group.lines, group.optima)] for group in self._groups]
        side: Literal["rows", "cols"] = "rows" if self._dolls.is_by_rows else "cols"
        reason = "an exhaustive search" + (f" of groups of {side}" if len(groups) > 1 else "")
        return reason, witnesses.DollsWitness(kind="dolls", side=side, groups=groups, **view)
