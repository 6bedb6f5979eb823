"""Branch and bound for the max-sum submatrix.

`node` has the bound and the choice of a line to branch on.

Rounding. The weights are rounded up to a grid on which every col sum is exact in single
precision. What is left is the error of the slopes, products and sums, which `rounding_margin`
bounds; a node is dropped only if its bound misses the threshold by that margin.
"""

import math

import numpy as np

from bnp_runtime.arrays import LANES, Array
from bnp_runtime.jit import helper, inlined, int64, kernel
from pricers.node import (
    HIGH,
    IN,
    LOW,
    OPEN,
    OUT,
    Stack,
    best_line,
    bound,
    decide,
    drop_first_row,
    duplicate,
    enter,
    fix_rows,
    is_greatest_image,
    new_stack,
    next_compared,
    plain_choice,
)

_LEAVES = 256  # a call returns when it holds this many; more would only delay the exact check


@helper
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


@helper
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


@helper
def _leaf_value(matrix: Array, state: Array) -> float:
    value = 0.0
    for j in range(matrix.shape[1]):
        col_sum = 0.0
        for i in range(matrix.shape[0]):
            if state[i] == IN:
                col_sum += matrix[i, j]
        value += max(col_sum, 0.0)
    return value


@inlined
def _branch(stack: Stack, top: int, matrix: Array, group: Array, margin: float) -> int:
    """Decides a line of the top node, in a copy if both choices matter. Returns the new top."""
    height, width = stack.grid.shape
    line, choice = int64(stack.open_rows[top, 0]), OPEN
    may_take_col = top + stack.open_count[top] + 2 < len(stack.states)
    if stack.tied_count[top] > 0:
        if may_take_col:
            line = next_compared(stack, top, group, line)
    else:  # a plain choice breaks ties its own way, so it waits until the group has no more say
        choice = plain_choice(stack, top, matrix, line)
        if may_take_col and choice == OPEN:
            line = best_line(stack, top, line)
    if line < height:
        first = IN if stack.gains[0] > 0 else OUT
        drop_first_row(stack, top)
    else:
        col = line - height
        first = IN if stack.slopes[col] > 0.5 else OUT
        # No best submatrix has a col of negative sum, or lacks one of positive sum.
        highest, lowest = stack.sums[top, HIGH * width + col], stack.sums[top, LOW * width + col]
        if highest < 0 or lowest > height * margin:
            choice = first
    if choice == OPEN:
        duplicate(stack, top)
        decide(stack, top, line, 1 - first)
        top, choice = top + 1, first
    decide(stack, top, line, choice)
    return top


@kernel
def search(
    matrix: Array, group: Array, nodes: Array, threshold: float, rising: bool, budget: int
) -> tuple[Array, Array, float, int]:
    """Search the subtrees `nodes` for submatrices above `threshold`.

    Lines are numbered rows first, and a node is a state per line. `group` is empty, or lists the
    lines in the order of comparison and then their images under some symmetries of the matrix.

    Without `rising`, if any submatrix is above the threshold, then searching a whole tree
    returns the rows of a best one among its leaves. With `rising` the threshold follows the
    best leaf, which is returned alone, and what is less than two margins above it may be missed.

    Returns the leaves, the nodes left when `budget` cell visits were spent, the last threshold,
    and the visits.
    """
    height, lines = matrix.shape[0], matrix.shape[0] + matrix.shape[1]
    stack = new_stack(_on_grid(matrix), lines, len(group))
    states, width, margin = stack.states, stack.grid.shape[1], rounding_margin(matrix)
    cutoff = threshold + margin if rising else threshold - margin
    leaves = np.empty((_LEAVES, height), np.int8)
    leaf_count, visits, waiting, top = 0, 0, len(nodes), int64(-1)
    while (top >= 0 or waiting > 0) and visits < budget and leaf_count < _LEAVES:
        if top < 0:
            waiting, top = waiting - 1, top + 1
            enter(stack, nodes, waiting)

        count = stack.open_count[top]
        visits += (count + 12) * width
        slack = bound(stack, top) - cutoff
        if slack < 0:
            top -= 1
            continue
        if fix_rows(stack, top, slack):
            continue
        visits += 100 * stack.tied_count[top]
        if not is_greatest_image(stack, top, group):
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

        top = _branch(stack, top, matrix, group, margin)

    rest = np.empty((waiting + top + 1, lines), np.int8)
    for node in range(len(rest)):
        for n in range(lines):
            rest[node, n] = nodes[node, n] if node < waiting else states[node - waiting, n]
    return leaves[:leaf_count], rest, threshold, visits


@kernel
def best_first(matrix: Array) -> tuple[Array, Array]:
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
