"""What the verifier says of one record, and how the checks of its claims add up to that."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from bnp.verify.basics import Fault, Report, require
from bnp.verify.limits import Budget, TooCostly

Record = dict[str, Any]
_PLACES = 6


@dataclass
class Verdict:
    """Sentences on one record. It is true if every claim is verified."""

    title: str
    verified: list[str] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    claim: str = ""  # the record's whole claim, and the matrix that it is about

    def __bool__(self) -> bool:
        return not self.unchecked and not self.faults

    def __str__(self) -> str:
        return "\n".join([self.title, *self.lines()])

    def conclusion(self) -> str:
        """The one line to quote."""
        word = "FALSE" if self.faults else "NOT CHECKED" if self.unchecked else "verified"
        return f"{self.claim}: {word}"

    def lines(self) -> list[str]:
        claims = {"verified": self.verified, "NOT CHECKED": self.unchecked, "FALSE": self.faults}
        lines = [f"  {word:<11}  {claim}" for word, listed in claims.items() for claim in listed]
        return [*lines, f"  {self.conclusion()}"]


@dataclass
class Audit:
    """What the check of one record works with."""

    verdict: Verdict
    budget: Budget
    cited: dict[Any, Fraction]  # what earlier records of the file have verified, for later ones

    @contextmanager
    def claim(self, claim: str) -> Iterator[Report]:
        """Runs the checks of one claim, and files it as verified, not checked or false.

        A claim whose report stays empty gets no line of its own.
        """
        report = Report(budget=self.budget)
        try:
            yield report
        except TooCostly as reason:
            report.unchecked.append(str(reason))
        except MemoryError:
            report.unchecked.append("the memory ran out")
        except Fault as fault:
            self.verdict.faults.append(f"{claim}: {fault}")
            return
        if report.unchecked:
            self.verdict.unchecked.append(f"{claim}: {'; '.join(dict.fromkeys(report.unchecked))}")
        elif report.verified:
            self.verdict.verified.append(f"{claim}: {'; '.join(dict.fromkeys(report.verified))}")


def require_status(status: str, lower: Fraction, upper: Fraction) -> None:
    require(lower <= upper, "the lower bound is above the upper bound")
    allowed = ("optimal",) if lower == upper else ("time_limit", "interrupted", "unproved")
    require(status in allowed, "it must be optimal exactly when the bounds are equal")


def decimal(number: Fraction, upward: bool) -> str:
    """Rounded to six places in the given direction, since people cite what is printed."""
    scaled = math.ceil(number * 10**_PLACES) if upward else math.floor(number * 10**_PLACES)
    whole, part = divmod(abs(scaled), 10**_PLACES)
    return f"{'-' if scaled < 0 else ''}{whole}.{part:0{_PLACES}}"


def shown(number: Fraction, upward: bool = False) -> str:
    """A short fraction as it is; a long one rounded down, or for an upper bound up."""
    if number.denominator < 10**_PLACES:
        return str(number)
    return decimal(number, True) if upward else f"{decimal(number, False)}..."


def bounds_claim(name: str, status: str, lower: Fraction, upper: Fraction) -> str:
    """Such as "bp = 6 (optimal)" or "5 <= bp <= 6"."""
    if status == "optimal" and lower == upper:
        return f"{name} = {shown(upper)} (optimal)"
    return f"{shown(lower)} <= {name} <= {shown(upper, upward=True)}"
