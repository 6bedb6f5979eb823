"""A matrix with its bicliques."""

from typing import Any

from bnp.answer import Record
from bnp.pictures.canvas import Canvas
from bnp.pictures.drawn import Drawn
from bnp.pictures.style import new_figure

_TITLE_INCHES = 1.6  # that a title needs


def matrix_figure(record: Record, axes: Any) -> Any:
    drawn = Drawn.of(record)
    canvas = Canvas(record, drawn.bicliques)
    if canvas.is_sorted:
        height, width = canvas.shape
        drawn = drawn._replace(title=f"{drawn.title}\n{height} x {width}, lines sorted by biclique")
    if drawn.is_disjoint or axes is not None:
        return _in_one(drawn, canvas, axes)
    return _in_panels(drawn, canvas)


def _in_one(drawn: Drawn, canvas: Canvas, axes: Any) -> Any:
    if axes is None:
        height, width = canvas.inches(7, 16)
        margin = min(max(height, width) / 3.5, 2)  # for the names and the title
        axes = new_figure(max(width, _TITLE_INCHES) + margin, height + margin).subplots()
    else:
        width, height = axes.bbox.size / axes.figure.dpi
    canvas.show(axes, canvas.painted(drawn.bicliques), (height, width))
    title = drawn.title
    if not drawn.is_disjoint:
        title += "\nwhere they overlap, the larger one shows"
    axes.set_title(title)
    return axes.figure


def _in_panels(drawn: Drawn, canvas: Canvas) -> Any:
    height, width = canvas.inches(2.2, 4)
    width = max(width, _TITLE_INCHES)
    figure, panels = drawn.panels(height, width)
    for number, (axes, lines) in enumerate(zip(panels, drawn.bicliques)):
        canvas.show(axes, canvas.painted([lines], number), (height, width))
        heading = []
        if drawn.is_fractional:
            heading.append(drawn.weight_of(number))
        if canvas.is_sorted:
            heading.append(f"{len(lines.rows)} x {len(lines.cols)}")
        axes.set_title(", ".join(heading))
    return figure
