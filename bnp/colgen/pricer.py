"""The pricer plugin: columns with y . a > 1 under the duals y, or y . a > 0 under a Farkas ray.

SCIP takes SUCCESS without a column as a proof that the node's LP is solved. So an oracle that has
neither a column nor a proved bound ends the solve instead. Only at an infeasible LP, where SCIP
cannot stop without printing errors, it lets SCIP drop the node: what SCIP concludes is never read.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import pyscipopt
from pyscipopt import SCIP_RESULT

from bnp.colgen.master import Master
from bnp.model.column import Column


class PricingResult(NamedTuple):
    columns: Sequence[Column] = ()
    bound: float | None = None  # proved for the node, and no lower than its LP if no column comes


class ColumnPricer(pyscipopt.Pricer):
    def __init__(self, master: Master, oracle: Callable[[Master], PricingResult]) -> None:
        self._master, self._oracle = master, oracle
        master.model.includePricer(self, "bicliques", "prices max-sum submatrices")

    def pricerinit(self) -> None:
        with self._master.guard():
            self._master.transform()

    def pricerredcost(self) -> dict[str, Any]:
        return self._price(farkas=False)

    def pricerfarkas(self) -> dict[str, Any]:
        return self._price(farkas=True)

    def _price(self, farkas: bool) -> dict[str, Any]:
        with self._master.guard(interrupts=not farkas):
            self._master.begin_round(farkas)
            answer = self._oracle(self._master)
            self._master.deadline.check()
            for column in answer.columns:
                self._master.add(column)
            if answer.bound is not None and not farkas:
                return {"result": SCIP_RESULT.SUCCESS, "lowerbound": answer.bound}
            if answer.columns:
                return {"result": SCIP_RESULT.SUCCESS}
            if not farkas:
                self.model.interruptSolve()
        return {"result": SCIP_RESULT.SUCCESS if farkas else SCIP_RESULT.DIDNOTRUN}
