"""Takes off the lines that take part in no linear dependency, each as a biclique of its own.

Each such line lowers the rank by exactly one. So a partition of the core that meets the core's
rank lifts to one that meets the rank of the whole. This is no reduction: a lower bound on the core
says nothing about the whole.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bnp.model.matrix import Lines, Matrix
from bnp.structure.rank import col_dependencies, has_room_for_dependencies
from bnp.structure.reductions import spanned_by
from bnp.structure.twins import Core
from bnp_runtime.arrays import Array
from bnp_runtime.deadline import Deadline

_ROWS, _COLS = 0, 1


@dataclass(frozen=True, eq=False)
class Peeled:
    stars: list[Lines]  # the lines taken off, as bicliques of the whole
    core: Core  # what is left: it has no twins and no empty lines, and may have no line at all

    def lifted(self, bicliques: Sequence[Lines]) -> list[Lines]:
        """A partition of the whole, from one of `core.matrix`."""
        if not bicliques:
            return list(self.stars)
        return self.stars + self.core.lifted(bicliques)


def peel_independent_lines(matrix: Matrix, rows_first: bool, deadline: Deadline) -> Peeled:
    """Takes off rows and cols in turn, until neither side has an independent line.

    The matrix has no free cell. One that is too large for elimination is left whole.
    """
    core = Core.whole(matrix).merged()
    stars: list[Lines] = []
    side = _ROWS if rows_first else _COLS
    clean_sides = 0
    while clean_sides < 2 and core.matrix.size and has_room_for_dependencies(core.matrix):
        is_independent = _independent(core.matrix, side, deadline)
        if is_independent.any():
            stars += core.lifted(_stars(core.matrix, side, is_independent))
            kept = [np.arange(size) for size in core.matrix.shape]
            kept[side] = np.flatnonzero(~is_independent)
            core = core.restricted(Lines(*kept)).merged()
            clean_sides = 0
        clean_sides += 1  # the lines that are left keep their dependencies
        side = 1 - side
    return Peeled(stars, core)


def _independent(matrix: Matrix, side: int, deadline: Deadline) -> Array:
    """A random dependency holds every line that any does, but for a chance of 1 in 2**31 each."""
    _, dependencies = col_dependencies(
        matrix if side == _COLS else matrix.transposed(), 1, deadline
    )
    return np.count_nonzero(dependencies, axis=1) == 0


def _stars(matrix: Matrix, side: int, is_chosen: Array) -> list[Lines]:
    ones = matrix.ones[is_chosen[matrix.ones[:, side]]]
    numbers = np.cumsum(is_chosen) - 1
    return spanned_by(ones, numbers[ones[:, side]], int(is_chosen.sum()))
