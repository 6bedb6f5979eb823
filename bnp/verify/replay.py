"""Repeats a search which shows that `count` bicliques do not partition a small matrix or graph.

A node is a remainder, and a number of bicliques left for it. It is refuted at once if its rank
(modulo 2 or the prime) or its inertia is above that number. For each other node, depth first, the
witness picks a one (i, j). Some biclique holds that one, so these children cover every case:

1. row i is removed whole, which is as good as any biclique within it;
2. col j likewise;
3. a biclique through (i, j) with at least two rows and two cols is removed; the greatest bit set of
   rows comes first, and then of cols.

Once child 1 or 2 is refuted, so is the removal of that line from any later child or descendant: the
line is *banned* there. A line whose only one is (i, j) is left out too, since removing the line
across it does as well. In a graph a line is a vertex, and a biclique goes with its mirror image.
"""

import numpy as np

from bnp.verify.basics import Array, Factor, Report, Witness, require
from bnp.verify.limits import PYTHON_STEP
from bnp.verify.packing import unpacked
from bnp.verify.remainders import (
    inertia,
    is_orthogonal,
    rank_and_dependency,
    rank_modulo_2,
    transposed,
)
from bnp_runtime.jit import bit_count, helper, int64, kernel

FORM = {"count": int, "picks": str}
_MAX_SIDE = 62  # a line is one machine word
_LEFT, _BANNED_ROWS, _BANNED_COLS, _LINES = range(4)  # a node: three numbers, and then its rows
_REPLAY = "so long a search"


@helper
def _survives(node: Array, width: int, is_graph: bool) -> tuple[bool, int]:
    """Whether the node's bound leaves it open, and the steps that took."""
    lines, present = node[_LINES:], 0
    if is_graph:
        for line in lines:
            present |= line
        return inertia(lines) <= node[_LEFT], 300 + bit_count(present) ** 3
    if rank_modulo_2(lines) > node[_LEFT]:
        return False, 200 + len(lines) ** 2
    steps = 300 + len(lines) ** 2 * (len(lines) + width)
    return rank_and_dependency(lines, width)[0] <= node[_LEFT], steps


@helper
def _remove(node: Array, rows: int, cols: int, is_graph: bool, child: Array) -> None:
    child[_LEFT] = node[_LEFT] - 1
    child[_BANNED_ROWS], child[_BANNED_COLS] = node[_BANNED_ROWS], node[_BANNED_COLS]
    for i in range(len(node) - _LINES):
        child[_LINES + i] = node[_LINES + i]
        if rows >> i & 1:
            child[_LINES + i] &= ~cols
        if is_graph and cols >> i & 1:
            child[_LINES + i] &= ~rows


@helper
def _ban(node: Array, rows: int, cols: int, is_graph: bool) -> None:
    node[_BANNED_ROWS] |= rows | cols if is_graph else rows
    node[_BANNED_COLS] |= rows | cols if is_graph else cols


@helper
def _push_wide(
    node: Array, row: int, col: int, by_col: Array, is_graph: bool, stack: Array, work: int
) -> tuple[int, int]:
    """Writes the surviving children of kind 3 to `stack`, last first. Returns their number and the
    steps taken, and stops early if `stack` is full or the steps are more than `work`.

    Removing u v^T from a matrix lowers the rank only if u is in the col space and v in the row
    space, and raises it if neither is. A vector that a dependency does not annul is outside.
    """
    lines, width = node[_LINES:], len(by_col)
    rank, row_weights = rank_and_dependency(lines, width)
    col_weights = rank_and_dependency(by_col, len(lines))[1]
    slack = 2 if is_graph else node[_LEFT] - rank  # 2 lets every biclique through
    all_rows, rows = by_col[col] ^ (1 << row), 0
    count, steps = 0, (len(lines) + width) ** 3 // 2
    while rows != all_rows and steps <= work:
        rows = (rows - all_rows) & all_rows  # the next greater subset
        all_cols, cols = lines[row] ^ (1 << col), 0
        for i in range(len(lines)):
            all_cols &= lines[i] if rows >> i & 1 else -1
        steps += 10 + 2 * len(lines)
        if all_cols == 0:  # nor will it help to add lower rows
            rows |= all_rows & ((rows & -rows) - 1)
        spare = slack + is_orthogonal(row_weights, rows | 1 << row)
        while spare >= 1 and cols != all_cols and steps <= work and count < len(stack):
            cols = (cols - all_cols) & all_cols
            steps += 10 + width
            if spare >= 2 or is_orthogonal(col_weights, cols | 1 << col):
                _remove(node, rows | 1 << row, cols | 1 << col, is_graph, stack[count])
                survives, more = _survives(stack[count], width, is_graph)
                count, steps = count + survives, steps + more
    return count, steps


