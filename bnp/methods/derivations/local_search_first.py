"""The local searches for covers, before a slow reduction: they give bounds at once, and often
close the gap sooner."""

from collections.abc import Sequence
from dataclasses import replace

from bnp.model.objective import Problem
from bnp.search.derivation import Bounds, Derivation, Stage, Subproblem
from bnp.search.method import Findings, Known
from bnp.structure.cover_reduction import is_slow_to_reduce


class LocalSearchFirst(Derivation):
    def applies(self) -> bool:
        return self.options.problem.cover and is_slow_to_reduce(self.matrix)

    def subproblems(self, known: Known) -> Sequence[Subproblem]:
        options = replace(self.options, no_proof=True, objective=Problem.BC)
        return [Subproblem("walked", self.factors, options, Stage.COMPONENT)]

    def lift(self, bounds: Sequence[Bounds]) -> Findings:
        lower, upper, _ = bounds[0]
        # Of the bounds on bc, only a fooling set bounds bc_f too.
        holds = self.options.problem.integer or lower.witness["kind"] == "fooling"
        return Findings(bound=lower if holds else None, upper=upper)
