"""The table and its solutions as bit sets, for the local search.

A line of weight w has a bit for each binary digit of w, and all bits of one word have one weight.
So a weighted count is still a count of bits.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bnp.approximation.table import Costs, Table
from bnp.matrix import ONE, ZERO, Lines
from bnp.structure.bits import packed
from bnp_runtime.arrays import Array, offsets


class Layout(NamedTuple):
    """Where the lines of one side are in a bit set."""

    weights: Array
    bits: Array  # the positions of all lines, line by line
    bit_start: Array
    line_at: Array  # per position; -1 where a word is padded
    word_weights: Array
    everything: Array  # the set of all lines

    @staticmethod
    def of(weights: Array) -> "Layout":
        planes, word_weights = [], []
        for digit in range(int(weights.max()).bit_length()):
            lines = np.flatnonzero(weights >> digit & 1)
            planes.append(np.append(lines, np.full(-len(lines) % 64, -1)))
            word_weights += [1 << digit] * (len(planes[-1]) // 64)
        line_at = np.concatenate(planes)
        used = np.flatnonzero(line_at >= 0)
        bits = used[np.argsort(line_at[used], kind="stable")]
        starts = offsets(np.bincount(line_at[used]))
        everything = packed(line_at[None] >= 0)[0]
        return Layout(weights, bits, starts, line_at, np.array(word_weights, np.int64), everything)

    def pack(self, masks: Array) -> Array:
        return packed(masks.take(self.line_at, axis=1) & (self.line_at >= 0))

    def unpack(self, sets: Array) -> list[Array]:
        masks = np.unpackbits(sets.view(np.uint8), axis=1, bitorder="little")
        return [np.flatnonzero(mask) for mask in masks[:, self.bits[self.bit_start[:-1]]]]


class Side(NamedTuple):
    """The rows, or the cols. Their cells are sets in the layout of the other side."""

    layout: Layout
    across: Layout
    ones: Array
    zeros: Array


class Board(NamedTuple):
    rows: Side
    cols: Side
    costs: Costs

    @staticmethod
    def of(table: Table) -> "Board":
        rows, cols = map(Layout.of, table.weights)
        sides = [
            Side(own, across, across.pack(cells == ONE), across.pack(cells == ZERO))
            for own, across, cells in (
                (rows, cols, table.cells),
                (cols, rows, np.ascontiguousarray(table.cells.T)),
            )
        ]
        return Board(sides[0], sides[1], table.costs)

    def sets_of(self, bicliques: Sequence[Lines], rank: int) -> "Sets":
        sides = []
        for side, layout in enumerate((self.rows.layout, self.cols.layout)):
            masks = np.zeros((rank, len(layout.weights)), bool)
            for mask, lines in zip(masks, bicliques):
                mask[lines[side]] = True
            sides.append(layout.pack(masks))
        return Sets(*sides)

    def bicliques_of(self, sets: "Sets") -> list[Lines]:
        rows, cols = self.rows.layout.unpack(sets.rows), self.cols.layout.unpack(sets.cols)
        return list(map(Lines, rows, cols))


class Sets(NamedTuple):
    """A solution: per biclique, the words of its rows and of its cols."""

    rows: Array
    cols: Array

    def copy(self) -> "Sets":
        return Sets(self.rows.copy(), self.cols.copy())
