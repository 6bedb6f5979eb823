"""Pictures: a matrix with its bicliques, and the roots of its powers."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from bnp.errors import InputError, missing_extra, printable
from bnp.matrix import Matrix
from bnp.proof.encoding import decode_lines, decode_matrix
from bnp.result import decimal
from bnp_runtime.arrays import Array

if TYPE_CHECKING:
    from bnp.jobs.powers import Row

_MOST_PIXELS = 1500  # per side; beyond it several lines share a pixel
_MOST_CELLS = 2 * 10**7
_MOST_PANELS = 30
_MOST_TICKS = 60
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


def _rendered(draw: Any, size: tuple[float, float], image: Path) -> bytes:
    import matplotlib
    from matplotlib.figure import Figure

    data = io.BytesIO()
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings(action="ignore"):
        figure = Figure(size, layout="constrained")
        draw(figure)
        figure.savefig(data, format=image.suffix[1:].lower(), dpi=150)
    return data.getvalue()


def _colour(number: int) -> tuple[float, float, float]:
    import colorsys

    return colorsys.hsv_to_rgb((0.58 + 0.381966 * number) % 1, 0.65, 0.9 - 0.17 * (number % 3))


class _Canvas:
    def __init__(self, record: dict[str, Any]) -> None:
        factors = list(map(decode_matrix, record["certificate"]["factors"]))
        if math.prod(len(f.ones) + len(f.free) for f in factors) > _MOST_CELLS:
            raise InputError(f"the matrix has over {_MOST_CELLS:,} ones, too many to draw")
        matrix = reduce(Matrix.kron, factors)
        self.shape = matrix.shape
        self._labels = record.get("row_labels"), record.get("col_labels")
        self._steps = [-(-size // _MOST_PIXELS) for size in matrix.shape]
        self.base = np.ones((*(-(-n // step) for n, step in zip(self.shape, self._steps)), 3))
        self.base[tuple((matrix.free // self._steps).T)] = _FREE
        self.base[tuple((matrix.ones // self._steps).T)] = _ONE

    def painted(self, picture: Array, biclique: dict[str, Any], number: int) -> Array:
        sides = (np.unique(side // step) for side, step in zip(decode_lines(biclique), self._steps))
        picture[np.ix_(*sides)] = _colour(number)
        return picture

    def show(self, axes: Any, picture: Array, most_ticks: int) -> None:
        height, width = self.shape
        aspect = "equal" if 1 / 4 < height / width < 4 else "auto"
        extent = (-0.5, width - 0.5, height - 0.5, -0.5)
        axes.imshow(picture, extent=extent, aspect=aspect, interpolation="nearest")
        for axis, labels, size in zip((axes.yaxis, axes.xaxis), self._labels, self.shape):
            if size <= most_ticks:
                names = [printable(str(name))[:24] for name in labels or range(size)]
                rotation = 90 * (axis is axes.xaxis and bool(labels))
                axis.set_ticks(range(size), names, rotation=rotation, fontsize=7)
            elif labels or most_ticks < _MOST_TICKS:
                axis.set_ticks([])
        if max(self.shape) <= _MOST_TICKS:
            axes.hlines(np.arange(height) - 0.5, *extent[:2], color="white", linewidth=0.6)
            axes.vlines(np.arange(width) - 0.5, *extent[2:], color="white", linewidth=0.6)


def draw_bicliques(record: dict[str, Any], image: Path) -> bytes:
    """One picture if no two bicliques overlap, and else a panel for each."""
    try:
        return _draw_bicliques(record, image)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, ArithmeticError):
        raise InputError("the result file is damaged; bnp verify says how") from None


def _draw_bicliques(record: dict[str, Any], image: Path) -> bytes:
    canvas, bicliques = _Canvas(record), record["bicliques"]
    cells = sum(len(b["rows"]) * len(b["cols"]) for b in bicliques)
    is_disjoint = record["problem"] == "bp" or (cells == record["ones"] and not record["averaged"])
    lower, upper = Fraction(record["lower"]), Fraction(record["upper"])
    value = str(upper) if upper.denominator < 10**4 else decimal(upper, int(lower != upper))
    claim = f"{record['problem']} {'=' if lower == upper else '≤'} {value}"
    title = printable(f"{str(record['instance'])[-60:]}: {claim}")
    shown = sorted(
        bicliques, key=lambda b: -Fraction(b["weight"]) * len(b["rows"]) * len(b["cols"])
    )
    shown = [] if is_disjoint else shown[:_MOST_PANELS]
    if 0 < len(shown) < len(bicliques):
        title += f"\nthe {len(shown)} of {len(bicliques)} bicliques that cover most"
    title += "\neach biclique stands for its orbit" * bool(record["averaged"])
    ratio = min(max(canvas.shape[0] / canvas.shape[1], 0.4), 2.0)
    across = min(len(shown), math.ceil(math.sqrt(len(shown) * ratio * 1.3))) or 1
    down = -(-len(shown) // across) or 1

    def draw(figure: Any) -> None:
        figure.suptitle(title)
        if is_disjoint:
            for number, biclique in enumerate(bicliques):
                canvas.painted(canvas.base, biclique, number)
            canvas.show(figure.subplots(), canvas.base, _MOST_TICKS)
        for number, biclique in enumerate(shown):
            axes, weight = (
                figure.add_subplot(down, across, number + 1),
                Fraction(biclique["weight"]),
            )
            canvas.show(axes, canvas.painted(canvas.base.copy(), biclique, number), 12)
            axes.tick_params(
                labelleft=number % across == 0, labelbottom=number + across >= len(shown)
            )
            if record["problem"].endswith("_f"):
                axes.set_title(
                    f"weight {weight if weight.denominator < 10**4 else f'{float(weight):.4g}'}"
                )

    side = 7 / max(1, ratio) if is_disjoint else 2.2 / max(1, ratio) ** 0.5
    return _rendered(draw, (side * across + 1.2, (side * ratio + 0.2) * down + 1.2), image)


def draw_roots(rows: Sequence[Row], name: str, image: Path) -> bytes:
    powers, last = [row.power for row in rows], rows[-1]
    roots = [row.outcome.result.value ** (1 / row.power) for row in rows]
    paper = [float(row.paper_bound) ** (1 / row.power) for row in rows]
    unproved = [
        (k, r) for k, r, row in zip(powers, roots, rows) if row.outcome.result.status != "optimal"
    ]
    lower, upper = last.limit_lower.value, last.limit_upper

    def draw(figure: Any) -> None:
        axes = figure.subplots()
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

    return _rendered(draw, (6.4, 4.4), image)
