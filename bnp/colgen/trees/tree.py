"""The tree of branch-and-price, given a branching rule and a pricing oracle.

A node is done only when the oracle has closed it in exact arithmetic, or it has been split.
Whatever else SCIP drops, or a pruning interrupts, stays open here and becomes the root of another
master. So no tolerance of the LP enters a proof.

Beside the nodes of the proof there are *dives*, which take one column after another. They find
solutions, and nothing depends on how they end.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

import numpy as np
from pyscipopt import SCIP_RESULT

from bnp.colgen.branching import Branching, BranchingRule, Decisions, State, fix_columns
from bnp.colgen.master import INTEGRAL, RestrictedMaster, Support
from bnp.colgen.own_model import own_master, solve_master
from bnp.colgen.pricer import ColumnPricer, PricingResult
from bnp.colgen.pruning import Pruning
from bnp.colgen.trees.master_heuristic import solve_restricted_master
from bnp.model.column import Column
from bnp.model.line_costs import LineCosts
from bnp.proof.solution import Solution
from bnp.search.incumbent import Incumbent
from bnp.search.run import Run

_UNPRUNED_PER_ROW, _UNPRUNED = 4, 1000  # columns; with fewer a new master costs more than it saves
_NODES_PER_DIVE = 2  # of the proof, for each node of a dive
_FIRST_HEURISTIC = 100  # nodes; a smaller tree finds its solutions by itself
_HEURISTIC_SHARE = 0.3

Priced = TypeVar("Priced", contravariant=True)


class PricingOracle(Protocol[Priced]):
    rows: int  # of the LP
    costs: LineCosts | None  # None if bicliques are only counted
    count: int | None  # if it looks only at solutions of so many bicliques

    def price(
        self, master: RestrictedMaster, state: Priced, taken: Sequence[Column], target: int
    ) -> Sequence[Column] | None:
        """New columns of negative reduced cost; or None, with a proof that no solution at this node
        is within the target. In a dive, which has `taken` columns, a guess will do."""


@dataclass(frozen=True, eq=False)
class OpenNode(Generic[State]):
    state: State
    columns: Sequence[Column]  # to start a master from
    taken: tuple[Column, ...] = ()  # by a dive


class Tree(Generic[State]):
    """Offers the solutions that it meets to `best`. Columns carry over from search to search."""

    def __init__(
        self,
        rule: BranchingRule[State],
        oracle: PricingOracle[State],
        columns: Sequence[Column],
        run: Run,
        best: Incumbent,
    ) -> None:
        self._rule, self._oracle, self._run, self._best = rule, oracle, run, best
        self._columns = columns  # of the last master, less what was pruned
        self._open: dict[OpenNode[State], None] = {}  # the newest last
        self._done = self._dived = 0  # nodes
        self._pruned_at = math.inf
        self._next_heuristic, self._lp_dtime = _FIRST_HEURISTIC, 0

    def exhaust(self, root: State, target: int | None = None) -> bool:
        """Whether it has proved that no solution is within the target, or without one that none is
        better than the best. False also in numerical trouble."""
        self._open, self._given_target = {OpenNode(root, ()): None}, target
        while self._open and not self._is_over:
            before = self._done, self._best.upper.value
            is_pruned = self._solve_from(next(reversed(self._open)))
            if not is_pruned and (self._done, self._best.upper.value) == before:
                return False
        return not self._open or self._target < 1

    @property
    def _target(self) -> int:
        better = int(self._best.upper.value) - 1
        return better if self._given_target is None else self._given_target

    @property
    def _is_over(self) -> bool:
        return self._target < 1 or self._best.upper.value <= self._target

    def _solve_from(self, root: OpenNode[State]) -> bool:
        """Returns whether a pruning has ended it."""
        run, rows = self._run, self._oracle.rows
        known = list({column.key: column for column in (*root.columns, *self._columns)}.values())
        obeying = [
            c for c, is_out in zip(known, self._rule.excluded(root.state, known)) if not is_out
        ]
        with own_master(
            np.ones(rows, np.int64), run.problem, obeying, self._oracle.costs, self._oracle.count
        ) as master:
            self._master, self._diving = master, set[OpenNode[State]]()
            ColumnPricer(master, self._price)
            Branching(master, self._branch)
            self._decisions = Decisions(master, root, self._apply)
            patience, least = run.options.prune_after, _UNPRUNED + _UNPRUNED_PER_ROW * rows
            pruning = Pruning(master, patience, self._pruned_at, least) if patience else None
            self._cutoff = float(self._best.upper.value)  # as a node's bound, it makes SCIP drop it
            master.model.setObjlimit(self._cutoff - 0.5)
            solve_master(master, run.deadline, run.options.configure)
            self._take_scips_solution()
        if pruning is None or pruning.survivors is None:
            self._columns = master.columns
            return False
        self._columns, self._pruned_at = pruning.kept(), pruning.pruned_at
        return True

    def _current(self) -> OpenNode[State] | None:
        """None at a node that is done with."""
        node = self._decisions.current()
        return node if node in self._open or node in self._diving else None

    def _leave(self, node: OpenNode[State]) -> None:
        if node.taken:
            self._diving.remove(node)
            self._dived += 1
        else:
            del self._open[node]
            self._done, self._pruned_at = self._done + 1, math.inf

    def _apply(self, node: OpenNode[State]) -> None:
        master = self._master
        required = [*self._rule.required(node.state, master.columns)]
        required += [master.places[column.key] for column in node.taken]
        fix_columns(master, self._rule.excluded(node.state, master.columns), required)

    def _price(self, master: RestrictedMaster) -> PricingResult:
        """Closes the node, or gives columns, or lets SCIP go on to branch."""
        self._report(master)
        if self._is_over:
            return PricingResult()
        if (node := self._current()) is None:
            return PricingResult((), self._cutoff)
        columns = self._oracle.price(master, node.state, node.taken, self._target)
        if columns is None:
            self._leave(node)
            return PricingResult((), self._cutoff)
        return PricingResult(columns, 0.0)

    def _report(self, master: RestrictedMaster) -> None:
        """Passes on the round's solutions and its dtime, and may be paused there."""
        activity = self._run.activity
        activity.stage, activity.columns = f"branching, {self._done} nodes", len(master.columns)
        activity.rounds += 1
        self._take_scips_solution()
        if master.is_feasible and master.model.getLPObjVal() < self._target + INTEGRAL:
            self._offer(master.support())
        dtime = 2 * master.recent_dtime()
        self._lp_dtime += dtime
        self._run.spend(dtime)

    def _branch(self, has_lp: bool) -> Any:
        if not has_lp or self._is_over or (node := self._current()) is None:
            return SCIP_RESULT.CUTOFF
        support, children = self._master.support(), []
        if not node.taken:
            self._solve_restricted_master_if_due()
            if not (states := self._rule.children(node.state, support)):
                return SCIP_RESULT.CUTOFF
            children = [OpenNode(state, [column for column, _ in support]) for state in states]
            self._open |= dict.fromkeys(reversed(children))
        is_due = not self._rule.has_diving_descents and _NODES_PER_DIVE * self._dived <= self._done
        fractional = [pair for pair in support if pair[1] < 1 - INTEGRAL]
        if fractional and (node.taken or is_due):
            column, _ = max(fractional, key=lambda pair: pair[1] * len(pair[0].orbits) ** 0.5)
            children.insert(0, OpenNode(node.state, (), (*node.taken, column)))
            self._diving.add(children[0])
        self._leave(node)
        self._decisions.split(children)
        return SCIP_RESULT.BRANCHED if children else SCIP_RESULT.CUTOFF

    def _solve_restricted_master_if_due(self) -> None:
        """Whenever the nodes have doubled, with a share of the dtime that the LPs have had
        since."""
        if self._done >= self._next_heuristic:
            below, dtime = int(self._best.upper.value), int(_HEURISTIC_SHARE * self._lp_dtime)
            self._next_heuristic, self._lp_dtime = 2 * self._done, 0
            solve_restricted_master(
                self._master.columns, self._oracle.costs, below, dtime, self._run, self._offer
            )

    def _take_scips_solution(self) -> None:
        model = self._master.model
        found = model.getBestSol() if model.getNSols() else None
        if found is not None and model.getSolObjVal(found) < self._best.upper.value - 0.5:
            self._offer(self._master.support_of(found))

    def _offer(self, support: Support) -> None:
        costs = self._oracle.costs
        for bicliques in self._rule.solutions(support):
            if costs is None or costs.keeps_cap(bicliques):
                self._best.offer_solution(Solution.integral(bicliques), costs)
