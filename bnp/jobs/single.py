"""The whole method for one instance: search under a deadline, and check what was found."""

import logging
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any

from bnp.jobs.answering import Answering, answering
from bnp.jobs.context import Context, Progress, open_context
from bnp.jobs.supervisor import supervise
from bnp.methods.portfolios import portfolio_of
from bnp.model.answer import Answer, Record, Status, record_to_write
from bnp.model.exceptions import printable
from bnp.model.history import Moment
from bnp.model.instance import Instance, Keys, fingerprint_of, ones_of, shape_of
from bnp.model.options import Options
from bnp.proof.encoding import encode_matrix
from bnp.proof.solution import Solution, Upper
from bnp.proof.witness import Bound
from bnp.search import driver
from bnp.search.incumbent import Incumbent
from bnp.search.ledger import ROOT_KEY, Ledger
from bnp.search.portfolio import PortfolioOf
from bnp.search.run import Run
from bnp_runtime.deadline import Deadline


@dataclass(frozen=True)
class Outcome:
    """A result, and what a result file adds to its record."""

    instance: Instance
    result: Answer
    certificate: dict[str, Any]
    bound: Bound  # on the factors with their twins merged
    options: Options
    cited: "Outcome | None" = None  # a lower power, whose root is the upper end of the interval
    kept: tuple[int, int, int] | None = None  # of a start's bicliques; the new and the dropped
    moments: Sequence[Moment] = ()

    @property
    def history(self) -> tuple[Moment, ...]:
        """It ends with the result, which the last checks may still have changed."""
        result = self.result
        moments = list(self.moments)
        if not moments or moments[-1][1:] != (result.lower, result.upper):
            moments.append(Moment(result.seconds, result.lower, result.upper))
        return tuple(moments)

    @property
    def keys(self) -> Keys:
        return self.instance.keys

    def file_record(self, to_write: bool = False) -> Record:
        record = record_to_write(self.result) if to_write else self.result.record()
        factors = [encode_matrix(factor, to_write) for factor in self.instance.factors]
        return record | {"certificate": {"factors": factors} | self.certificate}

    def record_of_bound(self) -> Record:
        return replace(self, result=replace(self.result, bicliques=())).file_record()

    def file_records(self, to_write: bool = False) -> list[Record]:
        earlier = self.cited.file_records(to_write) if self.cited else []
        return [*earlier, self.file_record(to_write)]

    def witnessed(self) -> "Outcome":
        """With a witness for a settled bound that has none, if the solve's time limit allows."""
        cited = self.cited and self.cited.witnessed()
        is_decided = getattr(self.result, "is_at_most", None) is not None
        is_settled = self.result.status == "optimal" or is_decided
        if not self.bound.unchecked or self.options.certify or not is_settled:
            return replace(self, cited=cited)
        options = replace(self.options, certify=True)
        if not options.can_be_witnessed:
            self.warn_of_missing_witness()
            return replace(self, options=options)
        with open_context(options) as context:
            again = solve_instance(self.instance, options, context, known=[self.bound])
        if again.bound.unchecked:
            again.warn_of_missing_witness()
        certificate = self.certificate | {"lower": again.certificate["lower"]}
        return replace(
            self, certificate=certificate, bound=again.bound, options=options, cited=cited
        )

    def warn_of_missing_witness(self) -> None:
        message = "%s: the lower bound %s has a witness only up to %s; the rest is by %s"
        name, bound = printable(self.instance.name), self.bound
        logging.getLogger("bnp").warning(message, name, bound.value, bound.checked, bound.reason)


def checkpoint_key(instance: Instance, options: Options) -> str:
    return f"{options.job_name} {fingerprint_of(instance.factors)}"


def open_ledger(instance: Instance, options: Options, context: Context) -> Ledger:
    key, checkpoint = checkpoint_key(instance, options), context.checkpoint
    ledger = Ledger(checkpoint.saved(key) if checkpoint else None)
    if checkpoint is not None:
        checkpoint.follow(key, ledger.snapshot)
    return ledger


