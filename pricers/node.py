"""The nodes of `branch_bound.search`: their bounds, and the decisions that lead to others.

At a node some lines are in, some out and some open. Col j has the sum s over the rows that are in,
and can still reach any sum t in [low, high]. An open col is worth max(0, t), which lies below its
chord

    slope * (t - low) + max(0, low),   slope = clip(high / (high - low), 0, 1).

The chords add up to a function that is linear in the open rows. Its maximum bounds the node, and
a row whose other choice would bring that bound below the threshold is fixed without branching.
Once all rows are decided the best cols follow. But deciding a col removes its chord's excess at
once, so the search branches on a col where that removes more than the next row would.
"""

from typing import NamedTuple

import numpy as np

from bnp_runtime.arrays import LANES, Array
from bnp_runtime.jit import helper, inlined, int64
from bnp_runtime.simd import (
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
# Per col: s, low, high, and the least and the greatest slope that its state allows.
SUM, LOW, HIGH, FLOOR, CEILING, FIELDS = range(6)


class Stack(NamedTuple):
    """A frame per open node. Lines are numbered rows first."""

    grid: Array  # the weights, rounded up and padded to whole vectors
    states: Array
    sums: Array
    open_rows: Array
    open_count: Array
    tied: Array  # the symmetries that may yet prune the node
    tied_count: Array
    slopes: Array  # these three belong to the node that was bounded last
    gains: Array
    excess: Array


@helper
def new_stack(grid: Array, lines: int, symmetries: int) -> Stack:
    height, width = grid.shape
    depth = 2 * height + 2  # every row can be branched on, and as many cols
    return Stack(
        grid,
        np.empty((depth, lines), np.int8),
        np.empty((depth, FIELDS * width), np.float32),
        np.empty((depth, height + 3), np.int32),
        np.empty(depth, np.int64),
        np.empty((depth, symmetries), np.int32),
        np.empty(depth, np.int64),
        np.empty(width, np.float32),
        np.empty(height + 3, np.float32),
        np.empty(width, np.float32),
    )


@inlined
def decide(stack: Stack, frame: int, line: int, choice: int) -> None:
    sums, (height, width), zero = stack.sums, stack.grid.shape, splat(0.0)
    stack.states[frame, line] = choice
    if line >= height:
        sums[frame, FLOOR * width + line - height] = choice
        sums[frame, CEILING * width + line - height] = choice
        return
    at = frame * FIELDS * width
    for j in range(0, width, LANES):
        entry = load(stack.grid, line * width + j)
        plus, minus = maximum(entry, zero), minimum(entry, zero)
        low, high = at + LOW * width + j, at + HIGH * width + j
        if choice == IN:
            store(sums, at + j, add(load(sums, at + j), entry))
            store(sums, low, add(load(sums, low), plus))
            store(sums, high, add(load(sums, high), minus))
        else:
            store(sums, low, subtract(load(sums, low), minus))
            store(sums, high, subtract(load(sums, high), plus))


@inlined
def enter(stack: Stack, nodes: Array, node: int) -> None:
    """Make a node, given as a state per line, the bottom frame."""
    sums, (height, width) = stack.sums, stack.grid.shape
    for j in range(FIELDS * width):
        sums[0, j] = j >= CEILING * width
    for i in range(height):
        for j in range(width):
            sums[0, LOW * width + j] += min(stack.grid[i, j], 0)
            sums[0, HIGH * width + j] += max(stack.grid[i, j], 0)
    count = 0
    for line in range(nodes.shape[1]):
        stack.states[0, line] = OPEN
        if nodes[node, line] != OPEN:
            decide(stack, int64(0), line, int64(nodes[node, line]))
        elif line < height:
            stack.open_rows[0, count] = line
            count += 1
    stack.open_count[0], stack.tied_count[0] = count, max(stack.tied.shape[1] - 1, 0)
    for element in range(stack.tied_count[0]):
        stack.tied[0, element] = element + 1


@inlined
def bound(stack: Stack, top: int) -> float:
    """Also leaves the slopes, and what each open row adds to the bound if it is in."""
    grid, sums, slopes, gains = stack.grid, stack.sums, stack.slopes, stack.gains
    width, count, open_rows = grid.shape[1], stack.open_count[top], stack.open_rows
    constant = zero = splat(0.0)
    for j in range(0, width, LANES):
        at = top * FIELDS * width + j
        low, high = load(sums, at + LOW * width), load(sums, at + HIGH * width)
        floor, ceiling = load(sums, at + FLOOR * width), load(sums, at + CEILING * width)
        slope = divide(high, maximum(subtract(high, low), splat(1e-37)))
        slope = minimum(maximum(slope, floor), ceiling)
        store(slopes, j, slope)
        # The worth at t = low: max(0, low) if the col is open, low if in, 0 if out.
        base = multiply_add(ceiling, maximum(low, zero), multiply(floor, minimum(low, zero)))
        constant = add(constant, multiply_add(slope, subtract(load(sums, at), low), base))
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
    value = np.float64(total(constant))
    for position in range(count):
        value += max(gains[position], np.float32(0))
    return float(value)


@inlined
def fix_rows(stack: Stack, top: int, slack: float) -> bool:
    """Decide the rows whose other choice would cost more than the slack. True if any."""
    count, left = stack.open_count[top], 0
    for position in range(count):
        row, gain = int64(stack.open_rows[top, position]), np.float64(stack.gains[position])
        if abs(gain) > slack:
            decide(stack, top, row, IN if gain > 0 else OUT)
        else:
            stack.open_rows[top, left] = row
            left += 1
    stack.open_count[top] = left
    return left < count


@inlined
def plain_choice(stack: Stack, top: int, matrix: Array, row: int) -> int:
    """A row of one sign on the cols that can still count needs no branch; else OPEN.

    A col that can reach just 0 counts: its exact sum may be above that by less than a double shows.
    """
    height, width = stack.grid.shape
    helps = harms = False
    for j in range(matrix.shape[1]):
        if stack.sums[top, HIGH * width + j] >= 0 or stack.states[top, height + j] == IN:
            helps |= matrix[row, j] > 0
            harms |= matrix[row, j] < 0
            if helps and harms:
                return OPEN
    return IN if helps else OUT


@inlined
def best_line(stack: Stack, top: int, row: int) -> int:
    """The row, or a col whose decision takes more of the chords' excess away."""
    sums, slopes, (height, width) = stack.sums, stack.slopes, stack.grid.shape
    by_row = by_col = zero = splat(0.0)
    for j in range(0, width, LANES):
        at = top * FIELDS * width + j
        bend = multiply(load(slopes, j), subtract(splat(1.0), load(slopes, j)))
        entry = load(stack.grid, row * width + j)
        by_row = multiply_add(bend, maximum(entry, subtract(zero, entry)), by_row)
        span = subtract(load(sums, at + HIGH * width), load(sums, at + LOW * width))
        store(stack.excess, j, multiply(bend, span))
        by_col = maximum(by_col, multiply(bend, span))
    if greatest(by_col) <= total(by_row):
        return row
    col = 0
    while stack.excess[col] != greatest(by_col):
        col += 1
    return height + col


@inlined
def drop_first_row(stack: Stack, top: int) -> None:
    stack.open_count[top] -= 1
    for position in range(stack.open_count[top]):
        stack.open_rows[top, position] = stack.open_rows[top, position + 1]


@inlined
def duplicate(stack: Stack, top: int) -> None:
    size, count, tied = stack.sums.shape[1], stack.open_count[top], stack.tied_count[top]
    for j in range(top * size, (top + 1) * size, LANES):
        store(stack.sums, size + j, load(stack.sums, j))
    for line in range(stack.states.shape[1]):
        stack.states[top + 1, line] = stack.states[top, line]
    for position in range(count):
        stack.open_rows[top + 1, position] = stack.open_rows[top, position]
    for position in range(tied):
        stack.tied[top + 1, position] = stack.tied[top, position]
    stack.open_count[top + 1], stack.tied_count[top + 1] = count, tied


@inlined
def is_greatest_image(stack: Stack, top: int, group: Array) -> bool:
    """Of all images of a submatrix under the group, only the lexicographically greatest is wanted.

    False if an element gives a greater one. Those that may yet do so stay tied.
    """
    states, left = stack.states, 0
    for position in range(stack.tied_count[top]):
        element = stack.tied[top, position]
        for place in range(group.shape[1]):
            own, image = states[top, group[0, place]], states[top, group[element, place]]
            if own == image != OPEN or group[0, place] == group[element, place]:
                continue
            if own == OPEN or image == OPEN:
                stack.tied[top, left] = element
                left += 1
            elif own < image:
                return False
            break
    stack.tied_count[top] = left
    return True


@inlined
def next_compared(stack: Stack, top: int, group: Array, row: int) -> int:
    """The row, or the col that the comparison of images waits for, so that it prunes early."""
    for place in range(group.shape[1]):
        line = int64(group[0, place])
        if stack.states[top, line] == OPEN:
            return int(line) if line >= len(stack.grid) else row
    return row
