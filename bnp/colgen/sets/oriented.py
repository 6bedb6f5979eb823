"""The matrix, or a product multiplied out; transposed if that makes its rows' blocks smaller."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from bnp.colgen.sets.grid import Equations, Grid
from bnp.model.instance import Factors
from bnp.model.matrix import Lines, Matrix
from bnp.proof.chains import transposed
from bnp.proof.solution import Solution
from bnp.proof.witness import Bound, by_cost_dual, by_plain_dual, multiplied_out
from bnp.structure.orbits import Orbits
from bnp_runtime.arrays import Array
from bnp_runtime.workers import Shared


def row_lengths(matrix: Matrix) -> tuple[Array, bool]:
    """The ones in each row of the oriented matrix, and whether that is the transpose. A cap must
    be on its rows."""
    rows, cols = (np.bincount(side) for side in matrix.ones.T)
    cap = matrix.costs and matrix.costs.cap
    is_transposed = bool(cap.side if cap else rows @ rows > cols @ cols)
    return cols if is_transposed else rows, is_transposed


class Oriented:
    def __init__(self, factors: Factors, cover: bool) -> None:
        matrix, self._is_product = reduce(Matrix.kron, factors), len(factors) > 1
        self._given, self._is_transposed = matrix, row_lengths(matrix)[1]
        self.matrix = matrix.transposed() if self._is_transposed else matrix
        self.equations = Equations.of(self.matrix, cover)
        self.grids = Shared(Grid.both_ways(self.matrix, self.equations))
        self.grid: Grid = self.grids.value[0]

    def turned(self, lines: Lines) -> Lines:
        """From the given matrix to the oriented one, or back."""
        return Lines(lines.cols, lines.rows) if self._is_transposed else lines

    def turned_solution(self, solution: Solution) -> Solution:
        if not self._is_transposed:
            return solution
        return Solution(transposed(solution.bicliques), solution.weights)

    def bound_of(
        self, numerators: Sequence[int], denominator: int, caps: Sequence[int] = ()
    ) -> Bound:
        """From a feasible dual, with a value for each one of the oriented matrix and each cap."""
        ones = self.matrix.ones[:, ::-1] if self._is_transposed else self.matrix.ones
        if self.matrix.costs is not None:
            return by_cost_dual(self._given, ones, numerators, caps, denominator)
        bound = by_plain_dual(self._given, ones, numerators, denominator)
        return multiplied_out(bound) if self._is_product else bound

    def orbit_of_cells(self, orbits: Orbits) -> Array:
        height, width = self._given.shape
        table = orbits.of(np.arange(height)[:, None], np.arange(width))
        return np.ascontiguousarray(table.T) if self._is_transposed else table

    def orbit_of_ones(self, orbits: Orbits) -> Array:
        return orbits.of(*self.turned(Lines(*self.matrix.ones.T)))
