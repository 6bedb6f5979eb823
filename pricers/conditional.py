"""The max-sum submatrix with costs on its lines and under conditions, in integers.

    maximise  sum of w[i, j] over R x C  -  sum of a[i] over R  -  sum of b[j] over C,   a, b >= 0.

A *condition* on a cell (i, j) says that a submatrix which uses the cell has a row r, or that it
lacks r. Under a set of rows that disobeys, the cell weighs minus infinity, or in a cover 0. So the
cols stay independent given the rows, and the search branches on rows alone.

At a node some rows are in, some out and some open. The sum t of a col then lies in a range [low,
high], and the col is worth max(0, t). The chords of these functions add up to a function that is
linear in the open rows, as in `pricers.node`. Its maximum bounds the node.
"""

from typing import NamedTuple

import numpy as np

from bnp_runtime.arrays import Array
from bnp_runtime.jit import helper, kernel, random_below, random_state
from pricers.node import IN, OPEN, OUT

MINUS_INFINITY = -(2**62)
DTIME_PER_VISIT = 2
_NODE_VISITS = 50  # what a node costs beside its cells
_ROUNDING = 2.0**-50  # of one operation in doubles, with room to spare
_LEAF, _FIXED = -1, -2  # in place of a row to branch on


class Conditioned(NamedTuple):
    weights: Array
    row_costs: Array
    col_costs: Array
    conditions: Array  # a line for each: i, j, r, and the state that r must have
    disobeying: int  # what a cell then weighs: MINUS_INFINITY, or 0 if no weight is negative

    @staticmethod
    def plain(weights: Array, row_costs: Array, col_costs: Array) -> "Conditioned":
        return Conditioned(weights, row_costs, col_costs, np.zeros((0, 4), np.int64), 0)


class _NodeSums(NamedTuple):
    weights: Array  # in line with the decided rows
    sums: Array  # per col: over the rows that are in, less its cost
    highs: Array
    slopes: Array
    gains: Array  # per open row: what it adds to the bound if it is in


@helper
def _copy(source: Array, goal: Array) -> None:
    for row in range(len(source)):
        goal[row] = source[row]


@helper
def _new_sums(problem: Conditioned) -> _NodeSums:
    height, width = problem.weights.shape
    sums, highs = np.zeros(width, np.int64), np.zeros(width, np.int64)
    return _NodeSums(problem.weights.copy(), sums, highs, np.zeros(width), np.zeros(height))


@helper
def _add_up(problem: Conditioned, states: Array, node: _NodeSums) -> tuple[int, int]:
    """Returns the value if the open rows were free and only gained, and the cells visited."""
    conditions, weights, sums, highs = problem.conditions, node.weights, node.sums, node.highs
    for at in range(len(conditions)):
        i, j = conditions[at, 0], conditions[at, 1]
        weights[i, j] = problem.weights[i, j]
    for at in range(len(conditions)):
        i, j = conditions[at, 0], conditions[at, 1]
        if states[conditions[at, 2]] == 1 - conditions[at, 3] and weights[i, j] != MINUS_INFINITY:
            weights[i, j] = problem.disobeying
    width, value, visits = len(sums), 0, _NODE_VISITS + 4 * len(conditions) + len(states)
    for j in range(width):
        sums[j], highs[j] = -problem.col_costs[j], 0
    for i in range(len(states)):
        if states[i] == IN:
            value, visits = value - problem.row_costs[i], visits + width
            for j in range(width):
                sums[j] = max(sums[j] + weights[i, j], MINUS_INFINITY)
        elif states[i] == OPEN:
            visits += width
            for j in range(width):
                highs[j] += max(weights[i, j], 0)
    for j in range(width):
        highs[j] = max(highs[j] + sums[j], 0)
        value += highs[j]
    return value, visits


@helper
def _chord_bound(problem: Conditioned, states: Array, node: _NodeSums) -> float:
    """With a margin for rounding. An entry below -high rules its col out just as -high does."""
    weights, highs, slopes = node.weights, node.highs, node.slopes
    width, bound, mass = len(highs), 0.0, 0.0
    slopes.fill(0.0)
    for i in range(len(states)):
        if states[i] == OPEN:
            for j in range(width):
                slopes[j] += max(min(weights[i, j], 0), -highs[j])
    for j in range(width):
        if highs[j] > 0:
            low, high = slopes[j] + node.sums[j], float(highs[j])
            slopes[j] = 1.0 if low >= 0 else high / (high - low)
            bound += slopes[j] * (node.sums[j] - low) + max(low, 0.0)
            mass += 2 * high - min(low, 0.0) + abs(node.sums[j])
    for i in range(len(states)):
        if states[i] != OUT:
            gain = -float(problem.row_costs[i])
            mass -= gain
            if states[i] == OPEN:
                for j in range(width):
                    gain += slopes[j] * max(weights[i, j], -highs[j])
                node.gains[i], gain = gain, max(gain, 0.0)
            bound += gain
    return bound + mass * (len(states) + width + 8) * _ROUNDING


