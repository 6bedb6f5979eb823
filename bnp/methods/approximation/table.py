"""The matrix as the methods see it: twins merged into weighted lines, and costs as integers.

Some best solution treats twins alike, since a line's best choice of bicliques depends only on its
cells. It also leaves out the lines without ones. If bicliques must have a least size, both hold for
undercovers alone, and there only if the lines with free cells are kept.
"""

import math
import threading
import weakref
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bnp.model.matrix import ONE, ZERO, Lines, Matrix
from bnp.model.objective import LeastError
from bnp.proof.solution import Solution, Upper
from bnp.structure.twins import Core, merge_twins
from bnp_runtime.arrays import Array
from bnp_runtime.memory import room_for

_BYTES_PER_CELL = 32  # the dense tables of all methods together


class CellCosts(NamedTuple):
    """Of a wrong cell. Errors are counted in these units, so a missed one is `one` of them."""

    one: int
    zero: int


@dataclass(frozen=True, eq=False)
class WeightedTable:
    core: Core
    goal: LeastError
    all_ones: int  # of the whole matrix
    all_free: int

    @staticmethod
    def of(matrix: Matrix, goal: LeastError) -> "WeightedTable":
        return WeightedTable(
            _core_of(matrix, goal.has_min_shape), goal, len(matrix.ones), len(matrix.free)
        )

    @property
    def matrix(self) -> Matrix:
        return self.core.matrix

    @property
    def rank(self) -> int:
        """A biclique per line of the shorter side leaves no error, so more are of no use."""
        return min(self.goal.rank, *self.matrix.shape)

    @property
    def costs(self) -> CellCosts:
        """In an undercover, one covered zero costs more than missing every one."""
        if self.goal.undercover:
            return CellCosts(1, self.all_ones + 1)
        return CellCosts(self.goal.zero_cost.denominator, self.goal.zero_cost.numerator)

    @property
    def is_whole(self) -> bool:
        """Only a matrix that is too large for the memory is cut."""
        rows, cols = self.matrix.free.T
        free = int(self.weights.rows[rows] @ self.weights.cols[cols])
        has_free = free == self.all_free or not self.goal.has_min_shape
        return has_free and int(self.one_weights.sum()) == self.all_ones

    @cached_property
    def cells(self) -> Array:
        return self.matrix.dense()

    @cached_property
    def weights(self) -> Lines:
        """How many twins each row and each col stands for."""
        return Lines(self.core.row_twins.sizes, self.core.col_twins.sizes)

    @cached_property
    def one_weights(self) -> Array:
        """How many cells each of `matrix.ones` stands for."""
        rows, cols = self.matrix.ones.T
        return self.weights.rows[rows] * self.weights.cols[cols]

    @property
    def empty_error(self) -> int:
        """The error of no bicliques at all."""
        return self.all_ones * self.costs.one

    def error_of(self, bicliques: Sequence[Lines]) -> int:
        covered = np.zeros(self.matrix.shape, bool)
        for lines in bicliques:
            covered[np.ix_(*lines)] = True
        rows, cols = np.nonzero(covered)
        sizes, kinds = self.weights.rows[rows] * self.weights.cols[cols], self.cells[rows, cols]
        met, extra = int(sizes[kinds == ONE].sum()), int(sizes[kinds == ZERO].sum())
        return self.empty_error - met * self.costs.one + extra * self.costs.zero

    def in_units(self, error: Fraction) -> int:
        return math.ceil(error * self.costs.one)

    def as_error(self, units: int) -> Fraction:
        return Fraction(units, self.costs.one)

    def is_large_enough(self, lines: Lines) -> bool:
        sizes = (weights[side].sum() for weights, side in zip(self.weights, lines))
        return all(size >= least for size, least in zip(sizes, self.goal.min_shape))

    def upper(self, error: int, bicliques: Sequence[Lines]) -> Upper:
        """Bicliques of the table, and their error in units, as a solution of the whole matrix."""
        used = [lines for lines in bicliques if len(lines.rows) and len(lines.cols)]
        if not all(map(self.is_large_enough, used)):
            used = list(filter(self.is_large_enough, used))
            error = self.error_of(used)
        return Upper(self.as_error(error), lambda: Solution.integral(self.core.lifted(used)))

    def restricted(self, solution: Solution) -> list[Lines]:
        """The bicliques of a solution of the whole matrix, on the lines of the table."""
        firsts = self.core.firsts
        return [
            Lines(*(np.flatnonzero(np.isin(kept, side)) for kept, side in zip(firsts, lines)))
            for lines in solution.bicliques
        ]


_cores: weakref.WeakKeyDictionary[Matrix, dict[bool, Core]] = weakref.WeakKeyDictionary()
_cores_lock = threading.Lock()


def _core_of(matrix: Matrix, keeps_free_lines: bool) -> Core:
    """Made once per matrix: every method, at every rank of a curve, starts from it."""
    with _cores_lock:
        cores = _cores.setdefault(matrix, {})
        if keeps_free_lines not in cores:
            copy = Matrix(matrix.shape, matrix.ones, matrix.free)  # a core may hold its matrix
            merged = merge_twins(copy, keeps_free_lines)
            cores[keeps_free_lines] = heaviest_lines(merged, room_for(_BYTES_PER_CELL))
        return cores[keeps_free_lines]


def heaviest_lines(core: Core, max_cells: int) -> Core:
    """The core, or if it has too many cells, its lines with the most ones.

    The ones outside then count as missed, and a lower bound on the part holds for the whole.
    """
    height, width = core.matrix.shape
    if height * width <= max_cells:
        return core
    short = min(height, width, math.isqrt(max_cells))
    long = max_cells // short
    rows, cols = core.matrix.ones.T
    sizes = core.row_twins.sizes[rows] * core.col_twins.sizes[cols]
    counts = (short, long) if height <= width else (long, short)
    kept = (
        np.sort(np.argsort(-np.bincount(side, sizes), kind="stable")[:count])
        for side, count in zip((rows, cols), counts)
    )
    return core.restricted(Lines(*kept))
