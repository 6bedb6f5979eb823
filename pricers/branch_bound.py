"""Branch and bound for the max-sum submatrix, over the rows: the best cols then follow.

At a node some rows are in, some out and some open. Col j has the sum s over the rows that are in,
and can still reach any sum t in [low, high]. There max(0, t) lies below its chord

    slope * (t - low) + max(0, low),   slope = clip(high / (high - low), 0, 1).

The chords add up to a function that is linear in the open rows. Its maximum bounds the node, and
a row whose other choice would bring that bound below the threshold is fixed without branching.

Rounding. The weights are rounded up to a grid on which every col sum is exact in single
precision. What is left is the error of the slopes, products and sums, which `rounding_margin`
bounds; a node is dropped only if its bound misses the threshold by that margin.
"""

import math

import numpy as np

from pricers.arrays import Array
from pricers.blocks import Blocks, block_weights
from pricers.jit import kernel
from pricers.simd import (
    LANES,
    add,
    divide,
    load,
    maximum,
    minimum,
    multiply,
    splat,
    store,
    subtract,
    total,
)

OUT, IN, OPEN = 0, 1, 2
_LEAVES = 256  # a call returns when it holds this many; more would only delay the exact check
_PRUNED = -1


@kernel
def rounding_margin(matrix: Array) -> float:
    """Bounds the error of a node's bound.

    Its terms add up to at most 3 * mass in absolute value. Each goes through at most
    width / LANES + 8 single-precision roundings, and rows are added in double precision.
    """
    mass = 0.0
    for i in range(matrix.shape[0]):
        for j in range(matrix.shape[1]):
            mass += abs(matrix[i, j])
    return 4 * mass * (matrix.shape[1] / LANES + 10) * 2.0**-24


