"""The product without its last factor. It is far easier, bounds the whole from below, and its
solution times the last factor's is a good start for the LP."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from bnp.model.instance import Factors, ones_of
from bnp.model.matrix import Lines
from bnp.model.objective import Problem
from bnp.model.options import Initial
from bnp.proof.solution import Upper, kron_lines, without_transposition
from bnp.proof.witness import by_product
from bnp.search.derivation import Bounds, Derivation, Stage, Subproblem
from bnp.search.method import Findings, Known

_LONG_LP = 8 * 10**9  # dtime; an LP that has taken this much may never finish its proof
_INDUCTIVE_ONES = 10**6  # from here on, solving the smaller product first repays its time
_MAX_INDUCTIVE = 20_000  # initial columns; more slow the first LP down by more than they save


class SmallerProduct(Derivation):
    """Proves the smaller product, beside an LP whose own proof is long."""

    def applies(self) -> bool:
        return len(self.factors) > 2 and not self.options.no_proof

    def min_budget(self) -> int:
        return _LONG_LP

    def subproblems(self, known: Known) -> Sequence[Subproblem]:
        smaller = Subproblem("product", self.factors[:-1], self.options)
        return [smaller, self._last_factor(Problem.BC_F)]

    def lift(self, bounds: Sequence[Bounds]) -> Findings:
        smaller, last_cover = bounds[:2]
        others = [None] * (len(self.factors) - 1)
        return Findings(bound=by_product([*others, last_cover.lower], smaller.lower))

    def _last_factor(self, problem: Problem) -> Subproblem:
        return Subproblem("product", self.factors[-1:], self.options.of(problem), Stage.KNOWN)


class InductiveStart(SmallerProduct):
    """Uses the smaller product if it is known, and solves it without proof if that is wanted."""

    def applies(self) -> bool:
        return self._is_known() or self._is_wanted()

    def subproblems(self, known: Known) -> Sequence[Subproblem]:
        stage = Stage.WHOLE if self._is_wanted() else Stage.KNOWN
        is_rough = self.options.initial == Initial.AUTO and len(self.factors) > 2
        unproved = replace(self.options, no_proof=True, is_rough=is_rough)
        smaller = Subproblem("product", self.factors[:-1], unproved, stage)
        return [smaller, self._last_factor(Problem.BC_F), self._last_factor(self.options.problem)]

    def lift(self, bounds: Sequence[Bounds]) -> Findings:
        smaller, _, last = bounds
        if self.options.problem.integer:
            return super().lift(bounds)
        return replace(
            super().lift(bounds), hints=_Products(self.factors, smaller.upper, last.upper)
        )

    def _is_known(self) -> bool:
        return self.run.ledger.known(self.run.key("product", self.factors[:-1])) is not None

    def _is_wanted(self) -> bool:
        if self.options.problem.integer:
            return False
        if self.options.initial == Initial.AUTO:
            return ones_of(self.factors) > _INDUCTIVE_ONES and not self._is_known()
        return self.options.initial == Initial.INDUCTIVE


class _Products(Sequence[Lines]):
    """The products of two solutions' bicliques. Only those of the last lift are ever built."""

    def __init__(self, factors: Factors, smaller: Upper, last: Upper) -> None:
        self._factors, self._smaller, self._last = factors, smaller, last

    def __len__(self) -> int:
        left, right = self._sides
        count = len(left) * len(right)
        return count if count <= _MAX_INDUCTIVE else 0

    def __getitem__(self, place: Any) -> Any:
        return self._all[place]

    @cached_property
    def _sides(self) -> list[Sequence[Lines]]:
        return [without_transposition(u.solution()).bicliques for u in (self._smaller, self._last)]

    @cached_property
    def _all(self) -> list[Lines]:
        if not len(self):
            return []
        left, right = self._sides
        pair = self._factors[-2:]  # only the shape of the right one matters
        return [kron_lines(pair, [a, b]) for a in left for b in right]
