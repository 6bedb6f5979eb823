"""Row packing: write each row as a disjoint union of earlier patterns; what is left over becomes a
new pattern. A pattern may also spill into the row's free cells."""

import numpy as np

from bnp.model.matrix import FREE, ONE, Lines, Matrix
from bnp.proof.solution import Solution
from bnp.search.method import MAX_DENSE_CELLS, Findings, Known, Method
from bnp.structure.bits import packed, unpacked
from bnp_runtime.arrays import Array
from bnp_runtime.jit import kernel


@kernel
def _pack(ones: Array, free: Array, order: Array, rows: Array, cols: Array, flag: Array) -> int:
    count = 0
    first_word = np.zeros(len(cols), np.int64)  # of each pattern, that is not 0
    first_bits = np.zeros(len(cols), np.int64)  # that word, at hand: it rules most patterns out
    for row in order:
        if flag[0]:
            return len(order) + 1
        for word in range(ones.shape[1]):
            cols[count, word] = ones[row, word]
        for pattern in range(count - 1, -1, -1):
            first, met = first_word[pattern], 0
            if first_bits[pattern] & ~(cols[count, first] | free[row, first]):
                continue
            for word in range(first, ones.shape[1]):
                if cols[pattern, word] & ~(cols[count, word] | free[row, word]):
                    met = 0
                    break
                met |= cols[pattern, word] & cols[count, word]
            if met:
                rows[pattern, row >> 6] |= 1 << (row & 63)
                for word in range(ones.shape[1]):
                    cols[count, word] &= ~cols[pattern, word]
        for word in range(ones.shape[1]):
            if cols[count, word]:
                rows[count, row >> 6] |= 1 << (row & 63)
                first_word[count], first_bits[count] = word, cols[count, word]
                count += 1
                break
    return count


def pack_rows(matrix: Matrix, trials: int, random: np.random.Generator, flag: Array) -> list[Lines]:
    """The best partition of some trials on each side, with short lines first in shuffled orders.
    Empty if `flag` was set before any ended."""
    best: list[Lines] = []
    for side, turned in enumerate((matrix, matrix.transposed())):
        cells = turned.dense()
        ones, free, lengths = (
            packed(cells == ONE),
            packed(cells == FREE),
            np.bincount(turned.ones[:, 0], minlength=len(cells)),
        )
        for trial in range(trials):
            order = np.argsort(
                lengths * (1 + random.random(len(ones)) * trial / trials), kind="stable"
            )
            rows = np.zeros((len(ones) + 1, -(-len(ones) // 64)), np.int64)
            cols = np.zeros((len(ones) + 1, ones.shape[1]), np.int64)
            count = _pack(ones, free, order, rows, cols, flag)
            if count < (len(best) or len(ones) + 1):
                pairs = zip(unpacked(rows[:count]), unpacked(cols[:count]))
                best = [Lines(c, r) if side else Lines(r, c) for r, c in pairs]
    return best


class RowPacking(Method):
    def applies(self) -> bool:
        return not self.matrix.is_graph and self.matrix.size <= MAX_DENSE_CELLS

    def step(self, dtime: int, known: Known) -> Findings:
        random = np.random.default_rng(self.run.options.seed)
        packing = pack_rows(self.matrix, 2, random, self.run.deadline.flag)
        return Findings(Solution.integral(packing) if packing else None, finished=True)
