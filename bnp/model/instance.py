"""What is solved: a Kronecker product, kept as its factors. A plain matrix is a product of one."""

import hashlib
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from bnp.model import limits
from bnp.model.checks import check_integer
from bnp.model.exceptions import InputError
from bnp.model.matrix import Matrix

Factors = tuple[Matrix, ...]
# The objects by which a Python caller names the rows and the cols, where they are no strings.
Keys = tuple[Sequence[Any] | None, Sequence[Any] | None]


def shape_of(factors: Sequence[Matrix]) -> tuple[int, int]:
    return math.prod(f.shape[0] for f in factors), math.prod(f.shape[1] for f in factors)


def ones_of(factors: Sequence[Matrix]) -> int:
    """Of a graph, its edges."""
    return math.prod(len(factor.demands) for factor in factors)


def fingerprint_of(factors: Sequence[Matrix]) -> str:
    return hashlib.sha256(" ".join(f.fingerprint for f in factors).encode()).hexdigest()


def equal_positions(factors: Sequence[Matrix]) -> tuple[tuple[int, ...], ...]:
    positions: dict[str, list[int]] = {}
    for position, factor in enumerate(factors):
        positions.setdefault(factor.fingerprint, []).append(position)
    return tuple(map(tuple, positions.values()))


@dataclass(frozen=True)
class Instance:
    name: str
    factors: Factors
    keys: Keys = field(default=(None, None), compare=False)

    @property
    def is_graph(self) -> bool:
        return self.factors[0].is_graph

    def product(self, power: int = 1, times: Sequence["Instance"] = ()) -> "Instance":
        check_integer(power, "the power", 1, limits.MAX_FACTORS)
        factors = self.factors * power + tuple(f for other in times for f in other.factors)
        if len(factors) > 1:
            for instance in (self, *times):
                if instance.is_graph:
                    raise InputError(
                        f"{instance.name} is a graph, and bnp takes no products of graphs"
                    )
        if len(factors) > limits.MAX_FACTORS:
            raise InputError(
                f"the product has {len(factors)} factors; the limit is {limits.MAX_FACTORS}"
            )
        names = [self.name if power == 1 else f"{self.name}^{power}", *(t.name for t in times)]
        name = " x ".join(names)
        limits.check_shape(*shape_of(factors), what=name)
        return Instance(name, factors) if len(factors) > 1 else self

    def labels(self, axis: int) -> tuple[str, ...] | None:
        """The names of the rows (axis 0) or the cols (axis 1), if any factor has names."""
        given = [(factor.row_labels, factor.col_labels)[axis] for factor in self.factors]
        if len(given) == 1 or not any(given):
            return given[0]
        names = [
            labels or map(str, range(factor.shape[axis]))
            for labels, factor in zip(given, self.factors)
        ]
        return tuple(map("⊗".join, itertools.product(*names)))
