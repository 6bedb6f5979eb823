"""Chooses the fooling set to pin: the largest, and then the one whose lines have most zeros.

A pinned one bars from its biclique every line that has a zero opposite it. The choice changes the
length of a refutation tenfold.
"""

import numpy as np

from bnp.model.matrix import ZERO, Matrix
from bnp.structure.fooling import FoolingSearch
from bnp_runtime.arrays import Array


def choose_pins(matrix: Matrix, dtime: int, random: Array) -> list[list[int]]:
    is_zero, (rows, cols) = matrix.dense() == ZERO, matrix.demands.T
    search = FoolingSearch(matrix, random, is_zero.sum(axis=1)[rows] + is_zero.sum(axis=0)[cols])
    out_of_reach, never_stop = min(matrix.shape) + 1, np.zeros(1, np.uint8)
    search.run(out_of_reach, dtime, never_stop)
    return search.ones()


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
