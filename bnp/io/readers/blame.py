"""Says where an error is: in which file, member or matrix, and of which format."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from bnp.io.readers.cells import Named
from bnp.model.exceptions import InputError, printable, quoted
from bnp.model.matrix import Matrix


@contextmanager
def within(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error.message.marked}" if place else error.message) from None


@contextmanager
def blamed_on(kind: str) -> Iterator[None]:
    """The libraries raise nearly anything on a damaged file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"not a valid {kind} file: {printable(str(error)[:200])}") from None


def each_of(found: dict[Any, Any], convert: Callable[[Any], Matrix]) -> Named:
    """The matrices of a file that has a name or a number for each."""
    if not found:
        raise InputError("there is no matrix in it")
    matrices = []
    for name, value in found.items():
        with within(quoted(name) if isinstance(name, str) else f"matrix [{name}]"):
            matrices.append((f"[{name}]" if len(found) > 1 or name == 0 else "", convert(value)))
    return matrices
