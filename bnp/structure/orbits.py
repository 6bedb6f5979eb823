"""The orbits of ones under the symmetry group: the rows of the master.

The orbits within a factor are its *types*. A one of the product has a type per factor, and its
orbit is the multiset of those types within each set of equal factors. Orbits are numbered step by
step, a factor at a time, through tables (orbit so far, type) -> orbit. The product itself is never
formed. Transposition merges orbits in the last table.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from bnp.model.exceptions import TooLarge
from bnp.model.instance import Factors
from bnp.model.matrix import Lines, Matrix
from bnp.structure.components import components, least_in_orbits
from bnp.structure.symmetry import FactorGroup, Symmetry
from bnp_runtime.arrays import Array
from bnp_runtime.memory import room_for
from pricers.subproblems import FORBIDDEN, FREE

MAX_ORBITS = 200_000  # the LP solver is hopeless well before this many rows
_FEW_CELLS = 5000  # below this, sharing work between lines costs more than it saves
_MAX_CELLS = room_for(32)  # of a factor, whose types are held as a dense matrix, in copies


class Step(NamedTuple):
    position: int  # of the factor
    types: Array  # per cell, with FREE and FORBIDDEN
    table: Array  # its last two rows and cols are where FORBIDDEN and FREE index it
    row_stride: int
    col_stride: int


def _types(matrix: Matrix, group: FactorGroup) -> Array:
    if matrix.size > _MAX_CELLS:
        raise TooLarge("the LP: its rows, or the table of its classes, do not fit into memory")
    if len(group.row_maps) * len(matrix.ones) > _MAX_CELLS:
        raise TooLarge("the LP: its rows, or the table of its classes, do not fit into memory")
    rows, cols = matrix.ones.T
    cells = np.full(matrix.shape, FORBIDDEN, np.int32)
    cells[tuple(matrix.free.T)] = FREE
    cells[rows, cols] = np.arange(len(rows))
    least = least_in_orbits(cells[group.row_maps[:, rows], group.col_maps[:, cols]])
    cells[rows, cols] = np.unique(least, return_inverse=True)[1]
    return cells


def _padded(table: Array) -> Array:
    padded = np.full((table.shape[0] + 2, table.shape[1] + 2), FREE, np.int32)
    padded[:-2, :-2] = table
    padded[FORBIDDEN, :] = padded[:, FORBIDDEN] = FORBIDDEN
    return padded


def _counted(cells: Array) -> tuple[Array, Array]:
    counts = np.bincount(cells[cells >= 0])
    orbits = counts.nonzero()[0]
    return orbits, counts[orbits]


class Orbits:
    def __init__(self, factors: Factors, symmetry: Symmetry) -> None:
        self.factors, self.symmetry = factors, symmetry
        self.steps: list[Step] = []
        self.sizes = np.ones(1, np.int64)
        self.examples = np.zeros((1, 2), np.int64)  # a one of each orbit
        keys = np.zeros((1, 0), np.int64)  # its types, sorted within each set of equal factors
        for positions in symmetry.equal:
            factor = factors[positions[0]]
            types = _types(factor, symmetry.groups[positions[0]])
            _, firsts, sizes = np.unique(
                types[tuple(factor.ones.T)], return_index=True, return_counts=True
            )
            multisets = math.comb(len(sizes) + len(positions) - 1, len(positions))
            if len(keys) * multisets > MAX_ORBITS:
                raise TooLarge(
                    "the LP: its rows, or the table of its classes, do not fit into memory"
                )
            for depth, position in enumerate(positions, 1):
                before, added = np.divmod(np.arange(len(keys) * len(sizes)), len(sizes))
                keys = np.c_[keys[before], added]
                keys[:, -depth:].sort(axis=1)
                kept = table = np.arange(len(keys))
                if depth > 1:
                    keys, kept, table = np.unique(keys, True, True, axis=0)
                strides = [math.prod(f.shape[s] for f in factors[position + 1 :]) for s in (0, 1)]
                examples = self.examples[before] + factor.ones[firsts[added]] * strides
                self._renumber(table, kept, self.sizes[before] * sizes[added], examples)
                table = _padded(table.reshape(-1, len(sizes)))
                self.steps.append(Step(position, types, table, *strides))
        if symmetry.transposes:
            self._merge_transposed()

    def __len__(self) -> int:
        return len(self.sizes)

    def of(self, rows: Array, cols: Array) -> Array:
        """The orbits of cells of the product; the arguments broadcast."""
        orbits = np.zeros((), np.int32)
        for step in self.steps:
            height, width = step.types.shape
            types = step.types[rows // step.row_stride % height, cols // step.col_stride % width]
            orbits = step.table[orbits, types]
        return orbits

    def count(self, lines: Lines) -> tuple[Array, Array]:
        """The orbits that a biclique meets, and how many of its ones are in each."""
        if len(lines.rows) * len(lines.cols) < _FEW_CELLS:
            return _counted(self.of(lines.rows[:, None], lines.cols))
        cells, prefixes = np.zeros((1, 1), np.int32), [np.zeros_like(side) for side in lines]
        for step in self.steps:  # lines that agree in the factors so far are treated as one
            old, new = [], []
            for side, stride in enumerate((step.row_stride, step.col_stride)):
                size = step.types.shape[side]
                keys = prefixes[side] * size + lines[side] // stride % size
                keys, prefixes[side] = np.unique(keys, return_inverse=True)
                old.append(keys // size)
                new.append(keys % size)
            cells = step.table[cells[old[0]][:, old[1]], step.types[new[0]][:, new[1]]]
        return _counted(cells)

    def _renumber(self, numbers: Array, kept: Array, sizes: Array, examples: Array) -> None:
        self.sizes = np.zeros(len(kept), np.int64)
        np.add.at(self.sizes, numbers.ravel(), sizes)
        self.examples = examples[kept]

    def _merge_transposed(self) -> None:
        rows, cols = np.zeros((2, len(self)), np.int64)
        for step in self.steps:
            crossing: Any = self.symmetry.groups[step.position].transposition
            row, col = (self.examples // step.row_stride % len(step.types)).T
            rows += crossing.cols[col] * step.row_stride
            cols += crossing.rows[row] * step.col_stride
        least = components(len(self), np.arange(len(self)), self.of(rows, cols))
        kept, numbers = np.unique(least, return_inverse=True)
        self._renumber(numbers, kept, self.sizes, self.examples)
        last = self.steps[-1].table[:-2, :-2]
        last[:] = numbers[last]
