"""The 0/1 vectors of the col space, modulo a prime, that lie within some col.

A vector is in the col space if it is orthogonal to every dependency among the rows. Within one col
these conditions, in reduced echelon form, leave some rows free to choose, and give each of the
others as a sum over free rows after it. So the rows are decided from last to first.
"""

from typing import NamedTuple

import numpy as np

from bnp.model.matrix import Matrix
from bnp.structure.bits import as_bits
from bnp.structure.rank import PRIME, col_dependencies
from bnp_runtime.arrays import Array, split_at
from bnp_runtime.deadline import Deadline

_SPARE_DEPENDENCIES = 2  # random ones beyond a col's length: they miss a condition once in 2**90


class RowSets(NamedTuple):
    sets: list[int]  # as bits, in rising order
    is_free: Array  # for each one. Within a col, a sum of these sets is known by its free ones


def row_sets(matrix: Matrix, most: int, deadline: Deadline) -> RowSets | None:
    """None if there are more than `most`, at the end or on the way."""
    pattern = matrix.pattern
    longest = int(np.diff(pattern.col_start).max())
    _, dependencies = col_dependencies(matrix.transposed(), longest + _SPARE_DEPENDENCIES, deadline)
    found: set[int] = set()
    is_free = np.zeros(len(matrix.ones), bool)
    for ones in split_at(pattern.by_col, pattern.col_start):
        deadline.check()
        rows = pattern.row_of[ones]
        conditions = _echelon(dependencies[rows, : len(rows) + _SPARE_DEPENDENCIES].T)
        vectors = _solutions(conditions, len(rows), most)
        if vectors is None:
            return None
        is_free[ones] = [place not in conditions for place in range(len(rows))]
        masks = np.zeros((len(vectors), matrix.shape[0]), bool)
        masks[:, rows] = vectors
        found.update(map(as_bits, masks))
        if len(found) > most:
            return None
    return RowSets(sorted(found - {0}), is_free)


def _echelon(lines: Array) -> dict[int, Array]:
    """The lines of the reduced echelon form, by their leading places."""
    import flint  # which is slow to import

    if not lines.size:
        return {}
    reduced, rank = flint.nmod_mat(lines.tolist(), PRIME).rref()
    entries = np.array(list(map(int, reduced.entries()[: rank * lines.shape[1]])), np.int64)
    return {int(np.flatnonzero(line)[0]): line for line in entries.reshape(rank, lines.shape[1])}


def _solutions(conditions: dict[int, Array], length: int, most: int) -> Array | None:
    vectors = np.zeros((1, length), np.int8)
    for place in reversed(range(length)):
        if place in conditions:
            values = -(vectors @ conditions[place]) % PRIME
            vectors = vectors[values <= 1]
            vectors[:, place] = values[values <= 1]
        elif 2 * len(vectors) > most:
            return None
        else:
            vectors = np.concatenate([vectors, vectors])
            vectors[len(vectors) // 2 :, place] = 1
    return vectors
