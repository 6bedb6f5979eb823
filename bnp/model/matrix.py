"""A 0/1 matrix with free cells, stored by its non-zero cells; or a graph, as its adjacency matrix.

A *demand* is what some biclique must meet: a one of a matrix, or an edge of a graph. An edge has
two cells, and either of them meets it.
"""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bnp.model.line_costs import LineCosts
from bnp_runtime.arrays import Array, distinct, offsets, spans, split_at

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


def _mirrored(edges: ArrayLike) -> Array:
    pairs = np.asarray(edges, np.int64).reshape(-1, 2)
    return np.concatenate([pairs, pairs[:, ::-1]])


@dataclass(frozen=True, eq=False)
class Matrix:
    shape: tuple[int, int]
    ones: Array  # (row, col) pairs, sorted
    free: Array
    row_labels: tuple[str, ...] | None = None
    col_labels: tuple[str, ...] | None = None
    is_graph: bool = False  # then it is symmetric, and its diagonal is zero
    costs: LineCosts | None = None  # in integers; None if bicliques are only counted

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

    @staticmethod
    def of_edges(
        vertices: int, edges: ArrayLike, free: ArrayLike = (), labels: tuple[str, ...] | None = None
    ) -> "Matrix":
        """The graph of these pairs, which may repeat in either order but hold no loop."""
        ones, free_cells = _sorted_cells(_mirrored(edges), vertices), _mirrored(free)
        shape = (int(vertices), int(vertices))
        return Matrix(shape, ones, _sorted_cells(free_cells, vertices), labels, labels, True)

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def line_costs(self) -> LineCosts:
        return LineCosts.flat(self.shape, 1) if self.costs is None else self.costs

    def dense(self) -> Array:
        cells = np.zeros(self.shape, np.int8)
        cells[tuple(self.ones.T)] = ONE
        cells[tuple(self.free.T)] = FREE
        return cells

    def transposed(self) -> "Matrix":
        turned = Matrix.of_cells(self.shape[::-1], self.ones[:, ::-1], self.free[:, ::-1])
        return turned if self.costs is None else replace(turned, costs=self.costs.transposed())

    def plain(self) -> "Matrix":
        """The same cells as a matrix: of a graph, its adjacency matrix."""
        return replace(self, is_graph=False) if self.is_graph else self

    def subgraph(self, vertices: Array) -> "Matrix":
        """The graph on these sorted vertices."""
        return replace(self.submatrix(vertices, vertices), is_graph=True)

    def submatrix(self, rows: Array, cols: Array) -> "Matrix":
        """`rows` and `cols` are sorted. The time follows the cells of these rows."""
        if (len(rows), len(cols)) == self.shape and not (self.row_labels or self.col_labels):
            return self.plain()
        pattern = self.pattern
        cells, owners = spans(pattern.row_start, rows)
        if len(cells) > self.shape[1]:  # then a table of all cols is quicker than a search
            place_of = np.zeros(self.shape[1], np.int64)
            place_of[cols] = np.arange(len(cols))
            places = place_of[pattern.col_of[cells]]
        else:
            places = np.searchsorted(cols, pattern.col_of[cells])
        inside = np.append(cols, -1)[places] == pattern.col_of[cells]
        pairs = np.stack([owners, places], axis=1)
        is_one = pattern.is_one[cells]
        ones, free = pairs[inside & is_one], pairs[inside & ~is_one]
        costs = self.costs and self.costs.on(rows, cols)
        return Matrix((len(rows), len(cols)), ones, free, costs=costs)

    def kron(self, other: "Matrix") -> "Matrix":
        """A cell of the product is a one where both are ones, and zero where either is zero."""
        left, right = self.pattern, other.pattern
        rows = np.add.outer(left.row_of * other.shape[0], right.row_of)
        cols = np.add.outer(left.col_of * other.shape[1], right.col_of)
        cells, is_one = np.stack([rows, cols], axis=-1), np.outer(left.is_one, right.is_one)
        shape = (self.shape[0] * other.shape[0], self.shape[1] * other.shape[1])
        return Matrix.of_cells(shape, cells[is_one], cells[~is_one])

    @cached_property
    def demands(self) -> Array:
        """A cell of each demand: every one, or of each edge the cell above the diagonal."""
        if self.is_graph:
            return self.ones[self.ones[:, 0] < self.ones[:, 1]]
        return self.ones

    def demand_numbers(self) -> Array:
        """A dense table with each cell's place in `demands`, or -1."""
        numbers = np.full(self.shape, -1, np.int32)
        rows, cols = self.demands.T
        numbers[rows, cols] = np.arange(len(rows))
        if self.is_graph:
            numbers[cols, rows] = np.arange(len(rows))
        return numbers

    def demands_met(self, lines: Lines) -> Array:
        """The places in `demands` of those that a biclique meets, sorted."""
        rows, cols = np.asarray(lines.rows, np.int64)[:, None], np.asarray(lines.cols, np.int64)
        if self.is_graph:
            rows, cols = np.minimum(rows, cols), np.maximum(rows, cols)
        wanted = (rows * self.shape[1] + cols).ravel()
        places = np.searchsorted(self._demand_keys, wanted)
        return np.sort(places[self._demand_keys[places] == wanted])

    @cached_property
    def _demand_keys(self) -> Array:
        """Sorted, and ended by a key above every cell's."""
        return np.append(self.demands @ [self.shape[1], 1], self.size)

    def spanned_biclique(self, demands: Array) -> Lines:
        """The least biclique that meets these demands, given that some biclique meets them all.

        Of a graph, one that meets no further edge is preferred.
        """
        cells = self.demands[demands]
        if not self.is_graph:
            return spanned(cells)
        dense = self.dense()
        own = dense == FREE
        own[tuple(_mirrored(cells).T)] = True
        oriented = _oriented(cells, own)
        if oriented is None:
            oriented = _oriented(cells, dense != ZERO)
        assert oriented is not None, "no biclique holds these edges"
        return spanned(oriented)

    @cached_property
    def pattern(self) -> Pattern:
        cells, is_one = self.ones, np.ones(len(self.ones), bool)
        if len(self.free):
            cells = np.concatenate([self.ones, self.free])
            order = np.argsort(cells[:, 0] * self.shape[1] + cells[:, 1], kind="stable")
            cells, is_one = cells[order], order < len(self.ones)
        row_of, col_of, count = cells[:, 0].copy(), cells[:, 1].copy(), len(cells)
        return Pattern(
            row_of,
            col_of,
            is_one,
            offsets(np.bincount(row_of, minlength=self.shape[0])),
            offsets(np.bincount(col_of, minlength=self.shape[1])),
            np.sort(col_of * count + np.arange(count)) % max(count, 1),  # quicker than `argsort`
        )

    @cached_property
    def fingerprint(self) -> str:
        """Equal for equal cells, whatever the labels. Checkpoints hold it: never change it."""
        head = np.array([*self.shape, len(self.ones), len(self.free)])
        digest = hashlib.sha256(b"graph" if self.is_graph else b"")
        for part in (head, self.ones, self.free):
            digest.update(np.ascontiguousarray(part, "<i8").ravel().data)
        if self.costs is not None:
            fixed, rows, cols, cap = self.costs
            digest.update(np.r_[fixed, rows, cols, cap or (0, 0)].astype("<i8").tobytes())
        return digest.hexdigest()


