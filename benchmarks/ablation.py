"""What each method and derivation is worth: the suite is solved again without each of them.

The measure is deterministic time on one worker, so the table needs no quiet machine. Every solve
goes on until its lower bound has a witness, or until it has had its limit.
"""

import logging
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.ablation_suite import SUITE, Question
from benchmarks.measure import table
from bnp.jobs.answering import answering
from bnp.methods import portfolios
from bnp.methods.derivations.reductions import Reductions
from bnp.model.instance import Instance, ones_of
from bnp.model.options import Options
from bnp.search import driver
from bnp.search.derivation import Derivation, Subproblem
from bnp.search.ledger import ROOT_KEY, Ledger
from bnp.search.method import Findings, Known, Method
from bnp.search.portfolio import Kind, Portfolio
from bnp.search.run import Run
from bnp.structure.cover_reduction import COVER_TIME, is_slow_to_reduce
from bnp_runtime.cores import usable_cores
from bnp_runtime.deadline import Deadline
from bnp_runtime.workers import Workers

_MAX_RATIO = 4  # a solve without a method is given up when it has taken so many times as long
_START_TIME = 10**7  # is added to every solve, so that a ratio of two trifles counts for nothing
# Steps that run once, and derivations, count no time of their own. This is about what they take.
_FIXED_TIME, _TIME_PER_ONE = 3 * 10**5, 10**3
_TIME_PER_BICLIQUE = 2 * 10**4  # to build and to check the solution


class _OutOfTime(Exception):
    pass


@dataclass
class _Clock:
    limit: float
    left_out: str
    time: int = 0
    helpful: set[str] = field(default_factory=set)  # the kinds that have found anything

    def __post_init__(self) -> None:
        self._timed = cache(self._timed_kind)

    def charge(self, time: int) -> None:
        if self.time >= self.limit:
            raise _OutOfTime
        self.time += time

    def portfolio_of(self, subproblem: Subproblem) -> Portfolio:
        portfolio = portfolios.portfolio_of(subproblem)
        presolvers = [
            tuple(self._timed(one) for one in kind if self._stays(one))
            if isinstance(kind, tuple)
            else self._timed(kind)
            for kind in portfolio.presolvers
            if isinstance(kind, tuple) or self._stays(kind)
        ]
        subsolvers = [
            subsolver._replace(
                shares={
                    self._timed(k): share for k, share in subsolver.shares.items() if self._stays(k)
                }
            )
            for subsolver in portfolio.subsolvers
        ]
        return replace(portfolio, presolvers=tuple(presolvers), subsolvers=tuple(subsolvers))

    def _stays(self, kind: Kind) -> bool:
        return kind.__name__ != self.left_out

    def _timed_kind(self, kind: Any) -> Any:
        name = kind.__name__

        def step(method: Method, time: int, known: Known) -> Findings:
            self.charge(0)
            found = kind.step(method, time, known)
            spent = found.dtime
            if spent is None:
                spent = _uncounted(method.factors) if found.finished else time
            self.time += spent
            if _has_gained(found, known):
                self.helpful.add(name)
            return found

        def subproblems(derivation: Derivation, known: Known) -> Any:
            self.charge(_uncounted(derivation.factors))
            if kind is Reductions and derivation.options.problem.cover:
                self.time += COVER_TIME * is_slow_to_reduce(derivation.matrix)
            self.helpful.add(name)
            return kind.subproblems(derivation, known)

        hooks = {"step": step} if issubclass(kind, Method) else {"subproblems": subproblems}
        return type(name, (kind,), hooks)


def _uncounted(factors: Any) -> int:
    return _FIXED_TIME + _TIME_PER_ONE * sum(ones_of([factor]) for factor in factors)


def _has_gained(found: Findings, known: Known) -> bool:
    bound, upper = found.bound, found.upper
    is_higher = bound is not None and max(bound.value, bound.checked) > known.lower
    is_lower = found.solution is not None or upper is not None and upper.value < known.upper
    return is_higher or is_lower or bool(len(found.hints))


