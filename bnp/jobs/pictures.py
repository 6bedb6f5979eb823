"""Pictures: a matrix with its bicliques, and the roots of its powers."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import reduce
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from bnp.errors import InputError, missing_extra, printable
from bnp.matrix import Lines, Matrix
from bnp.proof.encoding import decode_lines, decode_matrix
from bnp.result import decimal
from bnp_runtime.arrays import Array

if TYPE_CHECKING:
    from bnp.jobs.powers import Row

_MOST_PIXELS = 1500  # per side; beyond it several lines share a pixel
_MOST_CELLS = 2 * 10**7
_MOST_PANELS = 30
_MOST_UNSORTED = 30  # lines
_LINE_INCHES = 0.115  # that the name of a line needs
_ONE, _FREE = (0.78, 0.78, 0.78), (0.99, 0.95, 0.8)
_STYLE = {"text.parse_math": False, "text.usetex": False, "svg.fonttype": "none", "font.size": 9}


def check_drawable(image: Path) -> None:
    if image.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{image}: the name of a picture must end in .png, .svg or .pdf")
    if find_spec("matplotlib") is None:
        raise missing_extra("drawing", "plot")


def saved_drawings(path: Path) -> list[dict[str, Any]]:
    """The records of a result file; none if it is some other file or a built-in name."""
    from bnp.formats.archives import decompressed
    from bnp.verify.basics import Malformed
    from bnp.verify.records import read_records

    if not path.is_file():
        return []
    try:
        return read_records(path)
    except Malformed as error:
        if b'"problem"' in decompressed(path.read_bytes())[:1000]:
            raise InputError(f"{path}: {error}") from None
        return []


@contextmanager
def _styled() -> Iterator[Any]:
    if find_spec("matplotlib") is None:
        raise missing_extra("drawing", "plot")
    import matplotlib
    from matplotlib.figure import Figure

    with matplotlib.rc_context(_STYLE), warnings.catch_warnings(action="ignore"):
        yield Figure


def _rendered(figure: Any, image: Path) -> bytes:
    data = io.BytesIO()
    with _styled():
        figure.savefig(data, format=image.suffix[1:].lower(), dpi=150)
    return data.getvalue()


def _colour(number: int) -> tuple[float, float, float]:
    import colorsys

    return colorsys.hsv_to_rgb((0.58 + 0.381966 * number) % 1, 0.65, 0.9 - 0.17 * (number % 3))


class _Canvas:
    """A large matrix has its lines sorted by the bicliques that hold them, to show blocks."""

    def __init__(self, record: dict[str, Any], bicliques: Sequence[Lines]) -> None:
        factors = list(map(decode_matrix, record["certificate"]["factors"]))
        if math.prod(len(f.ones) + len(f.free) for f in factors) > _MOST_CELLS:
            raise InputError(f"the matrix has over {_MOST_CELLS:,} ones, too many to draw")
        matrix = reduce(Matrix.kron, factors)
        self.shape, self.labels = matrix.shape, (record.get("row_labels"), record.get("col_labels"))
        self.is_sorted = len(factors) == 1 and max(self.shape) > _MOST_UNSORTED
        self._orders = [np.arange(size) for size in self.shape]
        for side in (0, 1) if self.is_sorted else ():
            for lines in reversed(bicliques):
                is_out = ~np.isin(self._orders[side], lines[side])
                self._orders[side] = self._orders[side][np.argsort(is_out, kind="stable")]
        steps = [-(-size // _MOST_PIXELS) for size in self.shape]
        self._pixels = [np.argsort(order) // step for order, step in zip(self._orders, steps)]
        self.base = np.ones((*(-(-n // step) for n, step in zip(self.shape, steps)), 3))
        for cells, colour in ((matrix.free, _FREE), (matrix.ones, _ONE)):
            self.base[self._pixels[0][cells[:, 0]], self._pixels[1][cells[:, 1]]] = colour

    def painted(self, bicliques: Sequence[Lines], first_colour: int = 0) -> Array:
        """Where they overlap, the earlier one shows."""
        picture = self.base.copy()
        for number, lines in reversed(list(enumerate(bicliques, first_colour))):
            sides = (np.unique(pixels[side]) for pixels, side in zip(self._pixels, lines))
            picture[np.ix_(*sides)] = _colour(number)
        return picture

    def name(self, side: int, line: int) -> str:
        labels = self.labels[side]
        return printable(str(labels[line]))[:24] if labels else str(line)

    def show(self, axes: Any, picture: Array, inches: Sequence[float]) -> None:
        """Lines are named if the height and the width in `inches` leave room for every name."""
        height, width = self.shape
        extent = (-0.5, width - 0.5, height - 0.5, -0.5)
        axes.imshow(picture, extent=extent, aspect="auto", interpolation="nearest")
        fits = [size * _LINE_INCHES <= room + 1e-9 for size, room in zip(self.shape, inches)]
        for side, axis in enumerate((axes.yaxis, axes.xaxis)):
            names = [self.name(side, int(n)) for n in self._orders[side]] if fits[side] else []
            is_long = side == 1 and max(map(len, names), default=0) * 0.08 > inches[1] / width
            if names or self.is_sorted or self.labels[side] or min(inches) < 3:
                axis.set_ticks(range(len(names)), names, rotation=90 * is_long, fontsize=7)
        if all(fits):
            axes.hlines(np.arange(height) - 0.5, *extent[:2], color="white", linewidth=0.6)
            axes.vlines(np.arange(width) - 0.5, *extent[2:], color="white", linewidth=0.6)

    def inches(self, least: float, most: float) -> list[float]:
        """Square cells if they can be, and room for the names of a side that is not too long."""
        cell = least / max(self.shape)
        return [
            max(
                size * (max(cell, _LINE_INCHES) if size * _LINE_INCHES <= most else cell), least / 3
            )
            for size in self.shape
        ]


def draw_bicliques(record: dict[str, Any], image: Path) -> bytes:
    return _rendered(figure_of(record), image)


def figure_of(record: dict[str, Any], axes: Any = None) -> Any:
    """One picture if no two bicliques overlap or `axes` is given, and else a panel for each."""
    try:
        with _styled() as new_figure:
            return _figure(record, axes, new_figure)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, ArithmeticError):
        raise InputError("the result file is damaged; bnp verify says how") from None


def _figure(record: dict[str, Any], axes: Any, new_figure: Any) -> Any:
    weighted = [(decode_lines(b), Fraction(b["weight"])) for b in record["bicliques"]]
    weighted.sort(key=lambda pair: -pair[1] * len(pair[0].rows) * len(pair[0].cols))
    bicliques = [lines for lines, _ in weighted]
    canvas, cells = _Canvas(record, bicliques), sum(len(r) * len(c) for r, c in bicliques)
    is_disjoint = record["problem"] == "bp" or (cells == record["ones"] and not record["averaged"])
    lower, upper = Fraction(record["lower"]), Fraction(record["upper"])
    value = str(upper) if upper.denominator < 10**4 else decimal(upper, int(lower != upper))
    claim = f"{record['problem']} {'=' if lower == upper else '≤'} {value}"
    title = printable(f"{str(record['instance'])[-40:]}: {claim}")
    title += f"\n{canvas.shape[0]} x {canvas.shape[1]}, lines sorted by biclique" * canvas.is_sorted
    title += "\neach biclique stands for its orbit" * bool(record["averaged"])
    if is_disjoint or axes is not None:
        inches = canvas.inches(7, 16)
        if axes is None:
            axes = new_figure((inches[1] + 2, inches[0] + 2), layout="constrained").subplots()
        else:
            inches = list(axes.bbox.size[::-1] / axes.figure.dpi)
        canvas.show(axes, canvas.painted(bicliques), inches)
        axes.set_title(title + "\nwhere they overlap, the larger one shows" * (not is_disjoint))
        return axes.figure

    shown, inches = weighted[:_MOST_PANELS], canvas.inches(2.2, 4)
    if len(shown) < len(weighted):
        title += f"\nthe {len(shown)} of {len(weighted)} bicliques that cover most"
    inches[1] = max(inches[1], 1.6)  # for the panel's title
    across = min(len(shown), math.ceil(math.sqrt(len(shown) * 1.3 * inches[0] / inches[1])))
    down = -(-len(shown) // across)
    size = (inches[1] + 0.2) * across + 1.2, (inches[0] + 0.5) * down + 1.6
    figure = new_figure(size, layout="constrained")
    figure.suptitle(title)
    for number, (lines, weight) in enumerate(shown):
        axes = figure.add_subplot(down, across, number + 1)
        canvas.show(axes, canvas.painted([lines], number), inches)
        axes.tick_params(labelleft=number % across == 0, labelbottom=number + across >= len(shown))
        heading = f"{len(lines.rows)} x {len(lines.cols)}" * canvas.is_sorted
        if record["problem"].endswith("_f"):
            share = weight if weight.denominator < 10**4 else f"{float(weight):.4g}"
            heading = f"weight {share}" + f", {heading}" * bool(heading)
        axes.set_title(heading)
    return figure


def draw_roots(rows: Sequence[Row], name: str, image: Path) -> bytes:
    powers, last = [row.power for row in rows], rows[-1]
    roots = [row.outcome.result.value ** (1 / row.power) for row in rows]
    paper = [float(row.paper_bound) ** (1 / row.power) for row in rows]
    unproved = [
        (k, r) for k, r, row in zip(powers, roots, rows) if row.outcome.result.status != "optimal"
    ]
    lower, upper = last.limit_lower.value, last.limit_upper

    with _styled() as new_figure:
        axes = new_figure((6.4, 4.4), layout="constrained").subplots()
        interval = f"asymptotic value: [{decimal(lower, -1)}, {decimal(upper, 1)}]"
        axes.axhspan(float(lower), float(upper), color="tab:green", alpha=0.12, label=interval)
        axes.axhline(
            float(lower), color="tab:green", label=f"lower bound: {last.limit_lower.reason}"
        )
        axes.plot(powers, roots, "o-", label="k-th root of the value")
        if unproved:
            axes.plot(*zip(*unproved), "o", color="tab:blue", mfc="white", label="upper bound only")
        axes.plot(
            powers, paper, "s--", color="grey", markersize=4, label="the paper's bound on that root"
        )
        axes.set(xlabel="k", ylabel="k-th root", xticks=powers)
        axes.set_title(f"{last.outcome.result.problem} of the powers of {printable(name)[-60:]}")
        axes.legend()
    return _rendered(axes.figure, image)
