"""The answer of an approximation as plain data."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING

from bnp.answer import Biclique, Record, Status, factors_of

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

PROBLEMS = ("least_error", "undercover")


@dataclass(frozen=True, repr=False)
class ErrorAnswer:
    """Bounds on the least error, and the bicliques behind the upper one. `Approximation`
    describes the fields."""

    instance: str
    problem: str
    shape: tuple[int, int]
    ones: int
    rank: int
    zero_cost: Fraction
    status: Status
    lower: Fraction
    upper: Fraction
    missed: int
    extra: int
    seconds: float = field(compare=False)
    bicliques: tuple[Biclique, ...]
    reason: str
    row_labels: tuple[str, ...] | None = None
    col_labels: tuple[str, ...] | None = None
    omitted: tuple[str, ...] = ()

    @property
    def value(self) -> float:
        """`upper` as a float."""
        return float(self.upper)

    def factors(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """0/1 arrays U and V with a col and a row per biclique: ``U @ V > 0`` is what they cover.

        Examples
        --------
        >>> import bnp
        >>> u, v = bnp.approximate([[1, 1, 1], [1, 1, 1], [1, 1, 0]], 1).factors()
        >>> (u @ v).tolist()
        [[1, 1, 1], [1, 1, 1], [1, 1, 1]]
        """
        return factors_of(self.shape, self.bicliques)

    def record(self) -> Record:
        """The JSON record that ``bnp approximate --json`` prints."""
        record: Record = {
            "format": 2,
            "instance": self.instance,
            "problem": self.problem,
            "shape": list(self.shape),
            "ones": self.ones,
            "rank": self.rank,
            "zero_cost": str(self.zero_cost),
            "status": self.status,
            "lower": str(self.lower),
            "upper": str(self.upper),
            "value": self.value,
            "missed": self.missed,
            "extra": self.extra,
            "seconds": round(self.seconds, 3),
            "bicliques": [biclique.record() for biclique in self.bicliques],
        }
        if self.row_labels is not None:
            record["row_labels"] = list(self.row_labels)
        if self.col_labels is not None:
            record["col_labels"] = list(self.col_labels)
        if self.omitted:
            record["omitted"] = list(self.omitted)
        return record

    @staticmethod
    def of_record(record: Record) -> ErrorAnswer:
        height, width = record["shape"]
        return ErrorAnswer(
            instance=record["instance"],
            problem=record["problem"],
            shape=(height, width),
            ones=record["ones"],
            rank=record["rank"],
            zero_cost=Fraction(record["zero_cost"]),
            status=record["status"],
            lower=Fraction(record["lower"]),
            upper=Fraction(record["upper"]),
            missed=record["missed"],
            extra=record["extra"],
            seconds=record.get("seconds", 0.0),
            bicliques=tuple(map(Biclique.of_record, record["bicliques"])),
            reason=record["certificate"].get("reason", "the witness in its file"),
            row_labels=tuple(record["row_labels"]) if "row_labels" in record else None,
            col_labels=tuple(record["col_labels"]) if "col_labels" in record else None,
            omitted=tuple(record.get("omitted", ())),
        )

    def __repr__(self) -> str:
        claim = f"error = {self.upper}"
        if self.lower != self.upper:
            claim = f"{self.lower} <= error <= {self.upper}"
        size, name = f"{self.shape[0]}x{self.shape[1]}", type(self).__name__
        return f"<{name} {self.problem} at rank {self.rank}, {claim}, {self.status}, {size}>"
