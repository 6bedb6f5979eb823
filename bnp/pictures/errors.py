"""An approximation with its wrong cells, and the error against the rank."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bnp.answer import Record
from bnp.approximation.mistakes import mistakes_of
from bnp.error_answer import ErrorAnswer
from bnp.errors import printable
from bnp.matrix import Lines
from bnp.pictures.canvas import Canvas
from bnp.pictures.style import CREAM, colour, new_figure, styled
from bnp.proof.encoding import decode_lines

_MISSED, _EXTRA = (0.0, 0.0, 0.0), (0.9, 0.0, 0.0)
_PALENESS = 0.5  # of the bicliques, so that the wrong cells stand out


def error_figure(record: Record, axes: Any) -> Any:
    from matplotlib.patches import Patch

    result = ErrorAnswer.of_record(record)
    bicliques = [Lines(*map(np.sort, decode_lines(lines))) for lines in record["bicliques"]]
    canvas = Canvas(record, bicliques)
    picture = 1 - _PALENESS * (1 - canvas.painted(bicliques))
    missed, extra = mistakes_of(canvas.matrix, bicliques)
    keys = [(tuple(1 - _PALENESS * (1 - np.array(colour(0)))), "a colour per biclique")]
    marks = [(canvas.matrix.free, CREAM, "free"), (missed, _MISSED, "missed ones")]
    for cells, shade, name in [*marks, (extra, _EXTRA, "covered zeros")]:
        if len(cells):
            canvas.mark(picture, cells, shade)
            keys.append((shade, f"{name}: {len(cells):,}"))
    if axes is None:
        height, width = canvas.inches(7, 16)
        axes = new_figure(width + 4, height + 2).subplots()
    else:
        width, height = axes.bbox.size / axes.figure.dpi
    canvas.show(axes, picture, (height, width))
    handles = [Patch(color=shade, label=label) for shade, label in keys]
    axes.legend(handles=handles, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    claim = f"error {result.upper}, "
    claim += "optimal" if result.lower == result.upper else f"at least {result.lower}"
    order = ", lines sorted by biclique" if canvas.is_sorted else ""
    axes.set_title(f"{_subject(result)}\nrank {result.rank}: {claim}{order}")
    return axes.figure


def curve_figure(results: Sequence[ErrorAnswer]) -> Any:
    ranks = [result.rank for result in results]
    uppers = [float(result.upper) for result in results]
    lowers = [float(result.lower) for result in results]
    with styled():
        axes = new_figure(6.4, 4.4).subplots()
        axes.fill_between(ranks, lowers, uppers, alpha=0.15, linewidth=0)
        axes.plot(ranks, uppers, "o-", label="error of the bicliques found")
        axes.plot(ranks, lowers, "s--", color="tab:green", markersize=3, label="proved lower bound")
        axes.set(xlabel="rank", ylabel="error", ylim=(0, None), title=_subject(results[0]))
        axes.locator_params(axis="x", integer=True, min_n_ticks=1)
        axes.legend()
    return axes.figure


def _subject(result: ErrorAnswer) -> str:
    name = printable(result.instance[-40:])
    if result.problem == "undercover":
        return f"undercover of {name}"
    return name if result.zero_cost == 1 else f"{name}, a covered zero costing {result.zero_cost}"
