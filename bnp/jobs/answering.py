"""What depends on the objective in one solve: the start of the search, and the checked answer."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from typing import Any, Protocol

import numpy as np

from bnp.model.answer import Answer, ApproximateAnswer, Biclique, Record, ValueAnswer
from bnp.model.costs import Costs
from bnp.model.instance import Factors, Instance, ones_of
from bnp.model.limits import check_ones
from bnp.model.line_costs import LineCosts
from bnp.model.matrix import Lines, Matrix
from bnp.model.objective import LeastError, Problem
from bnp.model.options import Options
from bnp.proof.irredundant import irredundant
from bnp.proof.lifting import lifted_and_checked
from bnp.proof.mistakes import mistakes_of
from bnp.proof.solution import Solution, Upper, kron_lines, restricted
from bnp.proof.witness import Bound, on_merged_twins, on_submatrices
from bnp.search.incumbent import Incumbent
from bnp.structure.twins import Core, merge_twins
from bnp.verify.basics import require
from bnp_runtime.arrays import owners_of


class Answering(Protocol):
    factors: Factors  # what the search works on
    unit: Fraction  # of its bounds

    def begin(self, best: Incumbent, start: Solution | None) -> Solution | None:
        """Offers the bounds that need no search. Returns the start for the search, if any."""

    def checked(self, upper: Upper) -> Upper:
        """The final solution, once it has passed a check on the user's own matrix."""

    def answer(self, lower: Bound, **shared: Any) -> tuple[Answer, Record]:
        """The answer for that solution with the fields that all have, and its certificate."""


class OfValue:
    """For bp, bc, bp_f and bc_f, the search sees no twins."""

    unit = Fraction(1)

    def __init__(self, instance: Instance, options: Options) -> None:
        self._instance, self._options = instance, options
        merged = {factor: merge_twins(factor) for factor in set(instance.factors)}
        self._cores = [merged[factor] for factor in instance.factors]
        self._firsts = [core.firsts for core in self._cores]
        self.factors = tuple(core.matrix for core in self._cores)

    def begin(self, best: Incumbent, start: Solution | None) -> Solution | None:
        if not ones_of(self.factors):
            best.offer_solution(Solution.integral([]))
            return None
        if start is None:
            return None
        return restricted(start, kron_lines(self._instance.factors, self._firsts))

    def checked(self, upper: Upper) -> Upper:
        problem = self._options.problem
        if problem == Problem.BC and upper.value and not upper.solution().factors:
            trimmed = irredundant(reduce(Matrix.kron, self.factors), upper.solution())
            upper = Upper(trimmed.value, lambda: trimmed)
        found = upper.solution()
        require(found.value == upper.value, "the weights do not add up to the upper bound")
        self._bicliques, self._averaging = lifted_and_checked(
            self._instance.factors, self._cores, found, problem
        )
        return upper

    def answer(self, lower: Bound, **shared: Any) -> tuple[Answer, Record]:
        answer = ValueAnswer(
            averaged=self._averaging is not None,
            bicliques=self._bicliques,
            reason=lower.reason,
            graph=self._instance.is_graph,
            at_most=self._options.at_most,
            lower=lower.value,
            **shared,
        )
        witness = on_submatrices(self._firsts, lower).witness
        return answer, {"lower": witness, "reason": lower.reason, "averaging": self._averaging}


class OfCost:
    """Under costs or a cap a product is multiplied out, and a line costs as much as its twins."""

    def __init__(self, instance: Instance, options: Options) -> None:
        self._instance, self._options, self.unit = instance, options, options.costs.unit
        self._matrix = with_costs(instance, options.costs)
        self._core = merge_twins(self._matrix)
        self.factors: Factors = (self._core.matrix,)

    def begin(self, best: Incumbent, start: Solution | None) -> Solution | None:
        if not ones_of(self.factors):
            best.offer_solution(Solution.integral([]))
            return None
        return start and _on_least_used_twins(start, self._core)

    def checked(self, upper: Upper) -> Upper:
        found, core = upper.solution(), self._core
        cost = found.cost_under(core.matrix.costs)
        require(cost == upper.value, "the costs do not add up to the upper bound")
        self._bicliques, _ = lifted_and_checked(
            (self._matrix,), [core], found, self._options.problem
        )
        return upper

    def answer(self, lower: Bound, **shared: Any) -> tuple[Answer, Record]:
        terms, cap = self._options.costs.terms, self._options.costs.cap
        answer = ValueAnswer(
            averaged=False,
            bicliques=self._bicliques,
            reason=lower.reason,
            graph=self._instance.is_graph,
            at_most=self._options.at_most,
            lower=lower.value,
            cost=terms,
            max_per_row=cap.most if cap and cap.side == 0 else None,
            max_per_col=cap.most if cap and cap.side == 1 else None,
            **shared,
        )
        witness = on_merged_twins(self._core, lower).witness
        return answer, {"lower": witness, "reason": lower.reason}


