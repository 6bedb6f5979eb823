"""The pricer plugin: columns of negative reduced cost, or that violate a Farkas ray.

SCIP takes SUCCESS without a column as a proof that the node's LP is solved. So an oracle that has
neither a column nor a proved bound stops the solve instead, and the node stays open.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import pyscipopt
from pyscipopt import SCIP_RESULT

from bnp.colgen.master import RestrictedMaster
from bnp.model.column import Column

_PRIORITY = -1  # a user's pricer has 1 by default, so ours only runs if that finds nothing
PRIORITY_PARAMETER = "pricers/bicliques/priority"


class PricingResult(NamedTuple):
    columns: Sequence[Column] = ()
    bound: float | None = None  # proved for the node; if no column comes, the node's LP is done


class ColumnPricer(pyscipopt.Pricer):
    def __init__(
        self, master: RestrictedMaster, oracle: Callable[[RestrictedMaster], PricingResult]
    ) -> None:
        self._master, self._oracle = master, oracle
        master.model.includePricer(self, "bicliques", "prices max-sum submatrices", _PRIORITY)

    def pricerinit(self) -> None:
        self._can_stop, self._master.error = False, None
        with self._master.guard():
            self._master.transform()

    def pricerexit(self) -> None:
        self._master.free_transformed()

    def pricerredcost(self) -> dict[str, Any]:
        return self._price(farkas=False)

    def pricerfarkas(self) -> dict[str, Any]:
        if not self._can_stop:
            # SCIP can only stop at an infeasible LP by branching. With nothing to branch on, it
            # fails with "error in LP solver".
            stop = self.model.addVar("bnp_stop", vtype="B", pricedVar=True)
            self.model.chgVarBranchPriority(stop, -1)
            self._can_stop = True
        return self._price(farkas=True)

    def _price(self, farkas: bool) -> dict[str, Any]:
        master = self._master
        with master.guard():
            if master.error is not None:
                raise master.error
            master.begin_round(farkas)
            columns, bound = self._oracle(master)
            for column in columns:
                master.add(column)
            if bound is not None:
                return {"result": SCIP_RESULT.SUCCESS, "lowerbound": bound}
            if columns:
                return {"result": SCIP_RESULT.SUCCESS}
            if self.model.getSolvingTime() < self.model.getParam("limits/time"):
                self.model.interruptSolve()
        return {"result": SCIP_RESULT.DIDNOTRUN}