@kernel
def _push_children(
    node: Array, row: int, col: int, width: int, is_graph: bool, stack: Array, work: int
) -> tuple[int, int]:
    """Writes the surviving children to `stack`, last first. Returns their number and the steps.

    They are incomplete if they fill `stack`, or if the steps are more than `work`.
    """
    lines, by_col = node[_LINES:], transposed(node[_LINES:], width)
    row_is_single, col_is_single = lines[row] == 1 << col, by_col[col] == 1 << row
    tries_row = not row_is_single and not node[_BANNED_ROWS] >> row & 1
    tries_col = (row_is_single or not col_is_single) and not node[_BANNED_COLS] >> col & 1
    after_row = node.copy()
    _ban(after_row, 1 << row, int64(0), is_graph)
    after_both = after_row.copy()
    _ban(after_both, int64(0), 1 << col, is_graph)
    count, steps = _push_wide(after_both, row, col, by_col, is_graph, stack, work)
    for is_tried, parent, rows, cols in (
        (tries_col, after_row, by_col[col], 1 << col),
        (tries_row, node, 1 << row, lines[row]),
    ):
        if is_tried and count < len(stack):
            _remove(parent, rows, cols, is_graph, stack[count])
            survives, more = _survives(stack[count], width, is_graph)
            count, steps = count + survives, steps + more
    return count, steps


@kernel
def _root_survives(node: Array, width: int, is_graph: bool) -> bool:
    return _survives(node, width, is_graph)[0]


class _OpenNodes:
    """A stack of the nodes that wait for a pick."""

    def __init__(self, factor: Factor, count: int, report: Report) -> None:
        self._factor, self._report = factor, report
        self._stack = np.zeros((64, _LINES + factor.height), np.int64)
        root = self._stack[0]
        root[_LEFT] = count
        np.bitwise_or.at(root, _LINES + factor.ones[:, 0], 1 << factor.ones[:, 1])
        report.spend(2 * max(factor.shape) ** 3, _REPLAY)
        self.count = int(_root_survives(root, factor.width, factor.is_graph))

    def branch(self, row: int, col: int) -> None:
        """Replaces the top node by its surviving children."""
        factor, budget = self._factor, self._report.budget
        require(self.count, "the search has more picks than open nodes")
        self.count -= 1
        node = self._stack[self.count].copy()
        is_one = row < factor.height and col < factor.width and node[_LINES + row] >> col & 1
        require(is_one, "the search picks a cell that is no one of its remainder")
        while True:
            room = self._stack[self.count :]
            pushed, steps = _push_children(
                node, row, col, factor.width, factor.is_graph, room, budget.left()
            )
            budget.spent(20 * PYTHON_STEP + steps, _REPLAY)
            if pushed < len(room):
                break
            self._report.reserve(3 * self._stack.nbytes, _REPLAY)
            self._stack = np.concatenate([self._stack, self._stack])
        self.count += int(pushed)


def check_replay(factors: list[Factor], problem: str, witness: Witness, report: Report) -> int:
    (factor,), count = factors, witness["count"]
    require(not len(factor.free), "the rank and the inertia bound nothing with free cells")
    require(max(factor.shape) <= _MAX_SIDE, f"a replayed search has at most {_MAX_SIDE} lines")
    require(0 <= count < min(factor.shape), "the refuted count is out of range")
    picks = unpacked(witness["picks"], "a search", report, "<u2").tobytes()
    nodes = _OpenNodes(factor, count, report)
    for row, col in zip(picks[::2], picks[1::2]):
        nodes.branch(row, col)
    require(not nodes.count, "the search leaves a case out")
    report.verified.append(f"a search that refutes {count} bicliques, replayed")
    return int(count) + 1
