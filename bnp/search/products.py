"""A Kronecker product: bounds from its factors first, then the product itself.

Products of solutions are solutions. bc_f is multiplicative, and each of the four values of A x B
is at least bc_f(A) times that of B. The rank is multiplicative too.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import reduce

from bnp import limits
from bnp.errors import InputError, TooLarge
from bnp.instance import Factors, equal_positions, ones_of
from bnp.matrix import Lines, Matrix
from bnp.methods.lp.fractional import solve_lp
from bnp.options import Initial, Problem
from bnp.proof import witness
from bnp.proof.irredundant import irredundant
from bnp.proof.solution import (
    Solution,
    expanded,
    kron_lines,
    product,
    product_size,
    stars,
    without_transposition,
)
from bnp.search.parts import offer_trivial, solve_matrix
from bnp.state.incumbent import Incumbent
from bnp.state.run import Run
from bnp.structure.classes import Classes
from bnp.structure.rank import modular_rank
from bnp.structure.symmetry import Symmetry
from bnp.structure.twins import merge_twins
from bnp_runtime.deadline import Stopped

_CHEAP_ONES = 150  # the shorter side of every block is then small
_INDUCTIVE_ONES = 10**9  # from here on, solving the smaller product first repays its time
_MOST_INDUCTIVE = 20_000  # initial columns
_MOST_MULTIPLIED_CELLS = 2 * 10**6  # no integer search makes headway on a larger product


def solve_factors(factors: Factors, run: Run, best: Incumbent) -> None:
    """The factors have no twins and no empty lines."""
    if len(factors) == 1:
        solve_matrix(factors[0], run, best)
        return
    _Product(factors, run, best).solve()


def solved(factors: Factors, run: Run) -> Incumbent:
    """A subproblem, solved once per ledger."""
    best = run.incumbent("product", factors)
    if not best.closed:
        solve_factors(factors, run, best)
    return best


def _for_factor(factor: Matrix, run: Run) -> Run:
    """The LP of a small factor is among the cheap bounds, so it is proved in any case."""
    if run.problem.integer or len(factor.ones) > _CHEAP_ONES:
        return run
    return replace(run, options=replace(run.options, no_proof=False))


class _Product:
    def __init__(self, factors: Factors, run: Run, best: Incumbent) -> None:
        self._factors, self._run, self._best = factors, run, best
        self._distinct = [factors[positions[0]] for positions in equal_positions(factors)]
        self._symmetry = Symmetry.trivial(factors)
        if not run.problem.integer:
            try:
                full = run.symmetry(factors)
            except Stopped:  # a first solution can still use the equal factors
                full = replace(self._symmetry, equal=equal_positions(factors))
            groups = tuple(replace(group, transposition=None) for group in full.groups)
            self._symmetry = replace(full, groups=groups)

    def solve(self) -> None:
        factors, run, best = self._factors, self._run, self._best
        if not self._offer_product([stars(factor) for factor in self._distinct]):
            raise InputError(
                f"the product is too large: a solution would list over {limits.MOST_BICLIQUES:,} "
                f"bicliques or {limits.MOST_ONES:,} rows and cols"
                + ", and the run ended before its symmetry was known"
                * run.deadline.expired()
            )
        own, covers = self._follow(run), self._follow(run.of(Problem.BC_F))
        for found in {*own, *covers}:
            found.watch(lambda: self._offer_bounds(own, covers))
        for found in set(own):
            found.watch(lambda: self._offer_solutions(own))
        self._offer_bounds(own, covers)
        self._offer_solutions(own)
        if run.rank_bounds(factors):
            ranks = {f.fingerprint: modular_rank(f, run.deadline) for f in self._distinct}
            best.offer_bound(witness.by_rank(math.prod(ranks[f.fingerprint] for f in factors)))
        for problem in (Problem.BC_F, run.problem):
            for factor in self._distinct:
                if not best.closed:
                    solved((factor,), _for_factor(factor, run.of(problem)))

        if best.closed and not run.options.wants_model:
            return
        with suppress(TooLarge):
            if not run.problem.integer:
                known = self._known(own[-1])
                solve_lp(
                    factors, run, best, known, on_long_proof=lambda: self._step_down(own, covers)
                )
            elif not best.closed:
                self._multiply_out()

    def _follow(self, run: Run) -> list[Incumbent]:
        found = [run.incumbent("product", (factor,)) for factor in self._factors]
        for factor, best in zip(self._factors, found):
            offer_trivial(factor, best)
        return found

    def _offer_bounds(self, own: Sequence[Incumbent], covers: Sequence[Incumbent]) -> None:
        bounds = [cover.lower for cover in covers]
        for place, found in enumerate(own):
            others = [*bounds[:place], None, *bounds[place + 1 :]]
            self._best.offer_bound(witness.by_product(others, found.lower))
        if smaller := self._run.ledger.known(self._run.key("product", self._factors[:-1])):
            last = [*[None] * (len(bounds) - 1), bounds[-1]]
            self._best.offer_bound(witness.by_product(last, smaller.lower))

    def _step_down(self, own: Sequence[Incumbent], covers: Sequence[Incumbent]) -> None:
        """The product without its last factor is far easier to prove, and bounds this one."""
        if len(self._factors) > 2:
            smaller = self._run.incumbent("product", self._factors[:-1])
            smaller.watch(lambda: self._offer_bounds(own, covers))
            solved(self._factors[:-1], self._run)

    def _offer_solutions(self, own: Sequence[Incumbent]) -> None:
        firsts = [own[positions[0]] for positions in equal_positions(self._factors)]
        self._offer_product([found.upper.solution() for found in firsts])

    def _offer_product(self, distinct: Sequence[Solution]) -> bool:
        by_name = {f.fingerprint: self._compact(f, s) for f, s in zip(self._distinct, distinct)}
        solutions = [by_name[factor.fingerprint] for factor in self._factors]
        count, lines = product_size(solutions, self._symmetry.equal)
        if count > limits.MOST_BICLIQUES or lines > limits.MOST_ONES:
            return False
        if self._run.problem.integer:
            limits.check_ones(ones_of(self._factors), "the product")
        value = math.prod((solution.value for solution in solutions), start=Fraction(1))
        self._best.offer_lazily(value, lambda: product(self._factors, solutions, self._symmetry))
        return True

    def _compact(self, factor: Matrix, solution: Solution) -> Solution:
        """One biclique for all that the factor's group cannot tell apart."""
        if self._run.problem == Problem.BC:  # then no line of a product is redundant either
            return irredundant(factor, solution)
        solution = without_transposition(solution)
        group = self._symmetry.groups[self._factors.index(factor)]
        if not len(group.row_maps):
            return expanded(solution)  # averaged only if it was saved by a run with symmetry
        try:
            classes = Classes((factor,), Symmetry((group,), ((0,),)))
        except TooLarge:
            return solution
        bicliques: dict[bytes, Lines] = {}
        weights: dict[bytes, Fraction] = {}
        for lines, weight in zip(solution.bicliques, solution.weights):
            key = b"".join(part.tobytes() for part in classes.count(lines))
            bicliques.setdefault(key, lines)
            weights[key] = weights.get(key, 0) + weight
        return Solution(list(bicliques.values()), list(weights.values()))

    def _known(self, last: Incumbent) -> Sequence[Lines]:
        """If asked for or at hand: a solution of all factors but the last, times the last's."""
        run, start = self._run, self._best.upper.solution().bicliques
        smaller = run.ledger.known(run.key("product", self._factors[:-1]))
        is_high = run.options.initial == Initial.AUTO and ones_of(self._factors) > _INDUCTIVE_ONES
        if run.options.initial == Initial.INDUCTIVE or (is_high and smaller is None):
            unproved = replace(run, options=replace(run.options, no_proof=True))
            smaller = solved(self._factors[:-1], unproved)
        if smaller is None:
            return start
        left = without_transposition(smaller.upper.solution())
        right = without_transposition(last.upper.solution())
        pair = self._factors[-2:]  # only the shape of the right one matters
        if len(left.bicliques) * len(right.bicliques) > _MOST_INDUCTIVE:
            return start
        return [kron_lines(pair, [a, b]) for a in left.bicliques for b in right.bicliques]

    def _multiply_out(self) -> None:
        if math.prod(len(f.ones) + len(f.free) for f in self._factors) > _MOST_MULTIPLIED_CELLS:
            raise TooLarge
        core = merge_twins(reduce(Matrix.kron, self._factors))
        inner = self._run.incumbent("multiplied", (core.matrix,))
        offer_trivial(core.matrix, inner)

        def report() -> None:
            upper = inner.upper
            self._best.offer_bound(
                witness.multiplied_out(witness.on_submatrices([core.firsts], inner.lower))
            )
            self._best.offer_lazily(
                upper.value,
                lambda: Solution.whole(core.lifted(upper.solution().bicliques)),
            )
            if self._best.closed:
                raise _Settled

        with suppress(_Settled), inner.watched(report):
            report()
            solve_matrix(core.matrix, self._run, inner)


class _Settled(Exception):
    """The bounds from the factors and from the product met, so the search can be dropped."""
