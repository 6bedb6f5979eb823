"""Lowers weights until no submatrix of any subproblem weighs more than 1.

Farley's bound divides all weights by the best sum, so one bad corner costs everywhere. Here each
improving submatrix has its own positive weights scaled down. That makes no other submatrix heavier,
so a subproblem that is done stays done, and one pass over the subproblems is a proof.

A subproblem whose search is too long gets a limit above 1, for which the search is shorter. At the
end all its positive weights are divided by that limit.
"""

from collections.abc import Iterable

import numpy as np

from bnp_runtime.arrays import Array
from bnp_runtime.deadline import Deadline
from bnp_runtime.jit import helper, int64, kernel
from pricers.branch_bound import best_first, search
from pricers.node import OPEN
from pricers.subproblems import PricingProblems, subproblem_weights

_PROVED = 1 - 1e-11  # what the search proves; the rest covers the rounding of products
_AIM = 1 - 1e-8  # what a submatrix is brought to, so that the search does not find it again
_SUBPROBLEM_VISITS = 10**8  # for one limit on one subproblem: some tens of milliseconds
_FIRST_EXCESS, _EXCESS_GROWTH = 1e-4, 3  # of a limit over 1
_SEARCH_VISITS, _CELL_VISITS = 4000, 30  # what setting out on a search costs
_CALL_VISITS = 2 * 10**8  # between two looks at the deadline and the total
_VISITS_PER_DTIME = 3


@helper
def _scale_positive(
    subproblems: PricingProblems,
    number: int,
    rows: Array,
    cols: Array,
    factor: float,
    weights: Array,
) -> None:
    """An orbit may have many cells in the submatrix, and is scaled once."""
    cells = subproblems.cells[subproblems.cell_start[number] : subproblems.cell_start[number + 1]]
    scaled = np.zeros(len(cells))
    for at in range(len(cells)):
        if rows[at // len(cols)] and cols[at % len(cols)] and cells[at] >= 0:
            scaled[at] = factor * weights[cells[at]]
    for at in range(len(cells)):
        if rows[at // len(cols)] and cols[at % len(cols)] and cells[at] >= 0:
            weights[cells[at]] = min(weights[cells[at]], scaled[at])


@helper
def _scale_down(
    subproblems: PricingProblems, number: int, rows: Array, aim: float, weights: Array
) -> None:
    """Brings these rows with their best cols down to `aim`."""
    matrix = subproblem_weights(subproblems, number, weights)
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
        _scale_positive(subproblems, number, rows, cols, 1 - (weight - aim) / positive, weights)


@helper
def _repair_within(subproblems: PricingProblems, number: int, weights: Array, budget: int) -> int:
    """The best submatrices come first. A rising search may miss what is barely improving, so
    one that misses nothing has the last word. Returns the cells visited."""
    height = subproblems.row_start[number + 1] - subproblems.row_start[number]
    width = subproblems.col_start[number + 1] - subproblems.col_start[number]
    root, no_group = np.full((1, height + width), OPEN, np.int8), np.empty((0, height), np.int32)
    rows, limit, is_rising = np.zeros(height, np.bool_), 1.0, height > 0
    spent, allowed = 0, budget
    while True:
        order, matrix = best_first(subproblem_weights(subproblems, number, weights))
        leaves, rest, _, visits = search(matrix, no_group, root, _PROVED * limit, is_rising, budget)
        spent += visits + (1 + len(leaves)) * (_SEARCH_VISITS + _CELL_VISITS * matrix.size)
        for leaf in range(len(leaves)):
            for i in range(height):
                rows[order[i]] = leaves[leaf, i]
            _scale_down(subproblems, number, rows, _AIM * limit, weights)
        if len(leaves) == 0 and len(rest) == 0:
            if not is_rising:
                break
            is_rising = False
        elif spent > allowed:
            limit, allowed = 1 + max(_EXCESS_GROWTH * (limit - 1), _FIRST_EXCESS), spent + budget
    if limit > 1:
        every_row, every_col = np.full(height, True), np.full(width, True)
        _scale_positive(subproblems, number, every_row, every_col, 1 / limit, weights)
    return spent


@kernel
def _repair_some(
    subproblems: PricingProblems, numbers: Array, weights: Array, budget: int
) -> tuple[int, int]:
    """Returns how many subproblems are done, and the cells visited."""
    done = spent = 0
    while done < len(numbers) and spent < _CALL_VISITS:
        spent += _repair_within(subproblems, int64(numbers[done]), weights, budget)
        done += 1
    return done, spent


def repaired_dual(
    weights: Array,
    sizes: Array,
    suspects: Iterable[tuple[PricingProblems, Array]],
    least: float,
    deadline: Deadline,
) -> tuple[Array | None, int]:
    """The lowered weights, and the dtime in about nanoseconds.

    `suspects` are subproblems by their numbers, ideally the worst first. It gives up, with None,
    once the weights times the `sizes` of their orbits add up to no more than `least`.
    """
    weights, visits = weights.astype(float), 0
    for subproblems, numbers in suspects:
        while len(numbers) and weights @ sizes > least:
            deadline.check()
            done, spent = _repair_some(subproblems, numbers, weights, _SUBPROBLEM_VISITS)
            numbers, visits = numbers[done:], visits + spent
        if len(numbers):
            return None, visits // _VISITS_PER_DTIME
    return (weights if weights @ sizes > least else None), visits // _VISITS_PER_DTIME
