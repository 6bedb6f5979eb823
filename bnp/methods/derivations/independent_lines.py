"""Partitions from the cores that are left when the linearly independent lines are taken off.

Starting with the rows or with the cols gives two cores. A core's lower bound says nothing about
the whole, except when to stop.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from bnp.proof.solution import Solution, Upper
from bnp.search.derivation import Bounds, Derivation, Stage, Subproblem
from bnp.search.method import Findings, Known
from bnp.structure.independent_lines import Peeled, peel_independent_lines


class IndependentLines(Derivation):
    gives_witness = False
    _peeled: list[Peeled]

    def applies(self) -> bool:
        return self.run.rank_is_a_bound(self.factors)

    def min_budget(self) -> int:
        """About what the eliminations cost."""
        return 10**7 + 100 * self.matrix.size

    def subproblems(self, known: Known) -> Sequence[Subproblem]:
        both = [
            peel_independent_lines(self.matrix, rows, self.run.deadline) for rows in (True, False)
        ]
        self._peeled = [peeled for peeled in both if peeled.stars and peeled.core.matrix.size]
        options = replace(self.options, certify=False)
        return [
            Subproblem("core", (p.core.matrix,), options, Stage.SOLUTIONS) for p in self._peeled
        ]

    def lift(self, bounds: Sequence[Bounds]) -> Findings:
        uppers = [_lifted(peeled, core.upper) for peeled, core in zip(self._peeled, bounds)]
        return Findings(upper=min(uppers, key=lambda upper: upper.value, default=None))

    def can_help(self, bounds: Sequence[Bounds], known: Known) -> bool:
        return any(
            len(peeled.stars) + core.lower.value < known.upper
            for peeled, core in zip(self._peeled, bounds)
        )


def _lifted(peeled: Peeled, upper: Upper) -> Upper:
    value = upper.value + Fraction(len(peeled.stars))
    return Upper(value, lambda: Solution.integral(peeled.lifted(upper.solution().bicliques)))
