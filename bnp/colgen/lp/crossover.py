"""From a nearly optimal point of  min c x,  A x = 1,  x >= 0  to an optimal basis.

The columns with x > s are, but for a few close calls, those that some optimal solution uses. A
largest independent set of them starts the basis, and the others are pushed to 0. Rows that they do
not span get an artificial variable, which must be 0 and costs the point's dual of the row: so a
dual that is not unique stays where it is feasible. A few pivots of the
simplex method then settle the close calls.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from bnp.colgen.lp.inverse import Inverse
from bnp_runtime.arrays import Array
from bnp_runtime.deadline import Deadline

_MIN_PIVOT = 1e-7  # far above the rounding errors of an elimination, and below its true entries
_TOLERANCE = 1e-11  # on values and reduced costs, after a step of refinement
_MAX_PIVOTS, _SPARE_PIVOTS = 0.25, 400  # per row, and besides; a point near the optimum needs less


class Point(NamedTuple):
    x: Array
    y: Array
    slacks: Array  # the reduced costs


class NoBasis(Exception):
    """The crossover gave up."""


def _pivots(vectors: sparse.csr_array) -> tuple[Array, Array]:
    """The rows and the cols of a largest regular submatrix.

    Gaussian elimination takes a tiny unit vector only where no row offers a pivot.
    """
    count, width = vectors.shape
    stacked = sparse.vstack([vectors, _MIN_PIVOT * sparse.eye_array(width)]).toarray(order="F")
    _, swaps, _ = linalg.lapack.dgetrf(stacked, overwrite_a=True)
    order = np.arange(count + width)
    for place, other in enumerate(swaps):
        order[[place, other]] = order[[other, place]]
    cols = np.flatnonzero(order[:width] < count)
    return np.sort(order[cols]), cols


def _independent(matrix: sparse.csc_array) -> tuple[Array, Array]:
    """A largest independent set of columns, and rows whose unit vectors complete it to a basis."""
    scaled = matrix / abs(matrix).max(axis=0).toarray().reshape(1, -1)
    if 2 * matrix.shape[1] < matrix.shape[0]:  # this way round is far quicker, if less careful
        rows, columns = _pivots(scaled)
    else:
        columns, rows = _pivots(scaled.T)
    return columns, np.delete(np.arange(matrix.shape[0]), rows)


class Crossover:
    """Variable r below the number of rows is the artificial of row r; A's columns follow."""

    def __init__(
        self, matrix: sparse.csc_array, costs: Array, point: Point, deadline: Deadline
    ) -> None:
        self._rows = rows = matrix.shape[0]
        self._deadline, self.duals = deadline, point.y
        used = np.flatnonzero(point.x > point.slacks)
        if not len(used):
            raise NoBasis
        self._matrix = sparse.hstack([sparse.eye_array(rows), matrix], format="csc")
        self._costs = np.r_[point.y, costs]
        independent, spare_rows = _independent(matrix[:, used])
        self._basis = np.r_[spare_rows, rows + used[independent]]
        try:
            self._inverse = Inverse(spare_rows, matrix[:, used[independent]])
        except linalg.LinAlgError:
            raise NoBasis from None
        others = np.delete(used, independent)
        self._push(
            rows + others[np.argsort(point.x[others], kind="stable")],
            np.r_[np.zeros(rows), point.x],
        )

    def add(self, columns: sparse.csc_array) -> None:
        """Further columns of A, each of cost 1."""
        self._matrix = sparse.hstack([self._matrix, columns], format="csc")
        self._costs = np.r_[self._costs, np.ones(columns.shape[1])]

    def optimal_basis(self) -> tuple[Array, Array]:
        """The basic columns of A, and the rows that keep their artificial."""
        for _ in range(int(_MAX_PIVOTS * self._rows) + _SPARE_PIVOTS):
            self._deadline.check()
            values, reduced = self._values_and_reduced_costs()
            wrong = np.where(self._basis < self._rows, abs(values), -values)
            if wrong.max() > _TOLERANCE:
                self._dual_pivot(int(wrong.argmax()), values, reduced)
            elif reduced.min() < -_TOLERANCE:
                self._primal_pivot(int(reduced.argmin()), values)
            else:
                basis = np.sort(self._basis)
                return basis[basis >= self._rows] - self._rows, basis[basis < self._rows]
        raise NoBasis

    def _push(self, others: Array, x: Array) -> None:
        """Lower each of `others` to 0. It replaces a basic column that would reach 0 first."""
        values = x[self._basis]
        for variable in others:
            self._deadline.check()
            change = self._in_basis_terms(variable)
            falling = np.flatnonzero((change < -_MIN_PIVOT) & (self._basis >= self._rows))
            reaches = np.maximum(values[falling], 0) / -change[falling]
            step = reaches.min(initial=x[variable])
            values += step * change
            if step < x[variable]:
                place = falling[reaches.argmin()]
                values[place] = x[variable] - step
                self._pivot(place, variable, change)

    def _values_and_reduced_costs(self) -> tuple[Array, Array]:
        square, inverse = self._matrix[:, self._basis], self._inverse
        values, duals = np.zeros(self._rows), np.zeros(self._rows)
        for _ in range(2):  # the second pass takes the rounding errors of the inverse out
            values += inverse.times(1 - square @ values)
            duals += inverse.transposed_times(self._costs[self._basis] - square.T @ duals)
        self.duals = duals
        reduced = self._costs - self._matrix.T @ duals
        reduced[: self._rows] = 0  # an artificial never enters
        return values, reduced

    def _dual_pivot(self, place: int, values: Array, reduced: Array) -> None:
        row = np.sign(values[place]) * (self._matrix.T @ self._inverse.row(place))
        row[: self._rows] = row[self._basis] = 0
        entering = _first_to_vanish(reduced, row)
        self._pivot(place, entering, self._in_basis_terms(entering))

    def _primal_pivot(self, entering: int, values: Array) -> None:
        """An artificial leaves if one can. It never returns, so such pivots cannot cycle."""
        change = self._in_basis_terms(entering)
        on_artificials = np.where(self._basis < self._rows, abs(change), 0)
        can_leave = on_artificials.max() > _MIN_PIVOT
        place = int(on_artificials.argmax()) if can_leave else _first_to_vanish(values, change)
        self._pivot(place, entering, change)

    def _in_basis_terms(self, variable: int) -> Array:
        entries = slice(*self._matrix.indptr[variable : variable + 2])
        return self._inverse.times_sparse(self._matrix.indices[entries], self._matrix.data[entries])

    def _pivot(self, place: int, entering: int, change: Array) -> None:
        self._inverse.replace(place, change)
        self._basis[place] = entering


def _first_to_vanish(amounts: Array, rates: Array) -> int:
    """The ratio test. Of those that tie within the tolerance, the fastest is the safest pivot."""
    falling = np.flatnonzero(rates > _MIN_PIVOT)
    if not len(falling):
        raise NoBasis
    return int(falling[((np.maximum(amounts[falling], 0) + _TOLERANCE) / rates[falling]).argmin()])
