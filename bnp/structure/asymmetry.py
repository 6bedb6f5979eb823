"""Most matrices have no symmetry, and colour refinement shows that without loading bliss.

A line's colour is a hash of the colours across its ones and its free cells. An automorphism or a
transposition keeps the colours, so there is none if they all differ.
"""

import numpy as np

from bnp.model.matrix import Matrix
from bnp_runtime.arrays import Array

_ROUNDS = 5  # a random matrix needs two or three
_MIXERS = np.array([0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9], np.uint64)  # for ones, and free cells


def is_surely_asymmetric(matrix: Matrix) -> bool:
    """False says nothing."""
    height, count = matrix.shape[0], 1
    colours = np.ones(sum(matrix.shape), np.uint64)
    for _ in range(0 if matrix.is_graph else _ROUNDS):
        refined = colours.copy()
        for cells, mixer in zip((matrix.ones, matrix.free), _MIXERS):
            hashes, rows, cols = _hashed(colours, mixer), cells[:, 0], height + cells[:, 1]
            np.add.at(refined, rows, hashes[cols])
            np.add.at(refined, cols, hashes[rows])
        colours, earlier_count, count = refined, count, len(np.unique(refined))
        if count in (len(colours), earlier_count):
            break
    return count == len(colours)


def _hashed(colours: Array, mixer: np.uint64) -> Array:
    mixed = colours * mixer
    return (mixed ^ (mixed >> np.uint64(31))) * mixer
