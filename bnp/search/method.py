"""What a method is: something that turns counted dtime into solutions and bounds.

A unit of dtime is about a nanosecond. Methods count it and never read the clock, so equal seeds
give equal results with any number of workers. Another processor or BLAS may round otherwise, and so
find other bicliques.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self

from bnp.model.instance import Factors
from bnp.model.matrix import Lines, Matrix
from bnp.proof.solution import Solution, Upper
from bnp.proof.witness import NO_BOUND, Bound
from bnp.search.incumbent import Estimate
from bnp.search.run import Run
from bnp_runtime.memory import room_for

MAX_DENSE_CELLS = room_for(16)  # for the local searches, which have counters for each cell


@dataclass(frozen=True)
class Known:
    """The bounds at the start of a round."""

    lower: Fraction
    upper: Fraction
    source: Solution | Callable[[], Solution]  # the solution, or how to build it if it is needed
    hints: Sequence[Lines] = ()  # bicliques that a good solution is likely to use
    to_witness: Fraction | None = (
        None  # a bound that settles it; `lower` is as far as a witness goes
    )
    bound: Bound = NO_BOUND  # the lower bound with its witness; it is not sent to workers
    root_columns: Callable[[], Sequence[Lines]] = tuple  # of the fractional problem
    at_most: Fraction | None = None  # all that is asked is whether the value is at most this

    @property
    def is_settled(self) -> bool:
        return self.to_witness is not None

    @property
    def solution(self) -> Solution:
        return self.source() if callable(self.source) else self.source

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"source": self.solution, "bound": NO_BOUND, "root_columns": tuple}


@dataclass(frozen=True)
class Findings:
    solution: Solution | None = None
    bound: Bound | None = None
    hints: Sequence[Lines] = ()
    dtime: int | None = None  # that was done; None means all that the step was given
    finished: bool = False
    upper: Upper | None = None  # a solution that is built only if it is needed
    estimate: Estimate | None = None


class Method:
    """Keeps its own state between steps. `matrix` has no empty lines."""

    is_portable = False  # it can be pickled, so a step may run on another machine
    is_endless = False  # it never finishes, so the schedule does not wait for it
    finds_bounds = True  # otherwise only solutions, and none is wanted once the best is proved
    gives_witness = False  # the verifier can check its bounds

    def __init__(self, matrix: Matrix, run: Run) -> None:
        self.matrix, self.run = matrix, run
        self.factors: Factors = (matrix,)

    @classmethod
    def of(cls, factors: Factors, run: Run) -> Self:
        """The few methods that take a product read `factors` instead of `matrix`."""
        method = cls(factors[0], run)
        method.factors = factors
        return method

    @property
    def name(self) -> str:
        return type(self).__name__

    def applies(self) -> bool:
        return True

    def min_budget(self) -> int:
        """The least dtime with which a step gets anywhere. Until its subsolver has that, it
        waits."""
        return 0

    def step(self, dtime: int, known: Known) -> Findings:
        raise NotImplementedError

    def close(self) -> None:
        """No step will follow."""

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"run": None}  # each machine has its own
