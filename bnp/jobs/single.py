"""The whole method for one instance: merge twins, search, lift, check."""

import time
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from bnp.instance import Instance, fingerprint_of, ones_of, shape_of
from bnp.jobs.context import Context, Progress
from bnp.jobs.supervisor import supervise
from bnp.options import Options
from bnp.proof.encoding import encode_matrix
from bnp.proof.lifting import lifted_and_checked
from bnp.proof.solution import Solution
from bnp.proof.witness import on_submatrices
from bnp.result import Result, Status
from bnp.search.products import solve_factors
from bnp.state.ledger import WHOLE, Ledger
from bnp.state.run import Run
from bnp.structure.twins import merge_twins
from bnp_runtime.deadline import Deadline


@dataclass(frozen=True)
class Outcome:
    """A result, and what a result file adds to its record."""

    instance: Instance
    result: Result
    certificate: dict[str, Any]
    fields: dict[str, Any] = field(default_factory=dict)

    def record(self) -> dict[str, Any]:
        return self.result.record() | self.fields

    def file_record(self) -> dict[str, Any]:
        factors = list(map(encode_matrix, self.instance.factors))
        return self.record() | {"certificate": {"factors": factors} | self.certificate}


def checkpoint_key(instance: Instance, options: Options) -> str:
    return f"{options.problem} {fingerprint_of(instance.factors)}"


def open_ledger(instance: Instance, options: Options, context: Context) -> Ledger:
    key, checkpoint = checkpoint_key(instance, options), context.checkpoint
    ledger = Ledger(checkpoint.saved(key) if checkpoint else None)
    if checkpoint is not None:
        checkpoint.follow(key, ledger.snapshot)
    return ledger


def solve_instance(
    instance: Instance, options: Options, context: Context, ledger: Ledger | None = None
) -> Outcome:
    start, deadline = time.monotonic(), Deadline(options.time_limit)
    ledger = ledger or open_ledger(instance, options, context)
    merged = {factor: merge_twins(factor) for factor in set(instance.factors)}
    cores = [merged[factor] for factor in instance.factors]
    factors = tuple(core.matrix for core in cores)
    run = Run(options, deadline, context.workers, ledger)
    best = ledger.incumbent(WHOLE, factors, options)
    ledger.share(run.key("product", factors), best)

    def on_tick() -> None:
        upper = best.known_upper and best.known_upper.value
        seconds = time.monotonic() - start
        context.observe(Progress(instance.name, best.lower.value, upper, run.activity, seconds))
        if context.checkpoint is not None:
            context.checkpoint.save_if_due()

    if not ones_of(factors):
        best.offer_solution(Solution.whole([]))
    if not best.closed:
        supervise(
            lambda: solve_factors(factors, run, best),
            deadline,
            context.stop,
            on_tick,
            lambda: best.known_upper is not None,
        )

    lower, upper = best.lower, best.upper
    if lower.value > upper.value:
        raise AssertionError(f"the bounds cross: {lower.value} > {upper.value}")
    bicliques, averaging = lifted_and_checked(instance.factors, cores, upper, options.problem)
    result = Result(
        instance=instance.name,
        problem=options.problem.value,
        shape=shape_of(instance.factors),
        ones=ones_of(instance.factors),
        status=_status(upper.value - lower.value, deadline),
        lower=lower.value,
        upper=upper.value,
        seconds=time.monotonic() - start,
        averaged=averaging is not None,
        bicliques=bicliques,
        reason=lower.reason,
        row_labels=instance.labels(0),
        col_labels=instance.labels(1),
    )
    witness = on_submatrices([core.firsts for core in cores], lower).witness
    return Outcome(instance, result, {"lower": witness, "averaging": averaging})


def _status(gap: Fraction, deadline: Deadline) -> Status:
    if gap == 0:
        return "optimal"
    if deadline.interrupted:
        return "interrupted"
    return "time_limit" if deadline.flag[0] else "unproved"
