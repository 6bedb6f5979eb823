"""Branch and bound for the max-sum submatrix.

At a node some lines are in, some out and some open. Col j has the sum s over the rows that are in,
and can still reach any sum t in [low, high]. An open col is worth max(0, t), which lies below its
chord

    slope * (t - low) + max(0, low),   slope = clip(high / (high - low), 0, 1).

The chords add up to a function that is linear in the open rows. Its maximum bounds the node, and
a row whose other choice would bring that bound below the threshold is fixed without branching.
Once all rows are decided the best cols follow. But deciding a col removes its chord's excess at
once, so the search branches on a col where that removes more than the next row would.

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
    greatest,
    load,
    maximum,
    minimum,
    multiply,
    multiply_add,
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
    mass = 1e-20  # covers the coarsest grid of a col of next to nothing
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
def _still_tied(group: Array, state: Array, tied: Array, count: int) -> int:
    """Of all images of a submatrix under the group, only the lexicographically greatest is wanted.

    Keeps in `tied` the elements that may yet give a greater image, and returns their number, or
    _PRUNED if one does.
    """
    left = 0
    for position in range(count):
        element = tied[position]
        for place in range(group.shape[1]):
            own, image = state[group[0, place]], state[group[element, place]]
            if own == image != OPEN or group[0, place] == group[element, place]:
                continue
            if own == OPEN or image == OPEN:
                tied[left] = element
                left += 1
            elif own < image:
                return _PRUNED
            break
    return left


@kernel
def search(
    matrix: Array, group: Array, nodes: Array, threshold: float, rising: bool, budget: int
) -> tuple[Array, Array, float, int]:
    """Search the subtrees `nodes` for submatrices heavier than `threshold`.

    Lines are numbered rows first, and a node is a state per line. `group` is empty, or lists the
    lines in the order of comparison and then their images under some symmetries of the matrix.

    Without `rising`, if any submatrix is heavier than the threshold, then searching a whole tree
    returns the rows of a heaviest one among its leaves. With `rising` the threshold follows the
    best leaf, which is returned alone, and what is less than two margins above it may be missed.

    Returns the leaves, the nodes left when `budget` cell visits were spent, the last threshold,
    and the visits.
    """
    height, lines = matrix.shape[0], matrix.shape[0] + matrix.shape[1]
    grid = _on_grid(matrix)
    width = grid.shape[1]
    margin = rounding_margin(matrix)
    cutoff = threshold + margin if rising else threshold - margin
    zero, one, tiny = splat(0.0), splat(1.0), splat(1e-37)

    depth = 2 * height + 2  # every row can be branched on, and as many cols
    states = np.empty((depth, lines), np.int8)
    # Per col: s, low, high, and the least and the greatest slope that its state allows.
    lows, highs, floors, ceilings, frame_size = width, 2 * width, 3 * width, 4 * width, 5 * width
    sums = np.empty((depth, frame_size), np.float32)
    open_rows = np.empty((depth, height + 3), np.int32)
    open_count = np.empty(depth, np.int64)
    tied = np.empty((depth, len(group)), np.int32)
    tied_count = np.empty(depth, np.int64)
    slopes, excess = np.empty(width, np.float32), np.empty(width, np.float32)
    gains = np.empty(height + 3, np.float32)
    leaves = np.empty((_LEAVES, height), np.int8)
    leaf_count, visits, waiting, top = 0, 0, len(nodes), -1

    def decide(frame: int, line: int, choice: int) -> None:
        states[frame, line] = choice
        at = frame * frame_size
        if line >= height:
            sums[frame, floors + line - height] = sums[frame, ceilings + line - height] = choice
            return
        for j in range(0, width, LANES):
            entry = load(grid, line * width + j)
            plus, minus = maximum(entry, zero), minimum(entry, zero)
            low, high = at + lows + j, at + highs + j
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
            top = open_count[0] = 0
            for j in range(frame_size):
                sums[0, j] = j >= ceilings
            for i in range(height):
                for j in range(width):
                    sums[0, lows + j] += min(grid[i, j], 0)
                    sums[0, highs + j] += max(grid[i, j], 0)
            for line in range(lines):
                states[0, line] = OPEN
                if nodes[waiting, line] != OPEN:
                    decide(0, line, nodes[waiting, line])
                elif line < height:
                    open_rows[0, open_count[0]] = line
                    open_count[0] += 1
            tied_count[0] = max(len(group) - 1, 0)
            for element in range(tied_count[0]):
                tied[0, element] = element + 1

        at, count = top * frame_size, open_count[top]
        visits += (count + 12) * width
        constant = zero
        for j in range(0, width, LANES):
            low, high = load(sums, at + lows + j), load(sums, at + highs + j)
            floor, ceiling = load(sums, at + floors + j), load(sums, at + ceilings + j)
            slope = divide(high, maximum(subtract(high, low), tiny))
            slope = minimum(maximum(slope, floor), ceiling)
            store(slopes, j, slope)
            # The worth at t = low: max(0, low) if the col is open, low if in, 0 if out.
            base = multiply_add(ceiling, maximum(low, zero), multiply(floor, minimum(low, zero)))
            constant = add(constant, multiply_add(slope, subtract(load(sums, at + j), low), base))
        for position in range(count, count + 3):
            open_rows[top, position] = 0
        for position in range(0, count, 4):  # four sums at a time hide each other's latency
            a, b = open_rows[top, position] * width, open_rows[top, position + 1] * width
            c, d = open_rows[top, position + 2] * width, open_rows[top, position + 3] * width
            sum_a = sum_b = sum_c = sum_d = zero
            for j in range(0, width, LANES):
                slope = load(slopes, j)
                sum_a = multiply_add(slope, load(grid, a + j), sum_a)
                sum_b = multiply_add(slope, load(grid, b + j), sum_b)
                sum_c = multiply_add(slope, load(grid, c + j), sum_c)
                sum_d = multiply_add(slope, load(grid, d + j), sum_d)
            gains[position], gains[position + 1] = total(sum_a), total(sum_b)
            gains[position + 2], gains[position + 3] = total(sum_c), total(sum_d)
        slack = np.float64(total(constant)) - cutoff
        for position in range(count):
            slack += max(gains[position], np.float32(0))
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
            visits += 100 * tied_count[top]
            tied_count[top] = _still_tied(group, states[top], tied[top], tied_count[top])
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

        line, has_room = open_rows[top, 0], top + count + 2 < depth
        if tied_count[top] > 0:  # follow the order of comparison, so that the group prunes early
            for place in range(lines if has_room else 0):
                if states[top, group[0, place]] == OPEN:
                    line = group[0, place] if group[0, place] >= height else line
                    break
        else:
            # A row of one sign on the cols that can still count needs no branch. This breaks ties
            # its own way, so it waits until the group has no more say. A col that can reach just 0
            # counts: its exact sum may be above that by less than a double shows.
            helps = harms = False
            for j in range(matrix.shape[1]):
                if sums[top, highs + j] >= 0 or states[top, height + j] == IN:
                    helps |= matrix[line, j] > 0
                    harms |= matrix[line, j] < 0
                    if helps and harms:
                        break
            if not (helps and harms):
                decide(top, line, IN if helps else OUT)
                for position in range(count - 1):
                    open_rows[top, position] = open_rows[top, position + 1]
                open_count[top] = count - 1
                continue
            by_row = by_col = zero
            for j in range(0, width, LANES):
                bend = multiply(load(slopes, j), subtract(one, load(slopes, j)))
                entry = load(grid, line * width + j)
                by_row = multiply_add(bend, maximum(entry, subtract(zero, entry)), by_row)
                span = subtract(load(sums, at + highs + j), load(sums, at + lows + j))
                store(excess, j, multiply(bend, span))
                by_col = maximum(by_col, multiply(bend, span))
            if has_room and greatest(by_col) > total(by_row):
                line = height
                while excess[line - height] != greatest(by_col):
                    line += 1

        if line < height:
            first = IN if gains[0] > 0 else OUT
            count -= 1
            open_count[top] = count
            for position in range(count):
                open_rows[top, position] = open_rows[top, position + 1]
        else:
            first = IN if slopes[line - height] > 0.5 else OUT
            # No heaviest submatrix has a col of negative sum, or lacks one of positive sum.
            if (
                sums[top, highs + line - height] < 0
                or sums[top, lows + line - height] > height * margin
            ):
                decide(top, line, first)
                continue
        for j in range(0, frame_size, LANES):
            store(sums, at + frame_size + j, load(sums, at + j))
        for other in range(lines):
            states[top + 1, other] = states[top, other]
        for position in range(count):
            open_rows[top + 1, position] = open_rows[top, position]
        for position in range(tied_count[top]):
            tied[top + 1, position] = tied[top, position]
        open_count[top + 1], tied_count[top + 1] = count, tied_count[top]
        decide(top, line, 1 - first)
        top += 1
        decide(top, line, first)

    rest = np.empty((waiting + top + 1, lines), np.int8)
    for node in range(len(rest)):
        for line in range(lines):
            rest[node, line] = nodes[node, line] if node < waiting else states[node - waiting, line]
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
        root = np.full((1, height + matrix.shape[1]), OPEN, np.int8)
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
