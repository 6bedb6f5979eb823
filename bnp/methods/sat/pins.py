"""Chooses the fooling set to pin: the largest, and then the one whose lines have most zeros.

A pinned one bars from its biclique every line that has a zero opposite it. The choice changes the
length of a refutation tenfold.
"""

import numpy as np

from bnp.matrix import ZERO, Matrix
from bnp_runtime.arrays import Array
from bnp_runtime.jit import kernel, random_below

_RANDOM_EVERY = 50  # steps, so that the search leaves a plateau
_LEAST_BAN, _BAN_SPREAD = 3, 10  # steps for which a demand that has left stays out
_WORK_PER_DEMAND = 10  # in each step


@kernel
def _heaviest(
    allowed: Array, ones: Array, is_graph: bool, weights: Array, steps: int, random: Array
) -> Array:
    """A tabu search: the one that gains most enters, and those that share a biclique with it go."""
    count = len(ones)
    loss, banned = np.zeros(count, np.int64), np.zeros(count, np.int64)
    inside, best = np.zeros(count, np.bool_), np.zeros(count, np.bool_)
    value = best_value = 0

    def shares(a: int, b: int) -> bool:
        if allowed[ones[a, 0], ones[b, 1]] and allowed[ones[b, 0], ones[a, 1]]:
            return True
        return is_graph and allowed[ones[a, 0], ones[b, 0]] and allowed[ones[a, 1], ones[b, 1]]

    def flip(one: int) -> int:
        inside[one] = not inside[one]
        change = weights[one] if inside[one] else -weights[one]
        for other in range(count):
            loss[other] += change if shares(one, other) else 0
        return change

    for step in range(1, steps):
        chosen, most = random_below(random, count), -(2**60)
        if step % _RANDOM_EVERY:
            one = chosen
            for _ in range(count):
                one = one + 1 if one + 1 < count else 0
                if not inside[one] and banned[one] < step and weights[one] - loss[one] > most:
                    chosen, most = one, weights[one] - loss[one]
        for one in range(count):
            if inside[one] and shares(chosen, one):
                value += flip(one)
                banned[one] = step + _LEAST_BAN + random_below(random, _BAN_SPREAD)
        value += flip(chosen)
        if value > best_value:
            best_value = value
            for one in range(count):
                best[one] = inside[one]
    return best


def choose_pins(matrix: Matrix, work: int, random: Array) -> list[list[int]]:
    allowed, ones = matrix.dense() != ZERO, matrix.demands
    zeros = (~allowed).sum(axis=1)[ones[:, 0]] + (~allowed).sum(axis=0)[ones[:, 1]]
    steps = 2 * min(matrix.shape) + work // (_WORK_PER_DEMAND * len(ones))
    weights = zeros + 4 * zeros.max() + 1  # a further pin outweighs the zeros of a few others
    return ones[_heaviest(allowed, ones, matrix.is_graph, weights, steps, random)].tolist()


def line_order(matrix: Matrix) -> list[int]:
    """The shorter side, lines of many zeros first: they decide most about a biclique.

    Of a graph, each vertex as a row and then as a col.
    """
    side = int(matrix.shape[0] > matrix.shape[1])
    zeros = (matrix.dense() == ZERO).sum(axis=1 - side)
    lines = np.argsort(-zeros, kind="stable") + side * matrix.shape[0]
    if matrix.is_graph:
        lines = np.stack([lines, lines + matrix.shape[0]], axis=1).ravel()
    return lines.tolist()
