"""What `bnp.bounds` returns, and `bnp bounds` prints."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from bnp.answer import Record
from bnp.result import Result


@dataclass(frozen=True)
class Interval:
    """Proved bounds on a quantity that comes without a solution."""

    lower: Fraction
    upper: Fraction
    reason: str


@dataclass(frozen=True, repr=False)
class Overview:
    """The four values of one instance, and two classical bounds.

    Attributes
    ----------
    rank, inertia
        The real rank of a matrix without free cells, or the inertia bound of a graph; else None.
    fooling_set
        The size of the largest one.
    """

    fooling_set: Interval
    bc_f: Result
    bc: Result
    bp_f: Result
    bp: Result
    _text: str
    _records: list[Record]
    rank: Interval | None = None
    inertia: Interval | None = None

    def records(self) -> list[Record]:
        """What ``bnp bounds --json`` prints."""
        return self._records

    def __repr__(self) -> str:
        return self._text
