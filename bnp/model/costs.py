"""What a biclique costs, and how many a line may lie in."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from bnp.model.checks import check_integer, exact_number
from bnp.model.exceptions import InputError, quoted
from bnp.model.messages import option

NAMED_COSTS = {"size": "1,1,1", "assignments": "0,1,1"}
MAX_STEPS = 10**6  # of one term, in the three's common unit: every sum then fits 64 bits
MAX_CAP = 10**9


class Cap(NamedTuple):
    side: int  # 0 for rows, 1 for cols
    most: int


@dataclass(frozen=True)
class Costs:
    """As the user gives them: a biclique costs C + A * rows + B * cols."""

    terms: tuple[Fraction, Fraction, Fraction] = (Fraction(1), Fraction(0), Fraction(0))
    cap: Cap | None = None

    @staticmethod
    def checked(cost: Any, max_per_row: Any, max_per_col: Any) -> "Costs":
        if max_per_row is not None and max_per_col is not None:
            raise InputError(
                f"give {option('--max-per-row')} or {option('--max-per-col')} but not both, "
                "which may leave no solution"
            )
        cap = None
        for side, (name, most) in enumerate((("row", max_per_row), ("col", max_per_col))):
            if most is not None:
                check_integer(most, option(f"--max-per-{name}"), 1, MAX_CAP)
                cap = Cap(side, int(most))
        costs = Costs(cap=cap) if cost is None else Costs(_terms_of(cost), cap)
        if max(costs.terms) > MAX_STEPS * costs.unit:
            raise InputError(
                f"the three costs must be multiples of one number, none over {MAX_STEPS:,} times "
                "it; round them, or write them like 1/3"
            )
        return costs

    @property
    def is_counting(self) -> bool:
        return self == COUNTING

    @property
    def unit(self) -> Fraction:
        """The greatest number of which all three are multiples. The search counts in it."""
        denominator = math.lcm(*(term.denominator for term in self.terms))
        return Fraction(math.gcd(*(int(term * denominator) for term in self.terms)), denominator)

    def check_graph(self, name: str) -> None:
        if self.cap is not None:
            raise InputError(f"{name} is a graph, which has no rows or cols to cap")
        if self.terms[1] != self.terms[2]:
            raise InputError(
                f"{name} is a graph, whose bicliques have two equal sides, "
                f"so {option('--cost')} needs A = B"
            )

    def __str__(self) -> str:
        terms = ",".join(map(str, self.terms))
        return (
            terms
            if self.cap is None
            else f"{terms} {('row', 'col')[self.cap.side]} {self.cap.most}"
        )


COUNTING = Costs()


def _terms_of(given: Any) -> tuple[Fraction, Fraction, Fraction]:
    if isinstance(given, str):
        parts = NAMED_COSTS.get(given.strip().lower(), given).split(",")
    else:
        given = given.tolist() if hasattr(given, "tolist") else given
        parts = list(given) if isinstance(given, list | tuple) else []
    terms = [term for term in map(exact_number, parts) if term is not None]
    if len(terms) != 3 or len(parts) != 3:
        raise InputError(
            "the cost must be size, assignments, or three numbers C,A,B for a biclique, a row and "
            f"a col, such as 10,1,1/2; not {quoted(given)}"
        )
    if min(terms) < 0 or not any(terms):
        raise InputError(f"the cost {quoted(given)} must have no negative number, and not only 0")
    return terms[0], terms[1], terms[2]
