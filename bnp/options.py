"""The four problems, and the options of a run."""

import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import StrEnum
from fractions import Fraction
from typing import Any, TypeVar

from bnp.errors import InputError, quoted
from bnp.limits import MOST_WORKERS

PRUNE_AFTER = 10  # rounds; fewer make the pricer find the same columns again
_Choice = TypeVar("_Choice", bound=StrEnum)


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

    @property
    def whole(self) -> "Problem":
        return Problem.BC if self.cover else Problem.BP


class PricerName(StrEnum):
    AUTO = "auto"
    MILP = "milp"


class MethodName(StrEnum):
    AUTO = "auto"
    BRANCH_AND_PRICE = "branch-and-price"
    SAT = "sat"


class Initial(StrEnum):
    AUTO = "auto"
    NONE = "none"
    EDGES = "edges"
    ROWS = "rows"
    COLUMNS = "columns"
    ALL = "all"
    INDUCTIVE = "inductive"


class Missing(StrEnum):
    ZERO = "zero"
    FREE = "free"


def choice(kind: type[_Choice], value: Any, name: str) -> _Choice:
    try:
        return kind(value)
    except ValueError:
        raise InputError(f"{name} must be one of {', '.join(kind)}, not {quoted(value)}") from None


def check_whole(value: Any, name: str, least: int, most: float = math.inf) -> None:
    if not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        span = f"from {least} to {most}" if most < math.inf else f"of at least {least}"
        raise InputError(f"{name} must be a whole number {span}, not {quoted(value)}")


def exact_number(given: Any) -> Fraction | None:
    """None if it is no number. A float means its shortest decimal: 0.1 is 1/10."""
    text = str(given) if isinstance(given, str | numbers.Number) else ""
    mantissa, _, exponent = text.lower().partition("e")
    try:
        return Fraction(text) if len(mantissa) < 100 and len(exponent) < 4 else None
    except (ValueError, ZeroDivisionError):
        return None


@dataclass(frozen=True)
class ErrorGoal:
    """At most `rank` bicliques, with the least error."""

    rank: int
    undercover: bool = False  # no zero may be covered
    zero_cost: Fraction = Fraction(1)  # of a covered zero; a missed one costs 1


@dataclass(frozen=True)
class Options:
    problem: Problem = Problem.BP_F
    time_limit: float | None = None
    no_proof: bool = False
    workers: int | None = None
    seed: int = 0
    no_symmetry: bool = False
    pricer: PricerName = PricerName.AUTO
    initial: Initial = Initial.AUTO
    prune_after: int = PRUNE_AFTER
    configure: Callable[[Any], object] | None = None
    is_rough: bool = False  # the solution is only a start for a larger LP, so a good one will do
    certify: bool = False  # go on until the lower bound has a witness
    method: MethodName = MethodName.AUTO
    # Off, no reduction, combinatorial bound or heuristic runs: the LP and the tree do all the work.
    shortcuts: bool = True
    at_most: Fraction | None = None  # stop once the value is known to be at most this, or above it
    goal: ErrorGoal | None = None  # if given, the error is minimised and not the bicliques

    def __post_init__(self) -> None:
        limit: Any = self.time_limit
        if limit is not None and not (isinstance(limit, numbers.Real) and float(limit) >= 0):
            raise InputError(f"the time limit must be 0 or more seconds, not {quoted(limit)}")
        if self.workers is not None:
            check_whole(self.workers, "workers", 1, MOST_WORKERS)
        check_whole(self.seed, "seed", 0)
        check_whole(self.prune_after, "prune-after", 0)
        if self.configure is not None and not callable(self.configure):
            raise InputError("configure must be a function that takes a pyscipopt.Model")
        if self.method == MethodName.SAT and not self.problem.integer:
            raise InputError(f"the method sat solves bp and bc, not {self.problem}")

    def of(self, problem: Problem) -> "Options":
        method = self.method if problem.integer or self.is_pure else MethodName.AUTO
        return replace(self, problem=problem, method=method)

    @property
    def portable(self) -> "Options":
        return replace(self, configure=None)

    @property
    def is_pure(self) -> bool:
        """Every LP is SCIP's, and pricing runs in processes."""
        return self.method == MethodName.BRANCH_AND_PRICE

    @property
    def wants_model(self) -> bool:
        """Whoever chooses a pricer or initial columns wants to see the LP at work."""
        return self.pricer != PricerName.AUTO or self.initial != Initial.AUTO or not self.shortcuts
