"""The restricted master heuristic: its columns as a MIP. It finds solutions but proves nothing."""

from collections.abc import Callable, Sequence
from typing import Any

import pyscipopt
from pyscipopt import SCIP_EVENTTYPE, SCIP_PARAMSETTING

from bnp.colgen.master import Support
from bnp.model.column import Column
from bnp.model.line_costs import LineCosts
from bnp.model.matrix import grouped
from bnp.search.run import Run
from bnp_runtime.arrays import flattened, owners_of
from bnp_runtime.deadline import Stopped

_EVENTS = SCIP_EVENTTYPE.LPEVENT | SCIP_EVENTTYPE.BESTSOLFOUND
_EVENT_DTIME = 2 * 10**6  # of SCIP's heuristics and its branching, between two LPs
_PIVOT_DTIME, _ENTRY_DTIME = 2 * 10**4, 4


def solve_restricted_master(
    columns: Sequence[Column],
    costs: LineCosts | None,
    below: int,
    dtime: int,
    run: Run,
    offer: Callable[[Support], None],
) -> None:
    """`offer` gets each solution of less than `below`, and must check it: SCIP works in floating
    point, and a row that no column has is left out."""
    rows, starts = flattened([column.orbits for column in columns])
    pivot_dtime = _PIVOT_DTIME + _ENTRY_DTIME * len(rows)
    model = pyscipopt.Model("restricted master")
    model.hideOutput()
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setPresolve(SCIP_PARAMSETTING.FAST)
    # No event ends an LP that is under way, nor the LPs of strong branching or of a sub-MIP.
    model.setHeuristics(SCIP_PARAMSETTING.FAST)
    model.setParams({"branching/pscost/priority": 10**6, "lp/iterlim": dtime // pivot_dtime + 1})
    model.setParams({"misc/catchctrlc": False, "limits/time": min(run.deadline.remaining(), 1e20)})
    used = [model.addVar(vtype="B", obj=c.cost(costs)) for c in columns]
    if costs and costs.cap:
        lines, line_start = flattened([column.source[costs.cap.side] for column in columns])
        for users in grouped(owners_of(line_start), lines):
            model.addCons(pyscipopt.quicksum(used[n] for n in users.tolist()) <= costs.cap.most)
    for holders in grouped(owners_of(starts), rows):
        run.deadline.check()
        times = pyscipopt.quicksum(used[column] for column in holders.tolist())
        model.addCons(times >= 1 if run.problem.cover else times == 1)
    model.setObjlimit(below - 0.5)

    def offer_best() -> None:
        nonlocal below
        found = model.getBestSol() if model.getNSols() else None
        if found is not None and model.getSolObjVal(found) < below - 0.5:
            below = round(model.getSolObjVal(found))
            offer([(column, 1.0) for column, x in zip(columns, used) if found[x] > 0.5])

    handler = _WorkLimit(dtime, pivot_dtime, run, offer_best)
    model.includeEventhdlr(handler, "work", "reports work and solutions")
    model.optimizeNogil()
    offer_best()
    model.freeProb()


class _WorkLimit(pyscipopt.Eventhdlr):
    def __init__(self, dtime: int, pivot_dtime: int, run: Run, report: Callable[[], None]) -> None:
        self._left, self._pivot_dtime, self._run, self._report = dtime, pivot_dtime, run, report
        self._pivots = 0

    def eventinit(self) -> None:
        self.model.catchEvent(_EVENTS, self)

    def eventexec(self, event: Any) -> None:
        self._report()
        pivots = self.model.getNLPIterations() if self.model.getStageName() == "SOLVING" else 0
        dtime = _EVENT_DTIME + max(pivots - self._pivots, 0) * self._pivot_dtime
        self._left, self._pivots = self._left - dtime, pivots
        try:
            self._run.spend(dtime)
        except Stopped:
            self._left = 0
        if self._left <= 0:
            self.model.setParam("limits/time", 0)
