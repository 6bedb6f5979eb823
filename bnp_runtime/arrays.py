"""The array type of all annotations, and helpers for ragged data."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

Array = NDArray[Any]
LANES = 8  # numbers in a vector of `simd`; rows are padded to a multiple of it


def offsets(sizes: Sequence[int] | Array) -> Array:
    """Where each part starts when parts of these sizes are laid end to end, and the end."""
    starts = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=starts[1:])
    return starts


def joined(parts: Sequence[Array], dtype: DTypeLike = np.int64) -> Array:
    """`numpy.concatenate` that accepts no parts."""
    return np.concatenate(parts).astype(dtype, copy=False) if len(parts) else np.zeros(0, dtype)


def split_at(flat: Array, starts: Array) -> list[Array]:
    cuts = starts.tolist()
    return [flat[start:end] for start, end in zip(cuts, cuts[1:])]


def spans(starts: Array, chosen: Array) -> tuple[Array, Array]:
    """The flat positions of the chosen parts, end to end, and for each its place in `chosen`."""
    lengths = starts[chosen + 1] - starts[chosen]
    owners = np.repeat(np.arange(len(chosen)), lengths)
    return np.arange(len(owners)) + (starts[chosen + 1] - lengths.cumsum())[owners], owners


def flattened(parts: Sequence[Array]) -> tuple[Array, Array]:
    """The parts end to end, and where each starts."""
    return joined(parts), offsets(list(map(len, parts)))


def owners_of(starts: Array) -> Array:
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))


def distinct(values: Array) -> Array:
    """Sorted. Several times faster than `numpy.unique`, which hashes."""
    ordered = values if (values[1:] >= values[:-1]).all() else np.sort(values)
    is_new = np.ones(len(ordered), bool)
    np.not_equal(ordered[1:], ordered[:-1], out=is_new[1:])
    return ordered[is_new]


def sets_by_owner(values: Array, owners: Array, count: int) -> list[Array]:
    """For each owner 0..count-1, its distinct non-negative values in order."""
    size = int(values.max(initial=0)) + 1
    owners, values = np.divmod(distinct(owners * size + values), size)
    return split_at(values, np.searchsorted(owners, np.arange(count + 1)))


def largest_of(values: Array, count: int) -> Array:
    """The `count` largest, or all if there are fewer, in no particular order."""
    if count <= 0 or count >= len(values):
        return values[: max(count, 0)]
    return np.partition(values, -count)[-count:]


def first_of(values: Array) -> Any:
    """None if there is none."""
    return values[0] if len(values) else None
