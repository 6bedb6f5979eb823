"""The exact question: does any submatrix of any subproblem weigh more than a limit?

Weights and limit are integers. The floating-point search only discards what is provably too
light, and every leaf near the limit is weighed again in integers. The search is cut into tasks of
bounded dtime, each of which hands back the nodes that it did not reach. So the open tasks are the
whole state of a proof: they can be spread over workers, run again, or saved.
"""

import hashlib
import math
from collections import deque
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bnp_runtime.arrays import LANES, Array
from bnp_runtime.deadline import Deadline
from bnp_runtime.workers import Shared, Workers, releases_gil
from pricers import branch_bound
from pricers.automorphisms import line_group
from pricers.enumeration import maximise_each
from pricers.node import OPEN
from pricers.subproblems import (
    FORBIDDEN,
    Choice,
    PricingProblem,
    PricingProblems,
    choose,
    subproblem_weights,
)

SMALL_ROWS = 12  # a subproblem of at most this many rows is solved outright in microseconds
TASK_VISITS = 4 * 10**8  # about 50 ms: short to wait for, long beside a message
TASK_DTIME = TASK_VISITS // LANES  # the same in nanoseconds
_FEW_TASKS = 8  # with fewer open, as at both ends of a proof, workers wait for a task to split
_SHORT_SHARE = 1 / 8  # of a whole task's visits is then all that a new task gets
_TRIAL_VISITS = 3 * 10**6  # a search that takes longer repays finding the subproblem's group
_MAX_TASKS = 4096  # enough to feed a large cluster; beyond it, tasks are no longer split
_MAX_FOUND = 200  # one round of the master can use no more
_ENUMERATED = 5000  # small subproblems between two looks at the deadline
_NODES_PER_TASK = 8  # of a saved proof, about as many as a task hands back


class _SubproblemSearch(NamedTuple):
    """One subproblem, ready for `branch_bound.search`."""

    number: int
    order: Array
    matrix: Array
    group: Array
    subproblem: PricingProblem  # with its rows in that order
    weights: Array  # Python integers, with two zeros for FORBIDDEN and FREE to index
    threshold: float
    limit: int

    def fingerprint(self) -> str:
        arrays = (*self.subproblem, self.order, self.group[:1])
        digest = hashlib.sha256(b"".join(array.astype("<i8").tobytes() for array in arrays))
        digest.update(" ".join(map(hex, [self.limit, *self.weights])).encode())
        return digest.hexdigest()


class _Task(NamedTuple):
    search: int
    nodes: Array
    share: float  # of TASK_VISITS


def _compared(group: Array, order: Array, matrix: Array) -> Array:
    """The group as `branch_bound.search` wants it: on the reordered rows, heavy lines first."""
    lines = np.r_[order, len(order) + np.arange(matrix.shape[1])]
    masses = np.r_[np.abs(matrix).sum(axis=1), np.abs(matrix).sum(axis=0)]
    sequence = np.argsort(-masses.astype(np.float32), kind="stable")
    return np.ascontiguousarray(np.argsort(lines)[group[:, lines[sequence]]], np.int32)


def _explore(
    search: _SubproblemSearch, nodes: Array, budget: int
) -> tuple[list[tuple[Array, Array]], Array]:
    leaves, rest, _, _ = branch_bound.search(
        search.matrix, search.group, nodes, search.threshold, False, budget
    )
    improving = []
    for leaf in leaves.astype(bool):
        cells, row_sizes = (
            search.subproblem.cells[leaf],
            search.subproblem.row_sizes[leaf].astype(object),
        )
        sums = row_sizes @ search.weights[cells] * search.subproblem.col_sizes.astype(object)
        cols = np.asarray(sums > 0, bool) & (cells != FORBIDDEN).all(axis=0)
        if sums[cols].sum() > search.limit:
            rows = np.zeros(len(leaf), bool)
            rows[search.order[leaf]] = True
            improving.append((rows, cols))
    return improving, rest


@releases_gil
def proof_task(searches: list[_SubproblemSearch], index: int, nodes: Array, share: float) -> Any:
    return _explore(searches[index], nodes, int(share * TASK_VISITS))


