"""A product as one matrix, for bp and bc, whose searches need every cell."""

import math
from collections.abc import Sequence
from functools import reduce

from bnp.model.matrix import Matrix
from bnp.proof.solution import Solution, Upper
from bnp.proof.witness import multiplied_out, on_submatrices
from bnp.search.derivation import Bounds, Derivation, Subproblem
from bnp.search.method import Findings, Known
from bnp.structure.twins import Core, merge_twins

_MAX_CELLS = 2 * 10**6  # no integer search makes headway on a larger product


class MultipliedOut(Derivation):
    _core: Core

    def applies(self) -> bool:
        cells = math.prod(len(factor.ones) + len(factor.free) for factor in self.factors)
        reason = f"the searches on the product itself: it has over {_MAX_CELLS:,} ones"
        return self.options.problem.integer and self.run.allows(cells <= _MAX_CELLS, reason)

    def subproblems(self, known: Known) -> Sequence[Subproblem]:
        self._core = merge_twins(reduce(Matrix.kron, self.factors))
        return [self.parent.on_submatrix("multiplied", self._core.matrix, self._core.firsts)]

    def lift(self, bounds: Sequence[Bounds]) -> Findings:
        core, (lower, upper, _) = self._core, bounds[0]

        def with_twins() -> Solution:
            return Solution.integral(core.lifted(upper.solution().bicliques))

        return Findings(
            bound=multiplied_out(on_submatrices([core.firsts], lower)),
            upper=Upper(upper.value, with_twins),
        )
