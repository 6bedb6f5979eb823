"""The pricer's oracle in a user's model: a search under the duals of the demands and the limits.

Let z be the LP's value, c the dual of `count`, and e the most by which a biclique's weight y(B)
exceeds its cost. Since each costs at least c, none has a reduced cost below -y(B) e / (c + e). So
Farley's bound is z - Y e / (c + e), where Y is the most that a solution's bicliques can weigh.
"""

import logging
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_EVENTTYPE

from bnp.colgen.master import INTEGRAL, PRICING_PARAMETERS, LpDuals, RestrictedMaster
from bnp.colgen.plugin.branching import PluginBranching
from bnp.colgen.plugin.checks import check_biclique_variables, foreign_terms
from bnp.colgen.plugin.history import History
from bnp.colgen.pricer import PRIORITY_PARAMETER, ColumnPricer, PricingResult
from bnp.colgen.trees.row_branching import CellColumns
from bnp.colgen.trees.search_pricing import BicliqueSearch
from bnp.model.column import Column
from bnp.model.matrix import Lines, Matrix
from bnp.model.options import Options
from bnp.proof.solution import stars
from bnp.search.ledger import Ledger
from bnp.search.run import Run
from bnp_runtime.cores import usable_cores
from bnp_runtime.deadline import Deadline, Stopped
from bnp_runtime.workers import Workers

_TOLERANCE = 1e-8  # of a reduced cost, relative to the largest dual; ten times the LP's own
_GRACE = 0.01  # seconds past SCIP's time limit, so that SCIP sees it too


class PluginPricing(pyscipopt.Eventhdlr):
    """As an event handler it hears when a solve begins and ends."""

    def __init__(
        self,
        master: RestrictedMaster,
        matrix: Matrix,
        options: Options,
        branching: PluginBranching | None,
    ) -> None:
        self._master, self._matrix, self._options = master, matrix, options
        self._branching, self.history = branching, History(master)
        self.root_duals: LpDuals | None = None
        master.on_error = _log  # nothing that a callback raises reaches the caller of `optimize`
        ColumnPricer(master, self._price)
        master.model.includeEventhdlr(self, "solves", "starts and ends the pricer's workers")

    def eventinit(self) -> None:
        """A call of `setPresolve` or `setEmphasis` may have undone the parameters."""
        self.model.setParams(PRICING_PARAMETERS)
        self.model.catchEvent(SCIP_EVENTTYPE.NODESOLVED, self)
        self.history.clear()
        self.root_duals = None
        self._search: BicliqueSearch | None = None
        self._has_begun, asked_for = False, self._options.workers
        self._workers = Workers(asked_for or usable_cores(), uses_threads=asked_for is None)

    def eventexec(self, event: Any) -> None:
        if not self.model.getNChildren() + self.model.getNSiblings() + self.model.getNLeaves():
            self._workers.close()

    def eventexit(self) -> None:
        self._workers.close()

    def _price(self, master: RestrictedMaster) -> PricingResult:
        model = master.model
        seconds = model.getParam("limits/time") - model.getSolvingTime()
        master.deadline = Deadline(max(seconds, 0) + _GRACE)
        if master.is_feasible and model.getDepth() == 0:
            self.root_duals = LpDuals(master.duals, master.limit_duals, False)
        self.history.note()
        try:
            if not self._has_begun and (first := self._begin()):
                return PricingResult(first)
            return self._priced()
        except Stopped:
            return PricingResult()

    def _begin(self) -> list[Column]:
        """Looks at the user's model, and returns the first columns: the stars and the cells."""
        master, matrix, model = self._master, self._matrix, self._master.model
        check_biclique_variables(master)
        self._terms = foreign_terms(master)
        parameters = model.getParams()
        others = [
            priority
            for name, priority in parameters.items()
            if name.startswith("pricers/") and name != PRIORITY_PARAMETER
        ]
        self._is_last = all(priority > parameters[PRIORITY_PARAMETER] for priority in others)
        self._step = 0 if others else _step_of_objective(model)
        self._has_begun = True
        if self._options.workers is not None:
            self._workers.start()
        singles = map(Lines, *matrix.demands.T[:, :, None])
        first = [*stars(matrix, 0).bicliques, *stars(matrix, 1).bicliques, *singles]
        return self._wanted(list(map(CellColumns(matrix).of, first)))

    def _priced(self) -> PricingResult:
        master = self._master
        if self._search is None:
            run = Run(self._options, master.deadline, self._workers, Ledger())
            self._search = BicliqueSearch(self._matrix, run)
        decisions = self._branching.decisions.current() if self._branching else ()
        self._search.set_node(master.duals, master.limit_duals, decisions)
        tolerance = _TOLERANCE * max(np.abs(master.duals).max(initial=0), 1)
        while True:
            found, excess = self._search.negative(master, tolerance, insists=True)
            if columns := self._wanted(found):
                return self._with_bound(columns, self._farley_bound(excess))
            if not found:
                break
            tolerance *= 10  # the LP has these columns, so its duals are no more exact than that
        if not master.is_feasible:
            return PricingResult((), -master.model.infinity())
        merged = self._branching.columns_to_merge_into() if self._branching else ()
        return self._with_bound(self._wanted(merged), master.model.getLPObjVal())

    def _wanted(self, columns: Sequence[Column]) -> list[Column]:
        """The new ones, and a copy of each whose variable a branching has bounded."""
        master = self._master
        return [c for c in {c.key: c for c in columns}.values() if not master.has_unbounded(c)]

    def _farley_bound(self, excess: float) -> float:
        master = self._master
        can_grow = any(value < 0 or variable.getLbGlobal() < 0 for variable, value in self._terms)
        if not master.is_feasible or excess == math.inf or can_grow:
            return -math.inf
        weight = (np.maximum(master.duals, 0) if self._terms else master.duals).sum()
        loss = min(
            weight * excess / (master.limit_duals.fixed + excess), excess * len(master.duals)
        )
        return float(master.model.getLPObjVal() - max(loss, 0))

    def _with_bound(self, columns: Sequence[Column], bound: float) -> PricingResult:
        """A pricer that comes after ours may have columns that the bound knows nothing of."""
        if not self._is_last or bound == -math.inf:
            return PricingResult(columns, -self._master.model.infinity())
        if self._step:
            steps = bound / self._step
            bound = max(bound, self._step * math.ceil(steps - INTEGRAL * (10 + abs(steps))))
        self.history.note(bound)
        return PricingResult(columns, bound)


def _log(error: BaseException) -> None:
    logging.getLogger("bnp").error("bnp has stopped the solve: %s", str(error) or repr(error))


def _step_of_objective(model: Any) -> int:
    """Every solution's value is a multiple of it, or it is 0. With a pricer SCIP does not look."""
    terms = [(v.getObj(), v.vtype()) for v in model.getVars(transformed=True) if v.getObj()]
    if any(cost != round(cost) or kind == "CONTINUOUS" for cost, kind in terms):
        return 0
    return math.gcd(*(round(cost) for cost, _ in terms))
