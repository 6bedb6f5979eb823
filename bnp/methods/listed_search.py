"""Decides whether `count` bicliques suffice, where all that matter can be listed.

For covers those are the maximal ones, for partitions all. The search takes the one that the fewest
bicliques still hold, and tries each of them in turn, without the ones tried before.

With r bicliques left to choose and any values y on the uncovered ones (y >= 0 for covers), the r
heaviest bicliques must together weigh sum(y) or more. A few subgradient steps per node look for y
where they do not, and drop each biclique that is too light to be among them. The values are
integers, so this is exact. A node costs a hundredth of one in SCIP.
"""

from typing import NamedTuple

import numpy as np

from bnp.matrix import Lines, Matrix, spanned
from bnp.methods.interface import Findings, Known, Method
from bnp.proof.solution import Solution
from bnp.proof.witness import unwitnessed
from bnp.structure.bits import packed, unpacked
from bnp.structure.components import orbits
from bnp.structure.maximal import maximal_bicliques
from bnp.structure.symmetry import FactorGroup
from bnp_runtime.arrays import Array
from bnp_runtime.deadline import Deadline
from bnp_runtime.jit import helper, kernel, lowest_bit

_MOST_ONES = 1024
_MOST_COLUMNS = 300_000
_MOST_WORDS = 10**6  # of the list as sets
_MEAN = 2**20  # of the values y
_ROOT_STEPS, _STEPS = 300, 12
_MOST_COMPARED = 300  # branches; comparing them for dominance costs their square
_UNDECIDED, _IMPOSSIBLE = -2, -1
_DEPTH, _ENTERING = 0, 1


class _Stack(NamedTuple):
    uncovered: Array  # per depth, as everything here
    values: Array
    alive: Array  # the columns, those to branch on first
    alive_count: Array
    branch_count: Array
    tried: Array
    banned: Array  # per orbit: the root has tried one of its columns
    numbers: Array


@helper
def _bound(columns: Array, stack: _Stack, depth: int, cover: bool, weights: Array) -> int:
    """Shortens the node's list, to nothing if it is infeasible, and returns the work done."""
    uncovered, values, alive = stack.uncovered[depth], stack.values[depth], stack.alive[depth]
    left, count, work = len(stack.values) - 1 - depth, stack.alive_count[depth], 0
    ones: Array = np.empty(len(values), np.int64)
    one_count = 0
    for one in range(len(values)):
        ones[one_count] = one
        one_count += uncovered[one >> 6] >> (one & 63) & 1
    ones = ones[:one_count]
    top, top_columns = np.empty(left + 1, np.int64), np.empty(left + 1, np.int64)
    direction, times = np.zeros(len(values)), np.zeros(len(values))
    for _ in range(_STEPS if depth else _ROOT_STEPS):
        top.fill(0)
        for place in range(count):
            weight = 0
            for word in range(len(uncovered)):
                bits = columns[alive[place], word] & uncovered[word]
                while bits:
                    weight += values[64 * word + lowest_bit(bits)]
                    bits &= bits - 1
                    work += 1
            weights[place], at = weight, left
            while at > 0 and top[at - 1] < weight:
                top[at], top_columns[at] = top[at - 1], top_columns[at - 1]
                at -= 1
            top[at], top_columns[at] = weight, alive[place]
        work += 8 * (count + one_count)
        total = reach = 0
        for one in ones:
            total += values[one]
            times[one] = 0
        for at in range(left):
            reach += top[at]
            for word in range(len(uncovered) if top[at] else 0):
                bits = columns[top_columns[at], word] & uncovered[word]
                while bits:
                    times[64 * word + lowest_bit(bits)] += 1
                    bits &= bits - 1
        kept = 0
        for place in range(count if reach >= total else 0):
            alive[kept], weights[kept] = alive[place], weights[place]
            kept += reach - top[left - 1] + weights[place] >= total
        count = kept
        if count == 0:
            break

        mean, norm = 0.0, 1e-9
        for one in ones:
            mean += times[one] / one_count
        for one in ones:
            direction[one] = 0.6 * direction[one] + mean - times[one]
            if cover and values[one] == 0 and direction[one] < 0:
                direction[one] = 0
            norm += direction[one] ** 2
        scale = _MEAN * one_count / max(total, _MEAN)
        step = (reach - total + 0.02 * abs(total) + 1) / norm * (1.0 if depth else 0.3)
        for one in ones:
            value = (values[one] + step * direction[one]) * scale
            values[one] = min(max(value, 0.0 if cover else -1e3 * _MEAN), 1e3 * _MEAN)
    stack.alive_count[depth] = count
    return work


