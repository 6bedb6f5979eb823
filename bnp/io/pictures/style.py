"""What all pictures share: the style, the colours and the file formats."""

import colorsys
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from bnp.model.exceptions import InputError, missing_extra

Colour = tuple[float, float, float]
GREY: Colour = (0.78, 0.78, 0.78)  # a one or an edge outside the bicliques that are shown
CREAM: Colour = (0.99, 0.95, 0.8)  # a free cell
_PALETTE = (
    "3b7dd8",
    "f59b2d",
    "3fae5a",
    "9b63c9",
    "f2d93b",
    "2cc4d4",
    "f291c4",
    "96613f",
    "b5dd6e",
    "1d4b8f",
    "b9c8f7",
    "147a6e",
)
_GOLDEN_ANGLE = 0.381966  # of a full turn; its multiples stay far from each other
_MIN_INCHES = 4.5  # of width, for a title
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

    return Figure((max(width, _MIN_INCHES), height), layout="constrained")


def rendered(figure: Any, image: Path) -> bytes:
    data = io.BytesIO()
    with styled():
        figure.savefig(data, format=image.suffix[1:].lower(), dpi=150, bbox_inches="tight")
    return data.getvalue()


def colour(number: int) -> Colour:
    """The first twelve are chosen to be told apart. None is grey, black or a strong red."""
    if number < len(_PALETTE):
        red, green, blue = bytes.fromhex(_PALETTE[number])
        return red / 255, green / 255, blue / 255
    return colorsys.hsv_to_rgb(_GOLDEN_ANGLE * number % 1, 0.5, 0.9 - 0.17 * (number % 3))
