"""A 0/1 matrix with free cells, stored by its non-zero cells."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bnp_runtime.arrays import Array, distinct, offsets, pieces_of, spans

ZERO, ONE, FREE = 0, 1, 2


class Lines(NamedTuple):
    """The rows and the cols of a biclique or a submatrix."""

    rows: Array
    cols: Array


class Pattern(NamedTuple):
    """The non-zero cells, numbered row by row, for kernels."""

    row_of: Array
    col_of: Array
    is_one: Array
    row_start: Array
    col_start: Array
    by_col: Array  # the cell numbers, col by col


def _sorted_cells(cells: ArrayLike, width: int) -> Array:
    pairs = np.asarray(cells, np.int64).reshape(-1, 2)
    keys = distinct(pairs[:, 0] * width + pairs[:, 1])
    return np.stack(np.divmod(keys, max(width, 1)), axis=1)


@dataclass(frozen=True, eq=False)
class Matrix:
    shape: tuple[int, int]
    ones: Array  # (row, col) pairs, sorted
    free: Array
    row_labels: tuple[str, ...] | None = None
    col_labels: tuple[str, ...] | None = None

    @staticmethod
    def of_cells(shape: tuple[int, ...], ones: ArrayLike, free: ArrayLike = ()) -> "Matrix":
        height, width = int(shape[0]), int(shape[1])
        return Matrix((height, width), _sorted_cells(ones, width), _sorted_cells(free, width))

    @staticmethod
    def of_dense(cells: ArrayLike) -> "Matrix":
        dense = np.asarray(cells)
        ones, free = (
            np.stack(np.divmod(np.flatnonzero(dense == kind), max(dense.shape[1], 1)), axis=1)
            for kind in (ONE, FREE)
        )
        return Matrix((int(dense.shape[0]), int(dense.shape[1])), ones, free)

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    def dense(self) -> Array:
        cells = np.zeros(self.shape, np.int8)
        cells[tuple(self.ones.T)] = ONE
        cells[tuple(self.free.T)] = FREE
        return cells

    def transposed(self) -> "Matrix":
        return Matrix.of_cells(self.shape[::-1], self.ones[:, ::-1], self.free[:, ::-1])

    def submatrix(self, rows: Array, cols: Array) -> "Matrix":
        """`rows` and `cols` are sorted. The work follows the cells of these rows."""
        if (len(rows), len(cols)) == self.shape and not (self.row_labels or self.col_labels):
            return self
        pattern = self.pattern
        cells, owners = spans(pattern.row_start, rows)
        places = np.searchsorted(cols, pattern.col_of[cells])
        inside = np.append(cols, -1)[places] == pattern.col_of[cells]
        pairs = np.stack([owners, places], axis=1)
        is_one = pattern.is_one[cells]
        return Matrix((len(rows), len(cols)), pairs[inside & is_one], pairs[inside & ~is_one])

    def kron(self, other: "Matrix") -> "Matrix":
        """A cell of the product is a one where both are ones, and zero where either is zero."""
        left, right = self.pattern, other.pattern
        rows = np.add.outer(left.row_of * other.shape[0], right.row_of)
        cols = np.add.outer(left.col_of * other.shape[1], right.col_of)
        cells, is_one = np.stack([rows, cols], axis=-1), np.outer(left.is_one, right.is_one)
        shape = (self.shape[0] * other.shape[0], self.shape[1] * other.shape[1])
        return Matrix.of_cells(shape, cells[is_one], cells[~is_one])

    @cached_property
    def pattern(self) -> Pattern:
        cells, is_one = self.ones, np.ones(len(self.ones), bool)
        if len(self.free):
            cells = np.concatenate([self.ones, self.free])
            order = np.argsort(cells[:, 0] * self.shape[1] + cells[:, 1], kind="stable")
            cells, is_one = cells[order], order < len(self.ones)
        row_of, col_of = cells[:, 0].copy(), cells[:, 1].copy()
        return Pattern(
            row_of,
            col_of,
            is_one,
            offsets(np.bincount(row_of, minlength=self.shape[0])),
            offsets(np.bincount(col_of, minlength=self.shape[1])),
            np.argsort(col_of.astype(np.min_scalar_type(self.shape[1])), kind="stable"),
        )

    @cached_property
    def fingerprint(self) -> str:
        """Equal for equal cells, whatever the labels. Checkpoints hold it: never change it."""
        head = np.array([*self.shape, len(self.ones), len(self.free)])
        digest = hashlib.sha256()
        for part in (head, self.ones, self.free):
            digest.update(np.ascontiguousarray(part, "<i8").ravel().data)
        return digest.hexdigest()


def spanned(cells: Array) -> Lines:
    """The least submatrix that holds these (row, col) pairs."""
    if len(cells) > 10**5:  # counting then beats sorting
        return Lines(*(np.flatnonzero(np.bincount(side)) for side in cells.T))
    return Lines(distinct(cells[:, 0]), distinct(cells[:, 1]))


def grouped(values: Array, keys: Array) -> list[Array]:
    """The values split by key, in the order of the keys."""
    order = np.argsort(keys, kind="stable")
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    return pieces_of(values[order], np.append(starts, len(keys)))
