"""Describes what goes into compiled code, so that the cache notices every change that matters."""

import functools
import hashlib
import types
from collections.abc import Iterator
from pathlib import Path

import numpy as np

_PACKAGES = ("bnp", "bnp_runtime", "pricers")


def short_digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


@functools.cache
def of_file(path: str) -> str:
    return short_digest(Path(path).read_bytes())


@functools.cache
def of_all_sources() -> str:
    """Equal where the same code is installed, whatever its version says, and on any system."""
    root = Path(__file__).parent.parent
    paths = (path for package in _PACKAGES for path in (root / package).rglob("*.py"))
    texts = {path.relative_to(root).as_posix(): path.read_text("utf-8") for path in paths}
    return short_digest(sorted(texts.items()))


def names_in(code: types.CodeType) -> Iterator[str]:
    """The global names and the attributes that the code and its inner functions mention."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from names_in(constant)


def of_value(value: object) -> object:
    """Something whose `repr` changes with the value, and is the same in every process."""
    if isinstance(value, types.CodeType):
        constants = [of_value(constant) for constant in value.co_consts]
        names = value.co_names, value.co_varnames, value.co_freevars, value.co_cellvars
        return value.co_code, value.co_exceptiontable, value.co_argcount, names, constants
    if isinstance(value, types.ModuleType):
        return value.__name__
    if isinstance(value, types.FunctionType):
        return value.__qualname__, of_file(value.__code__.co_filename)
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, type):
        defaults = getattr(value, "_field_defaults", None)
        return value.__module__, value.__qualname__, getattr(value, "_fields", None), defaults
    if isinstance(value, tuple):
        return of_value(type(value)), [of_value(item) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(map(repr, value))
    return type(value).__name__, value
