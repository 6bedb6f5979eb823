"""Flip search: a random walk through the partitions of a matrix.

When R_a lies within R_b, the parts (R_a, C_a) and (R_b, C_b) become (R_a, C_a + C_b) and
(R_b - R_a, C_b), and likewise transposed. A part that becomes empty is a gain. Now and then a part
is split at random to reach new ground. A line whose cells in a part are all free may join or leave.
"""

from collections.abc import Sequence

import numpy as np

from bnp.matrix import FREE, Lines, Matrix
from bnp.methods.walk import Walk
from bnp.structure.bits import list_members, packed, packed_lists, unpacked
from bnp_runtime.arrays import Array
from bnp_runtime.jit import kernel, random_below

_SPARE = 4  # parts above the best that the walk may have; with more it drifts and never returns
_IDLE_SPLITS = 50  # splits that may fall due at that ceiling before the walk restarts from the best


@kernel
def _walk(
    parts: Array,
    best: Array,
    counts: Array,
    free: Array,
    lines: Array,
    target: int,
    work: int,
    random: Array,
    flag: Array,
) -> None:
    """`parts[side, part]` is a set of rows (side 0) or cols. `counts`: parts now, and at best."""
    words = parts.shape[2]
    members = np.empty(64 * words, np.int64)
    count, until_split, idle = counts[0], 0, 0

    def copy(source: Array, old: int, goal: Array, new: int) -> None:
        for side in range(2):
            for word in range(words):
                goal[side, new, word] = source[side, old, word]

    while work > 0 and counts[1] > target and not flag[0]:
        side, a = random_below(random, 2), random_below(random, count)
        work -= 8 + count // 2
        until_split -= 1
        changed = a
        if until_split < 0:
            until_split = count * (8 << random_below(random, 8))
            size = list_members(parts[side], a, members)
            if count < counts[1] + _SPARE and size > 1:
                idle = 0
                copy(parts, a, parts, count)
                staying = random_below(random, size)
                moving = (staying + 1 + random_below(random, size - 1)) % size
                for place in range(size):
                    moves = place == moving or (place != staying and random_below(random, 2) == 0)
                    line = members[place]
                    parts[side, a if moves else count, line >> 6] ^= 1 << (line & 63)
                count += 1
            elif idle < _IDLE_SPLITS:
                idle += 1
            else:
                count, idle = counts[1], 0
                for part in range(count):
                    copy(best, part, parts, part)
            continue
        if free.shape[1] and random_below(random, 2):
            line, outside = random_below(random, lines[side]), 0
            for word in range(words):
                outside |= parts[1 - side, a, word] & ~free[side, line, word]
            if outside:
                continue
            parts[side, a, line >> 6] ^= 1 << (line & 63)
        else:
            lead = 0
            while parts[side, a, lead] == 0:
                lead += 1
            leading, b = parts[side, a, lead], random_below(random, count)
            for _ in range(count):
                b = b + 1 if b + 1 < count else 0
                if leading & ~parts[side, b, lead] == 0 and b != a:
                    outside = 0
                    for word in range(lead + 1, words):
                        outside |= parts[side, a, word] & ~parts[side, b, word]
                    if not outside:
                        changed = b
                        break
            if changed == a:
                continue
            for word in range(words):
                parts[1 - side, a, word] |= parts[1 - side, b, word]
                parts[side, b, word] &= ~parts[side, a, word]
        left = 0
        for word in range(words):
            left |= parts[side, changed, word]
        if not left:
            count -= 1
            copy(parts, count, parts, changed)
            if count <= counts[1]:
                counts[1] = count
                for part in range(count):
                    copy(parts, part, best, part)
    counts[0] = count


class FlipSearch:
    def __init__(self, matrix: Matrix, start: Sequence[Lines], random: Array) -> None:
        words = -(-max(matrix.shape) // 64)
        sides = [packed_lists(list(side), words, len(start) + _SPARE) for side in zip(*start)]
        self._parts, self._best = np.array(sides), np.array(sides)
        self._counts, self._lines = np.array([len(start)] * 2), np.array(matrix.shape)
        self._free = np.zeros((2, max(matrix.shape) if len(matrix.free) else 0, words), np.int64)
        if len(matrix.free):
            is_free = matrix.dense() == FREE
            for side, cells in enumerate((is_free, is_free.T)):
                self._free[side, : len(cells)] = packed(cells, words)
        self._random = random

    def __len__(self) -> int:
        return int(self._counts[1])

    def run(self, target: int, work: int, flag: Array) -> None:
        state = self._parts, self._best, self._counts, self._free, self._lines
        _walk(*state, target, work, self._random, flag)

    def bicliques(self) -> list[Lines]:
        return list(map(Lines, *(unpacked(side[: len(self)]) for side in self._best)))


class FlipWalk(Walk):
    def start(self, bicliques: Sequence[Lines], random: Array) -> FlipSearch:
        return FlipSearch(self.matrix, bicliques, random)
