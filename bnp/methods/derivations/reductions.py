"""The value of a matrix or a graph is the sum over what its reductions fix and leave."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from bnp.model.matrix import Matrix
from bnp.proof.solution import Solution, Upper, expanded
from bnp.proof.witness import by_sum
from bnp.search.derivation import Bounds, Derivation, Stage, Subproblem
from bnp.search.method import Findings, Known
from bnp.structure.cover_reduction import reduce_cover
from bnp.structure.graph_reduction import reduce_graph_partition
from bnp.structure.reductions import Reduction, reduce_partition

_EXPANDED_ORDER = 1000  # a part's group must be written out to join the others' solutions
_MOST_STARTED = 20  # parts that get their share of a start; each costs a pass over all of it
_FEW_ONES = 60  # a part of no more ones is solved without a look at its symmetry


class Reductions(Derivation):
    _reduction: Reduction
    _is_trivial: bool
    _subproblems: list[Subproblem]

    def subproblems(self, known: Known) -> Sequence[Subproblem]:
        self.run.activity.stage = "reductions"
        self._reduction = self._reduce()
        parts = [part.matrix for part in self._reduction.parts]
        self._is_trivial = [part.fingerprint for part in parts] == [self.matrix.fingerprint]
        parent, fixed = self.parent, len(self._reduction.fixed)
        if len(parts) > 1:
            start = parent.start if len(parts) <= _MOST_STARTED else None
            parent = replace(parent, start=start, at_most=None)
        self._subproblems = [
            replace(
                parent.on_submatrix("part", part.matrix, part.lines, fixed),
                stage=self._stage_of(part.matrix),
            )
            for part in self._reduction.parts
        ]
        return self._subproblems

    def lift(self, bounds: Sequence[Bounds]) -> Findings:
        if self._is_trivial:
            return Findings(bound=bounds[0].lower, upper=bounds[0].upper)
        lowers, uppers = [part.lower for part in bounds], [part.upper for part in bounds]
        total = sum((upper.value for upper in uppers), Fraction(len(self._reduction.fixed)))
        return Findings(
            bound=by_sum(self._reduction, lowers, self.options.problem.cover),
            upper=Upper(total, lambda: self._joined(uppers)),
        )

    def is_exhaustive(self, bounds: Sequence[Bounds]) -> bool:
        return all(
            subproblem.stage is Stage.PART or part.lower.value == part.upper.value
            for subproblem, part in zip(self._subproblems, bounds)
        )

    def _reduce(self) -> Reduction:
        if self.options.problem.cover:
            return reduce_cover(self.matrix, self.run.deadline)
        if self.matrix.is_graph:
            return reduce_graph_partition(self.matrix, self.run.deadline)
        return reduce_partition(self.matrix, self.run.deadline)

    def _stage_of(self, part: Matrix) -> Stage:
        """A part with a large group leaves its LP to the whole, because only the whole can keep
        a solution averaged over a group."""
        if self.options.problem.integer or self._is_trivial or len(part.ones) <= _FEW_ONES:
            return Stage.PART
        _, order = self.run.group(part)
        return Stage.PRESOLVING if order > _EXPANDED_ORDER else Stage.PART

    def _joined(self, uppers: Sequence[Upper]) -> Solution:
        bicliques = list(self._reduction.fixed)
        weights = [Fraction(1)] * len(bicliques)
        for part, upper in zip(self._reduction.parts, uppers):
            solution = expanded(upper.solution())
            bicliques += part.lifted(solution.bicliques)
            weights += solution.weights
        return Solution(bicliques, weights)
