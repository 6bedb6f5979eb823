"""The normal equations  A diag(scales) Aᵀ y = right  by which a point is projected onto A x = 1."""

from contextlib import suppress

import numpy as np
from scipy import linalg, sparse

from bnp_runtime import cholesky
from bnp_runtime.arrays import Array
from bnp_runtime.jit import kernel

_SHIFTS = (1e-14, 1e-11, 1e-8)  # relative to the diagonal; tried in turn until the factor exists
_DENSE_SHARE = 0.1  # of A's entries, from which BLAS multiplies faster than the kernel


@kernel
def _fill_rows(
    by_row: tuple[Array, Array, Array],
    by_column: tuple[Array, Array, Array],
    scales: Array,
    start: int,
    end: int,
    out: Array,
) -> None:
    """Rows `start` to `end` of the upper triangle. Each column's rows are sorted."""
    row_start, columns, places = by_row
    column_start, rows, entries = by_column
    for row in range(start, end):
        line = out[row]
        for col in range(start, len(line)):
            line[col] = 0
        for at in range(row_start[row], row_start[row + 1]):
            column, place = columns[at], places[at]
            value = entries[place] * scales[column]
            for other in range(np.uint32(place), np.uint32(column_start[column + 1])):
                line[rows[other]] += value * entries[other]


class NormalEquations:
    def __init__(self, matrix: sparse.csc_array, threads: int) -> None:
        self._matrix, self._threads = matrix, threads
        self._is_dense = matrix.nnz > _DENSE_SHARE * matrix.shape[0] * matrix.shape[1]
        places = sparse.csc_array((np.arange(matrix.nnz), matrix.indices, matrix.indptr)).tocsr()
        self._by_row = tuple(
            a.astype(np.int64) for a in (places.indptr, places.indices, places.data)
        )
        self._by_column = matrix.indptr.astype(np.int64), matrix.indices.astype(np.uint32)
        self._factor = np.zeros((matrix.shape[0], matrix.shape[0]))

    def factorise(self, scales: Array) -> None:
        """Raises FloatingPointError if there is no factor."""
        for shift in _SHIFTS:
            with suppress(linalg.LinAlgError):
                return self._factorise(scales, shift)
        raise FloatingPointError("the normal equations have no Cholesky factor")

    def solve(self, right: Array) -> Array:
        return cholesky.solve(self._factor, right)

    def _factorise(self, scales: Array, shift: float) -> None:
        out, by_column = self._factor, (*self._by_column, self._matrix.data)
        half = self._matrix.toarray() * np.sqrt(scales) if self._is_dense else None

        def fill(start: int, end: int) -> None:
            if half is None:
                _fill_rows(self._by_row, by_column, scales, start, end, out)
            else:
                out[start:end, start:] = half[start:end] @ half[start:].T
            diagonal = np.arange(start, end)
            out[diagonal, diagonal] *= 1 + shift

        cholesky.factorise(out, fill, self._threads)
