"""What a command or a Python call asks for, with every option checked."""

from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any, Unpack

from bnp.io.readers.inputs import as_list
from bnp.io.readers.reading import Reading, ReadingKeywords
from bnp.jobs.keywords import SolveKeywords
from bnp.model.checks import choice, exact_number
from bnp.model.costs import Costs
from bnp.model.exceptions import InputError, quoted
from bnp.model.objective import Problem
from bnp.model.options import PRUNE_AFTER, Initial, MethodName, Options, PricerName


@dataclass(frozen=True)
class Request:
    options: Options
    reading: Reading
    power: int
    times: list[Any]  # further factors, not yet read
    start: Any  # a solution, not yet read
    repair: bool
    output: Path | None
    checkpoint: Path | None
    cluster: str | None
    executor: Any
    progress: bool

    @staticmethod
    def of(problem: str = Problem.BP_F, **keywords: Unpack[SolveKeywords]) -> "Request":
        output, checkpoint = keywords.get("output"), keywords.get("checkpoint")
        options = Options(
            objective=choice(Problem, problem, "the problem"),
            time_limit=keywords.get("time_limit"),
            no_proof=keywords.get("no_proof", False),
            workers=keywords.get("workers"),
            seed=keywords.get("seed", 0),
            no_symmetry=keywords.get("no_symmetry", False),
            pricer=choice(PricerName, keywords.get("pricer", "auto"), "pricer"),
            initial=choice(Initial, keywords.get("initial", "auto"), "initial"),
            prune_after=keywords.get("prune_after", PRUNE_AFTER),
            configure=keywords.get("configure"),
            certify=output is not None,
            method=choice(MethodName, keywords.get("method", "auto"), "method"),
            at_most=_at_most(keywords.get("at_most")),
            costs=Costs.checked(*map(keywords.get, ("cost", "max_per_row", "max_per_col"))),
        )
        for_reading: Any = {
            name: value
            for name, value in keywords.items()
            if name in ReadingKeywords.__annotations__
        }
        return Request(
            options=options,
            reading=Reading.of(**for_reading),
            power=keywords.get("power", 1),
            times=as_list(keywords.get("times")),
            start=keywords.get("start"),
            repair=keywords.get("repair", False),
            output=None if output is None else Path(output),
            checkpoint=None if checkpoint is None else Path(checkpoint),
            cluster=keywords.get("cluster"),
            executor=keywords.get("executor"),
            progress=keywords.get("progress", False),
        )


def _at_most(given: Any) -> Fraction | None:
    number = exact_number(given)
    if given is not None and (number is None or number < 0):
        raise InputError(f"at-most must be a number such as 24 or 5/2, not {quoted(given)}")
    return number
