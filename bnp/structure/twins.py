"""The reduction that is valid everywhere: drop lines without ones, and merge equal lines."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bnp.matrix import Lines, Matrix, spanned
from pricers.arrays import Array, joined


@dataclass(frozen=True, eq=False)
class Core:
    """A submatrix, each of whose lines stands for some lines of a larger matrix."""

    matrix: Matrix
    row_twins: list[Array]
    col_twins: list[Array]

    @staticmethod
    def whole(matrix: Matrix) -> "Core":
        return Core(matrix, *(list(np.arange(size)[:, None]) for size in matrix.shape))

    @cached_property
    def firsts(self) -> Lines:
        """The lines of the larger matrix that make up the submatrix."""
        sides = (self.row_twins, self.col_twins)
        return Lines(*(np.array([twins[0] for twins in side], np.int64) for side in sides))

    def lifted(self, lines: Lines) -> Lines:
        rows = joined([self.row_twins[row] for row in lines.rows.tolist()])
        cols = joined([self.col_twins[col] for col in lines.cols.tolist()])
        return Lines(np.sort(rows), np.sort(cols))

    def restricted(self, lines: Lines) -> "Core":
        rows = [self.row_twins[row] for row in lines.rows.tolist()]
        cols = [self.col_twins[col] for col in lines.cols.tolist()]
        return Core(self.matrix.submatrix(*lines), rows, cols)

    def merged(self) -> "Core":
        inner = merge_twins(self.matrix)
        sides = zip((self.row_twins, self.col_twins), (inner.row_twins, inner.col_twins))
        twins = [
            [old[g[0]] if len(g) == 1 else joined([old[line] for line in g]) for g in groups]
            for old, groups in sides
        ]
        return Core(inner.matrix, *twins)


def _equal_lines(starts: Array, entries: Array) -> list[list[int]]:
    data, cuts = entries.tobytes(), (starts * entries.itemsize).tolist()
    groups: dict[bytes, list[int]] = {}
    for line, (start, end) in enumerate(zip(cuts, cuts[1:])):
        groups.setdefault(data[start:end], []).append(line)
    return list(groups.values())


def merge_twins(matrix: Matrix) -> Core:
    used = spanned(matrix.ones)
    if (len(used.rows), len(used.cols)) != matrix.shape:
        matrix = matrix.submatrix(*used)
    pattern = matrix.pattern
    rows = _equal_lines(pattern.row_start, 2 * pattern.col_of + pattern.is_one)
    cols = _equal_lines(pattern.col_start, (2 * pattern.row_of + pattern.is_one)[pattern.by_col])
    if (len(rows), len(cols)) != matrix.shape:
        matrix = matrix.submatrix(*(np.array([g[0] for g in side]) for side in (rows, cols)))
    return Core(matrix, [used.rows[group] for group in rows], [used.cols[group] for group in cols])
