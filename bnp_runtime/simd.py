"""Vectors of eight single-precision numbers for kernels.

LLVM's own vectoriser pays a set-up cost per loop that outweighs rows of 8 to 64 entries, and it
needs fast-math to vectorise a sum. These operations are plain IEEE arithmetic, on any CPU.
Arrays are C-contiguous float32, addressed by flat position, with rows padded to whole vectors.
"""

import numpy as np

from bnp_runtime.arrays import LANES, Array
from bnp_runtime.jit import primitive


@primitive
def load(array: Array, position: int) -> Array:
    return array.reshape(-1)[position : position + LANES].copy()


@primitive
def store(array: Array, position: int, vector: Array) -> None:
    array.reshape(-1)[position : position + LANES] = vector


@primitive
def splat(number: float) -> Array:
    return np.full(LANES, number, np.float32)


@primitive
def multiply_add(left: Array, right: Array, addend: Array) -> Array:
    """Fused where the CPU can, which only makes the error smaller."""
    return (left.astype(np.float64) * right + addend).astype(np.float32)


@primitive
def add(left: Array, right: Array) -> Array:
    return left + right


@primitive
def subtract(left: Array, right: Array) -> Array:
    return left - right


@primitive
def multiply(left: Array, right: Array) -> Array:
    return left * right


@primitive
def divide(left: Array, right: Array) -> Array:
    with np.errstate(over="ignore"):
        return left / right


@primitive
def maximum(left: Array, right: Array) -> Array:
    return np.maximum(left, right)


@primitive
def minimum(left: Array, right: Array) -> Array:
    return np.minimum(left, right)


@primitive
def total(vector: Array) -> float:
    halves = vector[:4] + vector[4:]
    return (halves[0] + halves[2]) + (halves[1] + halves[3])


@primitive
def greatest(vector: Array) -> float:
    return vector.max()
