"""The integer problem over some columns, as a MIP. It finds solutions but proves nothing."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_EVENTTYPE, SCIP_PARAMSETTING

from bnp.model.matrix import grouped
from bnp.search.run import Run
from bnp_runtime.arrays import Array, flattened, owners_of
from bnp_runtime.deadline import Stopped

_EVENTS = SCIP_EVENTTYPE.LPEVENT | SCIP_EVENTTYPE.BESTSOLFOUND
_EVENT_WORK = 2 * 10**6  # of SCIP's heuristics and its branching, between two LPs


def solve_at_hand(
    columns: Sequence[Array], below: int, nodes: int, run: Run, offer: Callable[[list[int]], None]
) -> None:
    """Each column lists its rows. `offer` gets the columns of each solution of less than `below`,
    and must check it: SCIP works in floating point, and a row that no column has is left out."""
    model = pyscipopt.Model("columns at hand")
    model.hideOutput()
    model.setParams({"misc/catchctrlc": False, "limits/nodes": nodes})
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setPresolve(SCIP_PARAMSETTING.FAST)
    used = [model.addVar(vtype="B", obj=1) for _ in columns]
    rows, starts = flattened(columns)
    for holders in grouped(owners_of(starts), rows):
        run.deadline.check()
        times = pyscipopt.quicksum(used[column] for column in holders.tolist())
        model.addCons(times >= 1 if run.problem.cover else times == 1)
    model.setObjlimit(below - 0.5)
    model.setParam("limits/time", min(run.deadline.remaining(), 1e20))
    reporter = _Reporter(used, below, len(rows), run, offer)
    model.includeEventhdlr(reporter, "steps", "reports work and solutions")
    model.optimizeNogil()
    reporter.offer_best(model)
    model.freeProb()


class _Reporter(pyscipopt.Eventhdlr):
    def __init__(
        self,
        used: list[Any],
        below: int,
        entries: int,
        run: Run,
        offer: Callable[[list[int]], None],
    ) -> None:
        self._used, self._below, self._run, self._offer = used, below, run, offer
        self._pivots, self._pivot_work = 0, 2 * 10**4 + 4 * entries

    def eventinit(self) -> None:
        self.model.catchEvent(_EVENTS, self)

    def eventexec(self, event: Any) -> None:
        self.offer_best(self.model)
        pivots = self.model.getNLPIterations() if self.model.getStageName() == "SOLVING" else 0
        try:
            self._run.spend(_EVENT_WORK + max(pivots - self._pivots, 0) * self._pivot_work)
        except Stopped:
            self.model.setParam("limits/time", 0)
        self._pivots = pivots

    def offer_best(self, model: Any) -> None:
        found = model.getBestSol() if model.getNSols() else None
        if found is not None and model.getSolObjVal(found) < self._below - 0.5:
            chosen = np.flatnonzero([found[variable] > 0.5 for variable in self._used])
            self._below = len(chosen)
            self._offer(chosen.tolist())
