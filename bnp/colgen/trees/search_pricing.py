"""Pricing by search: a max-sum submatrix under the duals, the costs of its lines and the decisions.

`BicliqueSearch` finds the columns, in integers. `SearchPricing` makes it a tree's oracle. Under
integer values y on the demands and p >= 0 on the caps N, the bicliques of any solution weigh at
least S = sum(y) - N sum(p), where a capped line weighs -p. So one of cost at most T has a biclique
that weighs S / T times its cost or more. If none that obeys the node's decisions does, the node is
closed. That holds for any y (y >= 0 for covers), a Farkas ray included. A limit on the number of
bicliques is one more cap.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np

from bnp.colgen.master import INTEGRAL, RestrictedMaster
from bnp.colgen.trees.long_numbers import by_long_numbers
from bnp.colgen.trees.row_branching import CellColumn, CellColumns, RowDecisions
from bnp.model.column import Column
from bnp.model.line_costs import LineCosts
from bnp.model.matrix import ZERO, Lines, Matrix
from bnp.proof.witness import by_lines
from bnp.search.run import Run
from bnp.structure.listing import Listed, list_maximal
from bnp_runtime.arrays import Array
from bnp_runtime.deadline import Deadline
from pricers.conditional import MINUS_INFINITY, Conditioned, disobeying_cells, local_optima
from pricers.listed import ListedPricer, Submatrices

_LARGEST_SUM = 2**56  # of all duals and costs, once they are scaled to integers
_LONG_NUMBER = 2**50  # an exact dual of a greater sum needs more than 64 bits to be searched
_MAX_LISTED = 50_000  # maximal bicliques; with more, the search takes the matrix as one
_QUICK_ROUND = 2 * 10**6  # the dtime of an exact round that no local search need go before
_MIN_COLUMNS, _COLUMNS_PER_ROW = 20, 0.1  # per round
_COLUMN_DTIME = 10**5


class SearchRound(NamedTuple):
    columns: list[CellColumn]
    excess: float  # proved: no column's weight exceeds its cost by more


class BicliqueSearch:
    def __init__(self, matrix: Matrix, run: Run) -> None:
        self._matrix, self._run, self.columns = matrix, run, CellColumns(matrix)
        self._is_zero = matrix.dense() == ZERO
        self._random = np.random.default_rng(run.options.seed)
        listed = list_maximal(matrix.plain(), _MAX_LISTED, run.deadline)
        self._listed = listed or Listed.of([Lines(*map(np.arange, matrix.shape))])
        self._exact = ListedPricer(Submatrices(*self._listed), run.workers, run.spend)
        self._local_dtime = _QUICK_ROUND
        self._most = max(_MIN_COLUMNS, int(_COLUMNS_PER_ROW * len(matrix.demands)))

    def set_node(
        self, duals: Array, costs: LineCosts, decisions: RowDecisions, taken: Sequence[Column] = ()
    ) -> None:
        """The demands of the `taken` columns are met already."""
        disobeying = 0 if self._run.problem.cover else MINUS_INFINITY
        mass = np.abs(duals).sum() + costs.fixed + costs.rows.sum() + costs.cols.sum()
        self.unit = _LARGEST_SUM / (mass or 1)
        values = self.scaled(duals)
        self.total = int(values.sum())
        for column in taken:
            values[column.orbits] = disobeying
        weights = np.where(
            self._is_zero, MINUS_INFINITY, np.append(values, 0)[self.columns.demands]
        )
        conditions = np.array(decisions, np.int64).reshape(-1, 4)
        unused = conditions[conditions[:, 0] == conditions[:, 2]]  # cells that meet no edge
        weights[unused[:, 0], unused[:, 1]] = disobeying
        line_costs = self.scaled(costs.rows), self.scaled(costs.cols)
        self._problem = Conditioned(weights, *line_costs, conditions, disobeying)
        self._fixed = costs.fixed

    def scaled(self, values: Array) -> Array:
        return np.round(values * self.unit).astype(np.int64)

    def negative(self, master: RestrictedMaster, tolerance: float, insists: bool) -> SearchRound:
        """Columns of a reduced cost below -tolerance. If it `insists` and finds none, there are
        none. The quicker of the local and the exact search goes first."""
        threshold = int((self._fixed + tolerance) * self.unit)
        if self._exact.dtime > self._local_dtime:
            columns = self._by_local_search(master, threshold)
            if not (insists and all(map(master.has_unbounded, columns))):
                return SearchRound(columns, math.inf)
        found, _, bound = self._exact.search(
            self._problem, threshold, self._most, master.deadline, False
        )
        if not found and bound is None:
            columns = self._by_local_search(master, threshold)
            if not (insists and all(map(master.has_unbounded, columns))):
                return SearchRound(columns, math.inf)
            found, _, bound = self._exact.search(
                self._problem, threshold, self._most, master.deadline, True
            )
        excess = math.inf if bound is None else bound / self.unit - self._fixed
        return SearchRound(self._columns_of(found), excess)

    def above(self, costs: LineCosts, deadline: Deadline) -> list[CellColumn]:
        """Some columns that weigh more than they cost, in scaled units, if there are any."""
        self._problem = self._problem._replace(row_costs=costs.rows, col_costs=costs.cols)
        found, *_ = self._exact.search(self._problem, int(costs.fixed), self._most, deadline, True)
        return self._columns_of(found)

    def violating(self, values: list[int], caps: list[int], denominator: int) -> list[CellColumn]:
        """Some columns that violate an exact dual under the matrix's costs, if there are any."""
        fixed, rows, cols, cap = self._matrix.line_costs
        costs = LineCosts(fixed, rows.astype(object), cols.astype(object), cap)
        costs = costs.times(denominator).plus(np.array(caps, object))
        if sum(map(abs, values)) + costs.fixed + sum(costs.rows) + sum(costs.cols) > _LONG_NUMBER:
            found = by_long_numbers(self._listed, self._matrix, values, costs, self._run)
            return list(map(self.columns.of, found))
        weights = np.where(
            self._is_zero, MINUS_INFINITY, np.array([*values, 0])[self.columns.demands]
        )
        costs = LineCosts(costs.fixed, costs.rows.astype(np.int64), costs.cols.astype(np.int64))
        disobeying = 0 if self._run.problem.cover else MINUS_INFINITY
        self._problem = Conditioned.plain(weights, costs.rows, costs.cols)._replace(
            disobeying=disobeying
        )
        return self.above(costs, self._run.deadline)

    def _by_local_search(self, master: RestrictedMaster, threshold: int) -> list[CellColumn]:
        """From some columns of the LP's solution, and from single rows."""
        starts = cast(
            list[tuple[CellColumn, float]], master.support() if master.is_feasible else []
        )
        masks = np.zeros((2 * self._most, len(self._is_zero)), bool)
        for mask, place in zip(masks[: 3 * self._most // 2], self._random.permutation(len(starts))):
            mask[starts[place][0].source.rows] = True
        seed = int(self._random.integers(2**32))
        found, dtime = local_optima(self._problem, masks, threshold, seed)
        self._local_dtime = max(dtime, _QUICK_ROUND)
        self._run.spend(dtime)
        distinct = list({mask.tobytes(): mask for mask in found}.values())
        return self._columns_of(list(map(np.flatnonzero, distinct[: self._most])))

    def _columns_of(self, row_sets: Sequence[Array]) -> list[CellColumn]:
        self._run.spend(_COLUMN_DTIME * len(row_sets))
        return list({column.key: column for column in map(self._completed, row_sets)}.values())

    def _completed(self, rows: Array) -> CellColumn:
        """The rows with their best cols. A cover also takes the lines that it gets for nothing."""
        problem, mask = self._problem, np.zeros(len(self._is_zero), bool)
        mask[rows] = True
        weights = np.where(
            disobeying_cells(problem, mask), problem.disobeying, problem.weights[mask]
        )
        is_allowed = (weights != MINUS_INFINITY).all(axis=0)
        gains = np.where(is_allowed, weights, 0).sum(axis=0) - problem.col_costs
        if not self._run.problem.cover:
            return self.columns.of(Lines(np.flatnonzero(mask), np.flatnonzero(gains > 0)))
        cols = np.flatnonzero(is_allowed & (gains >= 0))
        may_join = (problem.row_costs == 0) & ~self._is_zero[:, cols].any(axis=1)
        may_join[problem.conditions[:, 2]] = False
        mask |= may_join
        is_met = ~disobeying_cells(problem, mask)[:, cols]
        return self.columns.of(Lines(np.flatnonzero(mask), cols), is_met)


class SearchPricing:
    def __init__(self, matrix: Matrix, run: Run) -> None:
        self._search, self._line_costs = BicliqueSearch(matrix, run), matrix.line_costs
        self.rows, self.costs = len(matrix.demands), matrix.costs
        self.count: int | None = None
        self._cost_of_lines = int(by_lines(matrix).value - self._line_costs.fixed)

    def price(
        self,
        master: RestrictedMaster,
        decisions: RowDecisions,
        taken: Sequence[Column],
        target: int,
    ) -> Sequence[Column] | None:
        def fresh(columns: Sequence[Column]) -> list[Column]:
            return [column for column in columns if column.key not in master.places]

        search, costs = self._search, self._line_costs
        prepaid, count_dual = int(costs.fixed) * (self.count or 0), master.limit_duals.fixed
        if prepaid and target - prepaid < self._cost_of_lines:
            return None
        costs = costs._replace(fixed=0) if prepaid else costs
        own = costs.times(int(master.is_feasible)).plus(master.cap_duals)
        search.set_node(master.duals, own._replace(fixed=own.fixed + count_dual), decisions, taken)
        tolerance = INTEGRAL * max(np.abs(master.duals).max() / 100, 1)
        if columns := fresh(search.negative(master, tolerance, insists=False).columns):
            return columns
        if master.is_feasible and master.model.getLPObjVal() < target + INTEGRAL:
            return []  # no pricing could close the node
        if taken:
            return None
        caps, per_biclique = search.scaled(master.cap_duals), round(count_dual * search.unit)
        total = search.total - (self.count or 0) * per_biclique
        total -= costs.cap.most * int(caps.sum()) if costs.cap else 0
        if total <= 0:
            return []
        own = costs.times((total - 1) // (target - prepaid)).plus(caps)
        in_the_way = search.above(own._replace(fixed=own.fixed + per_biclique), master.deadline)
        return fresh(in_the_way) if in_the_way else None
