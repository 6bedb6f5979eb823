"""Pricing below Ryan-Foster decisions: pairs of ones that go together, and pairs kept apart.

Here each class is a single one. Rows are searched depth first, bounded as if nothing were
decided. Once the rows are chosen, what is left is a heaviest independent set:

- in a partition a column is a whole submatrix, and the items are its cols;
- in a cover a column is any subset of a submatrix's ones, and the items are those ones.

Items that go together are merged, and an item whose partner is out of reach is dropped.
"""

import numpy as np

from bnp_runtime.arrays import Array
from bnp_runtime.jit import helper, kernel
from pricers.blocks import FORBIDDEN, Blocks

APART, TOGETHER = 0, 1


@helper
def _independent_set(values: Array, edges: Array, flag: Array) -> Array:
    """The heaviest set of items that contains no edge. Items of value <= 0 are left out."""
    count = len(values)
    removed_at = np.full(count, -1, np.int64)  # the depth at which an item was removed
    chosen = np.zeros(count, np.bool_)
    edge_at, side_at = np.zeros(len(edges) + 1, np.int64), np.zeros(len(edges) + 1, np.int64)
    value = 0.0
    for item in range(count):
        if values[item] > 0:
            value += values[item]
        else:
            removed_at[item] = len(edges) + 1
    best, depth, edge = -1.0, 0, 0
    while not flag[0]:
        while (
            edge < len(edges) and max(removed_at[edges[edge, 0]], removed_at[edges[edge, 1]]) >= 0
        ):
            edge += 1
        if value > best and edge < len(edges):
            edge_at[depth], side_at[depth] = edge, 0
        else:
            if value > best:
                best = value
                for item in range(count):
                    chosen[item] = removed_at[item] < 0
            while True:
                depth -= 1
                if depth < 0:
                    return chosen
                item = edges[edge_at[depth], side_at[depth]]
                removed_at[item] = -1
                value += values[item]
                if side_at[depth] == 0:
                    side_at[depth] = 1
                    break
        edge = edge_at[depth]
        item = edges[edge, side_at[depth]]
        removed_at[item] = depth
        value -= values[item]
        depth += 1
    return chosen


@helper
def _obey(values: Array, item_of: Array, decisions: Array, flag: Array) -> Array:
    """The best items under the decisions. `item_of` is -1 for a one that is out of reach."""
    count = len(values)
    leader = np.arange(count)
    merged = values.copy()
    for kind, first, second in decisions:
        a, b = item_of[first], item_of[second]
        if kind == TOGETHER and min(a, b) >= 0 and leader[a] != leader[b]:
            old, new = leader[b], leader[a]
            merged[new] += merged[old]
            merged[old] = 0.0
            for item in range(count):
                if leader[item] == old:
                    leader[item] = new
    edges, edge_count = np.empty((len(decisions), 2), np.int64), 0
    for kind, first, second in decisions:
        a, b = item_of[first], item_of[second]
        if kind == TOGETHER and min(a, b) < 0 <= max(a, b):
            merged[leader[max(a, b)]] = -np.inf
        elif kind == APART and min(a, b) >= 0:
            edges[edge_count, 0], edges[edge_count, 1] = leader[a], leader[b]
            edge_count += 1
    leaders = _independent_set(merged, edges[:edge_count], flag)
    chosen = np.empty(count, np.bool_)
    for item in range(count):
        chosen[item] = leaders[leader[item]]
    return chosen