@helper
def _next_row(problem: Conditioned, states: Array, node: _NodeSums, slack: float) -> int:
    """The open row of the greatest positive sum. But first it fixes any for which one choice is no
    worse, or the other would cost the bound its slack."""
    is_wanted, is_involved = np.zeros(len(states), np.bool_), np.zeros(len(states), np.bool_)
    conditions = problem.conditions
    for at in range(len(conditions)):
        i, j, r = conditions[at, 0], conditions[at, 1], conditions[at, 2]
        if states[i] != OUT and node.highs[j] > 0:
            is_involved[i] = is_involved[r] = True
            is_wanted[r] |= conditions[at, 3] == IN
    best, most, has_fixed = _LEAF, -1, False
    for i in range(len(states)):
        if states[i] != OPEN:
            continue
        earned, can_lose = 0, is_involved[i] or problem.row_costs[i] > 0
        for j in range(len(node.highs)):
            if node.highs[j] > 0:
                earned += max(node.weights[i, j], 0)
                can_lose |= node.weights[i, j] < 0
        if abs(node.gains[i]) > slack:
            states[i], has_fixed = IN if node.gains[i] > 0 else OUT, True
        elif earned <= problem.row_costs[i] and not is_wanted[i]:
            states[i], has_fixed = OUT, True
        elif not can_lose:
            states[i], has_fixed = IN, True
        elif earned > most:
            best, most = i, earned
    return _FIXED if has_fixed else best


@kernel
def branch_and_bound(
    problem: Conditioned, nodes: Array, threshold: int, budget: int, best: Array
) -> tuple[int, Array, int]:
    """Searches the subtrees `nodes`, each a state per row, for values above the threshold.

    Returns the best value, whose rows it marks in `best`, or else the threshold; the nodes that
    were left when `budget` cells had been visited; and the visits.
    """
    height, node = nodes.shape[1], _new_sums(problem)
    stack = np.empty((len(nodes) + height, height), np.int8)
    for place in range(len(nodes)):
        _copy(nodes[place], stack[place])
    size, visits = len(nodes), 0
    while size > 0 and visits < budget:
        states = stack[size - 1]
        value, cells = _add_up(problem, states, node)
        visits += cells
        slack = -1.0 if value <= threshold else _chord_bound(problem, states, node) - threshold - 1
        if slack < 0:
            size -= 1
            continue
        row, visits = _next_row(problem, states, node, slack), visits + 2 * cells
        if row == _LEAF:
            for i in range(height):
                best[i] = states[i] == IN
            size, threshold = size - 1, value
        elif row != _FIXED:
            _copy(states, stack[size])
            first = IN if node.gains[row] >= 0 else OUT
            stack[size - 1, row], stack[size, row] = 1 - first, first
            size += 1
    return threshold, stack[:size], visits


@kernel
def _improve(problem: Conditioned, starts: Array, values: Array, random: Array) -> int:
    """Takes one row of each start in or out, as long as that gains. Returns the visits."""
    height, node, visits = starts.shape[1], _new_sums(problem), 0
    for start in range(len(starts)):
        states, row, in_vain = starts[start], random_below(random, height), 0
        values[start] = MINUS_INFINITY  # so the first move is made, and leads away from the start
        while in_vain < height:
            states[row] = 1 - states[row]
            value, cells = _add_up(problem, states, node)
            visits += cells
            if value > values[start]:
                values[start], in_vain = value, 0
            else:
                states[row], in_vain = 1 - states[row], in_vain + 1
            row = (row + 1) % height
    return visits


def local_optima(
    problem: Conditioned, starts: Array, threshold: int, seed: int
) -> tuple[Array, int]:
    """Masks of rows above the threshold, the best first, and the dtime. None proves nothing."""
    states, values = starts.astype(np.int8), np.zeros(len(starts), np.int64)
    visits = _improve(problem, states, values, random_state(seed))
    order = np.argsort(-values, kind="stable")[: np.count_nonzero(values > threshold)]
    return states[order] == IN, DTIME_PER_VISIT * visits


def disobeying_cells(problem: Conditioned, rows: Array) -> Array:
    """For the cells of these rows, given as a mask: whether a submatrix of just them disobeys."""
    i, j, r, wanted = problem.conditions.T
    is_disobeyed = rows[i] & (rows[r] != wanted)
    cells = np.zeros((np.count_nonzero(rows), problem.weights.shape[1]), bool)
    cells[rows.cumsum()[i[is_disobeyed]] - 1, j[is_disobeyed]] = True
    return cells
