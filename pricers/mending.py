"""Lowers weights until no submatrix of any block weighs more than 1.

Dividing all weights by the heaviest submatrix would do, but one heavy corner then costs everywhere.
Here each heavy submatrix has its own positive weights scaled down. That makes no other submatrix
heavier, so a block that is done stays done, and one pass over the blocks is a proof.

A block whose search is too long gets a limit above 1, for which the search is shorter. At the end
all its positive weights are divided by that limit.
"""

from collections.abc import Iterable

import numpy as np

from bnp_runtime.arrays import Array
from bnp_runtime.deadline import Deadline
from bnp_runtime.jit import helper, int64, kernel
from pricers.blocks import Blocks, block_weights
from pricers.branch_bound import heaviest_first, search
from pricers.node import OPEN

_PROVED = 1 - 1e-11  # what the search proves; the rest covers the rounding of products
_AIM = 1 - 1e-8  # what a heavy submatrix is brought to, so that the search does not find it again
_BLOCK_VISITS = 10**8  # for one limit on one block: some tens of milliseconds
_FIRST_EXCESS, _EXCESS_GROWTH = 1e-4, 3  # of a limit over 1
_SEARCH_VISITS, _CELL_VISITS = 4000, 30  # what setting out on a search costs
_CALL_VISITS = 2 * 10**8  # between two looks at the deadline and the total
_VISITS_PER_WORK = 3


@helper
def _scale_positive(
    blocks: Blocks, number: int, rows: Array, cols: Array, factor: float, weights: Array
) -> None:
    """A class may have many cells in the submatrix, and is scaled once."""
    cells = blocks.cells[blocks.cell_start[number] : blocks.cell_start[number + 1]]
    scaled = np.zeros(len(cells))
    for at in range(len(cells)):
        if rows[at // len(cols)] and cols[at % len(cols)] and cells[at] >= 0:
            scaled[at] = factor * weights[cells[at]]
    for at in range(len(cells)):
        if rows[at // len(cols)] and cols[at % len(cols)] and cells[at] >= 0:
            weights[cells[at]] = min(weights[cells[at]], scaled[at])


@helper
def _lighten(blocks: Blocks, number: int, rows: Array, aim: float, weights: Array) -> None:
    """Brings these rows with their best cols down to `aim`."""
    matrix = block_weights(blocks, number, weights)
    cols, weight, positive = np.zeros(matrix.shape[1], np.bool_), 0.0, 0.0
    for j in range(len(cols)):
        col_weight = col_positive = 0.0
        for i in range(len(rows)):
            if rows[i]:
                col_weight += matrix[i, j]
                col_positive += max(matrix[i, j], 0.0)
        if col_weight > 0:
            cols[j], weight, positive = True, weight + col_weight, positive + col_positive
    if weight > aim:
        _scale_positive(blocks, number, rows, cols, 1 - (weight - aim) / positive, weights)


@helper
def _mend_block(blocks: Blocks, number: int, weights: Array, budget: int) -> int:
    """The heaviest submatrices come first. A rising search may miss what is barely too heavy, so
    one that misses nothing has the last word. Returns the cells visited."""
    height = blocks.row_start[number + 1] - blocks.row_start[number]
    width = blocks.col_start[number + 1] - blocks.col_start[number]
    root, no_group = np.full((1, height + width), OPEN, np.int8), np.empty((0, height), np.int32)
    rows, limit, is_rising = np.zeros(height, np.bool_), 1.0, height > 0
    spent, allowed = 0, budget
    while True:
        order, matrix = heaviest_first(block_weights(blocks, number, weights))
        leaves, rest, _, visits = search(matrix, no_group, root, _PROVED * limit, is_rising, budget)
        spent += visits + (1 + len(leaves)) * (_SEARCH_VISITS + _CELL_VISITS * matrix.size)
        for leaf in range(len(leaves)):
            for i in range(height):
                rows[order[i]] = leaves[leaf, i]
            _lighten(blocks, number, rows, _AIM * limit, weights)
        if len(leaves) == 0 and len(rest) == 0:
            if not is_rising:
                break
            is_rising = False
        elif spent > allowed:
            limit, allowed = 1 + max(_EXCESS_GROWTH * (limit - 1), _FIRST_EXCESS), spent + budget
    if limit > 1:
        every_row, every_col = np.full(height, True), np.full(width, True)
        _scale_positive(blocks, number, every_row, every_col, 1 / limit, weights)
    return spent


@kernel
def _mend_some(blocks: Blocks, numbers: Array, weights: Array, budget: int) -> tuple[int, int]:
    """Returns how many blocks are done, and the cells visited."""
    done = spent = 0
    while done < len(numbers) and spent < _CALL_VISITS:
        spent += _mend_block(blocks, int64(numbers[done]), weights, budget)
        done += 1
    return done, spent


def mended(
    weights: Array,
    sizes: Array,
    suspects: Iterable[tuple[Blocks, Array]],
    least: float,
    deadline: Deadline,
) -> tuple[Array | None, int]:
    """The lowered weights, and the work in about nanoseconds.

    `suspects` are blocks by their numbers, best with the heaviest first. It gives up, with None,
    once the weights times the `sizes` of their classes add up to no more than `least`.
    """
    weights, visits = weights.astype(float), 0
    for blocks, numbers in suspects:
        while len(numbers) and weights @ sizes > least:
            deadline.check()
            done, spent = _mend_some(blocks, numbers, weights, _BLOCK_VISITS)
            numbers, visits = numbers[done:], visits + spent
        if len(numbers):
            return None, visits // _VISITS_PER_WORK
    return (weights if weights @ sizes > least else None), visits // _VISITS_PER_WORK
