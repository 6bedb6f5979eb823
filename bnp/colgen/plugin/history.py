"""The rounds of pricing, in the user's objective."""

import math
from typing import NamedTuple

from pyscipopt import SCIP_LPSOLSTAT

from bnp.colgen.master import RestrictedMaster


class PricingRound(NamedTuple):
    node: int  # the root is 1
    value: float  # of the LP; infinite while it is infeasible
    bound: float  # proved for the node so far
    columns: int


class History:
    def __init__(self, master: RestrictedMaster) -> None:
        self.rounds: list[PricingRound] = []
        self._master, self._latest = master, object()

    def clear(self) -> None:
        self.rounds.clear()
        self._latest = object()

    def note(self, bound: float = -math.inf) -> None:
        """Each pricer may call it for the same LP. `bound` is in SCIP's internal objective."""
        model, node = self._master.model, self._master.model.getCurrentNode()
        if node is None or model.inProbing():
            return
        sign = -1 if model.getObjectiveSense() == "maximize" else 1
        offset = model.getObjoffset() + sign * model.getObjoffset(original=False)
        is_feasible = model.getLPSolstat() == SCIP_LPSOLSTAT.OPTIMAL
        value = model.getLPObjVal() if is_feasible else math.inf
        if not model.isInfinity(-node.getLowerbound()):
            bound = max(bound, node.getLowerbound())
        lp, columns = (node.getNumber(), model.getNLPIterations(), model.getNLPCols()), None
        if lp == self._latest:
            columns = self.rounds.pop().columns
        self._latest, columns = lp, len(self._master.columns) if columns is None else columns
        self.rounds.append(
            PricingRound(node.getNumber(), sign * value + offset, sign * bound + offset, columns)
        )
