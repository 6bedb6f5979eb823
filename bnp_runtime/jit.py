"""Kernels: Python functions that numba compiles once they have work that repays it.

Compiling takes seconds and even importing numba takes half of one, so a kernel's first small calls
are interpreted. One that outlasts its allowance is undone and run again, compiled. Both ways must
give the same result, so a kernel never shifts a 32-bit integer and never adds two Booleans. It
names its constants and helpers directly, not as a module's attributes, which the cache cannot see.
"""

import functools
import math
import sys
import threading
import time
import types
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, Generic, ParamSpec, TypeVar

import numpy as np

from bnp_runtime import compiler, fingerprint
from bnp_runtime.arrays import LANES, Array
from bnp_runtime.kernel_cache import KernelCache

P = ParamSpec("P")
R = TypeVar("R")

ALLOWANCE = 0.5  # seconds of interpreting per kernel; compiling any takes longer
_CACHED_ALLOWANCE = 0.06  # for all kernels together, where only numba's import stands in the way
_MAX_BYTES = 10**5  # of arguments, which are copied so that a call can be undone
_CACHED_SHARE = 10  # a kernel that needs only loading is tried on arguments so many times smaller
_UNWATCHED_STEPS = 4096  # of one loop, between two looks at the clock
_INTRINSICS = str(Path(__file__).with_name("intrinsics.py"))
_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}

# NumPy's int64, which mypy takes for an int. numba compiles a helper anew for each literal that it
# is given, but only once for `int64(0)` and `int64(1)`.
int64: Callable[[Any], int] = np.int64  # type: ignore[assignment]

_lock = threading.RLock()
_counting = threading.Lock()
_turn = threading.local()  # `end` is when this thread's interpreted call is given up


class _TooSlow(Exception):
    pass


def _watched_range(*arguments: int) -> Iterable[int]:
    """Every long loop of a kernel passes through a `range`."""
    if time.perf_counter() > _turn.end:
        raise _TooSlow
    whole = range(*arguments)
    if len(whole) <= _UNWATCHED_STEPS:
        return whole
    chunks = (whole[n : n + _UNWATCHED_STEPS] for n in range(0, len(whole), _UNWATCHED_STEPS))
    return (n for chunk in chunks for n in _watched_range(chunk.start, chunk.stop, chunk.step))


def _arrays(value: Any) -> Iterator[Array]:
    if isinstance(value, np.ndarray):
        yield value
    elif isinstance(value, tuple):
        for item in value:
            yield from _arrays(item)


class Helper(Generic[P, R]):
    """A function that only kernels call. It is compiled into them, without a Python wrapper."""

    def __init__(self, function: Callable[P, R], **options: Any) -> None:
        self.function = function
        self._options = _OPTIONS | options

    def __call__(self, *arguments: P.args, **keywords: P.kwargs) -> R:
        return self.function(*arguments, **keywords)

    @functools.cached_property
    def used(self) -> dict[str, Any]:
        scope = self.function.__globals__
        names = fingerprint.names_in(self.function.__code__)
        return {name: scope[name] for name in names if name in scope}

    @functools.cached_property
    def sources(self) -> str:
        """Changes with any function, constant or option that goes into the compiled code."""
        parts = [fingerprint.of_value((self.function.__code__, *self._options.items()))]
        for value in self.used.values():
            if isinstance(value, Helper):
                parts.append(value.sources)
            else:
                parts.append(fingerprint.of_value(value))
        return fingerprint.short_digest(parts)

    @functools.cached_property
    def interpreted(self) -> Any:
        return self._bound("interpreted", range=_watched_range)

    @functools.cached_property
    def compiled(self) -> Any:
        return compiler.dispatcher_of(self._bound("compiled"), self._options)

    def _bound(self, form: str, **more: Any) -> Any:
        """A copy of the function that calls the given form of everything else."""
        scope = {
            name: getattr(value, form) if isinstance(value, Helper) else value
            for name, value in self.used.items()
        }
        scope |= more | {"__name__": self.function.__module__}
        return types.FunctionType(self.function.__code__, scope)


class Primitive(Helper[P, R]):
    """A machine instruction. The function says in NumPy what its namesake in `intrinsics` does."""

    @functools.cached_property
    def sources(self) -> str:
        return f"{self.function.__name__}{LANES}" + fingerprint.of_file(_INTRINSICS)

    @functools.cached_property
    def interpreted(self) -> Any:
        return self.function

    @functools.cached_property
    def compiled(self) -> Any:
        from bnp_runtime import intrinsics  # it loads numba

        return getattr(intrinsics, self.function.__name__)


