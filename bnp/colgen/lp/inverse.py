"""The dense inverse of a basis. Updates are saved up, since BLAS makes many at once faster."""

import numpy as np
from scipy import linalg, sparse

from bnp_runtime.arrays import Array

_SAVED_UPDATES = 48


def _inverted(square: Array) -> Array:
    """In place, if the array is in Fortran's order."""
    factor, swaps, is_singular = linalg.lapack.dgetrf(square, overwrite_a=True)
    if is_singular:
        raise linalg.LinAlgError("the basis is singular")
    room = int(linalg.lapack.dgetri_lwork(len(square))[0])
    return linalg.lapack.dgetri(factor, swaps, room, overwrite_lu=True)[0]


class Inverse:
    """It is `_dense - _changes.T @ _rows`, with the first `_count` lines of those two."""

    def __init__(self, unit_rows: Array, columns: sparse.csc_array) -> None:
        """Of the unit vectors of some rows, and then the columns. May raise `LinAlgError`."""
        size, units = columns.shape[0], len(unit_rows)
        other_rows = np.delete(np.arange(size), unit_rows)
        self._dense = core = _inverted(columns[other_rows].toarray(order="F"))
        if units:
            self._dense = np.zeros((size, size), order="F")
            self._dense[np.arange(units), unit_rows] = 1
            on_units = columns[unit_rows].tocsr()
            for place, row in enumerate(other_rows):
                self._dense[:, row] = np.r_[-(on_units @ core[:, place]), core[:, place]]
        self._changes, self._rows = np.zeros((2, _SAVED_UPDATES, size))
        self._count = 0

    def times(self, vector: Array) -> Array:
        changes, rows = self._saved()
        return self._dense @ vector - (rows @ vector) @ changes

    def transposed_times(self, vector: Array) -> Array:
        changes, rows = self._saved()
        return vector @ self._dense - (changes @ vector) @ rows

    def times_sparse(self, places: Array, entries: Array) -> Array:
        changes, rows = self._saved()
        return self._dense[:, places] @ entries - (rows[:, places] @ entries) @ changes

    def row(self, place: int) -> Array:
        changes, rows = self._saved()
        return self._dense[place] - changes[:, place] @ rows

    def replace(self, place: int, change: Array) -> None:
        """The basis gets a new column at `place`. `change` is the inverse times that column."""
        self._rows[self._count] = self.row(place) / change[place]
        self._changes[self._count] = change
        self._changes[self._count, place] -= 1
        self._count += 1
        if self._count == _SAVED_UPDATES:
            self._dense = linalg.blas.dgemm(
                -1.0,
                self._changes.T,
                self._rows.T,
                1.0,
                self._dense,
                trans_b=True,
                overwrite_c=True,
            )
            self._count = 0

    def _saved(self) -> tuple[Array, Array]:
        return self._changes[: self._count], self._rows[: self._count]
