"""What all pictures share: the style, the colours and the file formats."""

import colorsys
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from bnp.errors import InputError, missing_extra

Colour = tuple[float, float, float]
GREY: Colour = (0.78, 0.78, 0.78)  # a one or an edge outside the bicliques that are shown
CREAM: Colour = (0.99, 0.95, 0.8)  # a free cell
_GOLDEN_ANGLE = 0.381966  # of a full turn; its multiples stay far from each other
# Users' names must stay text, also where they look like TeX.
_STYLE = {"text.parse_math": False, "text.usetex": False, "svg.fonttype": "none", "font.size": 9}


def check_drawable(image: Path) -> None:
    if image.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{image}: the name of a picture must end in .png, .svg or .pdf")
    _check_installed()


def _check_installed() -> None:
    if find_spec("matplotlib") is None:
        raise missing_extra("drawing", "plot")


@contextmanager
def styled() -> Iterator[None]:
    """Everything is drawn within this, which leaves the caller's own style as it is."""
    _check_installed()
    import matplotlib

    with matplotlib.rc_context(_STYLE), warnings.catch_warnings(action="ignore"):
        yield


def new_figure(width: float, height: float) -> Any:
    """In inches."""
    from matplotlib.figure import Figure

    return Figure((width, height), layout="constrained")


def rendered(figure: Any, image: Path) -> bytes:
    data = io.BytesIO()
    with styled():
        figure.savefig(data, format=image.suffix[1:].lower(), dpi=150)
    return data.getvalue()


def colour(number: int) -> Colour:
    """Of the biclique with this number. The first is blue, and brightness cycles through three."""
    hue = (0.58 + _GOLDEN_ANGLE * number) % 1
    return colorsys.hsv_to_rgb(hue, 0.65, 0.9 - 0.17 * (number % 3))
