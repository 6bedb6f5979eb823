"""How kernels are compiled, and the few primitives that they share."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic

from pricers.arrays import Array


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use. Kernels release the GIL, so that another thread can stop them."""
    try:
        return numba.njit(cache=True, nogil=True, error_model="numpy")(function)
    except RuntimeError:  # numba found no folder that it may write its cache to
        return numba.njit(nogil=True, error_model="numpy")(function)


def random_state(*seeds: int) -> Array:
    """The state for `random_below`. Each search owns one, so results do not depend on workers."""
    return np.random.SeedSequence(seeds).generate_state(1, np.uint64) | np.uint64(1)


@kernel
def random_below(state: Array, limit: int) -> int:
    """A step of xorshift64, scaled to 0..limit-1 (limit < 2**32)."""
    x = state[0]
    x ^= x << np.uint64(13)
    x ^= x >> np.uint64(7)
    x ^= x << np.uint64(17)
    state[0] = x
    return np.int64(((x >> np.uint64(32)) * np.uint64(limit)) >> np.uint64(32))  # type: ignore


@intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    """The position of the lowest set bit of a non-zero 64-bit word."""

    def build(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(numba.boolean, False))

    return numba.int64(word), build


@intrinsic
def bit_count(_: Any, word: Any) -> Any:
    def build(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return numba.int64(word), build
