"""Flip search: a random walk through the partitions of a matrix or a graph.

When R_a lies within R_b, the parts (R_a, C_a) and (R_b, C_b) become (R_a, C_a + C_b) and
(R_b - R_a, C_b), and likewise transposed. A part that becomes empty is a gain. Now and then a part
is split at random to reach new ground. A line whose cells in a part are all free may join or leave.

In a graph the sides have no names, so either side of a may lie within either side of b.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bnp.methods.heuristics.local_search import LocalSearch
from bnp.model.matrix import FREE, Lines, Matrix
from bnp.structure.bits import list_members, packed, packed_lists, unpacked
from bnp_runtime.arrays import Array
from bnp_runtime.jit import inlined, kernel, random_below

_SPARE = 4  # parts above the best that the walk may have; with more it drifts and never returns
_IDLE_SPLITS = 50  # splits that may fall due at that ceiling before the walk restarts from the best


class _FlipState(NamedTuple):
    parts: Array  # [side, part] is a set of rows (side 0) or of cols
    best: Array
    counts: Array  # of the parts now, and at best
    free: Array  # [side, line] is the set of its free cells; without lines if no cell is free
    shape: Array
    scratch: Array  # room for a list of lines
    random: Array
    is_graph: bool


@inlined
def _copy_part(source: Array, old: int, goal: Array, new: int) -> None:
    for side in range(2):
        for word in range(source.shape[2]):
            goal[side, new, word] = source[side, old, word]


@inlined
def _split(state: _FlipState, side: int, part: int, new: int) -> bool:
    """Moves some of a part's lines, but not all, to a new part. Returns whether it had two."""
    parts, random = state.parts, state.random
    size = list_members(parts[side], part, state.scratch)
    if size < 2:
        return False
    _copy_part(parts, part, parts, new)
    staying = random_below(random, size)
    moving = (staying + 1 + random_below(random, size - 1)) % size
    for place in range(size):
        moves = place == moving or (place != staying and random_below(random, 2) == 0)
        line = state.scratch[place]
        parts[side, part if moves else new, line >> 6] ^= 1 << (line & 63)
    return True


@inlined
def _toggle_free_line(state: _FlipState, side: int, part: int) -> bool:
    """Draws a line, which joins or leaves the part if all its cells there are free."""
    line, not_free = random_below(state.random, state.shape[side]), 0
    for word in range(state.parts.shape[2]):
        not_free |= state.parts[1 - side, part, word] & ~state.free[side, line, word]
    if not_free:
        return False
    state.parts[side, part, line >> 6] ^= 1 << (line & 63)
    return True


@inlined
def _find_superset(state: _FlipState, side: int, part: int, other_side: int, count: int) -> int:
    """Another part whose `other_side` holds this side of this part, or -1."""
    parts, first_word = state.parts, 0
    while parts[side, part, first_word] == 0:
        first_word += 1
    first_bits, other = parts[side, part, first_word], random_below(state.random, count)
    for _ in range(count):
        other = other + 1 if other + 1 < count else 0
        if first_bits & ~parts[other_side, other, first_word] == 0 and other != part:
            outside = 0
            for word in range(first_word + 1, parts.shape[2]):
                outside |= parts[side, part, word] & ~parts[other_side, other, word]
            if not outside:
                return other
    return -1


@inlined
def _move(state: _FlipState, side: int, part: int, count: int) -> int:
    """Flips, or toggles a free line. Returns the part that became empty, or -1."""
    parts = state.parts
    if state.free.shape[1] and random_below(state.random, 2):
        if not _toggle_free_line(state, side, part):
            return -1
        other_side, other = side, part
    else:
        other_side = random_below(state.random, 2) if state.is_graph else side
        other = _find_superset(state, side, part, other_side, count)
        if other < 0:
            return -1
        for word in range(parts.shape[2]):
            parts[1 - side, part, word] |= parts[1 - other_side, other, word]
            parts[other_side, other, word] &= ~parts[side, part, word]
    left = 0
    for word in range(parts.shape[2]):
        left |= parts[other_side, other, word]
    return -1 if left else other


@kernel
def _walk(state: _FlipState, target: int, dtime: int, flag: Array) -> None:
    parts, best, random = state.parts, state.best, state.random
    count, best_count = state.counts[0], state.counts[1]
    until_split = idle_splits = 0
    while dtime > 0 and best_count > target and not flag[0]:
        side, part = random_below(random, 2), random_below(random, count)
        dtime -= 7 + count // 2 + parts.shape[2]
        until_split -= 1
        if until_split >= 0:
            emptied = _move(state, side, part, count)
            if emptied >= 0:
                count -= 1
                _copy_part(parts, count, parts, emptied)
                if count <= best_count:
                    best_count = count
                    for part in range(count):
                        _copy_part(parts, part, best, part)
            continue
        until_split = count * (8 << random_below(random, 8))  # no one scale suits all matrices
        if count < best_count + _SPARE and _split(state, side, part, count):
            count, idle_splits = count + 1, 0
        elif idle_splits < _IDLE_SPLITS:
            idle_splits += 1
        else:
            count, idle_splits = best_count, 0
            for part in range(count):
                _copy_part(best, part, parts, part)
    state.counts[0], state.counts[1] = count, best_count


class FlipSearch:
    """Looks for partitions with fewer bicliques than the one that it starts from."""

    def __init__(self, matrix: Matrix, start: Sequence[Lines], random: Array) -> None:
        words = -(-max(matrix.shape) // 64)
        sides = [packed_lists(list(side), words, len(start) + _SPARE) for side in zip(*start)]
        free = np.zeros((2, max(matrix.shape) if len(matrix.free) else 0, words), np.int64)
        if len(matrix.free):
            is_free = matrix.dense() == FREE
            for side, cells in enumerate((is_free, is_free.T)):
                free[side, : len(cells)] = packed(cells, words)
        self._state = _FlipState(
            parts=np.array(sides),
            best=np.array(sides),
            counts=np.array([len(start), len(start)]),
            free=free,
            shape=np.array(matrix.shape),
            scratch=np.zeros(max(matrix.shape), np.int64),
            random=random,
            is_graph=matrix.is_graph,
        )

    def __len__(self) -> int:
        return int(self._state.counts[1])

    def run(self, target: int, dtime: int, flag: Array) -> None:
        _walk(self._state, target, dtime, flag)

    def bicliques(self) -> list[Lines]:
        rows, cols = self._state.best[:, : len(self)]
        return list(map(Lines, unpacked(rows), unpacked(cols)))


class FlipLocalSearch(LocalSearch):
    def start(self, bicliques: Sequence[Lines], random: Array) -> FlipSearch:
        return FlipSearch(self.matrix, bicliques, random)
