"""Many blocks of few rows, each solved outright."""

import numpy as np

from bnp_runtime.arrays import Array
from bnp_runtime.jit import int64, kernel
from pricers.blocks import Blocks, block_weights
from pricers.branch_bound import heaviest_first, rounding_margin, search
from pricers.node import OPEN


@kernel
def _maximise_each(
    blocks: Blocks, numbers: Array, weights: Array, floor: float, values: Array, bounds: Array
) -> Array:
    masks = np.zeros(len(numbers), np.int64)
    for position in range(len(numbers)):
        matrix = block_weights(blocks, numbers[position], weights)
        height = matrix.shape[0]
        gain = loss = 0.0
        for i in range(height):
            for j in range(matrix.shape[1]):
                gain += max(matrix[i, j], 0.0)
                loss += min(matrix[i, j], 0.0)
        if gain <= floor or loss == 0:
            values[position] = gain if loss == 0 else 0.0
            bounds[position] = gain * (1 + 2.0**-30)
            masks[position] = (1 << height) - 1
            continue
        order, ordered = heaviest_first(matrix)
        root = np.full((1, height + matrix.shape[1]), OPEN, np.int8)
        no_group = np.empty((0, height), np.int32)
        rising = height > 0  # True, but not a literal, for which numba would compile `search` anew
        leaves, _, best, _ = search(ordered, no_group, root, floor, rising, int64(2**62))
        values[position] = best if len(leaves) else 0.0
        bounds[position] = best + 3 * rounding_margin(matrix)
        if len(leaves):
            for i in range(height):
                masks[position] |= int64(leaves[0, i]) << order[i]
    return masks


def maximise_each(
    blocks: Blocks, numbers: Array, weights: Array, floor: float
) -> tuple[Array, Array, Array]:
    """Solve many blocks of few rows in one call.

    Returns per block the best weight (meaningful above `floor`), a proved upper bound on every
    weight, and the best rows as the bits of an integer.
    """
    values, bounds = np.zeros(len(numbers)), np.zeros(len(numbers))
    masks = _maximise_each(blocks, numbers, weights, floor, values, bounds)
    return values, bounds, masks
