"""The array type of all annotations, and two helpers for ragged data."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

Array = NDArray[Any]


def offsets(sizes: Sequence[int] | Array) -> Array:
    """Where each piece starts when pieces of these sizes are laid end to end, and the end."""
    starts = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=starts[1:])
    return starts


def joined(pieces: Sequence[Array], dtype: DTypeLike = np.int64) -> Array:
    """`numpy.concatenate` that accepts no pieces."""
    return np.concatenate(pieces).astype(dtype, copy=False) if len(pieces) else np.zeros(0, dtype)
