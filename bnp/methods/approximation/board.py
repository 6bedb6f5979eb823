"""The table and its solutions as bit sets, for the local search.

A line of weight w has a bit for each binary digit of w, and all bits of one word have one weight.
So a weighted count is still a count of bits.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bnp.methods.approximation.table import WeightedTable
from bnp.model.matrix import ONE, ZERO, Lines
from bnp.structure.bits import packed
from bnp_runtime.arrays import Array

WEIGHT, BIT = 0, 1  # the cols of `BitSide.lines`; a line's further bits follow, and then -1


class BitSide(NamedTuple):
    """The rows, or the cols, for kernels. Each further array would add to the time to compile."""

    lines: Array
    ones: Array  # per line, a set of lines of the other side
    zeros: Array  # with the bits that stand for no line
    word_weights: Array  # of those sets


class BitSolution(NamedTuple):
    """A solution: per biclique, the words of its rows and of its cols."""

    rows: Array
    cols: Array

    def copy(self) -> "BitSolution":
        return BitSolution(self.rows.copy(), self.cols.copy())


class _Layout:
    """Where the lines of one side are in a bit set."""

    def __init__(self, weights: Array) -> None:
        digits = int(weights.max()).bit_length()
        self.lines = np.full((len(weights), BIT + digits + 1), -1)
        self.lines[:, WEIGHT] = weights
        line_at: list[int] = []  # per bit; -1 where a word is padded
        word_weights: list[int] = []
        for digit in range(digits):
            held = np.flatnonzero(weights >> digit & 1)
            earlier = np.bitwise_count(weights[held] % (1 << digit))
            self.lines[held, BIT + earlier] = len(line_at) + np.arange(len(held))
            line_at += held.tolist() + [-1] * (-len(held) % 64)
            word_weights += [1 << digit] * (len(line_at) // 64 - len(word_weights))
        self._line_at, self.word_weights = np.array(line_at), np.array(word_weights)

    def pack(self, masks: Array) -> Array:
        return packed(masks.take(self._line_at, axis=1) & (self._line_at >= 0))

    def unpack(self, sets: Array) -> list[Array]:
        masks = np.unpackbits(sets.view(np.uint8), axis=1, bitorder="little")
        return [np.flatnonzero(mask) for mask in masks[:, self.lines[:, BIT]]]


class Board:
    def __init__(self, table: WeightedTable) -> None:
        self._layouts = rows, cols = [_Layout(weights) for weights in table.weights]
        self.rows, self.cols = (
            BitSide(
                own.lines, other.pack(cells == ONE), ~other.pack(cells != ZERO), other.word_weights
            )
            for own, other, cells in (
                (rows, cols, table.cells),
                (cols, rows, np.ascontiguousarray(table.cells.T)),
            )
        )

    def sets_of(self, bicliques: Sequence[Lines], rank: int) -> BitSolution:
        sides = []
        for side, layout in enumerate(self._layouts):
            masks = np.zeros((rank, len(layout.lines)), bool)
            for mask, lines in zip(masks, bicliques):
                mask[lines[side]] = True
            sides.append(layout.pack(masks))
        return BitSolution(*sides)

    def bicliques_of(self, sets: BitSolution) -> list[Lines]:
        return list(map(Lines, *(layout.unpack(s) for layout, s in zip(self._layouts, sets))))
