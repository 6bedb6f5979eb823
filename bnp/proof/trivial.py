"""First bounds for a matrix or a graph without empty lines.

Those of a small one need no kernel, so a run has bounds before it compiles anything.
"""

from fractions import Fraction

import numpy as np

from bnp.model.matrix import Matrix
from bnp.proof.solution import Upper, stars
from bnp.proof.witness import Bound, by_fooling_set
from bnp.proof.witness_kinds import Cells
from bnp.structure.fooling import FoolingSearch
from bnp_runtime.jit import random_state

_MANY_LINES, _MANY_ONES = 10**4, 10**6  # from either on, a stop may come before any search
_MAX_GREEDY_DTIME = 10**9  # about a second
_SAMPLED_ONES, _MAX_SAMPLED = 20_000, 100  # a twentieth of a second


def trivial_solution(matrix: Matrix) -> Upper:
    """A star per line of the shorter side, or per vertex that has a later neighbour."""
    count = len(np.unique(matrix.demands[:, 0])) if matrix.is_graph else min(matrix.shape)
    return Upper(Fraction(count), lambda: stars(matrix))


def trivial_bound(matrix: Matrix) -> Bound:
    """A single one, unless the matrix is so large that a stop may come before any search."""
    if sum(matrix.shape) < _MANY_LINES and len(matrix.ones) < _MANY_ONES:
        return by_fooling_set(matrix.demands[:1].tolist())
    lengths = np.diff(matrix.pattern.row_start)
    if lengths @ lengths > _MAX_GREEDY_DTIME:  # each col that is chosen has its rows read
        return by_fooling_set(_sampled_fooling_set(matrix))
    greedy = FoolingSearch(matrix, random_state(0))
    greedy.run(target=0, dtime=0, flag=np.zeros(1, np.uint8))
    return by_fooling_set(greedy.ones())


def _sampled_fooling_set(matrix: Matrix) -> Cells:
    pattern, left = matrix.pattern, matrix.demands[:: 1 + len(matrix.demands) // _SAMPLED_ONES]
    chosen: Cells = []
    while len(left) and len(chosen) < _MAX_SAMPLED:
        row, col = left[0].tolist()
        chosen.append([row, col])
        cols = pattern.col_of[pattern.row_start[row] : pattern.row_start[row + 1]]
        rows = pattern.row_of[pattern.by_col[pattern.col_start[col] : pattern.col_start[col + 1]]]
        conflicts = np.isin(left[:, 0], rows) & np.isin(left[:, 1], cols)
        if matrix.is_graph:
            conflicts |= np.isin(left[:, 1], rows) & np.isin(left[:, 0], cols)
        left = left[~conflicts]
    return chosen
