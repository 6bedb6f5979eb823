"""A matrix as pixels, on which bicliques are painted."""

import math
from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

from bnp.answer import Record
from bnp.errors import InputError, printable
from bnp.matrix import Lines, Matrix
from bnp.pictures.style import CREAM, GREY, colour
from bnp.proof.encoding import decode_matrix
from bnp_runtime.arrays import Array

_MOST_PIXELS = 1500  # per side; beyond it several lines share a pixel
_MOST_CELLS = 2 * 10**7  # of a product that is multiplied out to be drawn
_MOST_UNSORTED = 30  # lines; so few are easier to find in the user's order
_LINE_INCHES = 0.115  # that the name of a line needs
_LETTER_INCHES = 0.08
_CELL_INCHES = 0.7  # at most, so that a small matrix does not dwarf its names
_SMALL_INCHES = 3  # a smaller picture has no room for numbered ticks


class _Side:
    """The rows or the cols: their order, their pixels and their names."""

    def __init__(self, size: int, labels: Sequence[str] | None, groups: Sequence[Array]) -> None:
        """The lines of the first of `groups` come first, and within each part those of the next."""
        self.size, self.labels = size, labels
        self.order = np.arange(size)
        for group in reversed(groups):
            is_outside = ~np.isin(self.order, group)
            self.order = self.order[np.argsort(is_outside, kind="stable")]
        lines_per_pixel = math.ceil(size / _MOST_PIXELS)
        self.pixel_of = np.argsort(self.order) // lines_per_pixel
        self.pixels = math.ceil(size / lines_per_pixel)

    def names(self, inches: float) -> list[str]:
        """In the order shown; none unless there is room for all."""
        if self.size * _LINE_INCHES > inches + 1e-9:
            return []
        if not self.labels:
            return list(map(str, self.order))
        return [printable(str(self.labels[line]))[:24] for line in self.order.tolist()]


class Canvas:
    """A large matrix has its lines sorted by the bicliques that hold them, to show blocks."""

    def __init__(self, record: Record, bicliques: Sequence[Lines]) -> None:
        factors = list(map(decode_matrix, record["certificate"]["factors"]))
        if math.prod(len(f.ones) + len(f.free) for f in factors) > _MOST_CELLS:
            raise InputError(f"the matrix has over {_MOST_CELLS:,} ones, too many to draw")
        self.matrix = matrix = reduce(Matrix.kron, factors)
        self.shape = height, width = matrix.shape
        self.is_sorted = len(factors) == 1 and max(self.shape) > _MOST_UNSORTED
        sort_by = bicliques if self.is_sorted else []
        self._rows = _Side(height, record.get("row_labels"), [lines.rows for lines in sort_by])
        self._cols = _Side(width, record.get("col_labels"), [lines.cols for lines in sort_by])
        self._base = np.ones((self._rows.pixels, self._cols.pixels, 3))
        self.mark(self._base, matrix.free, CREAM)
        self.mark(self._base, matrix.ones, GREY)

    def mark(self, picture: Array, cells: Array, shade: Sequence[float]) -> None:
        picture[self._rows.pixel_of[cells[:, 0]], self._cols.pixel_of[cells[:, 1]]] = shade

    def painted(self, bicliques: Sequence[Lines], first_colour: int = 0) -> Array:
        """The pixels with these bicliques on them. Where they overlap, the earlier one shows."""
        picture = self._base.copy()
        for number, lines in reversed(list(enumerate(bicliques, first_colour))):
            rows = np.unique(self._rows.pixel_of[lines.rows])
            cols = np.unique(self._cols.pixel_of[lines.cols])
            picture[np.ix_(rows, cols)] = colour(number)
        return picture

    def show(self, axes: Any, picture: Array, inches: Sequence[float]) -> None:
        """Lines are named if the height and the width in `inches` leave room for every name."""
        height, width = self.shape
        left, right, bottom, top = -0.5, width - 0.5, height - 0.5, -0.5
        extent = (left, right, bottom, top)
        axes.imshow(picture, extent=extent, aspect="auto", interpolation="nearest")
        row_names, col_names = self._rows.names(inches[0]), self._cols.names(inches[1])
        positions_help = not self.is_sorted and min(inches) >= _SMALL_INCHES
        if row_names or self._rows.labels or not positions_help:
            axes.set_yticks(range(len(row_names)), row_names, fontsize=7)
        if col_names or self._cols.labels or not positions_help:
            longest = max(map(len, col_names), default=0)
            angle = 90 if longest * _LETTER_INCHES > inches[1] / width else 0
            axes.set_xticks(range(len(col_names)), col_names, rotation=angle, fontsize=7)
        if row_names and col_names:
            axes.hlines(np.arange(height) - 0.5, left, right, color="white", linewidth=0.6)
            axes.vlines(np.arange(width) - 0.5, bottom, top, color="white", linewidth=0.6)

    def inches(self, usual: float, most: float) -> list[float]:
        """The height and the width: square cells, unless a side can grow to fit its names."""
        cell = min(usual / max(self.shape), _CELL_INCHES)
        sides = []
        for size in self.shape:
            names_can_fit = size * _LINE_INCHES <= most
            line = max(cell, _LINE_INCHES) if names_can_fit else cell
            sides.append(max(size * line, cell * max(self.shape) / 3))
        return sides
