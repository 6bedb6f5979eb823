"""Lower bounds on bp of a small matrix or graph whose rows are bit sets, for `replay`."""

import numpy as np

from bnp.verify.algebra import PRIME
from bnp.verify.basics import Array
from bnp_runtime.jit import helper

_MAX_ENTRY = 2**30  # below it, no step of `inertia` overflows


@helper
def transposed(lines: Array, width: int) -> Array:
    cols = np.zeros(width, np.int64)
    for i in range(len(lines)):
        for j in range(width):
            cols[j] |= (lines[i] >> j & 1) << i
    return cols


@helper
def rank_modulo_2(lines: Array) -> int:
    reduced, rank = lines.copy(), 0
    for i in range(len(lines)):
        lead = reduced[i] & -reduced[i]
        rank += lead != 0
        for below in range(i + 1, len(lines)):
            reduced[below] ^= reduced[i] if reduced[below] & lead else 0
    return rank


@helper
def rank_and_dependency(lines: Array, width: int) -> tuple[int, Array]:
    """The rank modulo PRIME, and some weights under which the lines add up to zero."""
    height, rank = len(lines), 0
    table = np.zeros((height, width + height), np.int64)  # each line, and what it is made of
    for i in range(height):
        table[i, width + i] = 1
        for j in range(width):
            table[i, j] = lines[i] >> j & 1
    weights = np.zeros(height, np.int64)
    for i in range(height):
        lead = 0
        while lead < width and table[i, lead] == 0:
            lead += 1
        if lead == width:  # mix this dependency into the others, by any factor
            for j in range(height):
                weights[j] = (16807 * weights[j] + table[i, width + j]) % PRIME
            continue
        rank += 1
        for below in range(i + 1, height):
            own, other = table[i, lead], table[below, lead]
            if other:
                for j in range(width + below + 1):
                    table[below, j] = (own * table[below, j] - other * table[i, j]) % PRIME
    return rank, weights


@helper
def is_orthogonal(weights: Array, members: int) -> bool:
    total = 0
    for i in range(len(weights)):
        total += weights[i] * (members >> i & 1)
    return total % PRIME == 0


@helper
def inertia(neighbours: Array) -> int:
    """The larger of the numbers of positive and of negative eigenvalues, or a lower bound on it.

    Symmetric elimination without fractions (Bareiss) has the leading minors as its pivots, and each
    change of their sign is a negative eigenvalue (Jacobi). If the numbers grow too long, the count
    so far stands: by interlacing it is a lower bound. Only the upper triangle is kept.
    """
    size, vertices = 0, np.empty(len(neighbours), np.int64)
    for vertex in range(len(neighbours)):
        if neighbours[vertex]:
            vertices[size], size = vertex, size + 1
    table = np.empty((size, size), np.int64)
    for i in range(size):
        for j in range(i, size):
            table[i, j] = neighbours[vertices[i]] >> vertices[j] & 1
    positive, negative, previous = 0, 0, 1
    for k in range(size):
        for other in range(k + 1, size):  # adding a later line to a line and its mirror is allowed
            if table[k, k] == 0 and table[k, other] != 0:
                sign = 1 if 2 * table[k, other] + table[other, other] else -1
                table[k, k] = 2 * sign * table[k, other] + table[other, other]
                for j in range(k + 1, size):
                    table[k, j] += sign * table[min(j, other), max(j, other)]
        pivot, largest = table[k, k], 0
        if pivot == 0:  # then so is its whole line
            continue
        if (pivot > 0) == (previous > 0):
            positive += 1
        else:
            negative += 1
        for i in range(k + 1, size):
            for j in range(i, size):
                table[i, j] = (pivot * table[i, j] - table[k, i] * table[k, j]) // previous
                largest = max(largest, abs(table[i, j]))
        if largest >= _MAX_ENTRY:
            break
        previous = pivot
    return max(positive, negative)
