"""Tells a Python caller that the input could also mean another matrix."""

import inspect
import warnings

from bnp.io.readers.reading import ReadingWarning
from bnp.io.readers.source import Source
from bnp.model.exceptions import printable


def warn_of_doubts(source: Source) -> None:
    for doubt in source.doubts:
        message = printable(f"{source.name}: {doubt.in_python}")
        warnings.warn(message, ReadingWarning, _depth_of_caller())


def _depth_of_caller() -> int:
    """The `stacklevel` of the nearest frame outside bnp, so that the user's line is shown."""
    frame, depth = inspect.currentframe(), 0
    while frame is not None and frame.f_globals.get("__name__", "").startswith("bnp."):
        frame, depth = frame.f_back, depth + 1
    return depth
