"""The options of a run."""

import numbers
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import StrEnum
from fractions import Fraction
from typing import Any

from bnp.model.checks import check_integer
from bnp.model.costs import COUNTING, Costs
from bnp.model.exceptions import InputError, quoted
from bnp.model.limits import MAX_WORKERS
from bnp.model.objective import LeastError, Objective, Problem

PRUNE_AFTER = 10  # rounds; fewer make the pricer find the same columns again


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


@dataclass(frozen=True)
class Options:
    objective: Objective = Problem.BP_F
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
    at_most: Fraction | None = None  # stop once the value is known to be at most this, or above it
    costs: Costs = COUNTING

    def __post_init__(self) -> None:
        limit: Any = self.time_limit
        if limit is not None and not (isinstance(limit, numbers.Real) and float(limit) >= 0):
            raise InputError(f"the time limit must be 0 or more seconds, not {quoted(limit)}")
        if self.workers is not None:
            check_integer(self.workers, "workers", 1, MAX_WORKERS)
        check_integer(self.seed, "seed", 0)
        check_integer(self.prune_after, "prune-after", 0)
        if self.configure is not None and not callable(self.configure):
            raise InputError("configure must be a function that takes a pyscipopt.Model")
        if self.method == MethodName.SAT and not self.objective.integer:
            raise InputError(f"the method sat solves bp and bc, not {self.objective}")

    @property
    def problem(self) -> Problem:
        """The objective, for the code that serves only these four."""
        assert isinstance(self.objective, Problem)
        return self.objective

    @property
    def job_name(self) -> str:
        """What a checkpoint knows the objective by."""
        return str(self.objective) if self.costs.is_counting else f"{self.objective} {self.costs}"

    @property
    def least_error(self) -> LeastError:
        """The objective, for the code that serves only approximations."""
        assert isinstance(self.objective, LeastError)
        return self.objective

    def of(self, problem: Problem) -> "Options":
        """For a subproblem. SAT solves no fractional one."""
        is_left_to_default = self.method == MethodName.SAT and not problem.integer
        method = MethodName.AUTO if is_left_to_default else self.method
        return replace(self, objective=problem, method=method)

    @property
    def can_be_witnessed(self) -> bool:
        """The tree under costs leaves no witness, however long it runs."""
        return self.costs.is_counting

    @property
    def is_portable(self) -> bool:
        """Whether they can be sent to a worker, which a user's function cannot."""
        return self.configure is None

    @property
    def portable(self) -> "Options":
        return replace(self, configure=None)
