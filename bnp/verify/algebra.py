"""Bounds on bp from linear algebra: the rank of a matrix, and the inertia of a graph."""

import itertools
import math

import flint
import numpy as np

from bnp.verify.basics import Array, Factor, Report, TooCostly, Witness, require
from bnp.verify.limits import PYTHON_STEP, SORTED_CELL

PRIME = 2**31 - 1  # a rank modulo a prime is at most the real rank


def _without_empty_lines(factor: Factor, report: Report) -> tuple[int, int, Array]:
    """The height, the width and the ones of the matrix of the lines that have a one."""
    report.spend((3 * SORTED_CELL + 2 * PYTHON_STEP) * len(factor.ones), "so large a matrix")
    used_rows, rows = np.unique(factor.ones[:, 0], return_inverse=True)
    used_cols, cols = np.unique(factor.ones[:, 1], return_inverse=True)
    return len(used_rows), len(used_cols), np.stack([rows, cols], axis=1)


def rank_of(factor: Factor, report: Report) -> int:
    """The rank of the ones modulo `PRIME`."""
    height, width, ones = _without_empty_lines(factor, report)
    report.spend(height * width * (20 + min(height, width) // 2), "the rank")
    report.budget.reserve_for_flint(32 * height * width + 150 * len(ones), "the rank")
    matrix = flint.nmod_mat(height, width, PRIME)
    for row, col in ones.tolist():
        matrix[row, col] = 1
    return int(matrix.rank())


def check_rank(factors: list[Factor], problem: str, witness: Witness, report: Report) -> int:
    require(not any(len(f.free) for f in factors), "the rank bounds nothing with free cells")
    ranks = []
    for factor in factors:
        try:
            ranks.append(rank_of(factor, report))
            report.verified.append("the rank")
        except TooCostly as reason:
            report.unchecked.append(str(reason))
            ranks.append(min(factor.shape))
    return math.prod(ranks)


def _sign_changes(coefficients: list[int]) -> int:
    signs = [coefficient > 0 for coefficient in coefficients if coefficient]
    return sum(first != second for first, second in itertools.pairwise(signs))


def inertia_of(graph: Factor, report: Report) -> tuple[int, int]:
    """The numbers of positive and of negative eigenvalues.

    All roots of the characteristic polynomial are real, so Descartes' rule of signs is exact.
    """
    size, _, ones = _without_empty_lines(graph, report)
    report.spend(size**3 * (10 + size // 4), "the inertia")
    report.budget.reserve_for_flint(64 * size**2 + 150 * len(ones), "the inertia")
    matrix = flint.fmpz_mat(size, size)
    for row, col in ones.tolist():
        matrix[row, col] = 1
    coefficients = [int(coefficient) for coefficient in matrix.charpoly().coeffs()]
    mirrored = [-c if degree % 2 else c for degree, c in enumerate(coefficients)]
    return _sign_changes(coefficients), _sign_changes(mirrored)


def check_inertia(factors: list[Factor], problem: str, witness: Witness, report: Report) -> int:
    """A biclique adds at most one eigenvalue of each sign (Witsenhausen; Graham and Pollak)."""
    (graph,) = factors
    require(not len(graph.free), "the inertia bounds nothing with free edges")
    bound = max(inertia_of(graph, report))
    report.verified.append("the inertia")
    return bound
