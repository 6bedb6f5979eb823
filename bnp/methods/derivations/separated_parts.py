"""The lower bounds of parts that no biclique joins add up, also where the whole is connected."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bnp.model.matrix import FREE, ONE, ZERO, Matrix, spanned
from bnp.proof.witness import by_sum
from bnp.search.derivation import Bounds, Derivation, Subproblem
from bnp.search.method import Findings, Known
from bnp.structure.reductions import Component, Reduction
from bnp.structure.separation import separated
from bnp_runtime.arrays import Array

_MIN_DEMANDS = 20  # the exact methods settle a smaller part sooner
_MAX_DEMANDS = 2500  # the eigenvectors then take seconds


class SeparatedParts(Derivation):
    _reduction: Reduction

    def applies(self) -> bool:
        return _MIN_DEMANDS <= len(self.matrix.demands) <= _MAX_DEMANDS

    def min_budget(self) -> int:
        """About what loading SciPy and the eigenvectors cost."""
        return 10**8 + len(self.matrix.demands) ** 3 // 5

    def subproblems(self, known: Known) -> Sequence[Subproblem]:
        parts = [self._part_of(group) for group in separated(self.matrix)]
        self._reduction = Reduction([], [], parts)
        return [Subproblem("separated", (part.matrix,), self.options) for part in parts]

    def lift(self, bounds: Sequence[Bounds]) -> Findings:
        lowers = [part.lower for part in bounds]
        return Findings(bound=by_sum(self._reduction, lowers, lists_ones=True) if bounds else None)

    def can_help(self, bounds: Sequence[Bounds], known: Known) -> bool:
        return sum(part.upper.value for part in bounds) > known.lower

    def _part_of(self, demands: Array) -> Component:
        """The least submatrix that holds them, in which every other one is free."""
        matrix, cells = self.matrix, self.matrix.demands[demands]
        if matrix.is_graph:
            cells = np.concatenate([cells, cells[:, ::-1]])
        lines = spanned(cells)
        own = np.stack([np.searchsorted(*pair) for pair in zip(lines, cells.T)], axis=1)
        dense = np.where(matrix.submatrix(*lines).dense() == ZERO, ZERO, FREE)
        dense[tuple(own.T)] = ONE
        return Component(replace(Matrix.of_dense(dense), is_graph=matrix.is_graph), lines, list)
