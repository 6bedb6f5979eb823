"""Covers from a set-cover MIP on SCIP: over all maximal bicliques if they are few, else over the
hints. It works in floating point, so it finds solutions but proves nothing."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_EVENTTYPE

from bnp.matrix import Lines, grouped
from bnp.methods.suspended import Suspended
from bnp.proof.solution import Solution
from bnp.structure.classes import Classes
from bnp.structure.maximal import maximal_bicliques
from bnp.structure.symmetry import Symmetry
from bnp_runtime.arrays import flattened, owners_of
from bnp_runtime.deadline import Stopped

_FEW_BICLIQUES = 5000
_MOST_ONES = 50_000
_MOST_NODES = 2000  # a cover that takes more is likelier to come from the local search
_EVENTS = SCIP_EVENTTYPE.LPEVENT | SCIP_EVENTTYPE.BESTSOLFOUND


class SetCover(Suspended):
    def applies(self) -> bool:
        return len(self.matrix.ones) <= _MOST_ONES and self.matrix.size <= 5 * 10**7

    def price(self) -> int:
        return 0 if self._thread else 10**8

    def search(self) -> None:
        matrix, known, deadline = self.matrix, self.known, self.run.deadline
        listed = maximal_bicliques(matrix, _FEW_BICLIQUES, deadline)
        if listed is None and not known.hints:
            return
        bicliques = listed or [*known.hints, *known.solution.bicliques]
        classes = Classes((matrix,), Symmetry.trivial((matrix,)))
        ones, starts = flattened([classes.count(lines)[0] for lines in bicliques])
        model = pyscipopt.Model("set cover")
        model.hideOutput()
        model.setParams({"misc/catchctrlc": False, "limits/nodes": _MOST_NODES})
        model.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)
        model.setPresolve(pyscipopt.SCIP_PARAMSETTING.FAST)
        used = [model.addVar(vtype="B", obj=1) for _ in bicliques]
        for holders in grouped(owners_of(starts), ones):
            deadline.check()
            model.addCons(pyscipopt.quicksum(used[n] for n in holders.tolist()) >= 1)
        model.setObjlimit(float(known.upper) - 0.5)
        model.setParam("limits/time", min(deadline.remaining(), 1e20))
        watcher = _Watcher(self, bicliques, used, classes, len(ones))
        model.includeEventhdlr(watcher, "steps", "reports work and solutions")
        model.optimizeNogil()
        watcher.offer(model)
        model.freeProb()


class _Watcher(pyscipopt.Eventhdlr):
    def __init__(
        self,
        method: SetCover,
        bicliques: Sequence[Lines],
        used: list[Any],
        classes: Classes,
        size: int,
    ) -> None:
        self._method, self._bicliques, self._used = method, bicliques, used
        self._classes, self._size, self._pivots = classes, size, 0

    def eventinit(self) -> None:
        self.model.catchEvent(_EVENTS, self)

    def eventexec(self, event: Any) -> None:
        self.offer(self.model)
        pivots = self.model.getNLPIterations() if self.model.getStageName() == "SOLVING" else 0
        try:
            self._method.run.spend(10**6 + max(pivots - self._pivots, 0) * (10**4 + 2 * self._size))
        except Stopped:
            self.model.setParam("limits/time", 0)
        self._pivots = pivots

    def offer(self, model: Any) -> None:
        found = model.getBestSol() if model.getNSols() else None
        if found is None or model.getSolObjVal(found) > self._method.found.upper.value - 0.5:
            return
        chosen = [lines for lines, used in zip(self._bicliques, self._used) if found[used] > 0.5]
        covered = np.zeros(len(self._classes), bool)
        for lines in chosen:
            covered[self._classes.count(lines)[0]] = True
        if covered.all():
            self._method.found.offer_solution(Solution.whole(chosen))
