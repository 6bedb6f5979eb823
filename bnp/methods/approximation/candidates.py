"""The list of maximal bicliques, from which an undercover may be taken to choose."""

import numpy as np

from bnp.model.matrix import Lines, Matrix
from bnp.structure.listing import Listed
from bnp_runtime.arrays import Array
from bnp_runtime.jit import kernel

_LOOKED_AT = 20  # of the heaviest, per biclique that `varied` returns


@kernel
def _weigh(listed: Listed, numbers: Array, values: Array, weights: Array) -> None:
    for place in range(len(numbers)):
        number, total = numbers[place], 0
        first, end = listed.col_start[number], listed.col_start[number + 1]
        for at in range(listed.row_start[number], listed.row_start[number + 1]):
            row = listed.rows[at]
            for col_at in range(first, end):
                total += values[row, listed.cols[col_at]]
        weights[place] = total


class MaximalList:
    """Bicliques go by their numbers in the list."""

    def __init__(self, matrix: Matrix, listed: Listed) -> None:
        self._matrix, self._listed = matrix, listed
        self._one_numbers = matrix.demand_numbers()
        self._sizes = np.diff(listed.row_start) * np.diff(listed.col_start)
        self._cells = np.zeros(matrix.shape, np.int64)
        self.numbers = np.arange(listed.size)
        self._dtime = 0

    def recent_dtime(self) -> int:
        """Since the last call."""
        dtime, self._dtime = self._dtime, 0
        return dtime

    def lines(self, number: int) -> Lines:
        return Lines(*map(np.sort, self._listed.lines(number)))

    def ones(self, number: int) -> Array:
        rows, cols = self._listed.lines(number)
        held = self._one_numbers[rows[:, None], cols].ravel()
        return held[held >= 0]

    def weights(self, numbers: Array, values: Array) -> Array:
        """Of these bicliques, under a value for each one."""
        self._cells[tuple(self._matrix.ones.T)] = values
        return self._weighed(numbers)

    def varied(self, numbers: Array, weights: Array, values: Array, count: int) -> list[int]:
        """Some heavy bicliques that differ: the ones of each count half for those after it.

        The very heaviest are nearly one biclique, and would teach the LP little.
        """
        pool = numbers[np.argsort(-weights, kind="stable")[: _LOOKED_AT * count]]
        self._cells[tuple(self._matrix.ones.T)] = values
        chosen: list[int] = []
        while len(pool) and len(chosen) < count:
            best = int(np.argmax(self._weighed(pool)))
            chosen.append(int(pool[best]))
            rows, cols = self._listed.lines(chosen[-1])
            self._cells[rows[:, None], cols] //= 2
            pool = np.delete(pool, best)
        return chosen

    def _weighed(self, numbers: Array) -> Array:
        weights = np.empty(len(numbers), np.int64)
        _weigh(self._listed, numbers, self._cells, weights)
        self._dtime += 50_000 + 30 * len(numbers) + int(self._sizes[numbers].sum())
        return weights