@kernel
def _on_grid(matrix: Array) -> Array:
    height, width = matrix.shape
    grid = np.zeros((height, (width + LANES - 1) // LANES * LANES), np.float32)
    for j in range(width):
        mass = 1e-25  # keeps the step a normal single-precision number
        for i in range(height):
            mass += abs(matrix[i, j])
        step = math.ldexp(1.0, math.frexp(mass)[1] - 23)
        for i in range(height):
            grid[i, j] = np.ceil(matrix[i, j] / step) * step
    return grid


@kernel
def _leaf_value(matrix: Array, state: Array) -> float:
    value = 0.0
    for j in range(matrix.shape[1]):
        col_sum = 0.0
        for i in range(matrix.shape[0]):
            if state[i] == IN:
                col_sum += matrix[i, j]
        value += max(col_sum, 0.0)
    return value


@kernel
def _still_tied(group: Array, state: Array, tied: Array, count: int, kept: Array) -> int:
    """Of all images of a row set under the group, only the lexicographically greatest is wanted.

    Copies to `kept` the elements that may yet give a greater image, and returns their number, or
    _PRUNED if one does.
    """
    left = 0
    for position in range(count):
        element = tied[position]
        for i in range(len(state)):
            own, image = state[i], state[group[element, i]]
            if own == OPEN or image == OPEN:
                kept[left] = element
                left += 1
                break
            if own < image:
                return _PRUNED
            if own > image:
                break
    return left


@kernel
def search(
    matrix: Array, group: Array, nodes: Array, threshold: float, rising: bool, budget: int
) -> tuple[Array, Array, float, int]:
    """Search the subtrees `nodes` (a state per row) for row sets heavier than `threshold`.

    Without `rising`, if a subtree holds such a set then one at least as heavy is among the leaves
    returned, in any subtree that is not symmetric to another. With `rising` the threshold follows
    the best leaf, which is returned alone, and sets less than two margins above it may be missed.

    Returns the leaves, the nodes left when `budget` cell visits were spent, the last threshold,
    and the visits.
    """
    height = matrix.shape[0]
    grid = _on_grid(matrix)
    width = grid.shape[1]
    margin = rounding_margin(matrix)
    cutoff = threshold + margin if rising else threshold - margin
    zero, one, tiny = splat(0.0), splat(1.0), splat(1e-37)

    depth = height + 2
    states = np.empty((depth, height), np.int8)
    sums = np.empty((depth, 3 * width), np.float32)  # s, low and high of every col
    open_rows = np.empty((depth, height), np.int32)
    open_count = np.empty(depth, np.int64)
    tied = np.empty((depth, len(group)), np.int32)
    tied_count = np.empty(depth, np.int64)
    slopes = np.empty(width, np.float32)
    gains = np.empty(height, np.float32)
    leaves = np.empty((_LEAVES, height), np.int8)
    leaf_count, visits, waiting, top = 0, 0, len(nodes), -1

    def decide(frame: int, row: int, choice: int) -> None:
        states[frame, row] = choice
        at = frame * 3 * width
        for j in range(0, width, LANES):
            entry = load(grid, row * width + j)
            plus, minus = maximum(entry, zero), minimum(entry, zero)
            low, high = at + width + j, at + 2 * width + j
            if choice == IN:
                store(sums, at + j, add(load(sums, at + j), entry))
                store(sums, low, add(load(sums, low), plus))
                store(sums, high, add(load(sums, high), minus))
            else:
                store(sums, low, subtract(load(sums, low), minus))
                store(sums, high, subtract(load(sums, high), plus))

    while (top >= 0 or waiting > 0) and visits < budget and leaf_count < _LEAVES:
        if top < 0:
            waiting -= 1
            top = 0
            for j in range(3 * width):
                sums[0, j] = 0
            open_count[0] = 0
            for i in range(height):
                for j in range(width):
                    sums[0, width + j] += min(grid[i, j], 0)
                    sums[0, 2 * width + j] += max(grid[i, j], 0)
            for i in range(height):
                if nodes[waiting, i] == OPEN:
                    states[0, i] = OPEN
                    open_rows[0, open_count[0]] = i
                    open_count[0] += 1
                else:
                    decide(0, i, nodes[waiting, i])
            tied_count[0] = len(group)
            for element in range(len(group)):
                tied[0, element] = element

        at, count = top * 3 * width, open_count[top]
        visits += (count + 8) * width
        constant = zero
        for j in range(0, width, LANES):
            low, high = load(sums, at + width + j), load(sums, at + 2 * width + j)
            slope = minimum(divide(maximum(high, zero), maximum(subtract(high, low), tiny)), one)
            store(slopes, j, slope)
            chord = multiply(slope, subtract(load(sums, at + j), low))
            constant = add(constant, add(chord, maximum(low, zero)))
        bound = float(total(constant))
        for position in range(count):
            start, products = open_rows[top, position] * width, zero
            for j in range(0, width, LANES):
                products = add(products, multiply(load(slopes, j), load(grid, start + j)))
            gain = total(products)
            gains[position] = gain
            bound += max(gain, np.float32(0))
        slack = bound - cutoff
        if slack < 0:
            top -= 1
            continue

        left = 0
        for position in range(count):
            row = open_rows[top, position]
            if abs(gains[position]) > slack:
                decide(top, row, IN if gains[position] > 0 else OUT)
            else:
                open_rows[top, left] = row
                left += 1
        open_count[top] = left
        if left < count:
            continue

        if tied_count[top] > 0:
            visits += 32 * tied_count[top]
            tied_count[top] = _still_tied(group, states[top], tied[top], tied_count[top], tied[top])
            if tied_count[top] == _PRUNED:
                top -= 1
                continue

        if count == 0:
            visits += 8 * height * width
            value = _leaf_value(matrix, states[top])
            if value > threshold - margin * 2.0**-20:  # double precision is that much finer
                if rising and value > threshold:
                    threshold, cutoff, leaf_count = value, value + margin, 0
                if not rising or leaf_count == 0:
                    for i in range(height):
                        leaves[leaf_count, i] = states[top, i]
                    leaf_count += 1
            top -= 1
            continue

        row = open_rows[top, 0]
        for position in range(count - 1):
            open_rows[top, position] = open_rows[top, position + 1]
        open_count[top] = count - 1

        # A row of one sign on the cols that can still count needs no branch. This breaks ties
        # its own way, so it waits until the group has no more say.
        helps = harms = tied_count[top] > 0
        for j in range(matrix.shape[1]):
            if helps and harms:
                break
            if sums[top, 2 * width + j] > 0:
                helps |= matrix[row, j] > 0
                harms |= matrix[row, j] < 0
        if not (helps and harms):
            decide(top, row, IN if helps else OUT)
            continue

        for j in range(0, 3 * width, LANES):
            store(sums, at + 3 * width + j, load(sums, at + j))
        for i in range(height):
            states[top + 1, i] = states[top, i]
        for position in range(count - 1):
            open_rows[top + 1, position] = open_rows[top, position]
        for position in range(tied_count[top]):
            tied[top + 1, position] = tied[top, position]
        open_count[top + 1], tied_count[top + 1] = count - 1, tied_count[top]
        first = IN if gains[0] > 0 else OUT
        decide(top, row, 1 - first)
        top += 1
        decide(top, row, first)

    rest = np.empty((waiting + top + 1, height), np.int8)
    for node in range(len(rest)):
        for i in range(height):
            rest[node, i] = nodes[node, i] if node < waiting else states[node - waiting, i]
    return leaves[:leaf_count], rest, threshold, visits


@kernel
def heaviest_first(matrix: Array) -> tuple[Array, Array]:
    """The rows in the order of branching, and the matrix in that order."""
    height, width = matrix.shape
    order, masses = np.empty(height, np.int64), np.empty(height, np.float32)
    for i in range(height):
        mass = 0.0
        for j in range(width):
            mass += abs(matrix[i, j])
        place = i
        while place > 0 and masses[place - 1] < np.float32(mass):
            order[place], masses[place] = order[place - 1], masses[place - 1]
            place -= 1
        order[place], masses[place] = i, mass
    ordered = np.empty((height, width))
    for i in range(height):
        for j in range(width):
            ordered[i, j] = matrix[order[i], j]
    return order, ordered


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
        root = np.full((1, height), OPEN, np.int8)
        no_group = np.empty((0, height), np.int32)
        leaves, _, best, _ = search(ordered, no_group, root, floor, np.bool_(True), np.int64(2**62))
        values[position] = best if len(leaves) else 0.0
        bounds[position] = best + 3 * rounding_margin(matrix)
        for i in range(height if len(leaves) else 0):
            masks[position] |= np.int64(leaves[0, i]) << order[i]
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
