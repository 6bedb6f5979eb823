"""First bounds for a matrix or a graph without empty lines.

They need no kernel, so a run has bounds before it compiles anything.
"""

from fractions import Fraction

import numpy as np

from bnp.matrix import Matrix
from bnp.proof.solution import Upper, stars
from bnp.proof.witness import Bound, by_fooling_set
from bnp.proof.witness_kinds import Cells

_LARGE_ONES, _SAMPLED_ONES, _MOST_SAMPLED = 10**6, 20_000, 100  # a twentieth of a second


def trivial_solution(matrix: Matrix) -> Upper:
    """A star per line of the shorter side, or per vertex that has a later neighbour."""
    count = len(np.unique(matrix.demands[:, 0])) if matrix.is_graph else min(matrix.shape)
    return Upper(Fraction(count), lambda: stars(matrix))


def trivial_bound(matrix: Matrix) -> Bound:
    """A single one, unless the matrix is so large that a stop may come before any search."""
    if matrix.is_graph or len(matrix.ones) < _LARGE_ONES:
        return by_fooling_set(matrix.demands[:1].tolist())
    return by_fooling_set(_sampled_fooling_set(matrix))


def _sampled_fooling_set(matrix: Matrix) -> Cells:
    pattern, left = matrix.pattern, matrix.ones[:: len(matrix.ones) // _SAMPLED_ONES]
    chosen: Cells = []
    while len(left) and len(chosen) < _MOST_SAMPLED:
        row, col = left[0].tolist()
        chosen.append([row, col])
        cols = pattern.col_of[pattern.row_start[row] : pattern.row_start[row + 1]]
        rows = pattern.row_of[pattern.by_col[pattern.col_start[col] : pattern.col_start[col + 1]]]
        left = left[~(np.isin(left[:, 0], rows) & np.isin(left[:, 1], cols))]
    return chosen
