"""Many subproblems of few rows, each solved outright."""

import numpy as np

from bnp_runtime.arrays import Array
from bnp_runtime.jit import helper, int64, kernel
from pricers.branch_bound import best_first, rounding_margin, search
from pricers.node import OPEN
from pricers.subproblems import PricingProblems, subproblem_weights

# A search with the floor CLEAR bounds a light subproblem below SUSPECT, margins for rounding
# included.
CLEAR, SUSPECT = 0.999, 1 - 1e-9
_NO_LIMIT = 2**62


@helper
def best_rows(matrix: Array, floor: float, budget: int, rows: Array) -> tuple[float, float, int]:
    """Marks the best rows in `rows`, and returns their weight (both meaningful above `floor`), a
    proved upper bound on every weight, and the cells visited, which end the search at `budget`."""
    height, width = matrix.shape
    gain = loss = 0.0
    for i in range(height):
        rows[i] = True
        for j in range(width):
            gain += max(matrix[i, j], 0.0)
            loss += min(matrix[i, j], 0.0)
    all_positive = gain * (1 + 2.0**-30)
    if gain <= floor or loss == 0:
        return (gain if loss == 0 else 0.0), all_positive, 0
    order, ordered = best_first(matrix)
    root = np.full((1, height + width), OPEN, np.int8)
    no_group = np.empty((0, height), np.int32)
    rising = height > 0  # True, but not a literal, for which numba would compile `search` anew
    leaves, rest, best, visits = search(ordered, no_group, root, floor, rising, budget)
    if len(leaves):
        for i in range(height):
            rows[order[i]] = leaves[0, i]
    bound = all_positive if len(rest) else best + 3 * rounding_margin(matrix)
    return (best if len(leaves) else 0.0), bound, visits


@kernel
def _maximise_each(
    subproblems: PricingProblems,
    numbers: Array,
    weights: Array,
    floor: float,
    values: Array,
    bounds: Array,
) -> Array:
    masks, rows = np.zeros(len(numbers), np.int64), np.zeros(64, np.bool_)
    for position in range(len(numbers)):
        matrix = subproblem_weights(subproblems, numbers[position], weights)
        values[position], bounds[position], _ = best_rows(matrix, floor, int64(_NO_LIMIT), rows)
        for i in range(len(matrix)):
            masks[position] |= int64(rows[i]) << i
    return masks


def maximise_each(
    subproblems: PricingProblems, numbers: Array, weights: Array, floor: float
) -> tuple[Array, Array, Array]:
    """Solve many subproblems of few rows in one call.

    Returns per subproblem the best weight (meaningful above `floor`), a proved upper bound on every
    weight, and the best rows as the bits of an integer.
    """
    values, bounds = np.zeros(len(numbers)), np.zeros(len(numbers))
    masks = _maximise_each(subproblems, numbers, weights, floor, values, bounds)
    return values, bounds, masks
