"""The formula that breaks symmetry by automorphisms. The verifier builds it for us."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, TypedDict

import numpy as np

from bnp.methods.exact.sat.formula import Clauses, Refuted
from bnp.methods.exact.sat.pinned_formula import size_of
from bnp.model.instance import Factors, ones_of
from bnp.model.matrix import Lines
from bnp.proof.solution import kron_lines
from bnp.proof.witness import Bound
from bnp.proof.witness_kinds import RefutedCube
from bnp.structure.line_group import LineGroup, plain_factors
from bnp.verify import symmetric_refutation
from bnp.verify.refutation import Checker
from bnp.verify.symmetric_refutation import IS_ZERO
from bnp_runtime.arrays import Array, offsets

_COMPARED_LINES = 4  # that an automorphism moves; later ones hardly ever decide


class Automorphism(TypedDict):
    images: list[int]
    length: int  # of the start of the order that is compared


class SymmetricWitness(TypedDict):
    kind: Literal["symmetric_refutation"]
    problem: str
    count: int
    order: list[int]
    symmetries: list[Automorphism]
    cubes: list[RefutedCube]


def symmetric_size(factors: Factors, count: int, cover: bool) -> int:
    """About the number of clauses."""
    joining = count * len(factors) * ones_of(factors) if len(factors) > 1 else 0
    return joining + sum(size_of(factor, count, cover) for factor in factors)


@dataclass(frozen=True, eq=False)
class SymmetricFormula:
    factors: Factors
    cover: bool
    count: int
    order: list[int]
    symmetries: list[Automorphism]

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @property
    def size(self) -> int:
        return symmetric_size(self.factors, self.count, self.cover)

    @cached_property
    def clauses(self) -> Clauses:
        factors = plain_factors(self.factors)
        return list(
            symmetric_refutation.formula(
                factors, self.cover, self.count, self.order, self.symmetries
            )
        )

    @property
    def line_variables(self) -> Array:
        lines = sum(sum(factor.shape) for factor in self.factors)
        return 1 + np.arange(self.count * lines).reshape(self.count, lines)

    def choices(self) -> dict[str, Any]:
        return {"count": self.count, "order": self.order, "symmetries": self.symmetries}

    def bicliques(self, model: list[int]) -> list[Lines]:
        cuts, found = offsets([size for f in self.factors for size in f.shape])[1:-1], []
        for mask in np.isin(self.line_variables, model):
            sides = list(map(np.flatnonzero, np.split(mask, cuts)))
            if all(map(len, sides)):
                found.append(kron_lines(self.factors, list(map(Lines, sides[::2], sides[1::2]))))
        return found

    def is_refuted(self, cube: Sequence[int], steps: Array) -> bool:
        return self._checker.follow(cube, steps).wrong_step == 0

    def refuted_by(self, cubes: Refuted) -> Bound:
        witness = SymmetricWitness(
            kind="symmetric_refutation",
            problem="bc" if self.cover else "bp",
            count=self.count,
            order=self.order,
            symmetries=self.symmetries,
            cubes=[RefutedCube(literals=list(cube), steps=steps) for cube, steps in cubes],
        )
        return Bound(Fraction(self.count + 1), "a refutation by a SAT solver", witness)

    @cached_property
    def _checker(self) -> Checker:
        return Checker(self.clauses)


def choose_order(group: LineGroup, is_graph: bool) -> list[int]:
    """The shorter sides of the factors in turns, or each vertex as a row and then as a col."""
    sides = np.split(np.arange(group.size), group.side_start[1:-1])
    orders = [_connected_order(group, min(both, key=len)) for both in zip(sides[::2], sides[1::2])]
    if is_graph:
        orders.append([line + group.size // 2 for line in orders[0]])
    return [line for lines in itertools.zip_longest(*orders) for line in lines if line is not None]


def _connected_order(group: LineGroup, lines: Array) -> list[int]:
    """The next line is the one whose zeros meet most of those before it, since such lines decide
    most about each other. Ties go by the canonical labelling, so a file's order does not matter."""
    zeros = (group.relations == IS_ZERO).astype(np.int64)
    order, shared = [], np.zeros(group.size, np.int64)
    while len(lines):
        keys = group.canonical_places[lines], -zeros[lines].sum(axis=1), -shared[lines]
        order.append(int(lines[np.lexsort(keys)[0]]))
        lines, shared = lines[lines != order[-1]], shared + zeros @ zeros[order[-1]]
    return order


def choose_symmetries(group: LineGroup, order: list[int]) -> list[Automorphism]:
    chosen = []
    for images in group.along(order):
        moved = np.flatnonzero(images[order] != order)[:_COMPARED_LINES]
        chosen.append(Automorphism(images=images.tolist(), length=int(moved[-1]) + 1))
    return chosen
