"""A matrix with its bicliques, and for an approximation its wrong cells."""

import math
from functools import reduce
from typing import Any

import numpy as np

from bnp.io.pictures.axis import Axis
from bnp.io.pictures.canvas import Canvas
from bnp.io.pictures.drawn import MAX_PANELS, Drawn
from bnp.io.pictures.style import CREAM, GREY, colour, new_figure
from bnp.model.answer import ApproximateAnswer
from bnp.model.exceptions import InputError
from bnp.model.matrix import Matrix
from bnp.proof.encoding import lines_of
from bnp.proof.largest import MAX_SHOWN, Shown, holds, share
from bnp.proof.mistakes import mistakes_of
from bnp.structure.twins import merge_twins
from bnp_runtime.arrays import Array

_MAX_CELLS = 2 * 10**7  # of a product that is multiplied out to be drawn
_MAX_UNSORTED = 30  # lines; so few are easier to find in the user's order
_MAX_OF_PRODUCT = 250  # lines, likewise: their order shows the factors
_TITLE_INCHES, _LEGEND_INCHES = 1.6, 2.8
_MISSED, _EXTRA = (0.0, 0.0, 0.0), (0.9, 0.0, 0.0)


def matrix_figure(drawn: Drawn, axes: Any) -> Any:
    answer, factors = drawn.answer, drawn.factors
    if math.prod(len(f.ones) + len(f.free) for f in factors) > _MAX_CELLS:
        raise InputError(f"the matrix has over {_MAX_CELLS:,} ones, too many to draw")
    matrix, labels = reduce(Matrix.kron, factors), (answer.row_labels, answer.col_labels)
    if max(matrix.shape) > (_MAX_UNSORTED if len(factors) == 1 else _MAX_OF_PRODUCT):
        shown, core = drawn.largest(MAX_SHOWN), merge_twins(matrix)
        rows, cols = (
            Axis.by_biclique(
                matrix.shape[side], labels[side], twins, [b.lines[side] for b in shown]
            )
            for side, twins in enumerate((core.row_twins, core.col_twins))
        )
        remark = "{:,} x {:,}; equal lines are merged, sorted by biclique, and not to scale"
        return _in_one(drawn, matrix, Canvas(matrix, rows, cols), shown, axes, remark)
    canvas = Canvas(matrix, *map(Axis.in_order, matrix.shape, labels))
    if drawn.is_disjoint or axes is not None or isinstance(answer, ApproximateAnswer):
        return _in_one(drawn, matrix, canvas, drawn.largest(MAX_PANELS), axes)
    height, width = canvas.inches(2.2, 4)
    width = max(width, _TITLE_INCHES)
    figure, panels = drawn.panels(height, width)
    for number, (panel, biclique) in enumerate(panels):
        canvas.show(panel, canvas.painted([biclique], number), (height, width))
    return figure


def _in_one(
    drawn: Drawn, matrix: Matrix, canvas: Canvas, shown: list[Shown], axes: Any, remark: str = ""
) -> Any:
    from matplotlib.patches import Patch

    picture, answer = canvas.painted(shown), drawn.answer
    keys = [(colour(number), drawn.caption(biclique)) for number, biclique in enumerate(shown)]
    if len(shown) < len(answer.bicliques):
        keys.append((GREY, "ones of the other bicliques"))
    if isinstance(answer, ApproximateAnswer):
        keys += _mark_wrong_cells(picture, canvas, matrix, answer)
    if len(matrix.free):
        keys.append((CREAM, f"free cells: {len(matrix.free):,}"))
    if axes is None:
        height, width = canvas.inches(7, 16)
        inches = max(width, _TITLE_INCHES) + 1.5 + _LEGEND_INCHES, max(height, len(keys) / 5) + 2
        axes = new_figure(*inches).subplots()
    else:
        width, height = axes.bbox.size / axes.figure.dpi
    canvas.show(axes, picture, (height, width))
    canvas.write_names(axes, shown)
    handles = [Patch(color=shade, label=label) for shade, label in keys]
    place = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "frameon": False}
    if handles:
        axes.legend(handles=handles, title="rows x cols, share of the ones", **place)
    axes.set_title(drawn.title + _on_the_choice(drawn, matrix, shown), wrap=True)
    axes.set_xlabel(remark.format(*matrix.shape), wrap=True)
    return axes.figure


def _on_the_choice(drawn: Drawn, matrix: Matrix, shown: list[Shown]) -> str:
    text, count = "", len(drawn.answer.bicliques)
    if len(shown) < count:
        ones = int(np.any([holds(biclique.lines, matrix) for biclique in shown], axis=0).sum())
        part = share(ones, len(matrix.ones))
        text += f"\nthe {len(shown)} largest of {count:,} bicliques hold {part} of the ones"
    if count > 1 and not drawn.is_disjoint:
        text += "\nwhere they overlap, the larger one shows"
    return text


def _mark_wrong_cells(
    picture: Array, canvas: Canvas, matrix: Matrix, answer: ApproximateAnswer
) -> list[tuple[Any, str]]:
    """Returns their entries for the legend."""
    missed, extra = mistakes_of(matrix, lines_of(answer.bicliques))
    keys = []
    for cells, shade, name in ((missed, _MISSED, "missed ones"), (extra, _EXTRA, "covered zeros")):
        if len(cells):
            canvas.mark(picture, cells, shade)
            keys.append((shade, f"{name}: {len(cells):,}"))
    return keys
