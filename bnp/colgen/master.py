"""The restricted master, for all four problems, in a model of ours or of the user's.

    min sum cost(B) x_B   subject to   sum_B |B & O| x_B = |O|   for each orbit O   (>= for covers),

with x integer for bp and bc. Row O is scaled by 1 / sqrt(|O|). There may also be *limits*:

    sum x_B <= count,     sum_{B has row i} x_B <= rows[i],     sum_{B has col j} x_B <= cols[j].

With the duals y of the demands and c, a, b >= 0 of the limits, B = R x C has the reduced cost

    cost(B) + c + a(R) + b(C) - y(B).

A column has no upper bound, which would take dual value away from the rows.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import pyscipopt

from bnp.model.column import Column
from bnp.model.exceptions import InputError
from bnp.model.line_costs import LineCosts
from bnp.model.objective import Problem
from bnp_runtime.arrays import Array
from bnp_runtime.deadline import Deadline

INTEGRAL = 1e-6  # an LP value this close to an integer is one
_ROUND_DTIME, _COLUMN_DTIME = 10**6, 10  # the fixed cost of a round, and a column's in each pivot
_DENSE_ROWS = 1000  # the factor of a larger basis is no longer dense
_PROPAGATORS = "dualfix genvbounds nlobbt obbt probing pseudoobj redcost rootredcost vbounds"
# Presolving, cuts and propagators would reason about columns that are not there yet. Constraints
# still propagate, which some kinds need in order to be enforced.
PRICING_PARAMETERS = {
    "presolving/maxrounds": 0,
    "presolving/maxrestarts": 0,
    "estimation/restarts/restartpolicy": "n",
    "separating/maxrounds": 0,
    "separating/maxroundsroot": 0,
    **{f"propagating/{name}/freq": -1 for name in _PROPAGATORS.split()},
    "misc/allowstrongdualreds": False,
    "misc/allowweakdualreds": False,
    "misc/usesymmetry": 0,
    "misc/scaleobj": False,
    "conflict/enable": False,
    "lp/disablecutoff": 1,
    "pricing/maxvars": 2000,
    "pricing/maxvarsroot": 100_000,
    "numerics/dualfeastol": 1e-9,
}

Support = list[tuple[Column, float]]
Basis = tuple[list[Column], list[int]]  # the basic columns, and the rows whose slack is basic


class Limits(NamedTuple):
    """Numbers, or variables of the model. What is None or empty has no limit."""

    count: Any = None
    rows: Sequence[Any] = ()
    cols: Sequence[Any] = ()


NO_LIMITS = Limits()


class LpDuals(NamedTuple):
    demands: Array  # per one
    limits: LineCosts
    is_farkas: bool


class RestrictedMaster:
    def __init__(
        self,
        model: Any,
        demands: Array,
        problem: Problem,
        cost_of: Callable[[Column], float],
        limits: Limits = NO_LIMITS,
        name_of: Callable[[int], str] = lambda demand: "",
    ) -> None:
        model.setParams(PRICING_PARAMETERS)
        self.model, self.problem, self.deadline = model, problem, Deadline()
        self.columns: list[Column] = []
        self.variables: list[Any] = []
        self.places: dict[bytes, int] = {}  # of the columns, by their keys
        self.rounds = 0
        self.is_feasible = False  # the LP of this round; otherwise the duals are a Farkas ray
        self.duals = np.zeros(len(demands))  # per one
        self.limit_duals = LineCosts(0, np.zeros(len(limits.rows)), np.zeros(len(limits.cols)))
        self.error: BaseException | None = None  # the first in a callback
        self.on_error: Callable[[BaseException], None] = lambda error: None
        self._cost_of, self._limits, self._scales = cost_of, limits, 1 / np.sqrt(demands)
        self._originals: tuple[list[Any], list[Any]] | None = None  # while SCIP solves a copy
        self._column_by_pointer: dict[int, Column] = {}
        self._limit_pointers: set[int] = set()
        self._pivots = 0

        empty, sides = pyscipopt.Expr(), (demands * self._scales).tolist()
        self.constraints = [
            self._modifiable(empty >= side if problem.cover else empty == side, name_of(demand))
            for demand, side in enumerate(sides)
        ]
        counts = [] if limits.count is None else [limits.count]
        for limit in (*limits.rows, *limits.cols, *counts):
            name = f"{limit.name}_limit" if isinstance(limit, pyscipopt.Variable) else ""
            self.constraints.append(self._modifiable(empty - limit <= 0, name))

    def _modifiable(self, relation: Any, name: str) -> Any:
        return self.model.addCons(relation, name, modifiable=True, separate=False)

    @property
    def is_transformed(self) -> bool:
        return self._originals is not None

    @property
    def cap_duals(self) -> Array:
        """In a model that limits the lines of one side alone."""
        return np.concatenate([self.limit_duals.rows, self.limit_duals.cols])

    def add(self, column: Column) -> None:
        model, kind = self.model, "I" if self.problem.integer else "C"
        is_priced = self.is_transformed and model.getStageName() == "SOLVING"
        name, cost = f"biclique_{len(self.columns)}", self._cost_of(column)
        variable = model.addVar(name, kind, ub=None, obj=cost, pricedVar=is_priced)
        entries = (column.counts * self._scales[column.orbits]).tolist()
        constraints, add_entry = self.constraints, model.addConsCoeff
        for row, entry in zip(column.orbits.tolist(), entries):
            add_entry(constraints[row], variable, entry)
        for row in self.limit_rows_of(column):
            add_entry(constraints[row], variable, 1.0)
        self.places[column.key] = len(self.columns)
        self.columns.append(column)
        self.variables.append(variable)
        self._column_by_pointer[variable.ptr()] = column

    def column_of(self, variable: Any) -> Column | None:
        return self._column_by_pointer.get(variable.ptr())

    def is_limit(self, transformed: Any) -> bool:
        return transformed.ptr() in self._limit_pointers

    def has_unbounded(self, column: Column) -> bool:
        """Whether the LP of this node can use the column as much as it likes."""
        place = self.places.get(column.key)
        return place is not None and self.model.isInfinity(self.variables[place].getUbLocal())

    def limit_rows_of(self, column: Column) -> list[int]:
        """The places in `constraints` of the limits that a column counts towards."""
        places, first = list[int](), len(self.duals)
        for side, limits in enumerate((self._limits.rows, self._limits.cols)):
            if len(limits):
                places += (first + column.source[side]).tolist()
                first += len(limits)
        return places if self._limits.count is None else [*places, first]

    def transform(self) -> None:
        """Pricing reads from and writes to SCIP's own copy of the problem."""
        if {*self.constraints} - {*self.model.getConss(transformed=False)}:
            raise InputError("the constraints that bnp has made must not be deleted")
        self._originals = self.constraints, self.variables
        self.constraints = list(map(self.model.getTransformedCons, self.constraints))
        self.variables = list(map(self.model.getTransformedVar, self.variables))
        self._column_by_pointer |= self._pointers()
        limits = (self._limits.count, *self._limits.rows, *self._limits.cols)
        variables = (limit for limit in limits if isinstance(limit, pyscipopt.Variable))
        self._limit_pointers = {self.model.getTransformedVar(v).ptr() for v in variables}

    def free_transformed(self) -> None:
        """That copy is gone, and with it the columns that pricing has added."""
        if self._originals is not None:
            (self.constraints, self.variables), self._originals = self._originals, None
            self.columns = self.columns[: len(self.variables)]
            self.places = {column.key: place for place, column in enumerate(self.columns)}
            self._column_by_pointer = self._pointers()

    def _pointers(self) -> dict[int, Column]:
        return {variable.ptr(): column for variable, column in zip(self.variables, self.columns)}

    def lp_duals(self, farkas: bool) -> LpDuals:
        """A Farkas ray is scaled to at most 1."""
        read = self.model.getDualfarkasLinear if farkas else self.model.getDualsolLinear
        values = np.array([read(constraint) for constraint in self.constraints])
        values[: len(self._scales)] *= self._scales
        values /= (np.abs(values).max(initial=0) or 1) if farkas else 1
        ends = np.cumsum([len(self._scales), len(self._limits.rows), len(self._limits.cols)])
        duals, *of_limits = np.split(values, ends)
        rows, cols, count = (np.maximum(-part, 0) for part in of_limits)
        duals = np.maximum(duals, 0) if self.problem.cover else duals
        return LpDuals(duals, LineCosts(float(count.sum()), rows, cols), farkas)

    def begin_round(self, farkas: bool) -> None:
        self.duals, self.limit_duals, _ = self.lp_duals(farkas)
        self.is_feasible, self.rounds = not farkas, self.rounds + 1

    def recent_dtime(self) -> int:
        """An estimate of the nanoseconds since the last call that does not depend on the clock."""
        pivots = self.model.getNLPIterations() - self._pivots
        self._pivots += pivots
        rows = len(self.constraints)
        factor_dtime = rows * min(rows, _DENSE_ROWS) // 4
        return _ROUND_DTIME + pivots * (_COLUMN_DTIME * len(self.columns) + factor_dtime)

    def support(self) -> Support:
        """Of the LP's solution."""
        values = (variable.getLPSol() for variable in self.variables)
        return [(column, value) for column, value in zip(self.columns, values) if value > 0]

    def support_of(self, solution: Any) -> Support:
        values = (self.model.getSolVal(solution, variable) for variable in self.variables)
        return [(column, value) for column, value in zip(self.columns, values) if value > 0]

    def basis(self) -> Basis:
        basic = set(self.model.getLPBasisInd())
        places = (v.getCol().getLPPos() if v.isInLP() else None for v in self.variables)
        slacks = (-1 - self.model.getRowLinear(row).getLPPos() for row in self.constraints)
        return (
            [column for column, place in zip(self.columns, places) if place in basic],
            [row for row, place in enumerate(slacks) if place in basic],
        )

    @contextmanager
    def guard(self) -> Iterator[None]:
        """Around each callback: SCIP would turn an exception into "unspecified error"."""
        try:
            yield
        except BaseException as error:
            if self.error is None:
                self.error = error
                self.on_error(error)
            self.model.interruptSolve()
