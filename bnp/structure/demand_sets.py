"""The bicliques that an optimal solution needs, each as the set of demands that it meets.

A cover needs only the maximal bicliques. A partition may need any, and each lies in a maximal one.
"""

import numpy as np

from bnp.model.matrix import Lines, Matrix
from bnp.structure.bits import packed
from bnp.structure.components import least_in_orbits
from bnp.structure.maximal import maximal_bicliques
from bnp.structure.symmetry import FactorGroup
from bnp_runtime.arrays import Array
from bnp_runtime.deadline import Deadline

_MAX_REPEATS = 5  # how often, on average, a set may be made before repeats are dropped
_MAX_GENERATORS = 30  # a few already give the whole group; each costs a sort of the list


def demand_sets(matrix: Matrix, cover: bool, most: int, deadline: Deadline) -> Array | None:
    """A line of bits for each, or None if they are more than `most` or too costly to make.

    Bit k stands for `matrix.demands[k]`. The lines are distinct, not empty, and in rising order as
    binary numbers. `Matrix.spanned_biclique` turns one back into a biclique.
    """
    maximal = maximal_bicliques(matrix, most, deadline)
    if maximal is None:
        return None
    if cover:
        return _distinct(_of_whole(matrix, maximal))
    if sum(2 ** (len(rows) + len(cols)) for rows, cols in maximal) > _MAX_REPEATS * most:
        return None
    chunks = []
    for rows, cols in maximal:
        deadline.check()
        row_sets, col_sets = _subsets(rows, matrix.shape[0]), _subsets(cols, matrix.shape[1])
        chunks.append(_of_all_pairs(matrix, row_sets, col_sets))
    sets = _distinct(np.concatenate(chunks))
    return sets if len(sets) <= most else None


def demand_maps(matrix: Matrix, group: FactorGroup) -> Array:
    """The generators as permutations of the demands. A graph's must move both ends alike."""
    row_maps, col_maps = group.row_maps, group.col_maps
    if matrix.is_graph:
        row_maps = col_maps = row_maps[(row_maps == col_maps).all(axis=1)]
    numbers, (rows, cols) = matrix.demand_numbers(), matrix.demands.T
    maps = numbers[row_maps[:, rows], col_maps[:, cols]][:_MAX_GENERATORS]
    if group.transposition is None or matrix.is_graph:
        return maps
    to_col, to_row = group.transposition
    return np.vstack([maps, numbers[to_row[cols], to_col[rows]]])


def orbits_of_sets(sets: Array, maps: Array) -> Array:
    """For each of `demand_sets`, the least in its orbit."""
    images = [np.arange(len(sets))]
    for moved in maps:
        masks = np.unpackbits(sets.view(np.uint8), axis=1, bitorder="little")
        images.append(np.lexsort(packed(masks[:, moved]).view(np.uint64).T))  # as the list is
    return least_in_orbits(np.array(images))


def _orientations(matrix: Matrix) -> list[Array]:
    """The cells that meet each demand: their rows, and their cols."""
    cells = matrix.demands.T
    return [cells, cells[::-1]] if matrix.is_graph else [cells]


def _of_whole(matrix: Matrix, bicliques: list[Lines]) -> Array:
    has_row, has_col = (np.zeros((len(bicliques), size), bool) for size in matrix.shape)
    for number, (rows, cols) in enumerate(bicliques):
        has_row[number, rows] = has_col[number, cols] = True
    met = [packed(has_row[:, rows] & has_col[:, cols]) for rows, cols in _orientations(matrix)]
    return np.bitwise_or.reduce(met)


def _of_all_pairs(matrix: Matrix, row_sets: Array, col_sets: Array) -> Array:
    met = [
        packed(row_sets[:, rows])[:, None] & packed(col_sets[:, cols])
        for rows, cols in _orientations(matrix)
    ]
    return np.bitwise_or.reduce(met).reshape(len(row_sets) * len(col_sets), -1)


def _subsets(lines: Array, size: int) -> Array:
    """Each subset of the lines but the empty one, as a mask of that size."""
    masks = np.zeros((2 ** len(lines) - 1, size), bool)
    masks[:, lines] = np.arange(1, 2 ** len(lines))[:, None] >> np.arange(len(lines)) & 1
    return masks


def _distinct(sets: Array) -> Array:
    sets = sets[np.lexsort(sets.view(np.uint64).T)]
    is_new = np.diff(sets, axis=0, prepend=~sets[:1]).any(axis=1)
    return sets[is_new & sets.any(axis=1)]
