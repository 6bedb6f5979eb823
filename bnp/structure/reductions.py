"""Reductions that keep the value, fractional or integer, and split a matrix into components.

Two ones are *compatible* if some biclique holds both.

Partitions. If a row has a single non-zero cell, every biclique through that one lies within its
col. So take the whole col as a biclique and remove it; likewise transposed. Merge twins and repeat.

Covers have a reduction of their own, in `cover_reduction`.

Either way each fixed biclique has a one that is compatible with nothing that remains, and no
biclique meets two components. So values and lower bounds add up.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from bnp.model.matrix import Lines, Matrix, Pattern, grouped, spanned
from bnp.structure.components import components
from bnp.structure.twins import Core
from bnp_runtime.arrays import Array, sets_by_owner
from bnp_runtime.deadline import Deadline
from bnp_runtime.jit import kernel


@dataclass(frozen=True, eq=False)
class Component:
    """A submatrix, some of whose ones may have become free, and how its bicliques grow back."""

    matrix: Matrix
    lines: Lines
    lifted: Callable[[Sequence[Lines]], list[Lines]]


@dataclass(frozen=True, eq=False)
class Reduction:
    fixed: list[Lines]
    witnesses: list[list[int]]  # a one of each fixed biclique
    components: list[Component]


def spanned_by(cells: Array, owners: Array, count: int) -> list[Lines]:
    return list(map(Lines, *(sets_by_owner(side, owners, count) for side in cells.T)))


@kernel
def _peel(pattern: Pattern, removed_at: Array, witnesses: Array) -> int:
    """Lines are numbered rows first. Notes when each is removed, and the cell that allowed it."""
    height = len(pattern.row_start) - 1
    left, queue = np.empty(len(removed_at), np.int64), np.empty(len(removed_at), np.int64)
    never, waiting, count = len(removed_at), 0, 0

    def cell_of(line: int, place: int) -> int:
        if line < height:
            return pattern.row_start[line] + place
        return pattern.by_col[pattern.col_start[line - height] + place]

    def across(line: int, cell: int) -> int:
        return height + pattern.col_of[cell] if line < height else pattern.row_of[cell]

    for line in range(len(left)):
        starts, at = (
            (pattern.row_start, line) if line < height else (pattern.col_start, line - height)
        )
        left[line] = starts[at + 1] - starts[at]
        if left[line] == 1:
            queue[waiting] = line
            waiting += 1
    lengths = left.copy()
    while waiting:
        waiting -= 1
        line = queue[waiting]
        if removed_at[line] != never:
            continue
        for place in range(lengths[line]):
            cell = cell_of(line, place)
            star = across(line, cell)
            if removed_at[star] == never and pattern.is_one[cell]:
                removed_at[star], witnesses[count] = count, cell
                count += 1
                for other in range(lengths[star]):
                    neighbour = across(star, cell_of(star, other))
                    left[neighbour] -= 1
                    if left[neighbour] == 1:
                        queue[waiting] = neighbour
                        waiting += 1
    return count


def reduce_partition(matrix: Matrix, deadline: Deadline) -> Reduction:
    core = Core.whole(matrix)
    fixed: list[Lines] = []
    witnesses: list[list[int]] = []
    while len(core.matrix.ones):
        deadline.check()
        height, lines = core.matrix.shape[0], sum(core.matrix.shape)
        pattern, ones = core.matrix.pattern, core.matrix.ones
        removed_at, cells = np.full(lines, lines), np.empty(lines, np.int64)
        cells = cells[: _peel(pattern, removed_at, cells)]
        if not len(cells):
            break
        star_of = np.minimum(removed_at[ones[:, 0]], removed_at[height + ones[:, 1]])
        fixed += core.lifted(
            spanned_by(ones[star_of < lines], star_of[star_of < lines], len(cells))
        )
        rows, cols = core.firsts
        witnesses += np.c_[rows[pattern.row_of[cells]], cols[pattern.col_of[cells]]].tolist()
        core = core.restricted(spanned(ones[star_of == lines])).merged()

    height, pattern = core.matrix.shape[0], core.matrix.pattern
    least = components(sum(core.matrix.shape), pattern.row_of, height + pattern.col_of)
    cores = [
        core.restricted(Lines(lines[lines < height], lines[lines >= height] - height))
        for lines in grouped(np.arange(len(least)), least)
    ]
    return Reduction(fixed, witnesses, [Component(p.matrix, p.firsts, p.lifted) for p in cores])