class Ending(NamedTuple):
    """The sums over the instances of a question."""

    time: int
    lower: Fraction
    upper: Fraction
    witnessed: Fraction  # how far the witnesses of the lower bounds go
    is_done: bool
    helpful: set[str]


def solve(question: Question, data: Path, left_out: str = "", limit: float = 0) -> Ending:
    logging.disable()
    clock = _Clock(limit or question.limit, left_out)
    found = [_bounds(one, question.options, clock) for one in question.instances(data)]
    lower, upper, witnessed, open_ones = map(sum, zip(*found))
    return Ending(clock.time, lower, upper, witnessed, not open_ones, clock.helpful)


def _bounds(instance: Instance, options: Options, clock: _Clock) -> tuple[Any, ...]:
    objective, ledger = answering(instance, options), Ledger()
    best = ledger.incumbent(ROOT_KEY, objective.factors, options)
    start = objective.begin(best, None)
    with Workers() as workers, suppress(_OutOfTime):
        run = Run(options, Deadline(), workers, ledger)
        ledger.share(run.key("product", objective.factors), best)
        driver.solve(clock.portfolio_of, objective.factors, run, best, start)
    clock.time += _TIME_PER_BICLIQUE * len(best.upper.solution().bicliques)
    bounds = best.lower.value, best.upper.value, best.lower.checked
    return *(objective.unit * bound for bound in bounds), not best.is_done


class Loss(NamedTuple):
    """What a question loses without one method. Larger is worse."""

    is_needed: bool  # for half the time, for a bound, or for a witness
    gap: float  # by how much the relative gap widens
    ratio: float  # of the times
    words: str
    question: str


def _loss(question: Question, full: Ending, without: Ending) -> Loss:
    def span(ending: Ending) -> str:
        lower, upper = (f"{float(end):.6g}" for end in (ending.lower, ending.upper))
        return upper if ending.lower == ending.upper else f"{lower} to {upper}"

    ratio = (without.time + _START_TIME) / (full.time + _START_TIME)
    if without.is_done:
        return Loss(ratio >= 2, 0, ratio, f"{ratio:.1f} times as long", question.name)
    gaps = [(ending.upper - ending.lower) / (ending.upper or 1) for ending in (full, without)]
    ending = f"after over {_MAX_RATIO} times as long" if ratio > _MAX_RATIO else "at its end"
    when = ending if full.is_done else "in the same time"
    if gaps[1] > gaps[0]:
        words = f"{span(without)} {when}, and not {span(full)}"
        return Loss(True, float(gaps[1] - gaps[0]), ratio, words, question.name)
    if without.lower - without.witnessed > full.lower - full.witnessed:
        return Loss(True, 0, ratio, f"no witness {when}", question.name)
    return Loss(False, 0, 1, "the same bounds", question.name)


def losses_of(question: Question, data: Path) -> dict[str, Loss]:
    """One that found nothing has no loss, and needs no second solve."""
    full = solve(question, data)
    limit = _MAX_RATIO * (full.time + _START_TIME) if full.is_done else question.limit
    names = question.only or sorted(full.helpful)
    return {name: _loss(question, full, solve(question, data, name, limit)) for name in names}


def _names_in(module: Any) -> list[str]:
    kinds = (value for value in vars(module).values() if isinstance(value, type))
    return [kind.__name__ for kind in kinds if issubclass(kind, Method | Derivation)]


def ablation(data: Path) -> str:
    found: dict[str, list[Loss]] = {}
    with ProcessPoolExecutor(usable_cores()) as pool:
        for question, losses in zip(SUITE, pool.map(partial(losses_of, data=data), SUITE)):
            print(question.name, {n: loss.words for n, loss in losses.items()}, flush=True)
            for name, loss in losses.items():
                found.setdefault(name, []).append(loss)
    rows = []
    for name in sorted(_names_in(portfolios)):
        each = found.get(name, [])
        worst = max(each, default=Loss(False, 0, 1, "it never finds anything", ""))
        needing = sum(loss.is_needed for loss in each)
        rows.append([f"`{name}`", needing, worst.question, worst.words])
    return table(["left out", "inputs that need it", "the one that needs it most", "then"], rows)
