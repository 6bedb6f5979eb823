"""The max-sum submatrix with costs on its lines, if no weight is negative: a minimum cut.

Row i has a supply: its weights less its cost. It may send up to w[i, j] to col j, which takes up to
its own cost. Whatever the flow, no submatrix is worth more than the supply that is left. After a
maximum flow (Dinic's algorithm), the rows that this supply still reaches are worth just that.
"""

from typing import NamedTuple

import numpy as np

from bnp_runtime.arrays import Array
from bnp_runtime.jit import helper


class _Network(NamedTuple):
    """Lines are numbered rows first."""

    forward: Array  # what each cell can still carry from its row to its col
    backward: Array
    spare: Array  # per line: a row's supply, or a col's room
    levels: Array
    next_line: Array  # the first line across that a line has not ruled out in this phase
    path: Array


@helper
def _residual(network: _Network, line: int, other: int) -> int:
    height = len(network.forward)
    if line < height:
        return network.forward[line, other - height]
    return network.backward[other, line - height]


@helper
def _set_levels(network: _Network) -> bool:
    """Distances from the rows with a supply. Returns whether a col with room is reached."""
    height, lines, queue, end = len(network.forward), len(network.spare), network.path, 0
    for line in range(lines):
        network.levels[line], network.next_line[line] = -1, height if line < height else 0
        if line < height and network.spare[line] > 0:
            network.levels[line], queue[end], end = 0, line, end + 1
    has_room = False
    for place in range(lines):
        if place == end:
            break
        line = queue[place]
        has_room |= line >= height and network.spare[line] > 0
        for other in range(network.next_line[line], lines if line < height else height):
            if network.levels[other] < 0 and _residual(network, line, other) > 0:
                network.levels[other], queue[end], end = network.levels[line] + 1, other, end + 1
    return has_room


@helper
def _augment(network: _Network, depth: int) -> int:
    path, height = network.path, len(network.forward)
    amount = min(network.spare[path[0]], network.spare[path[depth]])
    for step in range(depth):
        amount = min(amount, _residual(network, path[step], path[step + 1]))
    for step in range(depth):
        row, col = min(path[step], path[step + 1]), max(path[step], path[step + 1]) - height
        change = amount if step % 2 == 0 else -amount
        network.forward[row, col] -= change
        network.backward[row, col] += change
    network.spare[path[0]] -= amount
    network.spare[path[depth]] -= amount
    return amount


@helper
def _drain(network: _Network, row: int) -> int:
    """Sends what it can of a row's supply along rising levels, and returns how much."""
    height, lines, path = len(network.forward), len(network.spare), network.path
    path[0], depth, sent = row, 0, 0
    while depth >= 0 and network.spare[row] > 0:
        line = path[depth]
        if line >= height and network.spare[line] > 0:
            sent, depth = sent + _augment(network, depth), 0
            continue
        other, end = network.next_line[line], lines if line < height else height
        while other < end and not (
            network.levels[other] == depth + 1 and _residual(network, line, other) > 0
        ):
            other += 1
        network.next_line[line] = other
        if other < end:
            depth += 1
            path[depth] = other
        else:
            network.levels[line], depth = -1, depth - 1
    return sent


@helper
def min_cut(
    weights: Array, row_costs: Array, col_costs: Array, threshold: int, best: Array
) -> tuple[int, int]:
    """The best value if negative weights count as 0, whose rows it marks in `best`; or a bound on
    it that is at most the threshold. Also returns the cells visited."""
    height, width = weights.shape
    forward, spare = np.empty((height, width), np.int64), np.empty(height + width, np.int64)
    value = 0
    for i in range(height):
        spare[i] = -row_costs[i]
        for j in range(width):
            forward[i, j] = max(weights[i, j], 0)
            spare[i] += forward[i, j]
        value += max(spare[i], 0)
    for j in range(width):
        spare[height + j] = col_costs[j]
    levels, next_line, path = np.empty_like(spare), np.empty_like(spare), np.empty_like(spare)
    network = _Network(forward, np.zeros_like(forward), spare, levels, next_line, path)
    visits = 2 * weights.size
    while value > threshold and _set_levels(network):
        visits += 3 * weights.size
        for row in range(height):
            if levels[row] == 0:
                value -= _drain(network, row)
    for i in range(height):
        best[i] = value > threshold and levels[i] >= 0
    return value, visits