class Kernel(Helper[P, R]):
    """Compiled kernels release the GIL, so that threads can run them and stop them."""

    _spent_by_cached = 0.0

    def __init__(self, function: Callable[P, R]) -> None:
        super().__init__(function, no_cpython_wrapper=False)
        self.name = f"{function.__module__}.{function.__name__}"
        self._is_interpreted = True
        self._spent = 0.0

    def __call__(self, *arguments: P.args, **keywords: P.kwargs) -> R:
        if self._is_interpreted:
            try:
                return self._try_interpreting(arguments, keywords)
            except _TooSlow:
                self._is_interpreted = False
        try:
            return self._entry(*arguments, **keywords)
        except BaseException:
            self._cache.unlock()  # a compilation that fails never comes to saving
            raise

    @functools.cached_property
    def compiled(self) -> Any:
        with _lock:
            dispatcher = compiler.dispatcher_of(self._bound("compiled"), self._options)
            self._cache.serve(dispatcher)
            return dispatcher

    @property
    def is_cached(self) -> bool:
        return self._cache.is_filled

    @property
    def is_ready(self) -> bool:
        return self.is_cached or not self._is_interpreted

    def expect_dtime(self) -> None:
        """Compile at the next call, however small it is."""
        self._is_interpreted = False

    @functools.cached_property
    def _cache(self) -> KernelCache:
        return KernelCache(self.name, self.sources)

    @functools.cached_property
    def _entry(self) -> Callable[P, R]:
        """What takes the calls once the allowance is spent."""
        return self._interpret_to_the_end if compiler.is_switched_off() else self.compiled

    def _interpret_to_the_end(self, *arguments: P.args, **keywords: P.kwargs) -> R:
        _turn.end = math.inf
        with np.errstate(all="ignore"):
            return self.interpreted(*arguments, **keywords)

    def _try_interpreting(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> R:
        """Raises `_TooSlow`, with the arguments as they were, if the call needs compiled code."""
        seconds_left = self._time_left()
        given = _arrays((*arguments, *keywords.values()))
        arrays = [array for array in given if array.flags.writeable]
        max_bytes = _MAX_BYTES // _CACHED_SHARE if self.is_cached else _MAX_BYTES
        if seconds_left <= 0 or sum(array.nbytes for array in arrays) > max_bytes:
            raise _TooSlow
        copies, start = [array.copy() for array in arrays], time.perf_counter()
        _turn.end = start + seconds_left
        try:
            with np.errstate(over="raise", divide="ignore", invalid="ignore"):
                return self.interpreted(*arguments, **keywords)
        except (_TooSlow, ArithmeticError):  # machine integers would have wrapped around
            for array, copy in zip(arrays, copies):
                array[...] = copy
            raise _TooSlow from None
        finally:
            seconds = time.perf_counter() - start
            self._spent += seconds
            if self.is_cached:
                Kernel._spent_by_cached += seconds

    def _time_left(self) -> float:
        is_loaded = "numba" in sys.modules
        if not self.is_cached:  # the first compilation also pays for starting numba
            return ALLOWANCE / (2 if is_loaded else 1) - self._spent
        if is_loaded:
            return 0
        return min(ALLOWANCE, _CACHED_ALLOWANCE) - Kernel._spent_by_cached


def kernel(function: Callable[P, R]) -> Kernel[P, R]:
    return Kernel(function)


def helper(function: Callable[P, R], **options: Any) -> Helper[P, R]:
    return Helper(function, **options)


def inlined(function: Callable[P, R]) -> Helper[P, R]:
    """A helper of an innermost loop, where a call's handling of its arrays would show."""
    return Helper(function, forceinline=True, _nrt=False)


def primitive(function: Callable[P, R]) -> Primitive[P, R]:
    return Primitive(function)


def random_state(*seeds: int) -> Array:
    """The state for `random_below`. Each search owns one, so results do not depend on workers."""
    return np.random.SeedSequence(seeds).generate_state(1, np.uint64) | np.uint64(1)


@inlined
def random_below(state: Array, limit: int) -> int:
    """A step of xorshift64, scaled to 0..limit-1 (limit < 2**32)."""
    x = state[0]
    x ^= x << np.uint64(13)
    x ^= x >> np.uint64(7)
    x ^= x << np.uint64(17)
    state[0] = x
    return int64(((x >> np.uint64(32)) * np.uint64(limit)) >> np.uint64(32))


@primitive
def lowest_bit(word: int | np.integer[Any]) -> int:
    """The position of the lowest set bit of a non-zero 64-bit word."""
    return (int(word) & -int(word)).bit_length() - 1


@primitive
def fetch_add(counters: Array, place: int, amount: int) -> int:
    """Adds to an int64 that threads share, and returns what it was.

    Whoever sees the new value also sees all that this thread wrote before.
    """
    with _counting:
        counters[place] += amount
        return int(counters[place]) - amount


@primitive
def bit_count(word: int | np.integer[Any]) -> int:
    return (int(word) % 2**64).bit_count()