@helper
def _order_branches(columns: Array, stack: _Stack, depth: int, cover: bool, weights: Array) -> None:
    uncovered, alive, count = stack.uncovered[depth], stack.alive[depth], stack.alive_count[depth]
    holders = np.zeros(stack.values.shape[1], np.int64)
    for column in alive[:count]:
        for word in range(len(uncovered)):
            bits = columns[column, word] & uncovered[word]
            while bits:
                holders[64 * word + lowest_bit(bits)] += 1
                bits &= bits - 1
    chosen = -1
    for one in range(len(holders)):
        if uncovered[one >> 6] >> (one & 63) & 1 and (chosen < 0 or holders[one] < holders[chosen]):
            chosen = one
    branches = 0
    for place in range(count):
        column, weight = alive[place], weights[place]
        if columns[column, chosen >> 6] >> (chosen & 63) & 1:
            alive[place], weights[place], at = alive[branches], weights[branches], branches
            while at > max(0, branches - _MOST_COMPARED) and weights[at - 1] < weight:
                alive[at], weights[at] = alive[at - 1], weights[at - 1]
                at -= 1
            alive[at], weights[at] = column, weight
            branches += 1
    if cover and depth and branches <= _MOST_COMPARED:  # drop what another branch covers as well
        for place in range(branches - 1, -1, -1):
            for other in range(branches):
                beyond = np.int64(other == place)
                for word in range(len(uncovered)):
                    beyond |= (
                        columns[alive[place], word] & uncovered[word] & ~columns[alive[other], word]
                    )
                if not beyond:
                    branches, count = branches - 1, count - 1
                    for at in range(place, branches):
                        alive[at] = alive[at + 1]
                    alive[branches] = alive[count]
                    break
    stack.alive_count[depth], stack.branch_count[depth], stack.tried[depth] = count, branches, 0


@kernel
def _search(
    columns: Array, orbit: Array, stack: _Stack, cover: bool, work: int, flag: Array
) -> int:
    """Goes on where it stopped. Returns the size of a solution, whose columns are on the stack."""
    numbers, weights = stack.numbers, np.empty(len(columns), np.int64)
    while work > 0 and not flag[0]:
        depth = numbers[_DEPTH]
        if numbers[_ENTERING]:
            numbers[_ENTERING] = 0
            work -= 500 + _bound(columns, stack, depth, cover, weights)
            _order_branches(columns, stack, depth, cover, weights)
        at = stack.tried[depth]
        if depth == 0 and at > 0:
            stack.banned[orbit[stack.alive[0, at - 1]]] = True
        if at == stack.branch_count[depth]:
            if depth == 0:
                return _IMPOSSIBLE
            numbers[_DEPTH] -= 1
            continue
        stack.tried[depth] += 1
        taken, rest = stack.alive[depth, at], 0
        for word in range(columns.shape[1]):
            stack.uncovered[depth + 1, word] = stack.uncovered[depth, word] & ~columns[taken, word]
            rest |= stack.uncovered[depth + 1, word]
        if not rest:
            return depth + 1
        if depth + 2 == len(stack.values) or stack.banned[orbit[taken]]:
            continue
        count = 0
        for column in stack.alive[depth, at + 1 : stack.alive_count[depth]]:
            useful = clashing = 0
            for word in range(columns.shape[1]):
                useful |= columns[column, word] & stack.uncovered[depth + 1, word]
                clashing |= columns[column, word] & columns[taken, word]
            stack.alive[depth + 1, count] = column
            count += useful != 0 and (cover or not clashing) and not stack.banned[orbit[column]]
        work -= 2 * stack.alive_count[depth] * columns.shape[1]
        stack.alive_count[depth + 1] = count
        for one in range(stack.values.shape[1]):
            stack.values[depth + 1, one] = stack.values[depth, one]
        numbers[_DEPTH], numbers[_ENTERING] = depth + 1, 1
    return _UNDECIDED


