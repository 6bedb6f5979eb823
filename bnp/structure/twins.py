"""The reduction that is valid everywhere: drop lines without ones, and merge equal lines."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bnp.model.matrix import Lines, Matrix, spanned
from bnp_runtime.arrays import (
    Array,
    flattened,
    offsets,
    owners_of,
    sets_by_owner,
    spans,
    split_at,
)


class Twins(NamedTuple):
    """For each line of a core, the lines of the larger matrix that it stands for, end to end."""

    members: Array
    start: Array

    @property
    def sizes(self) -> Array:
        return np.diff(self.start)

    def selected(self, lines: Array) -> "Twins":
        sizes = self.start[lines + 1] - self.start[lines]
        return Twins(self.members[spans(self.start, lines)[0]], offsets(sizes))

    def joined_by(self, inner: "Twins") -> "Twins":
        """`inner` groups the lines of this core once more."""
        members, start = self.selected(inner.members)
        return Twins(members, start[inner.start])

    def lists(self) -> list[list[int]]:
        return [group.tolist() for group in split_at(self.members, self.start)]


@dataclass(frozen=True, eq=False)
class Core:
    """A submatrix, each of whose lines stands for some lines of a larger matrix."""

    matrix: Matrix
    row_twins: Twins
    col_twins: Twins
    outer_shape: tuple[int, int]

    @staticmethod
    def whole(matrix: Matrix) -> "Core":
        rows, cols = (Twins(np.arange(size), np.arange(size + 1)) for size in matrix.shape)
        return Core(matrix, rows, cols, matrix.shape)

    @cached_property
    def firsts(self) -> Lines:
        """The lines of the larger matrix that make up the submatrix."""
        return Lines(*(members[start[:-1]] for members, start in (self.row_twins, self.col_twins)))

    def lifted(self, bicliques: Sequence[Lines]) -> list[Lines]:
        return lifted_product([self], bicliques)

    def restricted(self, lines: Lines) -> "Core":
        rows, cols = self.row_twins.selected(lines.rows), self.col_twins.selected(lines.cols)
        return Core(_induced(self.matrix, lines), rows, cols, self.outer_shape)

    def merged(self) -> "Core":
        inner = merge_twins(self.matrix)
        rows = self.row_twins.joined_by(inner.row_twins)
        cols = self.col_twins.joined_by(inner.col_twins)
        return Core(inner.matrix, rows, cols, self.outer_shape)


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
        if all(len(twins.start) - 1 == size for twins, size in steps):
            lifted, steps = lines, []  # nothing was merged or dropped
        for (members, starts), size in reversed(steps):
            lines, digits = np.divmod(lines, len(starts) - 1)
            places, before = spans(starts, digits)
            lines, owners = lines[before], owners[before]
            lifted, stride = lifted[before] + members[places] * stride, stride * size
        sides.append(sets_by_owner(lifted, owners, len(bicliques)))
    return list(map(Lines, *sides))


def twin_counts(cores: Sequence[Core], side: int, lines: Array) -> Array:
    """How many lines of the larger product each of these rows (side 0) or cols stands for."""
    counts = np.ones(len(lines), np.int64)
    for core in reversed(cores):
        sizes = (core.row_twins, core.col_twins)[side].sizes
        if (sizes > 1).any():
            counts *= sizes[lines % len(sizes)]
        lines = lines // len(sizes) if len(cores) > 1 else lines
    return counts


def _equal_lines(starts: Array, entries: Array) -> Twins:
    data, cuts = entries.tobytes(), (starts * entries.itemsize).tolist()
    numbers: dict[bytes, int] = {}
    lines = (data[start:end] for start, end in itertools.pairwise(cuts))
    group_of = np.array([numbers.setdefault(line, len(numbers)) for line in lines], np.int64)
    return Twins(np.argsort(group_of, kind="stable"), offsets(np.bincount(group_of)))


def merge_twins(matrix: Matrix, keeps_free_lines: bool = False) -> Core:
    """In a graph, equal lines are vertices with the same neighbours, and so never adjacent.

    A line with free cells and no one can only make a biclique larger, which rarely matters. A
    merged line costs as much as its twins together.
    """
    used = spanned(np.r_[matrix.ones, matrix.free] if keeps_free_lines else matrix.ones)
    shape = matrix.shape
    if (len(used.rows), len(used.cols)) != matrix.shape:
        matrix = _induced(matrix, used)
    pattern = matrix.pattern
    rows = _equal_lines(pattern.row_start, 2 * pattern.col_of + pattern.is_one)
    cols = rows
    if not matrix.is_graph:
        entries = (2 * pattern.row_of + pattern.is_one)[pattern.by_col]
        cols = _equal_lines(pattern.col_start, entries)
    firsts = Lines(*(members[start[:-1]] for members, start in (rows, cols)))
    if (len(firsts.rows), len(firsts.cols)) != matrix.shape:
        costs, matrix = matrix.costs, _induced(matrix, firsts)
        if costs is not None:
            row_costs = np.add.reduceat(costs.rows[rows.members], rows.start[:-1])
            col_costs = np.add.reduceat(costs.cols[cols.members], cols.start[:-1])
            matrix = replace(matrix, costs=costs._replace(rows=row_costs, cols=col_costs))
    row_twins = Twins(used.rows[rows.members], rows.start)
    return Core(matrix, row_twins, Twins(used.cols[cols.members], cols.start), shape)
