"""The formula with a pinned fooling set. docs/mathematics.md states it and argues its clauses.

A refutation cites clauses by their position, so the order here is part of the result format. The
verifier has its own code for it.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from bnp.methods.exact.sat.formula import Clauses, Refuted
from bnp.model.matrix import ZERO, Lines, Matrix
from bnp.proof.witness import Bound, by_refutation
from bnp.verify import refutation
from bnp_runtime.arrays import Array


def size_of(matrix: Matrix, count: int, cover: bool) -> int:
    """About the number of clauses."""
    zeros = matrix.size - len(matrix.ones) - len(matrix.free)
    per_cell, per_demand = (2, 0) if cover else (3, count // 2)
    return count * (zeros + per_cell * len(matrix.ones) + per_demand * len(matrix.demands))


def _across(*literals: Array) -> Clauses:
    """A clause for each position in the arrays."""
    return np.stack(literals, axis=1).tolist()


@dataclass(frozen=True, eq=False)
class PinnedFormula:
    matrix: Matrix
    cover: bool
    count: int
    pinned: list[list[int]]  # a fooling set; its demand number b lies in biclique b
    order: list[int]  # of the lines, rows first, by which the other bicliques are sorted

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @property
    def size(self) -> int:
        return size_of(self.matrix, self.count, self.cover)

    def choices(self) -> dict[str, Any]:
        return {"count": self.count, "pinned": self.pinned, "order": self.order}

    def refuted_by(self, cubes: Refuted) -> Bound:
        return by_refutation(self.cover, self.count, self.pinned, self.order, cubes)

    @property
    def line_variables(self) -> Array:
        return 1 + np.arange(self.count * sum(self.matrix.shape)).reshape(self.count, -1)

    @property
    def demand_variables(self) -> Array:
        """Per biclique and demand: the biclique meets the demand."""
        numbers = np.arange(self.count * len(self.matrix.demands)).reshape(self.count, -1)
        return 1 + self.line_variables.size + numbers

    @cached_property
    def clauses(self) -> Clauses:
        is_zero, meets = self.matrix.dense() == ZERO, self.demand_variables
        clauses: Clauses = []
        for own_lines, own_meets in zip(self.line_variables, meets):
            clauses += self._of_biclique(own_lines, own_meets, is_zero)
        clauses += meets.T.tolist()
        if not self.cover:
            for first, second in itertools.combinations(meets, 2):
                clauses += _across(-first, -second)
        clauses += self._sorted()
        return clauses + (self._oriented() if self.matrix.is_graph else self._pins())

    def bicliques(self, model: list[int]) -> list[Lines]:
        height = self.matrix.shape[0]
        masks = np.isin(self.line_variables, model)
        found = (Lines(np.flatnonzero(m[:height]), np.flatnonzero(m[height:])) for m in masks)
        return [lines for lines in found if len(lines.rows) and len(lines.cols)]

    def is_refuted(self, cube: Sequence[int], steps: Array) -> bool:
        return self._checker.follow(cube, steps).wrong_step == 0

    @cached_property
    def _checker(self) -> refutation.Checker:
        matrix = self.matrix
        cells = refutation.Cells(matrix.dense() == ZERO, matrix.demands, matrix.is_graph)
        clauses = refutation.formula(cells, self.cover, self.count, self.pinned, self.order)
        return refutation.Checker(clauses)

    def _of_biclique(self, lines: Array, meets: Array, is_zero: Array) -> Clauses:
        rows, cols = np.split(lines, [self.matrix.shape[0]])
        zero_rows, zero_cols = np.nonzero(is_zero)
        i, j = self.matrix.demands.T
        clauses = _across(-rows[zero_rows], -cols[zero_cols])
        if self.matrix.is_graph:  # each side has an end of the edge, and each end is on a side
            clauses += _across(-meets, rows[i], rows[j]) + _across(-meets, cols[i], cols[j])
            clauses += _across(-meets, rows[i], cols[i]) + _across(-meets, rows[j], cols[j])
        else:
            clauses += _across(-meets, rows[i]) + _across(-meets, cols[j])
        if self.cover:  # the biclique is maximal
            for side, other, zeros in ((rows, cols, is_zero), (cols, rows, is_zero.T)):
                clauses += [[v, *other[mask].tolist()] for v, mask in zip(side.tolist(), zeros)]
        else:
            clauses += _across(meets, -rows[i], -cols[j])
            if self.matrix.is_graph:
                clauses += _across(meets, -rows[j], -cols[i])
        return clauses

    def _sorted(self) -> Clauses:
        """The bicliques without a pin fall lexicographically."""
        unpinned = self.line_variables[len(self.pinned) :, self.order].tolist()
        tie = self.line_variables.size + self.demand_variables.size
        clauses = []
        for first, second in itertools.pairwise(unpinned):
            tied: list[int] = []
            for own, other in zip(first, second):
                tie += 1
                clauses += [[*tied, own, -other], [*tied, own, tie], [*tied, -other, tie]]
                tied = [-tie]
        return clauses

    def _pins(self) -> Clauses:
        numbers, meets = self.matrix.demand_numbers(), self.demand_variables
        return [[int(meets[b, numbers[i, j]])] for b, (i, j) in enumerate(self.pinned)]

    def _oriented(self) -> Clauses:
        """A graph's biclique has its pin as it is written, or else its first vertex as a row."""
        size = self.matrix.shape[0]
        vertices = [line for line in self.order if line < size]
        clauses = []
        for b, lines in enumerate(self.line_variables.tolist()):
            rows, cols = lines[:size], lines[size:]
            if b < len(self.pinned):
                i, j = self.pinned[b]
                clauses += [[rows[i]], [cols[j]]]
            else:
                for place, vertex in enumerate(vertices):
                    clauses.append([-cols[vertex], *(rows[v] for v in vertices[:place])])
        return clauses
