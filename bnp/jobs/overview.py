"""The quantities that `bnp bounds` shows side by side."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import prod

import flint
import numpy as np

from bnp.jobs.context import Context
from bnp.jobs.single import Outcome, solve_instance
from bnp.jobs.supervisor import supervise
from bnp.model.answer import Record, format_fields
from bnp.model.instance import Instance
from bnp.model.matrix import Matrix
from bnp.model.objective import Problem
from bnp.model.options import Options
from bnp.proof.witness import Bound, by_fooling_set
from bnp.search.ledger import Ledger
from bnp.search.run import Run
from bnp.structure.fooling import FoolingSearch
from bnp.structure.inertia import MAX_VERTICES, QUICK_VERTICES, inertia
from bnp.structure.rank import modular_rank
from bnp.structure.twins import merge_twins
from bnp_runtime.deadline import Deadline
from bnp_runtime.jit import random_state

_EXACT_RANK_DTIME = 10**9  # rows * cols * rank that flint does within a second or so
_FOOLING_DTIME = 3 * 10**8  # about a third of a second


@dataclass(frozen=True)
class Quantity:
    name: str
    lower: Fraction
    upper: Fraction
    reason: str
    outcome: Outcome | None = None

    @staticmethod
    def of(outcome: Outcome) -> "Quantity":
        result = outcome.result
        return Quantity(result.problem, result.lower, result.upper, result.reason, outcome)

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


def overview(instance: Instance, options: Options, context: Context) -> Iterator[Quantity]:
    """With free cells there is no rank. After a stop request the remaining bounds are trivial."""

    def solved(problem: Problem, *known: Bound) -> Outcome:
        return solve_instance(instance, options.of(problem), context, known=known)

    fractional_cover = solved(Problem.BC_F)
    cores = [merge_twins(factor).matrix for factor in instance.factors]
    if instance.is_graph:
        yield _inertia(cores[0], options, context)
    elif not any(len(factor.free) for factor in instance.factors):
        yield _rank(cores, options, context)
    ceiling = int(fractional_cover.result.upper)  # no fooling set is larger
    fooling = _fooling_sets(cores, ceiling, options, context)
    size = prod(bound.value for bound in fooling)  # a product of fooling sets is one
    yield Quantity("fooling set", Fraction(size), Fraction(ceiling), "a set that was found")
    yield Quantity.of(fractional_cover)

    for_all = [fractional_cover.bound]
    if len(cores) == 1:
        for_all += fooling
    cover = solved(Problem.BC, *for_all)
    yield Quantity.of(cover)
    fractional_partition = solved(Problem.BP_F, *for_all)
    yield Quantity.of(fractional_partition)
    yield Quantity.of(solved(Problem.BP, *for_all, cover.bound, fractional_partition.bound))


def _rank(cores: Sequence[Matrix], options: Options, context: Context) -> Quantity:
    deadline = Deadline(options.time_limit)
    lowers = [min(1, *core.shape) for core in cores]
    uppers = [min(core.shape) for core in cores]

    def search() -> None:
        for place, core in enumerate(cores):
            if lowers[place] < uppers[place]:
                lowers[place] = modular_rank(core, deadline)
            if lowers[place] < uppers[place] and core.size * uppers[place] <= _EXACT_RANK_DTIME:
                lowers[place] = uppers[place] = flint.fmpz_mat(core.dense().tolist()).rank()

    supervise(search, deadline, context.stop)
    lower, upper = Fraction(prod(lowers)), Fraction(prod(uppers))
    return Quantity("rank", lower, upper, "exact elimination" if lower == upper else "a minor")


def _inertia(graph: Matrix, options: Options, context: Context) -> Quantity:
    """The larger of the numbers of positive and negative eigenvalues, which bounds bp.

    Neither number is larger for an induced subgraph, so a graph that is too large gets a bound
    from its vertices of highest degree.
    """
    run = Run(options, Deadline(options.time_limit), context.workers, Ledger())
    vertices = graph.shape[0]
    lower, upper = min(vertices, 1), max(vertices - 1, 0)
    reason = "an edge" if vertices else "no edge"

    def search() -> None:
        nonlocal lower, upper, reason
        degrees = np.bincount(graph.ones[:, 0], minlength=vertices)
        part = graph.subgraph(np.sort(np.argsort(-degrees, kind="stable")[:MAX_VERTICES]))
        run.deadline.check()
        signs = run.call(part.shape[0] > QUICK_VERTICES, inertia, part)
        lower = max(lower, *signs)
        reason = f"{signs.positive} positive and {signs.negative} negative eigenvalues"
        if part.shape[0] == vertices:
            upper = lower
        else:
            reason += " of a subgraph"

    if vertices:
        supervise(search, run.deadline, context.stop)
    return Quantity("inertia", Fraction(lower), Fraction(upper), reason)


def _fooling_sets(
    cores: Sequence[Matrix], ceiling: int, options: Options, context: Context
) -> list[Bound]:
    """The largest that a short search finds in each factor; at first a single one."""
    deadline = Deadline(options.time_limit)
    bounds = [by_fooling_set(core.demands[:1].tolist()) for core in cores]

    def search() -> None:
        for place, core in enumerate(cores):
            found = FoolingSearch(core, random_state(options.seed))
            found.run(min(ceiling, *core.shape), _FOOLING_DTIME, deadline.flag)
            if len(found) > 1:
                bounds[place] = by_fooling_set(found.ones())

    if ceiling:
        supervise(search, deadline, context.stop)
    return bounds