def _subsets(lines: Array, size: int) -> Array:
    masks = np.zeros((2 ** len(lines) - 1, size), bool)
    masks[:, lines] = np.arange(1, 2 ** len(lines))[:, None] >> np.arange(len(lines)) & 1
    return masks


def _list_columns(matrix: Matrix, cover: bool, deadline: Deadline) -> Array | None:
    """Each biclique that matters as a set of ones, without repeats; None if they are too many."""
    most = min(_MOST_COLUMNS, _MOST_WORDS * 64 // len(matrix.ones))
    listed = maximal_bicliques(matrix, most // 10, deadline)
    if listed is None or not cover and sum(2 ** (len(r) + len(c)) for r, c in listed) > 5 * most:
        return None
    sets = []
    for lines in listed:
        deadline.check()
        rows, cols = (
            packed((np.isin(range(size), side)[None] if cover else _subsets(side, size))[:, cells])
            for side, size, cells in zip(lines, matrix.shape, matrix.ones.T)
        )
        sets.append((rows[:, None] & cols).reshape(-1, rows.shape[1]))
    columns = np.concatenate(sets)
    columns = columns[np.lexsort(columns.T)]
    columns = columns[
        np.diff(columns, axis=0, prepend=~columns[:1]).any(axis=1) & columns.any(axis=1)
    ]
    return columns if len(columns) <= most else None


class ListedSearch:
    def __init__(self, matrix: Matrix, columns: Array, group: FactorGroup, cover: bool) -> None:
        self._matrix, self._columns, self._cover = matrix, columns, cover
        self._stack: _Stack | None = None
        number = np.zeros(matrix.shape, np.int64)
        rows, cols = matrix.ones.T
        number[rows, cols] = np.arange(len(rows))
        images = [np.arange(len(columns))]
        for ones in number[group.row_maps[:30, rows], group.col_maps[:30, cols]]:
            masks = np.unpackbits(columns.view(np.uint8), axis=1, bitorder="little")
            images.append(np.lexsort(packed(masks[:, ones]).T))  # the columns are sorted like this
        self._orbit = orbits(np.array(images))

    @staticmethod
    def of(
        matrix: Matrix, group: FactorGroup, cover: bool, deadline: Deadline
    ) -> "ListedSearch | None":
        columns = _list_columns(matrix, cover, deadline) if len(matrix.ones) <= _MOST_ONES else None
        return None if columns is None else ListedSearch(matrix, columns, group, cover)

    def decide(self, count: int, work: int, flag: Array) -> list[Lines] | bool:
        """At most `count` bicliques that do; else whether it is proved that there are none.

        A call with the same `count` goes on where the last one stopped.
        """
        one_count, column_count = len(self._matrix.ones), len(self._columns)
        if self._stack is None or len(self._stack.values) != count + 1:
            self._stack = _Stack(
                packed(np.ones((count + 1, one_count), bool)),
                np.full((count + 1, one_count), _MEAN),
                np.tile(np.arange(column_count, dtype=np.int32), (count + 1, 1)),
                np.full(count + 1, column_count),
                np.zeros(count + 1, np.int64),
                np.zeros(count + 1, np.int64),
                np.zeros(column_count, bool),
                np.array([0, 1]),
            )
        stack = self._stack
        found = _search(self._columns, self._orbit, stack, self._cover, work, flag)
        if found < 0:
            return found == _IMPOSSIBLE
        taken = stack.alive[np.arange(found), stack.tried[:found] - 1]
        return [spanned(self._matrix.ones[ones]) for ones in unpacked(self._columns[taken])]


class ByList(Method):
    is_portable = True
    _search: ListedSearch | None = None

    def applies(self) -> bool:
        return len(self.matrix.ones) <= _MOST_ONES

    def price(self) -> int:
        return 0 if self._search else 10**7 + 500 * len(self.matrix.ones) ** 2

    def step(self, work: int, known: Known) -> Findings:
        matrix, run, count = self.matrix, self.run, int(known.lower)
        if self._search is None:
            group = run.group(matrix)[0]
            self._search = ListedSearch.of(matrix, group, run.problem.cover, run.deadline)
        if self._search is None:
            return Findings(finished=True)
        found = self._search.decide(count, work, run.deadline.flag)
        if isinstance(found, list):
            return Findings(Solution.whole(found), finished=True)
        reason = "an exhaustive search over the bicliques"
        return Findings(bound=unwitnessed(count + 1, reason) if found else None)