@helper
def _best_column(
    cells: Array,
    weights: Array,
    decisions: Array,
    cover: bool,
    floor: float,
    item_of: Array,
    ones: Array,
    flag: Array,
) -> tuple[float, int]:
    """Write the block's best column above `floor` to `ones`; return its weight and length."""
    height, width = cells.shape
    ahead = np.zeros((height + 1, width))  # the positive weight below each row
    for i in range(height - 1, -1, -1):
        for j in range(width):
            gain = max(weights[cells[i, j]], 0.0) if cells[i, j] >= 0 else 0.0
            ahead[i, j] = ahead[i + 1, j] + gain
    sums = np.zeros((height + 1, width))
    tried = np.zeros(height + 1, np.int64)  # 1: the row is in; 2: it is out; 3: in for good
    members = np.empty(height * width, np.int64)
    values = np.empty(height * width)
    best, length, depth = floor, 0, 0
    while depth >= 0 and not flag[0]:
        bound = 0.0
        for j in range(width):
            bound += max(sums[depth, j] + ahead[depth, j], 0.0)
        if bound > best and depth == height:
            count = 0
            for i in range(height):
                for j in range(width):
                    if tried[i] != 2 and cells[i, j] >= 0 and sums[height, j] > -np.inf:
                        members[count], values[count] = cells[i, j], weights[cells[i, j]]
                        item_of[cells[i, j]] = count if cover else j
                        count += 1
            chosen = _obey(values[:count] if cover else sums[height], item_of, decisions, flag)
            value = 0.0
            for member in members[:count]:
                value += weights[member] if chosen[item_of[member]] else 0.0
            if value > best:
                best, length = value, 0
                for member in members[:count]:
                    if chosen[item_of[member]]:
                        ones[length] = member
                        length += 1
            for member in members[:count]:
                item_of[member] = -1
        if bound <= best or depth == height or tried[depth] >= 2:
            tried[depth] = 0
            depth -= 1
            continue
        tried[depth] += 1
        costs_cols = False
        for j in range(width):
            sums[depth + 1, j] = sums[depth, j]
            if tried[depth] == 1 and cells[depth, j] == FORBIDDEN:
                costs_cols |= sums[depth, j] > -np.inf
                sums[depth + 1, j] = -np.inf
            elif tried[depth] == 1 and cells[depth, j] >= 0:
                sums[depth + 1, j] += weights[cells[depth, j]]
        if cover and tried[depth] == 1 and not costs_cols:
            tried[depth] = 3
        depth += 1
    return best, length


@kernel
def _best_columns(
    blocks: Blocks, weights: Array, decisions: Array, cover: bool, floor: float, flag: Array
) -> tuple[Array, Array, Array]:
    count = len(blocks.cell_start) - 1
    values, lengths = np.zeros(count), np.zeros(count, np.int64)
    ones = np.empty(len(blocks.cells), np.int32)
    item_of = np.full(len(weights), -1, np.int64)
    for number in range(count):
        start, end = blocks.cell_start[number], blocks.cell_start[number + 1]
        gain = 0.0
        for cell in blocks.cells[start:end]:
            gain += max(weights[cell], 0.0) if cell >= 0 else 0.0
        if gain > floor:
            height = blocks.row_start[number + 1] - blocks.row_start[number]
            cells = blocks.cells[start:end].reshape(height, (end - start) // height)
            values[number], lengths[number] = _best_column(
                cells, weights, decisions, cover, floor, item_of, ones[start:end], flag
            )
    return values, lengths, ones


def price_with_decisions(
    blocks: Blocks,
    weights: Array,
    decisions: Array,
    cover: bool,
    floor: float,
    most: int,
    flag: Array,
) -> tuple[list[Array], float]:
    """The best columns above `floor` as sorted ones, one per block, and the greatest weight.

    `decisions` has a line (kind, one, one) each. Where the weights are multiples of a power of two
    whose sums fit a double, the greatest weight is exact. All is void once `flag` is set.
    """
    values, lengths, ones = _best_columns(blocks, weights, decisions, cover, floor, flag)
    columns = [
        np.sort(ones[blocks.cell_start[number] :][: lengths[number]]).astype(np.int64)
        for number in np.argsort(-values, kind="stable")[:most]
        if lengths[number]
    ]
    return columns, float(values.max(initial=floor))
