"""Under costs, the value is the sum over the connected components. No other reduction holds."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from bnp.model.matrix import Lines, grouped
from bnp.proof.chains import mapped
from bnp.proof.solution import Solution, Upper, sum_of
from bnp.proof.witness import by_components
from bnp.search.derivation import Bounds, Derivation, Stage, Subproblem
from bnp.search.method import Findings, Known
from bnp.structure.components import components

_MAX_STARTED = 20  # components that get their share of a start; each costs a pass over all of it


class Components(Derivation):
    _lines: list[Lines]

    def subproblems(self, known: Known) -> Sequence[Subproblem]:
        matrix, parent = self.matrix, self.parent
        (height, width), (rows, cols) = matrix.shape, np.r_[matrix.ones, matrix.free].T
        first_col = 0 if matrix.is_graph else height
        least = components(first_col + width, rows, first_col + cols)
        sides = (
            grouped(np.arange(height), least[:height]),
            grouped(np.arange(width), least[first_col:]),
        )
        self._lines = list(map(Lines, *sides))
        if len(self._lines) == 1:
            return [replace(parent, name="part", stage=Stage.COMPONENT)]
        start = known.solution if len(self._lines) <= _MAX_STARTED else None
        parent = replace(parent, start=start, at_most=None)
        parts = (
            matrix.subgraph(lines.rows) if matrix.is_graph else matrix.submatrix(*lines)
            for lines in self._lines
        )
        return [
            replace(parent.on_submatrix("part", part, lines), stage=Stage.COMPONENT)
            for part, lines in zip(parts, self._lines)
        ]

    def lift(self, bounds: Sequence[Bounds]) -> Findings:
        if len(bounds) == 1:
            return Findings(bound=bounds[0].lower, upper=bounds[0].upper)
        uppers = [part.upper for part in bounds]
        total = sum((upper.value for upper in uppers), Fraction(0))
        return Findings(
            bound=by_components(self._lines, [part.lower for part in bounds]),
            upper=Upper(total, lambda: self._joined(uppers)),
        )

    def is_exhaustive(self, bounds: Sequence[Bounds]) -> bool:
        return True

    def _joined(self, uppers: Sequence[Upper]) -> Solution:
        return sum_of([_on(lines, upper.solution()) for lines, upper in zip(self._lines, uppers)])


def _on(lines: Lines, solution: Solution) -> Solution:
    def lift(bicliques: Sequence[Lines]) -> list[Lines]:
        return [Lines(lines.rows[rows], lines.cols[cols]) for rows, cols in bicliques]

    return Solution(mapped(solution.bicliques, lift), solution.weights)
