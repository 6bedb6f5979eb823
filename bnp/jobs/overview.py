"""The quantities that `bnp bounds` shows side by side."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from math import prod

import flint

from bnp.answer import Record, format_fields
from bnp.instance import Instance
from bnp.jobs.context import Context
from bnp.jobs.single import Outcome, solve_instance
from bnp.jobs.supervisor import supervise
from bnp.matrix import Matrix
from bnp.methods.fooling import FoolingSearch
from bnp.options import Options, Problem
from bnp.structure.rank import modular_rank
from bnp.structure.twins import merge_twins
from bnp_runtime.deadline import Deadline
from bnp_runtime.jit import random_state

_EXACT_RANK_WORK = 10**9  # rows * cols * rank that flint does within a second or so
_FOOLING_WORK = 3 * 10**8


@dataclass(frozen=True)
class Quantity:
    name: str
    lower: Fraction
    upper: Fraction
    reason: str
    outcome: Outcome | None = None

    @property
    def status(self) -> str:
        if self.outcome is not None:
            return self.outcome.result.status
        return "optimal" if self.lower == self.upper else "unproved"

    def record(self, instance: Instance) -> Record:
        if self.outcome is not None:
            return self.outcome.result.record()
        return format_fields(instance.is_graph) | {
            "instance": instance.name,
            "problem": self.name.replace(" ", "_"),
            "status": self.status,
            "lower": str(self.lower),
            "upper": str(self.upper),
        }


def _rank(matrix: Matrix, deadline: Deadline) -> tuple[int, int]:
    lower, upper = modular_rank(matrix, deadline), min(matrix.shape)
    if lower < upper and matrix.size * upper <= _EXACT_RANK_WORK:
        lower = upper = flint.fmpz_mat(matrix.dense().tolist()).rank()
    return lower, upper


def overview(instance: Instance, options: Options, context: Context) -> Iterator[Quantity]:
    """With free cells there is no rank. After a stop request the remaining bounds are trivial."""
    cover = solve_instance(instance, replace(options, problem=Problem.BC_F), context)
    cores = [merge_twins(factor).matrix for factor in instance.factors]
    ranks = [(min(1, *core.shape), min(core.shape)) for core in cores]
    fooling = [min(1, *core.shape) for core in cores]
    has_rank, deadline = (
        not any(len(f.free) for f in instance.factors),
        Deadline(options.time_limit),
    )
    ceiling = int(cover.result.upper)

    def search() -> None:
        for place, core in enumerate(cores if ceiling else ()):
            if has_rank:
                ranks[place] = _rank(core, deadline)
            found = FoolingSearch(core, random_state(options.seed))
            found.run(min(ceiling, *core.shape), _FOOLING_WORK, deadline.flag)
            fooling[place] = max(1, len(found))

    supervise(search, deadline, context.stop)
    if has_rank:
        lower, upper = (Fraction(prod(side)) for side in zip(*ranks))
        yield Quantity("rank", lower, upper, "exact elimination" if lower == upper else "a minor")
    yield Quantity(
        "fooling set", Fraction(prod(fooling)), Fraction(ceiling), "a set that was found"
    )
    known = [cover.bound]
    for problem in (Problem.BC_F, Problem.BC, Problem.BP_F, Problem.BP):
        outcome = cover
        if problem != Problem.BC_F:
            outcome = solve_instance(
                instance,
                replace(options, problem=problem),
                context,
                known=known if problem.integer else known[:1],
            )
            known.append(outcome.bound)  # bc_f bounds them all, and each of them bounds bp
        result = outcome.result
        yield Quantity(result.problem, result.lower, result.upper, result.reason, outcome)
