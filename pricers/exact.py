"""The exact question: does any submatrix of any block weigh more than a limit?

Weights and limit are integers. The floating-point search only discards what is provably too
light, and every leaf near the limit is weighed again in integers. The search is cut into tasks of
bounded work, each of which hands back the nodes that it did not reach. So the open tasks are the
whole state of a proof: they can be spread over workers, run again, or saved.
"""

import hashlib
from collections import deque
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pricers import branch_bound
from pricers.arrays import Array
from pricers.automorphisms import line_group
from pricers.blocks import FORBIDDEN, Blocks, Choice, block_weights, choose
from pricers.deadline import Deadline
from pricers.workers import Shared, Workers

SMALL_ROWS = 12  # a block of at most this many rows is solved outright in microseconds
TASK_VISITS = 4 * 10**8  # about 50 ms: short to wait for, long beside a message
_TRIAL_VISITS = 3 * 10**6  # a search that takes longer repays finding the block's group
_MOST_TASKS = 4096  # enough to feed a large cluster; beyond it, tasks are no longer split
_MOST_FOUND = 200  # one round of the master can use no more


class _Search(NamedTuple):
    """One block, ready for `branch_bound.search`."""

    number: int
    order: Array
    matrix: Array
    group: Array
    exact: Array  # the same matrix in integers; forbidden cells are hopelessly negative
    threshold: float
    limit: int

    def fingerprint(self) -> str:
        text = repr((self.exact.tolist(), self.limit, self.order.tolist(), self.group[:1].tolist()))
        return hashlib.sha256(text.encode()).hexdigest()


def _compared(group: Array, order: Array, matrix: Array) -> Array:
    """The group as `branch_bound.search` wants it: on the reordered rows, heavy lines first."""
    lines = np.r_[order, len(order) + np.arange(matrix.shape[1])]
    masses = np.r_[np.abs(matrix).sum(axis=1), np.abs(matrix).sum(axis=0)]
    sequence = np.argsort(-masses.astype(np.float32), kind="stable")
    return np.ascontiguousarray(np.argsort(lines)[group[:, lines[sequence]]], np.int32)


def _explore(search: _Search, nodes: Array, budget: int) -> tuple[list[tuple[Array, Array]], Array]:
    leaves, rest, _, _ = branch_bound.search(
        search.matrix, search.group, nodes, search.threshold, False, budget
    )
    heavy = []
    for leaf in leaves.astype(bool):
        sums = search.exact[leaf].sum(axis=0)
        cols = np.asarray(sums > 0, bool)
        if sums[cols].sum() > search.limit:
            rows = np.zeros(len(leaf), bool)
            rows[search.order[leaf]] = True
            heavy.append((rows, cols))
    return heavy, rest


def proof_task(searches: list[_Search], index: int, nodes: Array) -> Any:
    return _explore(searches[index], nodes, TASK_VISITS)


