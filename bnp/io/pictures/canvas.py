"""A matrix as coloured cells, on which bicliques are painted."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bnp.io.pictures.axis import Axis
from bnp.io.pictures.style import CREAM, GREY, colour
from bnp.model.matrix import Matrix
from bnp.proof.largest import Shown
from bnp_runtime.arrays import Array

_LINE_INCHES = 0.115  # that the name of a line needs
_LETTER_INCHES = 0.08
_CELL_INCHES = 0.7  # at most, so that a small matrix does not dwarf its names
_LABEL_BOX = {"boxstyle": "round,pad=0.15", "facecolor": "white", "linewidth": 0, "alpha": 0.85}


class Canvas:
    def __init__(self, matrix: Matrix, rows: Axis, cols: Axis) -> None:
        self._rows, self._cols = rows, cols
        self.shape = len(rows.widths), len(cols.widths)
        self._blank = np.ones((*self.shape, 3))
        self.mark(self._blank, matrix.free, CREAM)
        self.mark(self._blank, matrix.ones, GREY)

    def mark(self, picture: Array, cells: Array, shade: Sequence[float]) -> None:
        """Where lines share a strip, the shade is as strong as these cells are dense."""
        rows, cols = self._rows.strip_of[cells[:, 0]], self._cols.strip_of[cells[:, 1]]
        places = (rows * self.shape[1] + cols)[(rows >= 0) & (cols >= 0)]
        counts = np.bincount(places, minlength=picture[..., 0].size).reshape(self.shape)
        lines = [
            np.bincount(axis.strip_of + 1, minlength=size + 1)[1:]
            for axis, size in zip((self._rows, self._cols), self.shape)
        ]
        strength = np.sqrt(counts / np.maximum(np.outer(*lines), 1))[..., None]
        picture += strength * (np.array(shade) - picture)

    def painted(self, bicliques: Sequence[Shown], first_colour: int = 0) -> Array:
        """Where bicliques overlap, the earlier one shows."""
        picture, owners = self._blank.copy(), self._owners(bicliques)
        colours = np.array([colour(first_colour + at) for at in range(len(bicliques))])
        picture[owners >= 0] = colours.reshape(-1, 3)[owners[owners >= 0]]
        return picture

    def _owners(self, bicliques: Sequence[Shown]) -> Array:
        owners = np.full(self.shape, -1)
        for number, biclique in reversed(list(enumerate(bicliques))):
            rows, cols = biclique.lines
            owners[np.ix_(self._rows.strips_in(rows), self._cols.strips_in(cols))] = number
        return owners

    def write_names(self, axes: Any, bicliques: Sequence[Shown]) -> None:
        """Each biclique gets its name on its largest visible patch."""
        from scipy import ndimage

        owners, areas = self._owners(bicliques), np.outer(self._rows.widths, self._cols.widths)
        for number, biclique in enumerate(bicliques):
            patches, count = ndimage.label(owners == number)
            if count:
                patch = patches == 1 + np.bincount(patches.ravel(), areas.ravel())[1:].argmax()
                row = _middle(self._rows, patch @ self._cols.widths)
                col = _middle(self._cols, patch[row])
                y, x = (
                    self._rows.edges[row : row + 2].mean(),
                    self._cols.edges[col : col + 2].mean(),
                )
                axes.text(x, y, biclique.name, ha="center", va="center", size=7, bbox=_LABEL_BOX)

    def show(self, axes: Any, picture: Array, inches: Sequence[float]) -> None:
        """Lines are named if the height and the width in `inches` leave room for every name."""
        height, width = self.shape
        left, right, bottom, top = -0.5, width - 0.5, height - 0.5, -0.5
        pixels = picture[np.ix_(self._rows.pixels(), self._cols.pixels())]
        axes.imshow(
            pixels, extent=(left, right, bottom, top), aspect="auto", interpolation="nearest"
        )
        row_names, col_names = (
            axis.names if len(axis.names) * _LINE_INCHES <= room + 1e-9 else []
            for axis, room in zip((self._rows, self._cols), inches)
        )
        longest = max(map(len, col_names), default=0)
        angle = 90 if longest * _LETTER_INCHES > inches[1] / width else 0
        axes.set_yticks(range(len(row_names)), row_names, fontsize=7)
        axes.set_xticks(range(len(col_names)), col_names, rotation=angle, fontsize=7)
        if row_names and col_names:
            axes.hlines(np.arange(height) - 0.5, left, right, color="white", linewidth=0.6)
            axes.vlines(np.arange(width) - 0.5, bottom, top, color="white", linewidth=0.6)

    def inches(self, usual: float, most: float) -> list[float]:
        """The height and the width: square cells, unless a side can grow to fit its names."""
        cell, sides = min(usual / max(self.shape), _CELL_INCHES), []
        for axis, size in zip((self._rows, self._cols), self.shape):
            line = max(cell, _LINE_INCHES) if size * _LINE_INCHES <= most else cell
            sides.append(max(size * line, cell * max(self.shape) / 3) if axis.names else usual)
        return sides


def _middle(axis: Axis, weights: Array) -> int:
    """The strip at the weighted median."""
    sums = np.cumsum(weights * axis.widths)
    return int(np.searchsorted(sums, sums[-1] / 2))
