"""Many max-sum-submatrix problems over one weight vector, packed into flat arrays.

A subproblem is a matrix of orbit numbers. Its cell (i, j) weighs

    weights[orbit] * row_sizes[i] * col_sizes[j],

where the sizes count the equal lines that were merged into one. Searches branch on rows, so the
shorter side of a subproblem should be its rows.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bnp_runtime.arrays import Array, joined, offsets
from bnp_runtime.jit import kernel

FREE = -1  # a cell that weighs nothing
FORBIDDEN = -2  # a cell that no submatrix may contain


class PricingProblem(NamedTuple):
    cells: Array
    row_sizes: Array
    col_sizes: Array


class PricingProblems(NamedTuple):
    cells: Array
    row_sizes: Array
    col_sizes: Array
    cell_start: Array
    row_start: Array
    col_start: Array

    def subproblem(self, number: int) -> PricingProblem:
        rows = self.row_sizes[self.row_start[number] : self.row_start[number + 1]]
        cols = self.col_sizes[self.col_start[number] : self.col_start[number + 1]]
        cells = self.cells[self.cell_start[number] : self.cell_start[number + 1]]
        return PricingProblem(cells.reshape(len(rows), len(cols)), rows, cols)


class Choice(NamedTuple):
    """A submatrix of a subproblem, as masks, with its orbits and how many cells of each it
    holds."""

    subproblem: int
    rows: Array
    cols: Array
    orbits: Array
    counts: Array


def pack(subproblems: Sequence[PricingProblem]) -> PricingProblems:
    return PricingProblems(
        joined([subproblem.cells.ravel() for subproblem in subproblems], np.int32),
        joined([subproblem.row_sizes for subproblem in subproblems]),
        joined([subproblem.col_sizes for subproblem in subproblems]),
        offsets([subproblem.cells.size for subproblem in subproblems]),
        offsets([len(subproblem.row_sizes) for subproblem in subproblems]),
        offsets([len(subproblem.col_sizes) for subproblem in subproblems]),
    )


@kernel
def subproblem_weights(subproblems: PricingProblems, number: int, weights: Array) -> Array:
    """The subproblem as numbers. A forbidden cell outweighs all that is positive in its col."""
    row, col = subproblems.row_start[number], subproblems.col_start[number]
    height, width = subproblems.row_start[number + 1] - row, subproblems.col_start[number + 1] - col
    cells = subproblems.cells[subproblems.cell_start[number] : subproblems.cell_start[number + 1]]
    col_sizes = subproblems.col_sizes[col : col + width]
    matrix = np.zeros((height, width))
    any_forbidden = False
    for i in range(height):
        size = float(subproblems.row_sizes[row + i])
        for j in range(width):
            cell = cells[i * width + j]
            if cell >= 0:
                matrix[i, j] = weights[cell] * size * col_sizes[j]
            elif cell == FORBIDDEN:
                any_forbidden = True
    if any_forbidden:
        for j in range(width):
            penalty = 1e-30
            for i in range(height):
                penalty += 1.001 * max(matrix[i, j], 0.0)
            for i in range(height):
                if cells[i * width + j] == FORBIDDEN:
                    matrix[i, j] = -penalty
    return matrix


@kernel
def _best_cols(cells: Array, sizes: Array, weights: Array, rows: Array, grow: bool) -> Array:
    height, width = cells.shape
    sums = np.zeros(width)
    for i in range(height):
        if rows[i]:
            for j in range(width):
                if cells[i, j] >= 0:
                    sums[j] += weights[cells[i, j]] * sizes[i]
                elif cells[i, j] == FORBIDDEN:
                    sums[j] = -np.inf
    cols = np.zeros(width, np.bool_)
    for j in range(width):
        cols[j] = sums[j] > 0 or (grow and sums[j] > -np.inf)
    if grow:
        for i in range(height):
            rows[i] = True
            for j in range(width):
                if cols[j] and cells[i, j] == FORBIDDEN:
                    rows[i] = False
    return cols


@kernel
def _count(subproblem: PricingProblem, rows: Array, cols: Array, counts: Array) -> None:
    for i in range(len(rows)):
        if rows[i]:
            for j in range(len(cols)):
                if cols[j] and subproblem.cells[i, j] >= 0:
                    counts[subproblem.cells[i, j]] += (
                        subproblem.row_sizes[i] * subproblem.col_sizes[j]
                    )


def choose(
    subproblems: PricingProblems, number: int, rows: Array, cols: Array, orbit_count: int
) -> Choice:
    counts = np.zeros(orbit_count, np.int64)
    _count(subproblems.subproblem(number), rows, cols, counts)
    orbits = counts.nonzero()[0]
    return Choice(number, rows, cols, orbits, counts[orbits])


def complete(
    subproblems: PricingProblems, number: int, rows: Array, weights: Array, grow: bool
) -> Choice:
    """Give the rows their best cols. With `grow` (for weights >= 0), make the choice maximal."""
    subproblem, rows = subproblems.subproblem(number), rows.astype(np.bool_)
    cols = _best_cols(subproblem.cells, subproblem.row_sizes, weights, rows, grow)
    return choose(subproblems, number, rows, cols, len(weights))