class Proof:
    """Proves that no submatrix weighs more than `limit` >= 0, or finds some that do.

    `saved` is an earlier `snapshot`. It is used for the blocks whose weights, limit and row order
    are the same.
    """

    def __init__(
        self,
        blocks: Blocks,
        weights: Sequence[int],
        limit: int,
        deadline: Deadline,
        saved: dict[str, list[str]] | None = None,
    ) -> None:
        self.heavier: list[Choice] = []
        self._blocks, self._limit, self._deadline = blocks, limit, deadline
        self._exact = np.array([*weights, 0, 0], object)  # FORBIDDEN and FREE index the zeros
        self._unit = max(limit + 1, *map(abs, weights))
        # The clamp keeps the sign of a weight too small for a float.
        self._floats = np.array(
            [
                np.copysign(max(abs(w) / self._unit, 1e-300), -(w < 0) or 1) if w else 0.0
                for w in weights
            ]
        )
        self._searches: list[_Search] = []
        self._names: list[str] = []
        self._tasks: deque[tuple[int, Array]] = deque()
        for number in self._suspects():
            deadline.check()
            self._begin(number, saved or {})
            if len(self.heavier) >= _MOST_FOUND:
                break
        self._shared = Shared(self._searches)
        self._open = tuple(self._tasks)

    @property
    def holds(self) -> bool:
        return not self._tasks and not self.heavier

    @property
    def decided(self) -> bool:
        return not self._tasks or bool(self.heavier)

    def advance(self, workers: Workers, most_tasks: int | None = None) -> int:
        """Search until the question is decided or `most_tasks` are done, and count the tasks."""
        done = 0
        if self.decided:
            return done
        stream = workers.stream(proof_task, self._shared, self._tasks, self._deadline)
        for done, ((index, _), (heavy, rest)) in enumerate(stream, 1):
            self._keep(self._searches[index].number, heavy)
            if self.heavier:
                break
            # Nodes come shallowest first, so dealing them out in turn gives halves of like size.
            halves = [rest[::2], rest[1::2]] if len(self._tasks) < _MOST_TASKS else [rest]
            self._tasks.extend((index, half.copy()) for half in halves if len(half))
            self._open = tuple(self._tasks)
            if done == most_tasks:
                break
        return done

    def snapshot(self) -> dict[str, list[str]]:
        """The open nodes of each long search. Another thread may call this at any time."""
        nodes: dict[str, list[str]] = {name: [] for name in self._names}
        for index, states in self._open:
            nodes[self._names[index]] += [row.tobytes().decode() for row in states + ord("0")]
        return nodes

    def _suspects(self) -> list[int]:
        """The blocks that one quick pass over the small ones does not clear, small ones first."""
        heights = np.diff(self._blocks.row_start)
        small = np.flatnonzero(heights <= SMALL_ROWS)
        floor = self._limit / self._unit
        threshold = (self._limit + 1) / self._unit * (1 - 1e-12)
        suspects = []
        for numbers in np.array_split(small, 1 + len(small) // 5000):
            self._deadline.check()
            _, bounds, _ = branch_bound.maximise_each(self._blocks, numbers, self._floats, floor)
            suspects += numbers[bounds >= threshold].tolist()
        return suspects + [n for n in np.argsort(heights, kind="stable") if heights[n] > SMALL_ROWS]

    def _begin(self, number: int, saved: dict[str, list[str]]) -> None:
        block = self._blocks.block(number)
        order, matrix = branch_bound.heaviest_first(
            block_weights(self._blocks, number, self._floats)
        )
        cells = block.cells[order]
        exact = self._exact[cells] * np.outer(block.row_sizes[order], block.col_sizes).astype(
            object
        )
        exact[cells == FORBIDDEN] = -1 - abs(exact).sum()
        # The next weight above the limit is limit + 1: with small integers, ties are not searched.
        threshold = (self._limit + 1) / self._unit * (1 - 1e-12)
        no_group = np.zeros((0, len(order)), np.int32)
        search = _Search(number, order, matrix, no_group, exact, threshold, self._limit)
        root = np.full((1, sum(matrix.shape)), branch_bound.OPEN, np.int8)
        heavy, rest = _explore(search, root, _TRIAL_VISITS)
        self._keep(number, heavy)
        if self.heavier or not len(rest):
            return
        search = search._replace(group=_compared(line_group(block), order, matrix))
        name = search.fingerprint()
        if name in self._names:
            return  # an equal block is already being searched
        if name in saved:
            digits = np.frombuffer("".join(saved[name]).encode(), np.int8)
            root = (digits - ord("0")).reshape(-1, sum(matrix.shape))
        pieces = min(len(root), 1 + len(root) // 8, _MOST_TASKS)
        self._tasks.extend((len(self._searches), root[at::pieces].copy()) for at in range(pieces))
        self._searches.append(search)
        self._names.append(name)

    def _keep(self, number: int, heavy: list[tuple[Array, Array]]) -> None:
        for rows, cols in heavy[:_MOST_FOUND]:
            self.heavier.append(choose(self._blocks, number, rows, cols, len(self._floats)))
