"""The restricted master, for all four problems.

    min sum x_B   subject to   sum_B |B & O| x_B = |O|   for each class O   (>= for covers),

with x integer for bp and bc. Row O is scaled by 1 / sqrt(|O|). A column has no upper bound, which
would take dual value away from the rows.
"""

import logging
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_PARAMSETTING

from bnp.model.column import Column
from bnp.model.objective import Problem
from bnp_runtime.arrays import Array
from bnp_runtime.deadline import Deadline, Stopped

_STEEP_ROWS = 200  # from here exact steepest edge repays its set-up: a seventh of the pivots
_ROUND_WORK, _COLUMN_WORK = 10**6, 10  # the fixed cost of a round, and a column's in each pivot
_DENSE_ROWS = 1000  # the factor of a larger basis is no longer dense
_GRACE = 0.3  # seconds by which SCIP's own time limit is later than the deadline
_PARAMETERS = {
    "misc/catchctrlc": False,
    "misc/usesymmetry": 0,
    "conflict/enable": False,
    "propagating/maxrounds": 0,
    "propagating/maxroundsroot": 0,
    "pricing/maxvars": 2000,
    "pricing/maxvarsroot": 100_000,
    "numerics/feastol": 1e-9,
    "numerics/dualfeastol": 1e-9,
    "numerics/epsilon": 1e-12,  # an LP value below this is read as 0
    "numerics/sumepsilon": 1e-10,
    # Failing these checks, SCIP asks for tolerances that SoPlex refuses aloud. Ours are exact.
    "lp/checkprimfeas": False,
    "lp/checkdualfeas": False,
    "lp/presolving": False,
}


class Master:
    def __init__(self, demands: Array, problem: Problem, columns: Iterable[Column]) -> None:
        self.model = model = pyscipopt.Model("bnp")
        model.hideOutput()
        model.setPresolve(SCIP_PARAMSETTING.OFF)
        model.setSeparating(SCIP_PARAMSETTING.OFF)
        model.setHeuristics(SCIP_PARAMSETTING.FAST if problem.integer else SCIP_PARAMSETTING.OFF)
        model.setParams(_PARAMETERS)
        if len(demands) >= _STEEP_ROWS:
            model.setParam("lp/pricing", "s")
        self.problem = problem
        self.columns: list[Column] = []
        self.variables: list[Any] = []
        self.rounds = 0
        self.duals = np.zeros(len(demands))
        self.is_feasible = False
        self._scales = 1 / np.sqrt(demands)
        self._error: BaseException | None = None
        self._is_transformed = False
        self._pivots = 0
        empty = pyscipopt.Expr()
        self._rows = [
            model.addCons(
                empty >= side if problem.cover else empty == side, modifiable=True, separate=False
            )
            for side in (demands * self._scales).tolist()
        ]
        for column in columns:
            self.add(column)

    def add(self, column: Column) -> None:
        kind = "I" if self.problem.integer else "C"
        variable = self.model.addVar(vtype=kind, ub=None, obj=1, pricedVar=self._is_transformed)
        entries = (column.counts * self._scales[column.classes]).tolist()
        rows, add_entry = self._rows, self.model.addConsCoeff
        for row, entry in zip(column.classes.tolist(), entries):
            add_entry(rows[row], variable, entry)
        self.columns.append(column)
        self.variables.append(variable)

    def transform(self) -> None:
        """Pricing reads from and writes to SCIP's own copy of the problem."""
        self._rows = [self.model.getTransformedCons(row) for row in self._rows]
        self.variables = [self.model.getTransformedVar(variable) for variable in self.variables]
        self._is_transformed = True

    def begin_round(self, farkas: bool) -> None:
        """Read the duals per one; if the LP is infeasible, its Farkas ray scaled to at most 1."""
        read = self.model.getDualfarkasLinear if farkas else self.model.getDualsolLinear
        duals = np.array([read(row) for row in self._rows]) * self._scales
        duals = np.maximum(duals, 0) if self.problem.cover else duals
        self.duals = duals / (np.abs(duals).max() or 1) if farkas else duals
        self.is_feasible = not farkas
        self.rounds += 1

    def __enter__(self) -> "Master":
        return self

    def __exit__(self, *_: object) -> None:
        """The plugins and the model refer to each other, so the collector would come late."""
        self.model.freeProb()

    def recent_work(self) -> int:
        """An estimate of the nanoseconds since the last call that does not depend on the clock."""
        pivots = self.model.getNLPIterations() - self._pivots
        self._pivots += pivots
        rows = len(self._rows)
        factor_work = rows * min(rows, _DENSE_ROWS) // 4
        return _ROUND_WORK + pivots * (_COLUMN_WORK * len(self.columns) + factor_work)

    def support(self) -> list[tuple[Column, float]]:
        values = (variable.getLPSol() for variable in self.variables)
        return [(column, value) for column, value in zip(self.columns, values) if value > 0]

    def basis(self) -> tuple[list[Column], list[int]]:
        """The basic columns, and the rows whose slack is basic."""
        basic = set(self.model.getLPBasisInd())
        places = (v.getCol().getLPPos() if v.isInLP() else math.inf for v in self.variables)
        slacks = (-1 - self.model.getRowLinear(row).getLPPos() for row in self._rows)
        return (
            [column for column, place in zip(self.columns, places) if place in basic],
            [row for row, place in enumerate(slacks) if place in basic],
        )

    @contextmanager
    def guard(self, interrupts: bool = True) -> Iterator[None]:
        """Around each callback: SCIP would turn an exception into "unspecified error"."""
        try:
            yield
        except BaseException as error:
            self._error = self._error or error
            if interrupts:
                self.model.interruptSolve()

    def solve(self, deadline: Deadline, configure: Callable[[Any], object] | None) -> None:
        """Run SCIP. Its status means nothing to us: the plugins keep what was proved."""
        self.deadline = deadline
        deadline.check()
        # A little later than ours, and only there to end an LP that is under way.
        self.model.setParam("limits/time", min(deadline.remaining() + _GRACE, 1e20))
        if configure is not None:
            configure(self.model)
        try:
            self.model.optimizeNogil()
        except Exception as error:
            if self._error is None and not deadline.expired():
                if configure is not None:
                    raise  # most likely from the user's plugin
                logging.getLogger("bnp").warning("%s; the bounds so far stand", error)
        if self._error is not None:
            raise self._error
        if deadline.expired():
            raise Stopped
