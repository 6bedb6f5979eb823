"""Many max-sum-submatrix problems over one weight vector, packed into flat arrays.

A block is a matrix of class numbers. Its cell (i, j) weighs

    weights[class] * row_sizes[i] * col_sizes[j],

where the sizes count the equal lines that were merged into one. Searches branch on rows, so the
shorter side of a block should be its rows.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bnp_runtime.arrays import Array, joined, offsets
from bnp_runtime.jit import kernel

FREE = -1  # a cell that weighs nothing
FORBIDDEN = -2  # a cell that no submatrix may contain


class Block(NamedTuple):
    cells: Array
    row_sizes: Array
    col_sizes: Array


class Blocks(NamedTuple):
    cells: Array
    row_sizes: Array
    col_sizes: Array
    cell_start: Array
    row_start: Array
    col_start: Array

    def block(self, number: int) -> Block:
        rows = self.row_sizes[self.row_start[number] : self.row_start[number + 1]]
        cols = self.col_sizes[self.col_start[number] : self.col_start[number + 1]]
        cells = self.cells[self.cell_start[number] : self.cell_start[number + 1]]
        return Block(cells.reshape(len(rows), len(cols)), rows, cols)


class Choice(NamedTuple):
    """A submatrix of a block, as masks, with its classes and how many cells of each it holds."""

    block: int
    rows: Array
    cols: Array
    classes: Array
    counts: Array


def pack(blocks: Sequence[Block]) -> Blocks:
    return Blocks(
        joined([block.cells.ravel() for block in blocks], np.int32),
        joined([block.row_sizes for block in blocks]),
        joined([block.col_sizes for block in blocks]),
        offsets([block.cells.size for block in blocks]),
        offsets([len(block.row_sizes) for block in blocks]),
        offsets([len(block.col_sizes) for block in blocks]),
    )


@kernel
def block_weights(blocks: Blocks, number: int, weights: Array) -> Array:
    """The block as numbers. A forbidden cell outweighs all that is positive in its col."""
    row, col = blocks.row_start[number], blocks.col_start[number]
    height, width = blocks.row_start[number + 1] - row, blocks.col_start[number + 1] - col
    cells = blocks.cells[blocks.cell_start[number] : blocks.cell_start[number + 1]]
    col_sizes = blocks.col_sizes[col : col + width]
    matrix = np.zeros((height, width))
    any_forbidden = False
    for i in range(height):
        size = float(blocks.row_sizes[row + i])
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
def _count(block: Block, rows: Array, cols: Array, counts: Array) -> None:
    for i in range(len(rows)):
        if rows[i]:
            for j in range(len(cols)):
                if cols[j] and block.cells[i, j] >= 0:
                    counts[block.cells[i, j]] += block.row_sizes[i] * block.col_sizes[j]


def choose(blocks: Blocks, number: int, rows: Array, cols: Array, class_count: int) -> Choice:
    counts = np.zeros(class_count, np.int64)
    _count(blocks.block(number), rows, cols, counts)
    classes = counts.nonzero()[0]
    return Choice(number, rows, cols, classes, counts[classes])


def complete(blocks: Blocks, number: int, rows: Array, weights: Array, grow: bool) -> Choice:
    """Give the rows their best cols. With `grow` (for weights >= 0), make the choice maximal."""
    block, rows = blocks.block(number), rows.astype(np.bool_)
    cols = _best_cols(block.cells, block.row_sizes, weights, rows, grow)
    return choose(blocks, number, rows, cols, len(weights))
