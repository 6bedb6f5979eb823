"""What a run minimises: the number of bicliques, or the error of a given number of them."""

from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction
from typing import Any

from bnp.model.checks import check_integer, exact_number
from bnp.model.exceptions import InputError, quoted
from bnp.model.limits import MAX_LINES
from bnp.model.messages import option

APPROXIMATIONS = ("least_error", "undercover")  # the problems of `LeastError`, as records name them
_MAX_COST_TERM = 10**6  # of a cost's numerator and denominator: errors then fit 64 bits


class Problem(StrEnum):
    BP_F = "bp_f"
    BP = "bp"
    BC_F = "bc_f"
    BC = "bc"

    @property
    def cover(self) -> bool:
        return self in (Problem.BC, Problem.BC_F)

    @property
    def integer(self) -> bool:
        return self in (Problem.BP, Problem.BC)

    @property
    def relaxed(self) -> "Problem":
        return Problem.BC_F if self.cover else Problem.BP_F


@dataclass(frozen=True)
class LeastError:
    """At most `rank` bicliques, each of at least a given size, with the least error."""

    rank: int
    undercover: bool = False  # no zero may be covered
    zero_cost: Fraction = Fraction(1)  # of a covered zero; a missed one costs 1
    min_rows: int = 1
    min_cols: int = 1

    @staticmethod
    def checked(
        rank: Any, undercover: bool, zero_cost: Any, min_rows: Any, min_cols: Any
    ) -> "LeastError":
        """From a user's values. A cost of None is the default."""
        check_integer(rank, "the rank", 0)
        check_integer(min_rows, option("--min-rows"), 0, MAX_LINES)
        check_integer(min_cols, option("--min-cols"), 0, MAX_LINES)
        if undercover and zero_cost is not None:
            raise InputError("an undercover covers no zero, so it takes no zero cost")
        cost = Fraction(1) if zero_cost is None else _checked_cost(zero_cost)
        sizes = max(int(min_rows), 1), max(int(min_cols), 1)
        return LeastError(int(rank), bool(undercover), cost, *sizes)

    @property
    def integer(self) -> bool:
        """An error may be a fraction, so no bound on it may be rounded up."""
        return False

    @property
    def min_shape(self) -> tuple[int, int]:
        return self.min_rows, self.min_cols

    @property
    def has_min_shape(self) -> bool:
        return self.min_shape != (1, 1)

    def __str__(self) -> str:
        return "undercover" if self.undercover else "least_error"


Objective = Problem | LeastError


def _checked_cost(given: Any) -> Fraction:
    cost = exact_number(given)
    if cost is None or cost <= 0:
        raise InputError(
            f"the zero cost must be a positive number such as 2, 0.5 or 1/3, not {quoted(given)}"
        )
    if max(cost.numerator, cost.denominator) > _MAX_COST_TERM:
        raise InputError(
            f"the zero cost {quoted(given)} must be a fraction of two whole numbers up to "
            f"{_MAX_COST_TERM:,}; round it, or write it like 1/3"
        )
    return cost
