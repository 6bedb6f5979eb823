"""The table of Kronecker powers, and the interval for the asymptotic value lim value(A^k)^(1/k).

Every root is an upper bound on the limit. The lower bounds on the single roots are not bounds on
the limit; only bc_f, the two entropy bounds (partitions) and the rank (bp) are.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import flint

from bnp.jobs.context import Context
from bnp.jobs.single import Outcome, open_ledger, solve_instance
from bnp.jobs.supervisor import supervise
from bnp.methods.bounds.asymptotic.common import NoBound
from bnp.methods.bounds.asymptotic.entropy import entropy_bound
from bnp.methods.bounds.asymptotic.information import information_bound
from bnp.model.answer import ValueAnswer
from bnp.model.instance import Instance
from bnp.model.objective import Problem
from bnp.model.options import Initial, Options, PricerName
from bnp.proof.encoding import encode_lines
from bnp.proof.witness import Bound
from bnp.search.ledger import ROOT_KEY, Ledger
from bnp.search.run import Run
from bnp.structure.rank import modular_rank
from bnp.structure.twins import merge_twins
from bnp_runtime.deadline import Deadline

_DIGITS = 10**9
_SEARCHES = {"the information bound": information_bound, "the entropy bound": entropy_bound}
# The information bound implies the entropy bound, which can win only where certifying the first
# loses more than this.
_SMALL_LOSS = 0.005


@dataclass(frozen=True)
class Row:
    power: int
    outcome: Outcome
    paper_bound: Fraction  # on the value: value(A) * bc_f(A)^(k-1), from their lower bounds
    limit_lower: Bound
    limit_upper: Fraction
    limit_power: int  # the k whose root is `limit_upper`
    remark: str  # why no entropy bound is the lower one, if none is


def root_above(value: Fraction, power: int) -> Fraction:
    """The root itself if it is rational, else the next multiple of 1e-9."""
    parts = [int(flint.fmpz(part).root(power)) for part in value.as_integer_ratio()]
    if Fraction(*parts) ** power == value:
        return Fraction(*parts)
    return Fraction(int(flint.fmpz(math.floor(value * _DIGITS**power)).root(power)) + 1, _DIGITS)


def solve_powers(base: Instance, up_to: int, options: Options, context: Context) -> Iterator[Row]:
    plain = replace(options, pricer=PricerName.AUTO, initial=Initial.AUTO, no_proof=False)
    cover = solve_instance(base, plain.of(Problem.BC_F), context)
    lower, remark = _limit_lower(cover, options, context)
    earlier_ledger = Ledger()
    first_power = None
    roots: list[Fraction] = []
    outcomes: list[Outcome] = []
    for power in range(1, up_to + 1):
        instance = base.product(power)
        ledger = open_ledger(instance, options, context)
        ledger.adopt(earlier_ledger)
        outcome = solve_instance(instance, options, context, ledger)
        earlier_ledger = ledger

        roots.append(root_above(outcome.result.upper, power))
        upper = min(roots)
        best_power = roots.index(upper) + 1
        interval = {"lower": lower.witness, "power": best_power}
        assert isinstance(outcome.result, ValueAnswer)
        outcome = replace(
            outcome,
            result=replace(outcome.result, power=power, asymptotic=(lower.value, upper)),
            certificate=outcome.certificate | {"asymptotic": interval},
            cited=outcomes[best_power - 1] if best_power < power else None,
        )
        outcomes.append(outcome)

        first_power = first_power or ledger.known(ROOT_KEY)  # higher powers may improve its bound
        assert first_power is not None
        paper_bound = first_power.lower.value * cover.result.lower ** (power - 1)
        yield Row(power, outcome, paper_bound, lower, upper, best_power, remark)
        if context.stop.is_set():
            return


def _limit_lower(cover: Outcome, options: Options, context: Context) -> tuple[Bound, str]:
    """The best lower bound on the limit, and why it is no entropy bound, if it is none."""
    matrix = cover.instance.factors[0]
    bounds = [
        Bound(cover.result.lower, "bc_f", {"kind": "cover", "witness": cover.certificate["lower"]})
    ]
    if options.problem.cover:
        return bounds[0], "the entropy bounds do not hold for covers"
    if len(matrix.free):
        return bounds[0], "the entropy bounds do not hold with free cells"
    if not len(matrix.ones):
        return bounds[0], "the matrix has no ones"
    core = merge_twins(matrix)
    view: dict[str, Any] = dict(encode_lines(core.firsts))
    run = Run(options, Deadline(options.time_limit), context.workers, Ledger())
    remark = "the search for an entropy bound was stopped"

    def search() -> None:
        nonlocal remark
        if options.problem.integer:
            rank = Fraction(modular_rank(core.matrix, run.deadline))
            bounds.append(
                Bound(rank, "the rank", view | {"kind": "rank", "witness": {"kind": "rank"}})
            )
        group = run.group(core.matrix)[0]
        for name, find in _SEARCHES.items():
            try:
                to_beat = max(bound.value for bound in bounds)
                found = find(core.matrix, group, to_beat, options.seed, run.deadline)
            except NoBound as reason:
                if remark:  # the other search has found none either
                    remark = f"no entropy bound, since {reason}"
                continue
            bounds.append(Bound(found.value, name, view | found.witness))
            remark = ""
            if found.loss < _SMALL_LOSS:
                break

    supervise(search, run.deadline, context.stop)
    return max(bounds, key=lambda bound: bound.value), remark