class Proof:
    """Proves that no submatrix weighs more than `limit` >= 0, or finds some that do.

    `saved` is an earlier `snapshot`. It is used for the subproblems whose weights, limit and row
    order are the same.
    """

    def __init__(
        self,
        subproblems: PricingProblems,
        weights: Sequence[int],
        limit: int,
        deadline: Deadline,
        saved: dict[str, list[str]] | None = None,
    ) -> None:
        self.improving: list[Choice] = []
        self._subproblems, self._limit, self._deadline = subproblems, limit, deadline
        self._exact = np.array([*weights, 0, 0], object)
        self._unit = max(limit + 1, *map(abs, weights))
        # A weight too small for a float keeps its sign.
        self._floats = np.array([w / self._unit or ((w > 0) - (w < 0)) * 1e-300 for w in weights])
        # The next weight above the limit is limit + 1: with small integers, ties are not searched.
        self._threshold = (limit + 1) / self._unit * (1 - 1e-12)
        self._searches: list[_SubproblemSearch] = []
        self._names: list[str] = []
        self._tasks: deque[_Task] = deque()
        for number in self._suspects():
            deadline.check()
            self._begin(number, saved or {})
            if len(self.improving) >= _MAX_FOUND:
                break
        self._shared = Shared(self._searches)
        self._open = tuple(self._tasks)

    @property
    def holds(self) -> bool:
        return not self._tasks and not self.improving

    @property
    def decided(self) -> bool:
        return not self._tasks or bool(self.improving)

    def advance(self, workers: Workers, max_tasks: float = math.inf) -> int:
        """Search until the question is decided or `max_tasks` are done, and count the tasks.

        A short task counts as its share of a whole one.
        """
        if self.decided:
            return 0
        done = 0.0
        stream = workers.stream(proof_task, self._shared, self._tasks, self._deadline)
        for (index, _, share), (improving, rest) in stream:
            done += share
            self._keep(self._searches[index].number, improving)
            if self.improving:
                break
            # Nodes come shallowest first, so dealing them out in turn gives halves of like size.
            halves = [rest[::2], rest[1::2]] if len(self._tasks) < _MAX_TASKS else [rest]
            self._queue(index, halves)
            self._open = tuple(self._tasks)
            if done >= max_tasks:
                break
        return math.ceil(done)

    def snapshot(self) -> dict[str, list[str]]:
        """The open nodes of each long search. Another thread may call this at any time."""
        nodes: dict[str, list[str]] = {name: [] for name in self._names}
        for index, states, _ in self._open:
            nodes[self._names[index]] += [row.tobytes().decode() for row in states + ord("0")]
        return nodes

    def _suspects(self) -> list[int]:
        """The subproblems that one quick pass over the small ones does not clear, small ones
        first."""
        heights = np.diff(self._subproblems.row_start)
        small = np.flatnonzero(heights <= SMALL_ROWS)
        floor = self._limit / self._unit
        suspects = []
        for numbers in np.array_split(small, 1 + len(small) // _ENUMERATED):
            self._deadline.check()
            _, bounds, _ = maximise_each(self._subproblems, numbers, self._floats, floor)
            suspects += numbers[bounds >= self._threshold].tolist()
        return suspects + [n for n in np.argsort(heights, kind="stable") if heights[n] > SMALL_ROWS]

    def _begin(self, number: int, saved: dict[str, list[str]]) -> None:
        subproblem = self._subproblems.subproblem(number)
        order, matrix = branch_bound.best_first(
            subproblem_weights(self._subproblems, number, self._floats)
        )
        ordered = PricingProblem(
            subproblem.cells[order], subproblem.row_sizes[order], subproblem.col_sizes
        )
        no_group = np.zeros((0, len(order)), np.int32)
        search = _SubproblemSearch(
            number, order, matrix, no_group, ordered, self._exact, self._threshold, self._limit
        )
        root = np.full((1, sum(matrix.shape)), OPEN, np.int8)
        improving, rest = _explore(search, root, _TRIAL_VISITS)
        self._keep(number, improving)
        if self.improving or not len(rest):
            return
        search = search._replace(group=_compared(line_group(subproblem), order, matrix))
        name = search.fingerprint()
        if name in saved:
            digits = np.frombuffer("".join(saved[name]).encode(), np.int8)
            root = (digits - ord("0")).reshape(-1, sum(matrix.shape))
        chunks = min(len(root), 1 + len(root) // _NODES_PER_TASK, _MAX_TASKS)
        self._queue(len(self._searches), [root[at::chunks] for at in range(chunks)])
        self._searches.append(search)
        self._names.append(name)

    def _queue(self, search: int, chunks: list[Array]) -> None:
        share = _SHORT_SHARE if len(self._tasks) + len(chunks) < _FEW_TASKS else 1
        self._tasks.extend(_Task(search, nodes.copy(), share) for nodes in chunks if len(nodes))

    def _keep(self, number: int, improving: list[tuple[Array, Array]]) -> None:
        for rows, cols in improving[:_MAX_FOUND]:
            self.improving.append(choose(self._subproblems, number, rows, cols, len(self._floats)))
