"""A Kronecker product's bounds from its factors.

Products of solutions are solutions. bc_f is multiplicative, and each of the four values of A x B
is at least bc_f(A) times that of B.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from bnp.model import limits
from bnp.model.exceptions import InputError, TooLarge
from bnp.model.instance import equal_positions, ones_of
from bnp.model.matrix import Lines, Matrix
from bnp.model.objective import Problem
from bnp.proof.irredundant import irredundant
from bnp.proof.solution import (
    Solution,
    Upper,
    expanded,
    product,
    product_size,
    without_transposition,
)
from bnp.proof.trivial import trivial_bound, trivial_solution
from bnp.proof.witness import Bound, by_product
from bnp.search.derivation import Bounds, Derivation, Subproblem
from bnp.search.incumbent import Incumbent
from bnp.search.method import Findings, Known
from bnp.search.run import Run
from bnp.structure.orbits import Orbits
from bnp.structure.symmetry import Symmetry
from bnp_runtime.deadline import Stopped

_CHEAP_ONES = 150  # the shorter side of every subproblem of such a factor is small


class FromFactors(Derivation):
    """The subproblems are bc_f of each factor, and then the product's problem on each factor."""

    def __init__(self, parent: Subproblem, run: Run) -> None:
        super().__init__(parent, run)
        self._symmetry = self._usable_symmetry()

    def subproblems(self, known: Known) -> Sequence[Subproblem]:
        problems = (Problem.BC_F, self.options.problem)
        return [self._on(factor, problem) for problem in problems for factor in self.factors]

    def lift(self, bounds: Sequence[Bounds]) -> Findings:
        covers, own = bounds[: len(self.factors)], bounds[len(self.factors) :]
        return Findings(
            bound=self._best_product([c.lower for c in covers], [factor.lower for factor in own]),
            upper=self._product_of([factor.upper for factor in own]),
        )

    def _on(self, factor: Matrix, problem: Problem) -> Subproblem:
        options = self.options.of(problem)
        if not problem.integer and len(factor.ones) <= _CHEAP_ONES:
            options = replace(options, no_proof=False)  # its LP is among the cheap bounds
        return Subproblem("product", (factor,), options)

    def _usable_symmetry(self) -> Symmetry:
        """What a product of solutions may be averaged over: no transposition, and for an integer
        problem nothing."""
        trivial = Symmetry.trivial(self.factors)
        if self.options.problem.integer:
            return trivial
        try:
            full = self.run.symmetry(self.factors)
        except Stopped:  # a first solution can still use the equal factors
            return replace(trivial, equal=equal_positions(self.factors))
        groups = tuple(replace(group, transposition=None) for group in full.groups)
        return replace(full, groups=groups)

    def _best_product(self, covers: Sequence[Bound], own: Sequence[Bound]) -> Bound:
        best = Incumbent(self.options.problem.integer)
        for place, bound in enumerate(own):
            best.offer_bound(by_product([*covers[:place], None, *covers[place + 1 :]], bound))
        return best.lower

    def _product_of(self, uppers: Sequence[Upper]) -> Upper | None:
        """None if it would be too long to list."""
        by_place: dict[int, Solution] = {}
        for positions in equal_positions(self.factors):
            compact = self._compact(positions[0], uppers[positions[0]].solution())
            by_place |= dict.fromkeys(positions, compact)
        solutions = [by_place[place] for place in range(len(self.factors))]
        count, lines = product_size(solutions, self._symmetry.equal)
        if count > limits.MAX_BICLIQUES or lines > limits.MAX_ONES:
            return None
        if self.options.problem.integer:
            limits.check_ones(ones_of(self.factors), "the product")
        value = math.prod((solution.value for solution in solutions), start=Fraction(1))
        return Upper(value, lambda: product(self.factors, solutions, self._symmetry))

    def _compact(self, place: int, solution: Solution) -> Solution:
        """The factor's solution with one biclique for all that its group cannot tell apart."""
        factor, group = self.factors[place], self._symmetry.groups[place]
        if self.options.problem == Problem.BC:  # then no line of a product is redundant either
            return irredundant(factor, solution)
        solution = without_transposition(solution)
        if not len(group.row_maps):
            return expanded(solution)  # averaged only if it was saved by a run with symmetry
        try:
            orbits = Orbits((factor,), Symmetry((group,), ((0,),)))
        except TooLarge:
            return solution
        bicliques: dict[bytes, Lines] = {}
        weights: dict[bytes, Fraction] = {}
        for lines, weight in zip(solution.bicliques, solution.weights):
            key = b"".join(part.tobytes() for part in orbits.count(lines))
            bicliques.setdefault(key, lines)
            weights[key] = weights.get(key, 0) + weight
        return Solution(list(bicliques.values()), list(weights.values()))


def first_of_product(subproblem: Subproblem, run: Run) -> Findings:
    """The product of the factors' trivial bounds."""
    trivial = {f: Bounds(trivial_bound(f), trivial_solution(f)) for f in set(subproblem.factors)}
    bounds = [trivial[factor] for factor in subproblem.factors]
    findings = FromFactors(subproblem, run).lift(bounds + bounds)
    if findings.upper is None:
        message = (
            f"the product is too large: a solution would list over {limits.MAX_BICLIQUES:,} "
            f"bicliques or {limits.MAX_ONES:,} rows and cols"
        )
        if run.deadline.expired():
            message += ", and the run ended before its symmetry was known"
        raise InputError(message)
    return findings
