"""Errors of the libraries that read files, as errors of the input."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from bnp.model.exceptions import InputError, printable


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
