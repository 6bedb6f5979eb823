"""A restricted master as a sparse matrix, and the way from a point near its optimum to a face.

The variables are the columns, and after them for covers the surpluses. Each row is divided by its
orbit's size, so its right side is 1.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from bnp.colgen.lp.crossover import Crossover, NoBasis, Point
from bnp.model.column import Column
from bnp.proof.rational import Face
from bnp.search.run import Run
from bnp_runtime.arrays import Array, flattened, joined


def _matrix_of(columns: Sequence[Column], sizes: Array) -> sparse.csc_array:
    rows, starts = flattened([column.orbits for column in columns])
    entries = joined([column.counts for column in columns]) / sizes[rows]
    return sparse.csc_array((entries, rows, starts), (len(sizes), len(columns)))


def matrix_and_costs(
    columns: Sequence[Column], sizes: Array, cover: bool
) -> tuple[sparse.csc_array, Array]:
    matrix = _matrix_of(columns, sizes)
    if cover:
        matrix = sparse.hstack([matrix, -sparse.eye_array(len(sizes))], format="csc")
    return matrix, 1.0 * (np.arange(matrix.shape[1]) < len(columns))


class FaceSearch:
    def __init__(self, columns: Sequence[Column], sizes: Array, point: Point, run: Run) -> None:
        self._columns, self._sizes, self._point, self._run = columns, sizes, point, run
        self._crossover: Crossover | None = None
        self._late: list[Column] = []  # that joined the crossover

    def duals(self) -> Array:
        """Per one, of the last face."""
        return (self._crossover.duals if self._crossover else self._point.y) / self._sizes

    def optimal_face(self, improving: Sequence[Column]) -> Face | None:
        """The equations of an optimum, or None if the crossover finds none.

        `improving` are columns that the last such optimum turned out to lack.
        """
        point, sizes = self._point, self._sizes
        try:
            if self._crossover is None:
                program = matrix_and_costs(self._columns, sizes, self._run.problem.cover)
                self._crossover = Crossover(*program, point, self._run.deadline)
            if improving:
                self._late += improving
                self._crossover.add(_matrix_of(improving, sizes))
            basic, spare_rows = self._crossover.optimal_basis()
        except NoBasis:
            return None
        surplus_rows = range(len(point.x) - len(self._columns))
        variables: list[Column | int] = [*self._columns, *surplus_rows, *self._late]
        chosen = [variables[place] for place in basic]
        return Face(
            columns=[variable for variable in chosen if isinstance(variable, Column)],
            surplus_rows=[variable for variable in chosen if isinstance(variable, int)],
            given_duals={row: point.y[row] / sizes[row] for row in spare_rows.tolist()},
        )
