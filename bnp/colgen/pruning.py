"""The event handler that prunes columns which had a positive reduced cost for too many rounds.

SCIP cannot take columns out of the root LP between pricing rounds. So the handler interrupts the
solve and names the survivors, from which a new master is built. That costs a cold start, so it
waits until a good share is stale.

Pruning cannot cycle: it needs the objective to have fallen since the last time, and the survivors
include the basis, so the objective never rises. Between two prunings columns are only added.
"""

import math
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_EVENTTYPE

from bnp.colgen.master import RestrictedMaster
from bnp.model.column import Column

_SLACK = 1e-7  # well above the LP's tolerance, so that a basic column never counts as slack
_STALE_SHARE = 0.5  # with fewer stale columns, the cold start costs more than it saves
_PROGRESS = 1e-9  # the relative fall of the objective that permits another pruning


class Pruning(pyscipopt.Eventhdlr):
    def __init__(
        self,
        master: RestrictedMaster,
        patience: int,
        pruned_at: float = math.inf,
        min_columns: int = 0,
    ) -> None:
        self.survivors: list[Column] | None = None
        self.pruned_at = pruned_at  # the objective at the last pruning
        self._master, self._patience = master, patience
        self._min_columns, self._round = min_columns, 0
        self._ages = np.zeros(0, np.int64)
        master.model.includeEventhdlr(self, "pruning", "prunes stale columns")

    def eventinit(self) -> None:
        self.model.catchEvent(SCIP_EVENTTYPE.VARADDED, self)

    def eventexit(self) -> None:
        self.model.dropEvent(SCIP_EVENTTYPE.VARADDED, self)

    def eventexec(self, event: Any) -> None:
        """No other event fires between pricing rounds, so a round's first new column marks it."""
        master = self._master
        if master.rounds > self._round and master.is_feasible and self.survivors is None:
            self._round = master.rounds
            with master.guard():
                self._age()

    def kept(self) -> list[Column]:
        """The survivors, and the columns that came after they were named."""
        return [*(self.survivors or ()), *self._master.columns[len(self._ages) :]]

    def _age(self) -> None:
        columns, reduced_cost = self._master.columns, self.model.getVarRedcost
        slack = np.array([v.isInLP() and reduced_cost(v) > _SLACK for v in self._master.variables])
        self._ages = np.where(slack, np.pad(self._ages, (0, len(slack) - len(self._ages))) + 1, 0)

        stale = self._ages > self._patience
        objective = self.model.getLPObjVal()
        is_worth_it = stale.mean() >= _STALE_SHARE and len(columns) >= self._min_columns
        if is_worth_it and objective < self.pruned_at * (1 - _PROGRESS):
            self.survivors = [column for column, old in zip(columns, stale) if not old]
            self.pruned_at = objective
            self.model.interruptSolve()