def _on_least_used_twins(start: Solution, core: Core) -> Solution:
    """Each group of twins gets the bicliques of the one that lies in fewest, which costs no
    more."""
    places = []
    for side, twins in enumerate((core.row_twins, core.col_twins)):
        uses = np.zeros(core.outer_shape[side])
        for lines, weight in zip(start.bicliques, start.weights):
            for own in lines if core.matrix.is_graph else [lines[side]]:
                uses[own] += float(weight)
        order = np.lexsort((uses[twins.members], owners_of(twins.start)))
        places.append(np.full(len(uses), -1))
        places[-1][twins.members[order[twins.start[:-1]]]] = np.arange(len(twins.start) - 1)
    moved = [
        Lines(*(np.setdiff1d(place[own], -1) for place, own in zip(places, lines)))
        for lines in start.bicliques
    ]
    kept = [n for n, lines in enumerate(moved) if len(lines.rows) and len(lines.cols)]
    return Solution([moved[n] for n in kept], [start.weights[n] for n in kept])


class OfLeastError:
    """Twins count with their number here, so the methods merge them for themselves."""

    unit = Fraction(1)

    def __init__(self, instance: Instance, options: Options) -> None:
        self.factors, self._goal = instance.factors, options.least_error
        (self._matrix,) = instance.factors

    def begin(self, best: Incumbent, start: Solution | None) -> Solution | None:
        ones, goal = Fraction(len(self._matrix.ones)), self._goal
        best.offer_lazily(ones, lambda: Solution.integral([]))
        if start is not None:
            best.offer_lazily(self._error_of(start.bicliques), lambda: start)
        is_too_large = any(least > size for least, size in zip(goal.min_shape, self._matrix.shape))
        if goal.rank == 0 or is_too_large:
            best.offer_bound(Bound(ones, "every one is missed", {"kind": "no_bicliques"}))
        return None

    def checked(self, upper: Upper) -> Upper:
        goal, found = self._goal, upper.solution().bicliques
        self._bicliques = sorted(found, key=lambda b: len(b.rows) * len(b.cols), reverse=True)
        error = self._error_of(found)
        is_allowed = len(found) <= goal.rank and not (goal.undercover and self._extra)
        are_large = all(
            len(b.rows) >= goal.min_rows and len(b.cols) >= goal.min_cols for b in found
        )
        if error != upper.value or not is_allowed or not are_large:
            raise AssertionError(f"{len(found)} bicliques of error {error} do not solve {goal!r}")
        return upper

    def answer(self, lower: Bound, **shared: Any) -> tuple[Answer, Record]:
        answer = ApproximateAnswer(
            rank=self._goal.rank,
            zero_cost=self._goal.zero_cost,
            min_rows=self._goal.min_rows,
            min_cols=self._goal.min_cols,
            missed=self._missed,
            extra=self._extra,
            bicliques=tuple(
                Biclique(tuple(rows.tolist()), tuple(cols.tolist()), Fraction(1))
                for rows, cols in self._bicliques
            ),
            reason=lower.reason if lower.value else "no error is negative",
            lower=lower.value,
            **shared,
        )
        return answer, {"lower": lower.witness, "reason": answer.reason}

    def _error_of(self, bicliques: Sequence[Lines]) -> Fraction:
        self._missed, self._extra = map(len, mistakes_of(self._matrix, bicliques))
        return self._missed + self._goal.zero_cost * self._extra


def with_costs(instance: Instance, costs: Costs) -> Matrix:
    """The instance as one matrix."""
    matrix = reduce(Matrix.kron, instance.factors)
    return replace(matrix, costs=LineCosts.in_unit(costs, matrix.shape))


def check_costs(costs: Costs, instance: Instance) -> None:
    if instance.is_graph:
        costs.check_graph(instance.name)
    if not costs.is_counting:
        cells = math.prod(len(factor.ones) + len(factor.free) for factor in instance.factors)
        check_ones(cells, f"under a cost or a cap a product is multiplied out, and {instance.name}")


def answering(instance: Instance, options: Options) -> Answering:
    if isinstance(options.objective, LeastError):
        return OfLeastError(instance, options)
    return (OfValue if options.costs.is_counting else OfCost)(instance, options)
