"""The reduction that is valid everywhere: drop lines without ones, and merge equal lines."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bnp.matrix import Lines, Matrix, spanned
from bnp_runtime.arrays import (
    Array,
    flattened,
    joined,
    offsets,
    owners_of,
    pieces_of,
    sets_by_owner,
    spans,
)


@dataclass(frozen=True, eq=False)
class Core:
    """A submatrix, each of whose lines stands for some lines of a larger matrix."""

    matrix: Matrix
    row_twins: list[Array]
    col_twins: list[Array]
    outer_shape: tuple[int, int]

    @staticmethod
    def whole(matrix: Matrix) -> "Core":
        rows, cols = (list(np.arange(size)[:, None]) for size in matrix.shape)
        return Core(matrix, rows, cols, matrix.shape)

    @cached_property
    def firsts(self) -> Lines:
        """The lines of the larger matrix that make up the submatrix."""
        sides = (self.row_twins, self.col_twins)
        return Lines(*(np.array([twins[0] for twins in side], np.int64) for side in sides))

    def lifted(self, bicliques: Sequence[Lines]) -> list[Lines]:
        return lifted_product([self], bicliques)

    def restricted(self, lines: Lines) -> "Core":
        rows = [self.row_twins[row] for row in lines.rows.tolist()]
        cols = [self.col_twins[col] for col in lines.cols.tolist()]
        return Core(_induced(self.matrix, lines), rows, cols, self.outer_shape)

    def merged(self) -> "Core":
        inner = merge_twins(self.matrix)
        sides = zip((self.row_twins, self.col_twins), (inner.row_twins, inner.col_twins))
        twins = [
            [old[g[0]] if len(g) == 1 else joined([old[line] for line in g]) for g in groups]
            for old, groups in sides
        ]
        return Core(inner.matrix, twins[0], twins[1], self.outer_shape)


def _induced(matrix: Matrix, lines: Lines) -> Matrix:
    """Of a graph, the rows and the cols are the same vertices."""
    return matrix.subgraph(lines.rows) if matrix.is_graph else matrix.submatrix(*lines)


def lifted_product(cores: Sequence[Core], bicliques: Sequence[Lines]) -> list[Lines]:
    """Bicliques of the cores' product, in the product of the larger matrices."""
    sides = []
    for side in (0, 1):
        lines, starts = flattened([biclique[side] for biclique in bicliques])
        owners, lifted, stride = owners_of(starts), np.zeros_like(lines), 1
        steps = [((c.row_twins, c.col_twins)[side], c.outer_shape[side]) for c in cores]
        if all(len(twins) == size for twins, size in steps):
            lifted, steps = lines, []  # nothing was merged or dropped
        for twins, size in reversed(steps):
            members, starts = flattened(twins)
            lines, digits = np.divmod(lines, len(starts) - 1)
            places, before = spans(starts, digits)
            lines, owners = lines[before], owners[before]
            lifted, stride = lifted[before] + members[places] * stride, stride * size
        sides.append(sets_by_owner(lifted, owners, len(bicliques)))
    return list(map(Lines, *sides))


def _equal_lines(starts: Array, entries: Array) -> list[list[int]]:
    data, cuts = entries.tobytes(), (starts * entries.itemsize).tolist()
    groups: dict[bytes, list[int]] = {}
    for line, (start, end) in enumerate(zip(cuts, cuts[1:])):
        groups.setdefault(data[start:end], []).append(line)
    return list(groups.values())


def merge_twins(matrix: Matrix) -> Core:
    """In a graph, equal lines are vertices with the same neighbours, and so never adjacent."""
    used, shape = spanned(matrix.ones), matrix.shape
    if (len(used.rows), len(used.cols)) != matrix.shape:
        matrix = _induced(matrix, used)
    pattern = matrix.pattern
    rows = _equal_lines(pattern.row_start, 2 * pattern.col_of + pattern.is_one)
    cols = _equal_lines(pattern.col_start, (2 * pattern.row_of + pattern.is_one)[pattern.by_col])
    if (len(rows), len(cols)) != matrix.shape:
        matrix = _induced(matrix, Lines(*(np.array([g[0] for g in side]) for side in (rows, cols))))
    twins = [
        pieces_of(lines[list(itertools.chain(*groups))], offsets(list(map(len, groups))))
        for lines, groups in zip(used, (rows, cols))
    ]
    return Core(matrix, twins[0], twins[1], shape)
