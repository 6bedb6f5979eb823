"""The value of a matrix or a graph is the sum over what its reductions fix and leave."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from bnp.methods.derivations.left_to_whole import is_left_to_whole
from bnp.proof.chains import mapped
from bnp.proof.solution import Solution, Upper, expanded, sum_of
from bnp.proof.witness import by_sum
from bnp.search.derivation import Bounds, Derivation, Stage, Subproblem
from bnp.search.method import Findings, Known
from bnp.structure.cover_reduction import reduce_cover
from bnp.structure.graph_reduction import reduce_graph_partition
from bnp.structure.reductions import Reduction, reduce_partition

_MAX_STARTED = 20  # components that get their share of a start; each costs a pass over all of it


class Reductions(Derivation):
    _reduction: Reduction
    _is_trivial: bool

    def subproblems(self, known: Known) -> Sequence[Subproblem]:
        self.run.activity.stage = "reductions"
        self._reduction = self._reduce()
        components = [component.matrix for component in self._reduction.components]
        self._is_trivial = [component.fingerprint for component in components] == [
            self.matrix.fingerprint
        ]
        parent, fixed = self.parent, len(self._reduction.fixed)
        if len(components) > 1:
            start = parent.start if len(components) <= _MAX_STARTED else None
            parent = replace(parent, start=start, at_most=None)
        return [
            replace(
                parent.on_submatrix("part", component.matrix, component.lines, fixed),
                stage=self._stage,
            )
            for component in self._reduction.components
        ]

    def lift(self, bounds: Sequence[Bounds]) -> Findings:
        if self._is_trivial:
            return Findings(bound=bounds[0].lower, upper=bounds[0].upper)
        lowers = [component.lower for component in bounds]
        uppers = [component.upper for component in bounds]
        total = sum((upper.value for upper in uppers), Fraction(len(self._reduction.fixed)))
        return Findings(
            bound=by_sum(self._reduction, lowers, self.options.problem.cover),
            upper=Upper(total, lambda: self._joined(uppers)),
        )

    def is_exhaustive(self, bounds: Sequence[Bounds]) -> bool:
        if self._stage is not Stage.SUMMAND:
            return True
        return all(
            own.lower.value == own.upper.value or not is_left_to_whole(component.matrix, self.run)
            for component, own in zip(self._reduction.components, bounds)
        )

    def _reduce(self) -> Reduction:
        if self.options.problem.cover:
            return reduce_cover(self.matrix, self.run.deadline)
        if self.matrix.is_graph:
            return reduce_graph_partition(self.matrix, self.run.deadline)
        return reduce_partition(self.matrix, self.run.deadline)

    @property
    def _stage(self) -> Stage:
        """Of the components."""
        return (
            Stage.COMPONENT if self.options.problem.integer or self._is_trivial else Stage.SUMMAND
        )

    def _joined(self, uppers: Sequence[Upper]) -> Solution:
        solutions = [Solution.integral(self._reduction.fixed)]
        for component, upper in zip(self._reduction.components, uppers):
            own = expanded(upper.solution())
            # The bicliques of a cover grow by more than twins, so they cannot grow layer by layer.
            bicliques = list(own.bicliques) if self.options.problem.cover else own.bicliques
            solutions.append(Solution(mapped(bicliques, component.lifted), own.weights))
        return sum_of(solutions)
