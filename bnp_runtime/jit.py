"""Kernels: Python functions that numba compiles once they have work that repays it.

Compiling takes seconds and even importing numba takes half of one, so a kernel's first small calls
are interpreted. One that outlasts its allowance is undone and run again, compiled. Both ways must
give the same result, so a kernel never shifts a 32-bit integer and never adds two Booleans.
"""

import functools
import hashlib
import importlib
import sys
import threading
import time
import types
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from bnp_runtime import kernel_cache
from bnp_runtime.arrays import Array

ALLOWANCE = 0.5  # seconds of interpreting per kernel; compiling any takes longer
_CACHED_ALLOWANCE = 0.06  # for all kernels together, where only numba's import stands in the way
_MOST_BYTES = 10**5  # of arguments, which are copied so that a call can be undone
_UNWATCHED_STEPS = 4096  # of one loop, between two looks at the clock

_lock = threading.RLock()
_turn = threading.local()


class _TooSlow(Exception):
    pass


def _watched_range(*arguments: int) -> Iterable[int]:
    """Every long loop of a kernel passes through a `range`."""
    if time.perf_counter() > _turn.end:
        raise _TooSlow
    whole = range(*arguments)
    if len(whole) <= _UNWATCHED_STEPS:
        return whole
    pieces = (whole[n : n + _UNWATCHED_STEPS] for n in range(0, len(whole), _UNWATCHED_STEPS))
    return (n for piece in pieces for n in _watched_range(piece.start, piece.stop, piece.step))


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)


def _arrays(value: Any) -> Iterator[Array]:
    if isinstance(value, np.ndarray):
        yield value
    elif isinstance(value, tuple):
        for item in value:
            yield from _arrays(item)


@functools.cache
def _digest_of(path: str) -> str:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


class Helper:
    """A function that only kernels call. It is compiled into them, without a Python wrapper."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        self.function, self._options = function, options

    def __call__(self, *arguments: Any) -> Any:
        return self.function(*arguments)

    @functools.cached_property
    def used(self) -> dict[str, Any]:
        scope = self.function.__globals__
        return {name: scope[name] for name in _names(self.function.__code__) if name in scope}

    @functools.cached_property
    def sources(self) -> str:
        """Changes with any file or constant that goes into the compiled code."""
        parts = [_digest_of(self.function.__code__.co_filename), _digest_of(__file__)]
        for value in self.used.values():
            if isinstance(value, Helper):
                parts.append(value.sources)
            elif isinstance(value, int | float):
                parts.append(repr(value))
        return hashlib.sha256(" ".join(parts).encode()).hexdigest()[:16]

    @functools.cached_property
    def interpreted(self) -> Any:
        return self._bound("interpreted", range=_watched_range)

    @functools.cached_property
    def compiled(self) -> Any:
        return self._dispatcher()

    def _dispatcher(self) -> Any:
        import numba

        options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True} | self._options
        return numba.njit(nogil=True, error_model="numpy", **options)(self._bound("compiled"))

    def _bound(self, form: str, **more: Any) -> Any:
        """A copy of the function that calls the given form of everything else."""
        scope = {
            name: getattr(value, form) if isinstance(value, Helper) else value
            for name, value in self.used.items()
        }
        scope |= more | {"__name__": self.function.__module__}
        return types.FunctionType(self.function.__code__, scope)


class Primitive(Helper):
    """A machine instruction. The function says in NumPy what its namesake in `intrinsics` does."""

    @functools.cached_property
    def sources(self) -> str:
        return _digest_of(str(Path(__file__).with_name("intrinsics.py")))

    @functools.cached_property
    def interpreted(self) -> Any:
        return self.function

    @functools.cached_property
    def compiled(self) -> Any:
        return getattr(importlib.import_module("bnp_runtime.intrinsics"), self.function.__name__)


class Kernel(Helper):
    """Compiled kernels release the GIL, so that threads can run them and stop them."""

    _spent_by_cached = 0.0

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function, no_cpython_wrapper=False)
        self.name = f"{function.__module__}.{function.__name__}"
        self._is_interpreted = True
        self._spent = 0.0

    def __call__(self, *arguments: Any) -> Any:
        if self._is_interpreted and (left := self._time_left()) > 0:
            arrays = [array for array in _arrays(arguments) if array.flags.writeable]
            if sum(array.nbytes for array in arrays) <= _MOST_BYTES // (1 + 9 * self.is_cached):
                copies, start = [array.copy() for array in arrays], time.perf_counter()
                _turn.end = start + left
                try:
                    with np.errstate(over="raise", divide="ignore", invalid="ignore"):
                        return self.interpreted(*arguments)
                except (_TooSlow, ArithmeticError):  # machine integers would have wrapped around
                    for array, copy in zip(arrays, copies):
                        array[...] = copy
                finally:
                    self._spent += (seconds := time.perf_counter() - start)
                    Kernel._spent_by_cached += seconds * self.is_cached
        self._is_interpreted = False
        return self.compiled(*arguments)

    @functools.cached_property
    def compiled(self) -> Any:
        with _lock:
            dispatcher = self._dispatcher()
            dispatcher._cache = kernel_cache.KernelCache(self.name, self.sources)
            return dispatcher

    @functools.cached_property
    def is_cached(self) -> bool:
        return kernel_cache.holds(self.name, self.sources)

    @property
    def is_ready(self) -> bool:
        return self.is_cached or not self._is_interpreted

    def expect_work(self) -> None:
        """Compile at the next call, however small it is."""
        self._is_interpreted = False

    def _time_left(self) -> float:
        is_loaded = "numba" in sys.modules
        if not self.is_cached:  # the first compilation also pays for starting numba
            return ALLOWANCE / (2 if is_loaded else 1) - self._spent
        if is_loaded:
            return 0
        return min(ALLOWANCE, _CACHED_ALLOWANCE) - Kernel._spent_by_cached


def kernel(function: Callable[..., Any]) -> Any:
    return Kernel(function)


def helper(function: Callable[..., Any], **options: Any) -> Any:
    return Helper(function, **options)


def inlined(function: Callable[..., Any]) -> Any:
    """A helper of an innermost loop, where a call's handling of its arrays would show."""
    return Helper(function, forceinline=True, _nrt=False)


def primitive(function: Callable[..., Any]) -> Any:
    return Primitive(function)


def random_state(*seeds: int) -> Array:
    """The state for `random_below`. Each search owns one, so results do not depend on workers."""
    return np.random.SeedSequence(seeds).generate_state(1, np.uint64) | np.uint64(1)


@helper
def random_below(state: Array, limit: int) -> int:
    """A step of xorshift64, scaled to 0..limit-1 (limit < 2**32)."""
    x = state[0]
    x ^= x << np.uint64(13)
    x ^= x >> np.uint64(7)
    x ^= x << np.uint64(17)
    state[0] = x
    return np.int64(((x >> np.uint64(32)) * np.uint64(limit)) >> np.uint64(32))  # type: ignore


@primitive
def lowest_bit(word: int) -> int:
    """The position of the lowest set bit of a non-zero 64-bit word."""
    return (int(word) & -int(word)).bit_length() - 1


@primitive
def bit_count(word: int) -> int:
    return (int(word) % 2**64).bit_count()
