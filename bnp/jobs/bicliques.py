"""The maximal bicliques of an instance as a stream, or their number."""

import itertools
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from functools import reduce

import numpy as np

from bnp.model import limits
from bnp.model.answer import Biclique
from bnp.model.checks import check_integer
from bnp.model.instance import Instance, ones_of
from bnp.model.matrix import Matrix
from bnp.structure.listing import Listed, Lister
from bnp_runtime.arrays import Array, owners_of
from bnp_runtime.deadline import Deadline, Stopped

_CHECK_EVERY = 1000  # bicliques between looks at the clock, which a slow reader may outlast


class BicliqueStream:
    def __init__(self, instance: Instance, least_rows: int, least_cols: int) -> None:
        check_integer(least_rows, "the least number of rows", 0)
        check_integer(least_cols, "the least number of cols", 0)
        limits.check_ones(ones_of(instance.factors), "the product")
        self._is_graph = instance.is_graph
        self._least_rows = min(max(int(least_rows), 1), limits.MAX_LINES + 1)
        self._least_cols = min(max(int(least_cols), 1), limits.MAX_LINES + 1)
        matrix = reduce(Matrix.kron, instance.factors).plain()
        self._lister = Lister(matrix, self._least_rows, self._least_cols)

    def sides(self, deadline: Deadline) -> Iterator[tuple[list[int], list[int]]]:
        """The rows and the cols of each. Raises `Stopped` if the deadline cuts the list off."""
        for first in self._lister.firsts:
            for batch in self._lister.batches(first, deadline):
                rows = _sorted_lists(batch.rows, batch.row_start)
                cols = _sorted_lists(batch.cols, batch.col_start)
                pairs = itertools.compress(zip(rows, cols), self._is_wanted(batch).tolist())
                for number, pair in enumerate(pairs, 1):
                    if number % _CHECK_EVERY == 0:
                        deadline.check()
                    yield pair

    def bicliques(self, time_limit: float | None) -> Iterator[Biclique]:
        weight = Fraction(1)
        try:
            for rows, cols in self.sides(Deadline(time_limit)):
                yield Biclique(tuple(rows), tuple(cols), weight)
        except Stopped:
            raise TimeoutError("the time limit cut the list of bicliques off") from None

    def count(self, deadline: Deadline, threads: int) -> tuple[int, bool]:
        """The number found, and whether that is all."""
        firsts = iter(self._lister.firsts)  # each thread takes the next that is left

        def count_some() -> tuple[int, bool]:
            found = 0
            try:
                for first in firsts:
                    for batch in self._lister.batches(first, deadline):
                        found += int(self._is_wanted(batch).sum())
            except Stopped:
                return found, False
            return found, True

        with ThreadPoolExecutor(threads) as pool:
            futures = [pool.submit(count_some) for _ in range(threads)]
        counts, are_integers = zip(*(future.result() for future in futures))
        return sum(counts), all(are_integers)

    def _is_wanted(self, batch: Listed) -> Array:
        """Which of a batch to give out: all of a matrix, and each biclique of a graph once.

        The adjacency matrix has it in both orders of its sides. If both have the wanted sizes,
        the one with the lowest vertex among its rows is taken.
        """
        if not self._is_graph or not batch.size:
            return np.ones(batch.size, bool)
        lowest_row = np.minimum.reduceat(batch.rows, batch.row_start[:-1])
        lowest_col = np.minimum.reduceat(batch.cols, batch.col_start[:-1])
        rows, cols = np.diff(batch.row_start), np.diff(batch.col_start)
        mirror_is_listed = (cols >= self._least_rows) & (rows >= self._least_cols)
        return (lowest_row < lowest_col) | ~mirror_is_listed


def _sorted_lists(flat: Array, starts: Array) -> Iterator[list[int]]:
    """The chunks of `flat`, each sorted. One sort by (chunk, line) does them all."""
    keys = owners_of(starts) << 32 | flat
    lines = (np.sort(keys) & 0xFFFFFFFF).tolist()
    return (lines[start:end] for start, end in itertools.pairwise(starts.tolist()))
