"""The formula "`count` bicliques suffice". docs/mathematics.md states it and argues its clauses.

A refutation cites clauses by their position, so the order here is part of the result format. The
verifier has its own code for it.
"""

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bnp.matrix import ZERO, Lines, Matrix
from bnp_runtime.arrays import Array


def size_of(matrix: Matrix, count: int, cover: bool) -> int:
    """About the number of clauses."""
    zeros = matrix.size - len(matrix.ones) - len(matrix.free)
    return count * (zeros + len(matrix.ones) * (2 if cover else 3 + count // 2))


@dataclass(frozen=True, eq=False)
class Formula:
    matrix: Matrix
    cover: bool
    count: int
    pinned: list[list[int]]  # a fooling set; its one number b lies in biclique b
    order: list[int]  # of the lines, rows first, by which the other bicliques are sorted

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "clauses"}

    @property
    def line_variables(self) -> Array:
        """Per biclique and line: the line is in the biclique."""
        return 1 + np.arange(self.count * sum(self.matrix.shape)).reshape(self.count, -1)

    @cached_property
    def clauses(self) -> list[list[int]]:
        height, ones, is_zero = self.matrix.shape[0], self.matrix.ones, self.matrix.dense() == ZERO
        lines, zeros = self.line_variables, np.argwhere(is_zero)
        held = lines.size + 1 + np.arange(self.count * len(ones)).reshape(self.count, -1)
        clauses: list[list[int]] = []
        for own, holds in zip(lines, held):
            rows, cols = own[:height], own[height:]
            clauses += np.c_[-rows[zeros[:, 0]], -cols[zeros[:, 1]]].tolist()
            clauses += np.c_[-holds, rows[ones[:, 0]]].tolist()
            clauses += np.c_[-holds, cols[ones[:, 1]]].tolist()
            if self.cover:  # every biclique is maximal
                for side, other, lacks in ((rows, cols, is_zero), (cols, rows, is_zero.T)):
                    clauses += [[v, *other[mask].tolist()] for v, mask in zip(side.tolist(), lacks)]
            else:
                clauses += np.c_[holds, -rows[ones[:, 0]], -cols[ones[:, 1]]].tolist()
        clauses += held.T.tolist()
        for first, second in () if self.cover else itertools.combinations(held, 2):
            clauses += np.c_[-first, -second].tolist()
        tie = lines.size + held.size
        for first, second in itertools.pairwise(lines[len(self.pinned) :, self.order].tolist()):
            tied: list[int] = []
            for own, other in zip(first, second):
                tie += 1
                clauses += [[*tied, own, -other], [*tied, own, tie], [*tied, -other, tie]]
                tied = [-tie]
        listed = ones.tolist()
        return clauses + [[int(held[b, listed.index(one)])] for b, one in enumerate(self.pinned)]

    def bicliques(self, model: list[int]) -> list[Lines]:
        height = self.matrix.shape[0]
        masks = np.isin(self.line_variables, model)
        found = (Lines(np.flatnonzero(m[:height]), np.flatnonzero(m[height:])) for m in masks)
        return [lines for lines in found if len(lines.rows) and len(lines.cols)]
