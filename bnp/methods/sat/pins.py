"""Chooses the fooling set to pin: the largest, and then the one whose lines have most zeros.

A pinned one bars from its biclique every line that has a zero opposite it. The choice changes the
length of a refutation tenfold.
"""

import numpy as np

from bnp.matrix import ZERO, Matrix
from bnp_runtime.arrays import Array
from bnp_runtime.jit import kernel, random_below


@kernel
def _heaviest(allowed: Array, ones: Array, weights: Array, steps: int, random: Array) -> Array:
    """A tabu search: the one that gains most enters, and those that share a biclique with it go."""
    count = len(ones)
    loss, banned = np.zeros(count, np.int64), np.zeros(count, np.int64)
    inside, best = np.zeros(count, np.bool_), np.zeros(count, np.bool_)
    value = best_value = 0

    def shares(a: int, b: int) -> bool:
        return allowed[ones[a, 0], ones[b, 1]] and allowed[ones[b, 0], ones[a, 1]]

    def flip(one: int) -> int:
        inside[one] = not inside[one]
        change = weights[one] if inside[one] else -weights[one]
        for other in range(count):
            loss[other] += change if shares(one, other) else 0
        return change

    for step in range(1, steps):
        chosen, most = random_below(random, count), -(2**60)
        one = chosen
        for _ in range(count if step % 50 else 0):
            one = one + 1 if one + 1 < count else 0
            if not inside[one] and banned[one] < step and weights[one] - loss[one] > most:
                chosen, most = one, weights[one] - loss[one]
        for one in range(count):
            if inside[one] and shares(chosen, one):
                value += flip(one)
                banned[one] = step + 3 + random_below(random, 10)
        value += flip(chosen)
        if value > best_value:
            best_value = value
            for one in range(count):
                best[one] = inside[one]
    return best


def choose_pins(matrix: Matrix, work: int, random: Array) -> list[list[int]]:
    allowed, ones = matrix.dense() != ZERO, matrix.ones
    zeros = (~allowed).sum(axis=1)[ones[:, 0]] + (~allowed).sum(axis=0)[ones[:, 1]]
    steps = 2 * min(matrix.shape) + work // (10 * len(ones))
    return ones[_heaviest(allowed, ones, zeros + 4 * zeros.max() + 1, steps, random)].tolist()


def line_order(matrix: Matrix) -> list[int]:
    """The shorter side, lines of many zeros first: they decide most about a biclique."""
    side = int(matrix.shape[0] > matrix.shape[1])
    zeros = (matrix.dense() == ZERO).sum(axis=1 - side)
    return (np.argsort(-zeros, kind="stable") + side * matrix.shape[0]).tolist()
