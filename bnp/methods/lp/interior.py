"""Mehrotra's interior-point method for  min c x  subject to  A x = 1, x >= 0,  with a dense factor.

Stopped early, its duals lie well inside the feasible set, and change little from one round of
column generation to the next.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from bnp_runtime.arrays import Array
from bnp_runtime.jit import kernel

_MOST_ITERATIONS = 60
_SHIFTS = (1e-13, 1e-10, 1e-7)  # relative to the diagonal, tried in turn until the factor exists
_STEP = 0.99  # of the way to the boundary


class Point(NamedTuple):
    x: Array
    y: Array
    slacks: Array  # the reduced costs
    error: float  # the relative gap, or an infeasibility if that is greater


@kernel
def _normal(starts: Array, rows: Array, entries: Array, scales: Array, out: Array) -> None:
    """The lower triangle of A diag(scales) A^T. Each column's rows are sorted."""
    for column in range(len(scales)):
        first = starts[column]
        for at in range(first, starts[column + 1]):
            line, value = out[rows[at]], entries[at] * scales[column]
            for other in range(first, at + 1):
                line[np.uint32(rows[other])] += value * entries[other]


def _factor(matrix: sparse.csc_array, scales: Array) -> tuple[Array, bool]:
    size = matrix.shape[0]
    for shift in _SHIFTS:
        if matrix.nnz > 0.1 * size * matrix.shape[1]:
            half = matrix.toarray() * np.sqrt(scales)
            normal = half @ half.T
        else:
            normal = np.zeros((size, size))
            starts, rows = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32)
            _normal(starts, rows, matrix.data, scales, normal)
        normal[np.diag_indices(size)] *= 1 + shift
        try:
            return linalg.cho_factor(normal.T, overwrite_a=True, check_finite=False)
        except linalg.LinAlgError:
            pass
    raise FloatingPointError("the normal equations have no Cholesky factor")


def _reach(values: Array, change: Array) -> float:
    return 1 / max(1.0, float((-change / values).max()) / _STEP)


def iterates(matrix: sparse.csc_array, costs: Array, start: Point | None = None) -> Iterator[Point]:
    """Raises FloatingPointError if the numbers break down, or stop getting better."""
    if start is None:
        x = matrix.shape[0] / len(costs) / abs(matrix).sum(axis=0)  # each column covers alike
        y, s = np.zeros(matrix.shape[0]), x.max() / x
    else:
        x, y, s, _ = start
    for _ in range(_MOST_ITERATIONS):
        missing, excess = 1 - matrix @ x, costs - matrix.T @ y - s
        error = max(x @ s / (costs @ x), abs(missing).max(), abs(excess).max())
        if not np.isfinite(error):
            break
        yield Point(x, y, s, float(error))
        factor, wanted = _factor(matrix, x / s), -x * s
        for is_predictor in (True, False):
            right = missing - matrix @ ((wanted - x * excess) / s)
            dy = linalg.cho_solve(factor, right, check_finite=False)
            ds = excess - matrix.T @ dy
            dx = (wanted - x * ds) / s
            primal, dual = _reach(x, dx), _reach(s, ds)
            if is_predictor:
                centring = ((x + primal * dx) @ (s + dual * ds) / (x @ s)) ** 2
                wanted = wanted - dx * ds + centring * (x @ s) / len(x)
        x, y, s = x + primal * dx, y + dual * dy, s + dual * ds
    raise FloatingPointError("the interior-point method does not converge")
