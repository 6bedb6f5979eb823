"""The least error of one matrix, at one rank or at each rank up to some."""

import time
from collections.abc import Generator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from bnp.answer import Biclique, Record
from bnp.approximation.mistakes import Mistakes, mistakes_of
from bnp.error_answer import ErrorAnswer
from bnp.errors import InputError, quoted
from bnp.instance import Instance
from bnp.jobs.context import Context, Progress
from bnp.jobs.job import Job
from bnp.jobs.single import omissions_of, status_of
from bnp.jobs.supervisor import supervise
from bnp.matrix import Lines
from bnp.options import ErrorGoal, Options, Problem, check_whole, exact_number
from bnp.proof.encoding import encode_matrix
from bnp.proof.solution import Solution
from bnp.proof.witness import Bound
from bnp.search.driver import solve
from bnp.state.incumbent import Incumbent
from bnp.state.ledger import Ledger
from bnp.state.run import Run
from bnp_runtime.deadline import Deadline

_MOST_COST_TERM = 10**6  # of a cost's numerator and denominator: errors then fit 64 bits
_MOST_RANKS = 10**4  # of a curve, each of whose records holds the matrix


@dataclass(frozen=True)
class ErrorOutcome:
    """A result, and what a result file adds to its record."""

    instance: Instance
    result: ErrorAnswer
    bound: Bound
    solution: Solution

    def file_record(self) -> Record:
        certificate = {
            "factors": list(map(encode_matrix, self.instance.factors)),
            "lower": self.bound.witness,
            "reason": self.result.reason,
        }
        return self.result.record() | {"certificate": certificate}

    def mistakes(self) -> Mistakes:
        return mistakes_of(self.instance.factors[0], self.solution.bicliques)

    def file_records(self) -> list[Record]:
        return [self.file_record()]

    def witnessed(self) -> "ErrorOutcome":
        """Every bound on the error has its witness already."""
        return self


def goal_of(rank: Any, undercover: bool, zero_cost: Any, is_curve: bool) -> ErrorGoal:
    """With every value checked. A cost of None is the default."""
    if is_curve:
        check_whole(rank, "--up-to", 1, _MOST_RANKS)
    check_whole(rank, "the rank", 0)
    if zero_cost is None:
        return ErrorGoal(int(rank), bool(undercover))
    if undercover:
        raise InputError("an undercover covers no zero, so it takes no zero cost")
    return ErrorGoal(int(rank), False, _cost_of(zero_cost))


def _cost_of(given: Any) -> Fraction:
    cost = exact_number(given)
    if cost is None or cost <= 0:
        raise InputError(
            f"the zero cost must be a positive number such as 2, 0.5 or 1/3, not {quoted(given)}"
        )
    if max(cost.numerator, cost.denominator) > _MOST_COST_TERM:
        raise InputError(
            f"the zero cost {quoted(given)} must be a fraction of two whole numbers up to "
            f"{_MOST_COST_TERM:,}; round it, or write it like 1/3"
        )
    return cost


def approximations(
    job: Job, value: Any, goal: ErrorGoal, is_curve: bool
) -> Generator[ErrorOutcome, None, None]:
    """The outcome at the goal's rank; for a curve, at each rank from 1 to it."""
    instance = job.read(value).only()
    if instance.is_graph:
        raise InputError(
            f"{instance.name} is a graph, and only matrices are approximated; "
            "--undirected reads its adjacency matrix"
        )
    earlier = None
    with job.running("approximate", [instance]) as context:
        for rank in range(1 if is_curve else goal.rank, goal.rank + 1):
            options = replace(job.options, goal=replace(goal, rank=rank))
            outcome = approximate_instance(instance, options, context, earlier)
            job.store(outcome)
            yield outcome
            earlier = outcome
            if context.stop.is_set():
                return


def approximate_instance(
    instance: Instance, options: Options, context: Context, earlier: ErrorOutcome | None = None
) -> ErrorOutcome:
    """`earlier` is a solution of lower rank, which this one will not fall behind."""
    start, deadline = time.monotonic(), Deadline(options.time_limit)
    (matrix,), goal = instance.factors, options.goal
    assert goal is not None
    options = options.of(Problem.BC_F)  # an error may be a fraction, which nothing must round up
    run, best = Run(options, deadline, context.workers, Ledger()), Incumbent(integer=False)
    best.offer_lazily(Fraction(len(matrix.ones)), lambda: Solution.whole([]))
    if earlier is not None:
        best.offer_lazily(earlier.result.upper, lambda: earlier.solution)
    if goal.rank == 0:
        best.offer_bound(Bound(best.upper.value, "every one is missed", {"kind": "no_bicliques"}))

    def on_tick() -> None:
        seconds, name = time.monotonic() - start, f"rank {goal.rank} of {instance.name}"
        context.observe(Progress(name, best.lower.value, best.upper.value, run.activity, seconds))

    if not best.closed:
        supervise(lambda: solve((matrix,), run, best), deadline, context.stop, on_tick)
    return outcome_of(instance, goal, best, run, time.monotonic() - start)


def outcome_of(
    instance: Instance, goal: ErrorGoal, best: Incumbent, run: Run, seconds: float
) -> ErrorOutcome:
    """The best bounds, with the wrong cells counted again on the user's matrix."""
    (matrix,), lower, upper = instance.factors, best.lower, best.upper
    bicliques = sorted(upper.solution().bicliques, key=_cells, reverse=True)
    mistakes = mistakes_of(matrix, bicliques)
    _check(goal, len(bicliques), mistakes, lower.value, upper.value)
    status = status_of(upper.value - lower.value, run.deadline)
    result = ErrorAnswer(
        instance=instance.name,
        problem="undercover" if goal.undercover else "least_error",
        shape=matrix.shape,
        ones=len(matrix.ones),
        rank=goal.rank,
        zero_cost=goal.zero_cost,
        status=status,
        lower=lower.value,
        upper=upper.value,
        missed=len(mistakes.missed),
        extra=len(mistakes.extra),
        seconds=seconds,
        bicliques=tuple(
            Biclique(tuple(rows.tolist()), tuple(cols.tolist()), Fraction(1))
            for rows, cols in bicliques
        ),
        reason=lower.reason if lower.value else "no error is negative",
        row_labels=matrix.row_labels,
        col_labels=matrix.col_labels,
        omitted=omissions_of(status, run),
    )
    return ErrorOutcome(instance, result, lower, upper.solution())


def _cells(lines: Lines) -> int:
    return len(lines.rows) * len(lines.cols)


def _check(
    goal: ErrorGoal, count: int, mistakes: Mistakes, lower: Fraction, upper: Fraction
) -> None:
    error = len(mistakes.missed) + goal.zero_cost * len(mistakes.extra)
    if count > goal.rank or error != upper or (goal.undercover and len(mistakes.extra)):
        raise AssertionError(f"{count} bicliques have the error {error}, and not {upper}")
    if lower > upper:
        raise AssertionError(f"the bounds cross: {lower} > {upper}")
