"""Decides whether a small matrix without free cells has a partition into `count` bicliques.

What is left after removing d parts must have rank at most count - d. Removing u v^T lowers the
rank only if u is in the col space and v in the row space, and raises it if neither is. So where
`count` equals the rank few bicliques qualify, and where it is one more not many do. The search
picks a one, tries the qualifying bicliques through it, and goes on with the rest. Ranks modulo a
prime are as valid here as real ones.
"""

import numpy as np

from bnp.matrix import ONE, Lines, Matrix
from bnp.methods.interface import Findings, Known, Method
from bnp.proof.solution import Solution
from bnp.proof.witness import unwitnessed
from bnp.structure.bits import packed, unpacked
from bnp.structure.rank import PRIME, modular_rank, reduced
from bnp_runtime.arrays import Array
from bnp_runtime.jit import bit_count, helper, kernel, lowest_bit

MOST_SIDE = 62  # a line is one machine word
_MOST_SLACK = 2  # further above the rank, it prunes too little
_UNDECIDED, _IMPOSSIBLE = -2, -1


@helper
def _rank_and_test(lines: Array, width: int, table: Array, test: Array) -> int:
    """The rank, and in `test` a vector orthogonal to the col space but unlikely to be to more."""
    height, rank = len(lines), 0
    for i in range(height):
        test[i] = 0
        for j in range(width + height):
            table[i, j] = lines[i] >> j & 1 if j < width else j - width == i
    mixer = 1
    for i in range(height):
        lead = 0
        while lead < width and table[i, lead] == 0:
            lead += 1
        if lead == width:
            mixer = reduced(mixer * 48271 + 11)
            for j in range(height):
                test[j] = reduced(test[j] + mixer * table[i, width + j])
            continue
        rank += 1
        for below in range(i + 1, height):
            if table[below, lead]:
                own, other = table[i, lead], PRIME - table[below, lead]
                for j in range(width + height):
                    table[below, j] = reduced(table[below, j] * own + table[i, j] * other)
    return rank


@helper
def _passes(test: Array, members: int) -> bool:
    total = 0
    while members:
        total += test[lowest_bit(members)]
        members &= members - 1
    return reduced(total) == 0


@kernel
def _search(start: Array, width: int, parts: Array, work: int, flag: Array) -> int:
    """Writes the rows and cols of a partition to `parts` and returns its size."""
    height, count = len(start), len(parts) - 1
    rows, cols = np.zeros((count + 1, height), np.int64), np.zeros(width, np.int64)
    row_tests, col_tests = (
        np.empty((count + 1, height), np.int64),
        np.empty((count + 1, width), np.int64),
    )
    table = np.empty((max(height, width), height + width), np.int64)
    binary = np.empty(height, np.int64)
    # Per depth: the chosen one, the other rows and cols that may join it, those in the current
    # biclique, whether these rows pass the test, and how far the rank is below what is allowed.
    row_bit, col_bit, other_rows, other_cols, row_set, col_set, rows_pass, slack = (
        np.zeros(count + 1, np.int64), np.zeros(count + 1, np.int64), np.zeros(count + 1, np.int64),
        np.zeros(count + 1, np.int64), np.zeros(count + 1, np.int64), np.zeros(count + 1, np.int64),
        np.zeros(count + 1, np.int64), np.zeros(count + 1, np.int64),
    )  # fmt: skip
    for i in range(height):
        rows[0, i] = start[i]
    depth, entering = 0, True
    while depth >= 0:
        work -= 10
        if work < 0 or flag[0]:
            return _UNDECIDED
        if entering:
            entering, rank = False, 0
            work -= height * height
            for i in range(height):  # the rank modulo 2 costs far less, and mostly suffices
                line = rows[depth, i]
                for earlier in range(rank):
                    line ^= binary[earlier] if line & binary[earlier] & -binary[earlier] else 0
                binary[rank] = line
                rank += line != 0
            if rank == 0:
                return depth
            if rank <= count - depth:
                work -= height * height * (height + width)
                rank = _rank_and_test(rows[depth], width, table, row_tests[depth])
            if rank > count - depth:
                depth -= 1
                continue
            for j in range(width):
                cols[j] = 0
                for i in range(height):
                    cols[j] |= (rows[depth, i] >> j & 1) << i
            work -= width * width * (height + width)
            _rank_and_test(cols, height, table, col_tests[depth])
            fewest = height + width + 1
            for i in range(height):
                for j in range(width):
                    if (
                        rows[depth, i] >> j & 1
                        and bit_count(rows[depth, i]) + bit_count(cols[j]) < fewest
                    ):
                        fewest = bit_count(rows[depth, i]) + bit_count(cols[j])
                        row_bit[depth], col_bit[depth] = 1 << i, 1 << j
                        other_rows[depth] = cols[j] ^ (1 << i)
            slack[depth] = count - depth - rank
            row_set[depth], col_set[depth] = -1, 0

        if col_set[depth] > 0:
            col_set[depth] = (col_set[depth] - 1) & other_cols[depth]
        elif row_set[depth] == 0:
            depth -= 1
            continue
        else:
            row_set[depth] = (row_set[depth] - (row_set[depth] > 0)) & other_rows[depth]
            members = row_set[depth] | row_bit[depth]
            rows_pass[depth] = _passes(row_tests[depth], members)
            if slack[depth] == 0 and not rows_pass[depth]:
                continue
            common = ~col_bit[depth]
            while members:
                common &= rows[depth, lowest_bit(members)]
                members &= members - 1
            col_set[depth] = other_cols[depth] = common
        chosen_rows, chosen_cols = row_set[depth] | row_bit[depth], col_set[depth] | col_bit[depth]
        if slack[depth] + rows_pass[depth] + _passes(col_tests[depth], chosen_cols) >= 2:
            parts[depth, 0], parts[depth, 1] = chosen_rows, chosen_cols
            for i in range(height):
                rows[depth + 1, i] = rows[depth, i] & ~(chosen_cols if chosen_rows >> i & 1 else 0)
            depth, entering = depth + 1, True
    return _IMPOSSIBLE


def partition_into(matrix: Matrix, count: int, work: int, flag: Array) -> list[Lines] | bool:
    """A partition into at most `count` bicliques; else whether it is proved that there is none."""
    parts = np.zeros((count + 1, 2), np.int64)
    found = _search(packed(matrix.dense() == ONE).ravel(), matrix.shape[1], parts, work, flag)
    if found < 0:
        return found == _IMPOSSIBLE
    return list(map(Lines, unpacked(parts[:found, :1].copy()), unpacked(parts[:found, 1:].copy())))


class ByRank(Method):
    """Starts afresh each time, so it saves up until it may do twice as much."""

    is_portable = True
    _failed_with = _rank = 0

    def applies(self) -> bool:
        return self.run.rank_bounds((self.matrix,)) and max(self.matrix.shape) <= MOST_SIDE

    def price(self) -> int:
        return 2 * self._failed_with

    def step(self, work: int, known: Known) -> Findings:
        self._rank = self._rank or modular_rank(self.matrix, self.run.deadline)
        count = int(known.lower)
        if count > self._rank + _MOST_SLACK:
            return Findings(finished=True)
        found = partition_into(self.matrix, count, work, self.run.deadline.flag)
        if isinstance(found, list):
            return Findings(Solution.whole(found), finished=True)
        if found:
            return Findings(bound=unwitnessed(count + 1, "an exhaustive search guided by the rank"))
        self._failed_with = work
        return Findings()
