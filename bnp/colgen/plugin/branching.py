"""The row rule in a user's model, where SCIP keeps the tree.

The user's own integer variables come first, then the rule's questions, then `count` and the uses.
What is still fractional after that is merged by sets of rows. That raises no limit's left side and
changes no other variable, so it gives a solution as good as the LP, and the node is done.

Branching priorities cannot say that: with them, SCIP splits variables that are not fractional.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from pyscipopt import SCIP_RESULT

from bnp.colgen.branching import Branching, Decisions, fix_columns
from bnp.colgen.master import INTEGRAL, RestrictedMaster, Support
from bnp.colgen.plugin.checks import foreign_terms
from bnp.colgen.trees.row_branching import CellColumn, CellColumns, RowBranching, RowDecisions
from bnp.model.matrix import Matrix

_SAME_VALUE = 1e-9  # relative


class PluginBranching:
    def __init__(self, master: RestrictedMaster, matrix: Matrix) -> None:
        self._master, self._columns = master, CellColumns(matrix)
        self._rule = RowBranching(matrix, master.problem.cover)
        self.decisions = Decisions[RowDecisions](master, (), lambda _: self.fix_disobeying())
        Branching(master, self._branch)

    def fix_disobeying(self) -> None:
        if decisions := self.decisions.current():
            fix_columns(self._master, self._rule.excluded(decisions, self._master.columns))

    def columns_to_merge_into(self) -> Sequence[CellColumn]:
        """Only a pricer may add them, so it asks when the LP is solved."""
        support = self._master.support()
        if self._rule.children(self.decisions.current(), support):
            return ()
        return self._merged(support)

    def _merged(self, support: Support) -> list[CellColumn]:
        parts = [(column, value - math.floor(value + INTEGRAL)) for column, value in support]
        fractional = [(column, part) for column, part in parts if part > INTEGRAL]
        return self._columns.merged(fractional, 1 - 10 * INTEGRAL)

    def _branch(self, has_lp: bool) -> Any:
        if not has_lp:
            return SCIP_RESULT.DIDNOTRUN
        master, model = self._master, self._master.model
        others = [v for v in model.getLPBranchCands()[0] if master.column_of(v) is None]
        # If a constraint of the user's holds a limit up, no question about bicliques settles it.
        if first := [v for v in others if not master.is_limit(v) or v.getNLocksDown() > 1]:
            return self._branch_on_one_of(first)
        support = master.support()
        if children := self._rule.children(self.decisions.current(), support):
            self.decisions.split(children)
            return SCIP_RESULT.BRANCHED
        if others:
            return self._branch_on_one_of(others)
        value = model.getLPObjVal()
        is_priced = model.getCurrentNode().getLowerbound() >= value - _SAME_VALUE * (1 + abs(value))
        if not is_priced:
            return SCIP_RESULT.DIDNOTRUN
        if self._has_taken_merged(support):
            return SCIP_RESULT.CUTOFF
        return self._set_aside_fractional()

    def _branch_on_one_of(self, fractional: Sequence[Any]) -> Any:
        model = self._master.model
        model.branchVar(max(fractional, key=lambda v: model.getVarPseudocostScore(v, v.getLPSol())))
        return SCIP_RESULT.BRANCHED

    def _has_taken_merged(self, support: Support) -> bool:
        master, model = self._master, self._master.model
        places = [master.places.get(column.key, -1) for column in self._merged(support)]
        if -1 in places:
            return False
        values = np.floor([variable.getLPSol() + INTEGRAL for variable in master.variables])
        values[places] += 1
        solution = model.createSol(initlp=True)
        for variable, value in zip(master.variables, values.tolist()):
            model.setSolVal(solution, variable, value)
        if not model.checkSol(solution, printreason=False):
            model.freeSol(solution)
            return False
        model.trySol(solution, printreason=False)
        return True

    def _set_aside_fractional(self) -> Any:
        """Some constraint of the user's has yet to be enforced, and SCIP does that only once the LP
        is integer. No solution is lost: pricing makes a column anew if it is needed."""
        master, model = self._master, self._master.model
        foreign_terms(master)  # another pricer may have added some
        for variable in model.getLPBranchCands()[0]:
            model.chgVarUb(variable, math.floor(variable.getLPSol()))
        return SCIP_RESULT.REDUCEDDOM
