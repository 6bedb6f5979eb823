"""A bound on the weight of any submatrix less the costs of its lines, for weights of 0 or more.

Split each weight between its row and its col, such that no col gets more than its cost. A submatrix
is then worth at most what the rows get beyond their own costs. Every such split is a proof, and
augmenting paths only look for a good one.
"""

import numpy as np

from bnp.verify.basics import Array
from bnp.verify.bicliques import members
from bnp_runtime.jit import helper, int64, kernel


@helper
def _path_from(
    row: int, shares: Array, room: Array, before: Array, queue: Array
) -> tuple[int, int]:
    """The length of `queue`, and its last line if that is a col with room, or else -1.

    Lines are numbered rows first. `shares` has what the rows get, and what the cols get. `before`
    has -1 for a line that has not been reached.
    """
    height, queue[0], before[row], end = shares.shape[1], row, row, 1
    for place in range(len(queue)):
        if place == end:
            break
        line = queue[place]
        for other in range(height, len(queue)) if line < height else range(height):
            share = (
                shares[0, line, other - height]
                if line < height
                else shares[1, other, line - height]
            )
            if share > 0 and before[other] < 0:
                before[other], queue[end], end = line, other, end + 1
                if other >= height and room[other - height] > 0:
                    return end, other
    return end, -1


@helper
def _shift(last: int, amount: int, shares: Array, before: Array) -> int:
    """Along the path to a col: as much as it allows, up to `amount`. Returns how much."""
    height = shares.shape[1]
    for is_moving in (False, True):
        line = last
        while before[line] != line:
            giver = int(line < height)
            row, col = min(line, before[line]), max(line, before[line]) - height
            if is_moving:
                shares[giver, row, col] -= amount
                shares[1 - giver, row, col] += amount
            else:
                amount = min(amount, shares[giver, row, col])
            line = before[line]
    return amount


@helper
def _is_cleared(
    shares: Array, surplus: Array, room: Array, limit: int, work: int
) -> tuple[bool, int]:
    """Whether the rows' surpluses can be brought down to `limit` in all, and the steps taken."""
    height, total, steps = len(surplus), 0, 0
    for row in range(height):
        for col in range(len(room) if surplus[row] > 0 else 0):
            amount = min(surplus[row], shares[0, row, col], room[col])
            shares[0, row, col], shares[1, row, col] = shares[0, row, col] - amount, amount
            surplus[row], room[col] = surplus[row] - amount, room[col] - amount
        total += max(surplus[row], 0)
    before, queue = np.full(height + len(room), -1), np.empty(height + len(room), np.int64)
    for row in range(height):
        while total > limit and surplus[row] > 0 and before[row] < 0 and steps <= work:
            end, last = _path_from(int64(row), shares, room, before, queue)
            steps += end * len(queue)
            if last >= 0:  # otherwise no room lies beyond these lines, and they stay marked
                amount = _shift(last, min(surplus[row], room[last - height]), shares, before)
                surplus[row] -= amount
                room[last - height] -= amount
                total -= amount
                for place in range(end):
                    before[queue[place]] = -1
    return total <= limit, steps


@kernel
def doubtful_bicliques(
    rows: Array,
    cols: Array,
    gains: Array,
    row_costs: Array,
    col_costs: Array,
    limit: int,
    work: int,
) -> tuple[Array, int]:
    """Which of these bicliques, given as bits, may hold a submatrix worth more than `limit`; and
    the steps taken. It gives up once they are more than `work`."""
    doubtful, steps = np.ones(len(rows), np.bool_), 0
    own_rows, own_cols = np.empty(gains.shape[0], np.int64), np.empty(gains.shape[1], np.int64)
    for number in range(len(rows)):
        if steps > work:
            break
        height, width = members(rows[number], own_rows), members(cols[number], own_cols)
        shares = np.zeros((2, height, width), np.int64)
        surplus, room = np.empty(height, np.int64), np.empty(width, np.int64)
        for j in range(width):
            room[j] = col_costs[own_cols[j]]
        for i in range(height):
            surplus[i] = -row_costs[own_rows[i]]
            for j in range(width):
                shares[0, i, j] = gains[own_rows[i], own_cols[j]]
                surplus[i] += shares[0, i, j]
        is_cleared, more = _is_cleared(shares, surplus, room, limit, work - steps)
        doubtful[number] = not is_cleared
        steps += 500 + rows.shape[1] + cols.shape[1] + 6 * height * width + more
    return doubtful, steps