def _oriented(edges: Array, allowed: Array) -> Array | None:
    """The edges, each turned so that all tails and all heads make a biclique; None if none do."""
    tails, heads = edges.T
    across = allowed[np.ix_(tails, heads)]
    fit_alike = across & across.T
    fit_opposed = allowed[np.ix_(tails, tails)] & allowed[np.ix_(heads, heads)]
    turns = np.zeros(len(edges), np.int64)  # 1 as it is, -1 turned, 0 undecided
    for first in range(len(edges)):
        if turns[first]:
            continue
        turns[first], reached = 1, [first]
        for edge in reached:
            forced = np.flatnonzero((turns == 0) & (fit_alike[edge] != fit_opposed[edge]))
            turns[forced] = np.where(fit_alike[edge, forced], turns[edge], -turns[edge])
            reached += forced.tolist()
    if not np.where(np.equal.outer(turns, turns), fit_alike, fit_opposed).all():
        return None
    return np.where(turns[:, None] > 0, edges, edges[:, ::-1])


def spanned(cells: Array) -> Lines:
    """The least submatrix that holds these (row, col) pairs."""
    if len(cells) > 10**5:  # counting then beats sorting
        return Lines(*(np.flatnonzero(np.bincount(side)) for side in cells.T))
    return Lines(distinct(cells[:, 0]), distinct(cells[:, 1]))


def grouped(values: Array, keys: Array) -> list[Array]:
    """The values split by key, in the order of the keys."""
    order = np.argsort(keys, kind="stable")
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    return split_at(values[order], np.append(starts, len(keys)))
