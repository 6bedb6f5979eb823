"""The exact inertia of a graph: how many eigenvalues are positive, and how many negative.

A biclique has one of each, and the numbers of a sum are at most the sums of the numbers. So the
larger of the two bounds bp (Witsenhausen). All roots of the characteristic polynomial are real, so
Descartes' rule of signs counts them exactly.
"""

import itertools
from typing import NamedTuple

from bnp.model.matrix import Matrix

QUICK_VERTICES = 150  # FLINT cannot be stopped, and takes a twentieth of a second for these
MAX_VERTICES = 500  # the time grows as the fourth power, and is several seconds here


class Signs(NamedTuple):
    positive: int
    negative: int


def inertia(graph: Matrix) -> Signs:
    """For a graph without free edges."""
    import flint  # which is slow to import

    coefficients = flint.fmpz_mat(graph.dense().tolist()).charpoly().coeffs()
    powers = [power for power, value in enumerate(coefficients) if value]
    signs = [coefficients[power] > 0 for power in powers]
    positive = sum(first != second for first, second in itertools.pairwise(signs))
    rank = graph.shape[0] - powers[0]
    return Signs(positive, rank - positive)


def inertia_dtime(graph: Matrix) -> int:
    """About the nanoseconds that `inertia` takes."""
    vertices = graph.shape[0]
    return vertices**4 // 10 + 300 * vertices**2