def solve_instance(
    instance: Instance,
    options: Options,
    context: Context,
    ledger: Ledger | None = None,
    known: Sequence[Bound] = (),
    start: Solution | None = None,
    table: PortfolioOf = portfolio_of,
) -> Outcome:
    """`known` are lower bounds from other outcomes on this instance. `start` solves it."""
    began, deadline = time.monotonic(), Deadline(options.time_limit)
    ledger = ledger or open_ledger(instance, options, context)
    objective = answering(instance, options)
    factors = objective.factors
    unit = objective.unit
    at_most = options.at_most and options.at_most / unit
    run = Run(replace(options, at_most=at_most), deadline, context.workers, ledger)
    best = ledger.incumbent(ROOT_KEY, factors, options)
    ledger.share(run.key("product", factors), best)
    for bound in known:
        best.offer_bound(bound)
    start = objective.begin(best, start)
    moments: list[Moment] = []

    def note_bounds() -> None:
        if best.known_upper is not None:
            bounds = unit * best.lower.value, unit * best.known_upper.value
            moments.append(Moment(time.monotonic() - began, *bounds))

    def on_tick() -> None:
        upper = unit * best.known_upper.value if best.known_upper else None
        seconds = time.monotonic() - began
        context.observe(
            Progress(instance.name, unit * best.lower.value, upper, run.activity, seconds)
        )
        context.save_if_due()

    if not best.is_done:
        note_bounds()
        best.on_change = note_bounds
        search = partial(driver.solve, table, factors, run, best, start)
        supervise(search, deadline, context.stop, on_tick, lambda: best.known_upper is not None)
    best.on_change, so_far = None, tuple(moments)
    return replace(outcome_of(instance, options, objective, best, run, began), moments=so_far)


def outcome_of(
    instance: Instance,
    options: Options,
    objective: Answering,
    best: Incumbent,
    run: Run,
    began: float,
) -> Outcome:
    lower, upper = best.lower, _checked(objective, best, run)
    if lower.value > upper.value:
        raise AssertionError(f"the bounds cross: {lower.value} > {upper.value}")
    status = status_of(upper.value - lower.value, run.deadline)
    omitted = omissions_of(status, run)
    if status != "optimal" and best.decides(run.options.at_most):
        status, omitted = "unproved", ("the rest of the search: --at-most is decided",)
    unit = objective.unit
    lower = replace(lower, value=unit * lower.value, unchecked=unit * lower.unchecked)
    result, certificate = objective.answer(
        lower,
        instance=instance.name,
        problem=str(run.options.objective),
        shape=shape_of(instance.factors),
        ones=ones_of(instance.factors),
        status=status,
        upper=unit * upper.value,
        seconds=time.monotonic() - began,
        row_labels=instance.labels(0),
        col_labels=instance.labels(1),
        omitted=omitted,
    )
    return Outcome(instance, result, certificate, lower, options.portable)


def _checked(objective: Answering, best: Incumbent, run: Run) -> Upper:
    """The best solution that there is memory for."""
    *larger, smallest = best.fallbacks
    for upper in larger:
        with suppress(MemoryError):
            return objective.checked(upper)
        run.out_of_memory("the best solution")
    return objective.checked(smallest)


def status_of(gap: Fraction, deadline: Deadline) -> Status:
    if gap == 0:
        return "optimal"
    if deadline.interrupted:
        return "interrupted"
    return "time_limit" if deadline.flag[0] else "unproved"


def omissions_of(status: Status, run: Run) -> tuple[str, ...]:
    """Why a run that nothing stopped has left a gap."""
    if status != "unproved":
        return ()
    if run.options.no_proof:
        return ("exact pricing and the searches for lower bounds: --no-proof skips them",)
    return tuple(sorted(run.omitted.copy())) or ("a stronger bound: no method has more to try",)
