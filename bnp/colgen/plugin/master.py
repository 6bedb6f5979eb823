"""What `bnp.include` returns: the user's view of the restricted master (docs/plugin.md)."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from numbers import Integral
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_LPSOLSTAT

from bnp.colgen.master import Limits, RestrictedMaster
from bnp.colgen.plugin.branching import PluginBranching
from bnp.colgen.plugin.checks import check_room
from bnp.colgen.plugin.history import PricingRound
from bnp.colgen.plugin.pricing import PluginPricing
from bnp.colgen.trees.row_branching import CellColumns
from bnp.model.answer import Biclique
from bnp.model.column import Column
from bnp.model.exceptions import InputError, quoted
from bnp.model.instance import Factors, shape_of
from bnp.model.matrix import ZERO, Lines, Matrix
from bnp.model.options import Options
from bnp_runtime.arrays import Array

_NO_WEIGHT = 1e-9
_MAX_DENOMINATOR = 10**9  # so that a weight of 0.33333333333 is 1/3


@dataclass(frozen=True, eq=False)
class Duals:
    """A biclique has a negative reduced cost if its `cells` add up to more than `count`, its `rows`
    and its `cols`. They are the duals of a minimisation, and only `cells` can be negative."""

    cells: Array
    rows: Array
    cols: Array
    count: float
    is_farkas: bool  # the LP is infeasible, and they are a ray


class Master:
    """The bicliques of a matrix in a `pyscipopt.Model`. `bnp.include` makes one.

    Attributes
    ----------
    count, row_uses, col_uses
        Variables of the model that are at least the number of bicliques: of all, of those with
        row i, and of those with col j.
    history
        For each round of pricing in the latest solve: its `node`, the LP's `value`, the node's
        proved `bound`, and the number of `columns`.
    """

    def __init__(self, model: Any, factors: Factors, options: Options) -> None:
        check_room(shape_of(factors))
        matrix = reduce(Matrix.kron, factors)
        self._model, self._matrix, self._columns = model, matrix, CellColumns(matrix)
        self._is_zero, problem = matrix.dense() == ZERO, options.problem
        has_objective = any(variable.getObj() for variable in model.getVars())
        kind, (height, width) = "I" if problem.integer else "C", matrix.shape
        self.count: pyscipopt.Variable = model.addVar("count", kind)
        self.row_uses = [model.addVar(f"row_uses_{row}", kind) for row in range(height)]
        self.col_uses = [model.addVar(f"col_uses_{col}", kind) for col in range(width)]
        if not has_objective:
            model.setObjective(self.count)
        self._restricted = RestrictedMaster(
            model,
            np.ones(len(matrix.demands), np.int64),
            problem,
            cost_of=lambda column: 0,
            limits=Limits(self.count, tuple(self.row_uses), tuple(self.col_uses)),
            name_of=lambda demand: "demand_{}_{}".format(*matrix.demands[demand]),
        )
        self._branching = PluginBranching(self._restricted, matrix) if problem.integer else None
        self._pricing = PluginPricing(self._restricted, matrix, options, self._branching)
        self.history: list[PricingRound] = self._pricing.history.rounds

    def demand(self, i: int, j: int) -> pyscipopt.Constraint:
        """The constraint of the one in row i and col j, or of the edge between i and j."""
        (row,), (col,) = self._positions([i], "row", 0), self._positions([j], "col", 1)
        if (number := self._columns.demands[row, col]) < 0:
            raise InputError(f"the cell ({row}, {col}) is not a one, so it has no demand")
        return self._restricted.constraints[number]

    def add(self, rows: Iterable[int], cols: Iterable[int]) -> pyscipopt.Variable:
        """The variable of a biclique, made if it is new: before the solve, or from a pricer."""
        lines = Lines(self._positions(rows, "row", 0), self._positions(cols, "col", 1))
        if len(zeros := np.argwhere(self._is_zero[np.ix_(*lines)])):
            row, col = lines.rows[zeros[0, 0]], lines.cols[zeros[0, 1]]
            raise InputError(f"these lines are no biclique: the cell ({row}, {col}) is a zero")
        column, restricted = self._columns.of(lines), self._restricted
        if column.key not in restricted.places:
            stage = self._model.getStageName()
            if stage == "PROBLEM":
                restricted.add(column)
            elif self._is_solving():
                self._pricing.history.note()
                restricted.add(column)
                if self._branching is not None:
                    self._branching.fix_disobeying()
            else:
                raise InputError(
                    "a biclique is added before the solve or by a pricer; "
                    "to change the model after a solve, call model.freeTransform() first"
                )
        return restricted.variables[restricted.places[column.key]]

    def biclique(self, variable: pyscipopt.Variable) -> Biclique | None:
        """The biclique of a variable, with the weight 1; None for any other variable."""
        column = self._restricted.column_of(variable)
        return None if column is None else Biclique(*_sides(column), Fraction(1))

    def duals(self) -> Duals:
        """During pricing those of the LP, and afterwards those of the root."""
        self._raise_stored_error()
        status = self._model.getLPSolstat() if self._is_solving() else None
        if status in (SCIP_LPSOLSTAT.OPTIMAL, SCIP_LPSOLSTAT.INFEASIBLE):
            found = self._restricted.lp_duals(farkas=status == SCIP_LPSOLSTAT.INFEASIBLE)
        elif self._pricing.root_duals is not None:
            found = self._pricing.root_duals
        else:
            raise InputError("there are no duals yet: SCIP has not solved an LP of this model")
        cells, (count, rows, cols, _) = (
            np.append(found.demands, 0)[self._columns.demands],
            found.limits,
        )
        return Duals(cells, rows.copy(), cols.copy(), count, found.is_farkas)

    def solution(self, sol: Any = None) -> list[Biclique]:
        """The bicliques of SCIP's best solution, or of the given one."""
        self._raise_stored_error()
        model, restricted = self._model, self._restricted
        if sol is None:
            if not restricted.is_transformed or not model.getNSols():
                raise InputError(f"SCIP has no solution; its status is {model.getStatus()}")
            sol = model.getBestSol()
        weights: Counter[tuple[tuple[int, ...], tuple[int, ...]]] = Counter()
        for column, value in restricted.support_of(sol):
            weights[_sides(column)] += value  # type: ignore[assignment]
        if restricted.problem.integer:
            return [Biclique(*sides, Fraction(1)) for sides, x in weights.items() if x > 0.5]
        return [
            Biclique(*sides, Fraction(weight).limit_denominator(_MAX_DENOMINATOR))
            for sides, weight in weights.items()
            if weight > _NO_WEIGHT
        ]

    def _is_solving(self) -> bool:
        """After a limit has stopped it, SCIP is still in the stage SOLVING."""
        return bool(
            self._model.getStageName() == "SOLVING" and self._model.getStatus() == "unknown"
        )

    def _raise_stored_error(self) -> None:
        if self._restricted.error is not None:
            raise self._restricted.error

    def _positions(self, lines: Iterable[int], kind: str, axis: int) -> Array:
        size = self._matrix.shape[axis]
        given = list(lines) if isinstance(lines, Iterable) else []
        if not given:
            raise InputError(f"a biclique needs a list of at least one {kind}, not {quoted(lines)}")
        for line in given:
            if not isinstance(line, Integral) or isinstance(line, bool) or not 0 <= line < size:
                raise InputError(f"a {kind} is a position from 0 to {size - 1}, not {quoted(line)}")
        return np.unique(np.array(given, np.int64))


def _sides(column: Column) -> tuple[tuple[int, ...], tuple[int, ...]]:
    return tuple(column.source.rows.tolist()), tuple(column.source.cols.tolist())
