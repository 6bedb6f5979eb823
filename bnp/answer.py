"""The answer of a solve as plain data. The public `Result` adds what needs its certificate."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal

from bnp.errors import InputError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Status = Literal["optimal", "time_limit", "interrupted", "unproved"]
Record = dict[str, Any]  # a JSON object
_MILLION = 10**6


def format_fields(is_graph: bool) -> Record:
    """What a record starts with. A verifier that knows only format 1 must refuse a graph."""
    return {"format": 2, "graph": True} if is_graph else {"format": 1}


def decimal(number: Fraction, rounding: Literal["nearest", "down", "up"] = "nearest") -> str:
    """The number with six decimal places."""
    scaled = number * _MILLION
    millionths = {"nearest": round(scaled), "down": math.floor(scaled), "up": math.ceil(scaled)}
    whole, rest = divmod(millionths[rounding], _MILLION)
    return f"{whole}.{rest:06d}"


@dataclass(frozen=True)
class Biclique:
    """An all-ones submatrix, by 0-based positions in the user's matrix, and its weight.

    In a graph, `rows` and `cols` are the vertices of its two sides.
    """

    rows: tuple[int, ...]
    cols: tuple[int, ...]
    weight: Fraction

    def record(self) -> Record:
        return {"rows": list(self.rows), "cols": list(self.cols), "weight": str(self.weight)}

    @staticmethod
    def of_record(record: Record) -> Biclique:
        return Biclique(tuple(record["rows"]), tuple(record["cols"]), Fraction(record["weight"]))


def factors_of(
    shape: tuple[int, int], bicliques: Sequence[Biclique]
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """0/1 arrays U and V with a col and a row per biclique."""
    import numpy as np

    left = np.zeros((shape[0], len(bicliques)), np.int64)
    right = np.zeros((len(bicliques), shape[1]), np.int64)
    for place, biclique in enumerate(bicliques):
        left[list(biclique.rows), place] = 1
        right[place, list(biclique.cols)] = 1
    return left, right


@dataclass(frozen=True, repr=False)
class Answer:
    """Exact bounds, and the solution behind the upper one. `Result` describes the fields."""

    instance: str
    problem: str
    shape: tuple[int, int]
    ones: int
    status: Status
    lower: Fraction
    upper: Fraction
    seconds: float = field(compare=False)
    averaged: bool
    bicliques: tuple[Biclique, ...]
    reason: str
    row_labels: tuple[str, ...] | None = None
    col_labels: tuple[str, ...] | None = None
    power: int | None = None
    asymptotic: tuple[Fraction, Fraction] | None = None
    graph: bool = False
    omitted: tuple[str, ...] = ()
    at_most: Fraction | None = None

    @property
    def is_at_most(self) -> bool | None:
        """Whether the value is at most `at_most`; None if that was not asked, or is still open."""
        if self.at_most is None or self.lower <= self.at_most < self.upper:
            return None
        return self.upper <= self.at_most

    @property
    def value(self) -> float:
        """`upper` as a float."""
        return float(self.upper)

    def factors(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """0/1 arrays U and V with a col and a row per biclique.

        Outside free cells, the matrix is ``U @ V`` for bp and ``U @ V > 0`` for bc. For bp_f and
        bc_f, put the diagonal matrix of the weights between them. For a graph's adjacency matrix,
        add the transpose of ``U @ V`` to it.

        Examples
        --------
        >>> import bnp
        >>> u, v = bnp.solve([[1, 1, 0], [1, 1, 1], [0, 1, 1]], "bp").factors()
        >>> (u @ v).tolist()
        [[1, 1, 0], [1, 1, 1], [0, 1, 1]]
        """
        if self.averaged:
            raise InputError("the solution is averaged over a symmetry group and has no factors")
        return factors_of(self.shape, self.bicliques)

    def record(self) -> Record:
        """The JSON record that ``bnp solve --json`` prints."""
        record = format_fields(self.graph) | {
            "instance": self.instance,
            "problem": self.problem,
            "shape": list(self.shape),
            "ones": self.ones,
            "status": self.status,
            "lower": str(self.lower),
            "upper": str(self.upper),
            "value": self.value,
            "seconds": round(self.seconds, 3),
            "averaged": self.averaged,
            "bicliques": [biclique.record() for biclique in self.bicliques],
        }
        if self.row_labels is not None:
            record["row_labels"] = list(self.row_labels)
        if self.col_labels is not None:
            record["col_labels"] = list(self.col_labels)
        if (asked := self.at_most) is not None:
            record["at_most"] = int(asked) if asked.denominator == 1 else str(asked)
        if self.omitted:
            record["omitted"] = list(self.omitted)
        if self.power is not None:
            record["power"] = self.power
        if self.asymptotic is not None:
            lower, upper = self.asymptotic
            record["asymptotic"] = {"lower": str(lower), "upper": str(upper)}
        return record

    def __repr__(self) -> str:
        claim = f"{self.problem} = {_short(self.upper)}"
        if self.lower != self.upper:
            claim = f"{_short(self.lower)} <= {self.problem} <= {_short(self.upper)}"
        size = f"{self.shape[0]} vertices" if self.graph else f"{self.shape[0]}x{self.shape[1]}"
        kind = "orbits of bicliques" if self.averaged else "bicliques"
        name = type(self).__name__
        return f"<{name} {claim}, {self.status}, {size}, {len(self.bicliques)} {kind}>"


def _short(number: Fraction) -> str:
    return str(number) if number.denominator < _MILLION else f"~{float(number):.6f}"
