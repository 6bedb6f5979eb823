"""From the LP solver's floating point to exact numbers.

    min sum x   subject to   A x - s = demands,   x >= 0,   s >= 0 for covers and 0 for partitions.

`ExactMaster` takes over a basis and pivots until it is optimal in rational arithmetic, which is
nearly always at once. `solved_face` does the same for a crossover's equations, without
pivots. `repaired` makes any approximate solution feasible.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from bnp.model.column import Column
from bnp.model.line_costs import LineCosts
from bnp.proof.linear import DenseSolver, Sparse, over_one_denominator, solve_sparse
from bnp_runtime.arrays import Array
from bnp_runtime.deadline import Deadline

_GRID = 2**100  # weights of orbits range over many orders of magnitude
_DUAL_BITS = 40  # kept of a dual that may be chosen freely; a first-order point knows fewer

Weighted = list[tuple[Column, Fraction]]
Dual = tuple[list[int], int]  # numerators and their denominator


class Face(NamedTuple):
    """Together as many equations on the duals as there are rows."""

    columns: list[Column]  # they weigh 1
    surplus_rows: list[int]  # their duals are 0
    given_duals: dict[int, float]


def _transposed(vectors: Sequence[Sparse]) -> list[Sparse]:
    rows: list[Sparse] = [{} for _ in vectors]
    for place, vector in enumerate(vectors):
        for row, entry in vector.items():
            rows[row][place] = entry
    return rows


def _vector_of(column: Column) -> Sparse:
    return dict(zip(column.orbits.tolist(), column.counts.tolist()))


def solved_face(
    face: Face, demands: Array, cover: bool, dense: DenseSolver
) -> tuple[Weighted, Dual] | None:
    """A feasible solution and a dual of the same value, which remains to be priced; or None."""
    vectors = list(map(_vector_of, face.columns)) + [{row: -1} for row in face.surplus_rows]
    used = len(vectors)
    vectors += [{row: 1} for row in face.given_duals]
    unit = 2 ** (_DUAL_BITS + int(demands.max()).bit_length()) if face.given_duals else 1
    costs = [unit] * len(face.columns) + [0] * len(face.surplus_rows)
    costs += [round(value * unit) for value in face.given_duals.values()]
    try:
        values = solve_sparse(_transposed(vectors), demands.tolist(), dense)
        if min(values) < 0 or any(values[used:]):
            return None
        duals = [value / unit for value in solve_sparse(vectors, costs, dense)]
    except ZeroDivisionError:
        return None
    if cover and min(duals) < 0:
        return None
    return [(c, x) for c, x in zip(face.columns, values) if x], over_one_denominator(duals)


class ExactMaster:
    """Variable r < len(demands) is the surplus of row r; the columns follow.

    Under `costs` with a cap N, further rows say -sum x >= -N, one for each capped line.
    """

    def __init__(
        self,
        demands: Array,
        cover: bool,
        singles: Sequence[Column],
        dense: DenseSolver,
        costs: LineCosts | None = None,
    ) -> None:
        self._ones, self._cover, self._dense, self._line_costs = len(demands), cover, dense, costs
        self._demands = demands.tolist()
        if costs and costs.cap:
            self._demands += [-costs.cap.most] * len(costs.capped_lines)
        self._rows = len(self._demands)
        self._costs: list[int | Fraction] = [0] * self._rows
        self._vectors: list[Sparse] = [{row: -1} for row in range(self._rows)]
        self._columns: list[Column] = []
        self._numbers: dict[bytes, int] = {}
        self._singles = [*self.add(singles), *range(self._ones, self._rows)]  # always a basis
        self._basis = self._singles[:]
        self._values: list[Fraction] = []
        self.dual: Dual = ([], 1)

    def add(self, columns: Sequence[Column]) -> list[int]:
        for column in columns:
            if column.key not in self._numbers:
                self._numbers[column.key] = len(self._vectors)
                vector, costs = _vector_of(column), self._line_costs
                if costs and costs.cap:
                    vector |= dict.fromkeys(
                        (self._ones + column.source[costs.cap.side]).tolist(), -1
                    )
                self._vectors.append(vector)
                self._costs.append(column.cost(costs))
                self._columns.append(column)
        return [self._numbers[column.key] for column in columns]

    def start_from(self, columns: Sequence[Column], slack_rows: Sequence[int]) -> None:
        if len(columns) + len(slack_rows) == self._rows:
            self._basis = [*slack_rows, *self.add(columns)]

    def support(self) -> Weighted:
        pairs = sorted(zip(self._basis, self._values))
        return [(self._columns[v - self._rows], x) for v, x in pairs if v >= self._rows and x]

    def optimise(self, deadline: Deadline) -> None:
        """Both phases follow Bland's rule, so they end."""
        try:
            self._values = self._solve(self._demands)
        except ZeroDivisionError:
            self._basis = self._singles[:]
            self._values = self._solve(self._demands)
        self._restore_feasibility(deadline)
        while True:
            deadline.check()
            costs = self._reduced_costs()
            entering = next((v for v in self._candidates() if costs[v] < 0), None)
            if entering is None:
                return
            vector = self._vectors[entering]
            change = self._solve([vector.get(row, 0) for row in range(self._rows)])
            _, _, place = min(
                (x / abs(d), v, place)
                for place, (v, x, d) in enumerate(zip(self._basis, self._values, change))
                if d > 0 or (d and self._is_fixed(v))
            )
            self._pivot(place, entering)

    def _restore_feasibility(self, deadline: Deadline) -> None:
        """The dual simplex method, with the costs raised so that the basis is dual feasible."""
        costs: list[Fraction] = []
        while wrong := [
            (v, place)
            for place, (v, x) in enumerate(zip(self._basis, self._values))
            if x < 0 or (x and self._is_fixed(v))
        ]:
            deadline.check()
            costs = costs or [Fraction(max(cost, 0)) for cost in self._reduced_costs()]
            place = min(wrong)[1]
            row = self._weigh(self._solve_dual([int(p == place) for p in range(self._rows)])[0])
            sign = 1 if self._values[place] > 0 else -1
            _, entering = min(
                (costs[v] / abs(row[v]), v) for v in self._candidates() if sign * row[v] > 0
            )
            step = costs[entering] / row[entering]
            costs = [cost - step * entry for cost, entry in zip(costs, row)]
            self._pivot(place, entering)

    def _is_fixed(self, variable: int) -> bool:
        return variable < self._ones and not self._cover

    def _candidates(self) -> range:
        return range(0 if self._cover else self._ones, len(self._vectors))

    def _pivot(self, place: int, entering: int) -> None:
        self._basis[place] = entering
        self._values = self._solve(self._demands)

    def _reduced_costs(self) -> list[int]:
        """Scaled by the dual's denominator."""
        unit = math.lcm(*(cost.denominator for cost in self._costs))
        numerators, denominator = self._solve_dual(
            [int(unit * self._costs[v]) for v in self._basis]
        )
        self.dual, weights = (numerators, unit * denominator), self._weigh(numerators)
        return [int(self.dual[1] * cost) - weight for cost, weight in zip(self._costs, weights)]

    def _weigh(self, values: list[int]) -> list[int]:
        return [sum([values[r] * a for r, a in vector.items()]) for vector in self._vectors]

    def _solve(self, right: list[int]) -> list[Fraction]:
        rows = _transposed([self._vectors[variable] for variable in self._basis])
        return solve_sparse(rows, right, self._dense)

    def _solve_dual(self, right: list[int]) -> Dual:
        rows = [self._vectors[variable] for variable in self._basis]
        return over_one_denominator(solve_sparse(rows, right, self._dense))


def repaired(
    weighted: Sequence[tuple[Column, float]], demands: Array, cover: bool, singles: Sequence[Column]
) -> Weighted:
    """Round the weights, scale a partition down until nothing is covered too often, and fill what
    is missing with single ones."""
    rounded = [(column, int(weight * _GRID)) for column, weight in weighted if weight * _GRID >= 1]
    coverage, wanted = np.zeros(len(demands), object), demands.astype(object) * _GRID
    for column, weight in rounded:
        coverage[column.orbits] += column.counts.astype(object) * weight
    over = coverage > wanted
    scale = Fraction(1) if cover else min(map(Fraction, wanted[over], coverage[over]), default=1)
    missing = wanted * scale.denominator - coverage * scale.numerator
    unit = _GRID * scale.denominator
    return [(column, Fraction(weight * scale.numerator, unit)) for column, weight in rounded] + [
        (single, Fraction(gap, unit)) for single, gap in zip(singles, missing) if gap > 0
    ]
