"""The rank modulo a prime. It is at most the real rank, which is at most bp without free cells."""

import numpy as np

from bnp.matrix import Matrix, Pattern
from bnp_runtime.arrays import Array
from bnp_runtime.deadline import Deadline
from bnp_runtime.jit import helper, kernel

PRIME = 2**31 - 1
_MOST_SIDE = 8000  # of the shorter side: the basis is a dense square of that size


@helper
def reduced(value: int) -> int:
    """`value` modulo PRIME, for 0 <= value < 2**63, without a division."""
    value = (value & PRIME) + (value >> 31)
    value = (value & PRIME) + (value >> 31)
    return value - PRIME if value >= PRIME else value


@kernel
def _rank(pattern: Pattern, order: Array, place_of_col: Array, flag: Array) -> int:
    width = len(place_of_col)
    basis = np.zeros((width, width), np.int32)  # row j, if used, starts with a 1 in col j
    line = np.zeros(width, np.int64)
    rank = 0
    for row in order:
        if flag[0] or rank == width:
            break
        line.fill(0)
        for cell in range(pattern.row_start[row], pattern.row_start[row + 1]):
            line[place_of_col[pattern.col_of[cell]]] = 1
        for lead in range(width):
            if line[lead] == 0:
                continue
            tail, pivot = line[lead:], basis[lead, lead:]
            if pivot[0]:
                factor = PRIME - tail[0]
                for j in range(len(tail)):
                    tail[j] = reduced(tail[j] + factor * pivot[j])
                continue
            inverse, power, exponent = 1, tail[0], PRIME - 2
            while exponent:
                inverse = reduced(inverse * power) if exponent & 1 else inverse
                power, exponent = reduced(power * power), exponent >> 1
            for j in range(len(tail)):
                pivot[j] = reduced(tail[j] * inverse)
            rank += 1
            break
    return rank


def modular_rank(matrix: Matrix, deadline: Deadline) -> int:
    """A lower bound on the rank of a matrix without free cells; lower still if it is cut short."""
    if min(matrix.shape) > _MOST_SIDE:
        return 0
    pattern = (matrix if matrix.shape[0] >= matrix.shape[1] else matrix.transposed()).pattern
    # Short lines first keep the basis sparse.
    rows, cols = (
        np.argsort(np.diff(s), kind="stable") for s in (pattern.row_start, pattern.col_start)
    )
    return _rank(pattern, rows, np.argsort(cols), deadline.flag)
