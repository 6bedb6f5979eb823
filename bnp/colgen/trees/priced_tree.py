"""Branch-and-price with no list of candidates: each node is priced by a max-sum search.

This is the oracle of the pricer and the branching rule. A node is done only when `node_pricing`
has closed it or it has been split. Whatever else SCIP drops, or a pruning interrupts, stays open
here, and becomes the root of another master.

Beside the nodes of the proof there are *dives*, which take one column after another. They find
solutions, and nothing depends on how they end.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from bnp.colgen.branching import Branching, Decisions
from bnp.colgen.master import Master
from bnp.colgen.pricer import ColumnPricer, PricingResult
from bnp.colgen.pruning import Pruning
from bnp.colgen.trees.node_pricing import NodePricing
from bnp.colgen.trees.row_branching import CellColumn, ColumnIndex, Decision, orienting, question_of
from bnp.model.matrix import Lines, Matrix, grouped
from bnp.proof.solution import Solution
from bnp.search.incumbent import Incumbent
from bnp.search.run import Run
from bnp_runtime.arrays import joined

_WHOLE = 1e-6  # an LP value this close to an integer is one
_FEW_COLUMNS, _COLUMNS_PER_ROW = 20, 0.1  # per round
_UNPRUNED_PER_ROW, _UNPRUNED = 4, 1000  # columns; with fewer a new master costs more than it saves
_NODES_PER_DIVE = 2  # of the proof, for each node of a dive

Support = list[tuple[CellColumn, float]]


@dataclass(frozen=True, eq=False)
class OpenNode:
    decisions: tuple[Decision, ...]
    columns: Sequence[CellColumn]  # to start a master from
    taken: tuple[CellColumn, ...] = ()  # by a dive


class PricedTree:
    """Offers the solutions that it meets to `best`."""

    def __init__(self, matrix: Matrix, run: Run, best: Incumbent) -> None:
        self._matrix, self._run, self._best = matrix, run, best
        self._pricing = NodePricing(matrix, run)
        self._open: dict[OpenNode, None] = {}  # the newest last
        self._survivors: Sequence[CellColumn] = ()
        self._done = self._dived = 0  # nodes
        self._pruned_at = math.inf

    def exhaust(self, start: Sequence[Lines], fooling_set: Sequence[Sequence[int]]) -> bool:
        """Whether it has proved the best solution optimal. False only in numerical trouble.

        The edges of a graph's `fooling_set` lie in different bicliques, so each can be oriented.
        """
        rows, cols = self._matrix.demands.T[:, :, None]
        bicliques = [*start, *map(Lines, rows, cols)]
        if self._matrix.is_graph:
            bicliques += [Lines(cols, rows) for rows, cols in bicliques]
        columns = [c for c in map(self._pricing.column_of, bicliques) if len(c.cells)]
        self._open = {OpenNode(tuple(orienting(*edge) for edge in fooling_set), columns): None}
        while self._open and self._count > 0:
            before = self._done, self._count
            if not self._solve_from(next(reversed(self._open))):
                if (self._done, self._count) == before:
                    return False
        return True

    @property
    def _count(self) -> int:
        """The most bicliques that a better solution has."""
        return int(self._best.upper.value) - 1

    def _solve_from(self, root: OpenNode) -> bool:
        """Returns whether a pruning has ended it."""
        run, width, rows = self._run, self._matrix.shape[1], len(self._matrix.demands)
        known = ColumnIndex(width, [*root.columns, *self._survivors])
        obeying = np.flatnonzero(~known.disobeying(root.decisions)).tolist()
        self._index = ColumnIndex(width, (known.columns[place] for place in obeying))
        self._nodes, self._support = {1: root}, cast(Support, [])
        with Master(np.ones(rows, np.int64), run.problem, self._index.columns) as master:
            self._master, self._cutoff = master, float(self._best.upper.value)
            ColumnPricer(master, self._price)
            Branching(master, self._branch)
            Decisions(master, self._apply_decisions)
            patience, least = run.options.prune_after, _UNPRUNED + _UNPRUNED_PER_ROW * rows
            pruning = Pruning(master, patience, self._pruned_at, least) if patience else None
            master.model.setParams({"nodeselection/dfs/stdpriority": 10**6})
            master.model.setObjlimit(self._cutoff - 0.5)
            master.solve(run.deadline, run.options.configure)
            self._take_scips_solution()
        if pruning is None or pruning.survivors is None:
            self._survivors = self._index.columns
            return False
        self._survivors, self._pruned_at = cast(list[CellColumn], pruning.kept()), pruning.pruned_at
        return True

    def _current(self) -> OpenNode | None:
        """None at a node that another plugin has made, or that is done with."""
        return self._nodes.get(self._master.model.getCurrentNode().getNumber())

    def _leave(self, node: OpenNode) -> None:
        del self._nodes[self._master.model.getCurrentNode().getNumber()]
        if node.taken:
            self._dived += 1
        else:
            del self._open[node]
            self._done, self._pruned_at = self._done + 1, math.inf

    def _price(self, master: Master) -> PricingResult:
        """Closes the node, or gives columns, or lets SCIP go on to branch."""
        self._report(master)
        if self._count == 0:
            return PricingResult()
        if (node := self._current()) is None:
            return PricingResult((), self._cutoff)
        pricing, rows = self._pricing, len(master.duals)
        pricing.set_node(master.duals, node.decisions, node.taken)
        starts = [column for column, _ in self._support]
        most = max(_FEW_COLUMNS, int(_COLUMNS_PER_ROW * rows))
        if columns := self._fresh(pricing.sampled(float(master.is_feasible), starts, most)):
            return PricingResult(columns)
        if master.is_feasible and master.model.getLPObjVal() < self._count + _WHOLE:
            return PricingResult((), 0.0)  # no pricing could close the node
        if node.taken or (heavy := pricing.in_the_way(self._count)) is None:
            self._leave(node)
            return PricingResult((), self._cutoff)
        return PricingResult(self._fresh(heavy), 0.0)

    def _fresh(self, columns: Sequence[CellColumn]) -> list[CellColumn]:
        return [column for column in columns if self._index.add(column)]

    def _report(self, master: Master) -> None:
        """Passes on the round's solutions and its work, and may be paused there."""
        activity = self._run.activity
        activity.stage, activity.columns = f"branching, {self._done} nodes", len(master.columns)
        activity.rounds += 1
        self._take_scips_solution()
        if master.is_feasible:
            self._support = cast(Support, master.support())
            self._offer_merged([column for column, x in self._support if x > _WHOLE])
            self._offer_merged([column for column, x in self._support if x > 0.5 + _WHOLE])
        self._run.spend(2 * master.recent_work())

    def _branch(self) -> bool:
        if (node := self._current()) is None:
            return False
        columns = [column for column, _ in self._support]
        children = []
        if not node.taken:
            if (answers := question_of(self._matrix, self._support, node.decisions)) is None:
                return False
            children = [OpenNode((*node.decisions, answer), columns) for answer in answers]
            self._open |= dict.fromkeys(reversed(children))
        if node.taken or _NODES_PER_DIVE * self._dived <= self._done:
            fractional = [pair for pair in self._support if pair[1] < 1 - _WHOLE]
            if fractional:
                column, _ = max(fractional, key=lambda pair: pair[1] * len(pair[0].cells) ** 0.5)
                children.insert(0, OpenNode(node.decisions, (), (*node.taken, column)))
        self._leave(node)
        model = self._master.model
        for place, child in enumerate(children):
            self._nodes[model.createChild(-place, model.getLocalEstimate()).getNumber()] = child
        return bool(children)

    def _apply_decisions(self) -> None:
        if (node := self._current()) is None:
            return
        model, variables = self._master.model, self._master.variables
        for place in np.flatnonzero(self._index.disobeying(node.decisions)).tolist():
            if variables[place].getUbLocal() > 0.5:
                model.chgVarUb(variables[place], 0.0)
        if node.taken:
            model.chgVarLb(variables[self._index.columns.index(node.taken[-1])], 1.0)

    def _take_scips_solution(self) -> None:
        model = self._master.model
        found = model.getBestSol() if model.getNSols() else None
        if found is not None and model.getSolObjVal(found) < self._count + 0.5:
            pairs = zip(self._index.columns, self._master.variables)
            self._offer_merged([column for column, variable in pairs if found[variable] > 0.5])

    def _offer_merged(self, columns: Sequence[CellColumn]) -> None:
        """If these columns make a better solution, with one biclique for each of their row sets."""
        row_sets = {column.source.rows.tobytes(): column.source.rows for column in columns}
        if not 0 < len(row_sets) <= self._count:
            return
        numbers = {key: number for number, key in enumerate(row_sets)}
        owners = [np.full(len(c.source.cols), numbers[c.source.rows.tobytes()]) for c in columns]
        cols = grouped(joined([column.source.cols for column in columns]), joined(owners))
        bicliques = list(map(Lines, row_sets.values(), map(np.unique, cols)))
        met = joined([self._pricing.column_of(lines).classes for lines in bicliques])
        times = np.bincount(met, minlength=len(self._matrix.demands))
        if times.min() == 1 == times.max() or (times.min() >= 1 and self._run.problem.cover):
            self._best.offer_solution(Solution.whole(bicliques))
