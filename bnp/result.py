"""What a solve returns."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal

from bnp.errors import InputError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from bnp.verify.records import Verdict

FORMAT = 1  # of records and result files
Status = Literal["optimal", "time_limit", "interrupted", "unproved"]


def decimal(number: Fraction, direction: int = 0) -> str:
    """Six places: the nearest, or for a bound rounded down (-1) or up (1)."""
    scaled = number * 10**6
    whole = {0: round(scaled), -1: math.floor(scaled), 1: math.ceil(scaled)}[direction]
    return f"{whole // 10**6}.{whole % 10**6:06d}"


@dataclass(frozen=True)
class Biclique:
    """An all-ones submatrix, by 0-based positions in the user's matrix, and its weight."""

    rows: tuple[int, ...]
    cols: tuple[int, ...]
    weight: Fraction


@dataclass(frozen=True, repr=False)
class Result:
    """Exact bounds, valid under every status, and the solution behind the upper one.

    Attributes
    ----------
    status
        ``"optimal"`` exactly when ``lower == upper``; else why the run ended.
    averaged
        Whether each biclique stands for its orbit under the symmetry group, with its weight spread
        evenly over the orbit.
    reason
        What the lower bound rests on, in words.
    power, asymptotic
        From `bnp.powers`: k, and the interval for the limit of the k-th roots.
    """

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

    @property
    def value(self) -> float:
        """`upper` as a float."""
        return float(self.upper)

    def factors(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """0/1 arrays U and V with a col and a row per biclique.

        Outside free cells, the matrix is ``U @ V`` for bp and ``U @ V > 0`` for bc. For bp_f and
        bc_f, put the diagonal matrix of the weights between them.

        Examples
        --------
        >>> import bnp
        >>> u, v = bnp.solve([[1, 1, 0], [1, 1, 1], [0, 1, 1]], "bp").factors()
        >>> (u @ v).tolist()
        [[1, 1, 0], [1, 1, 1], [0, 1, 1]]
        """
        import numpy as np

        if self.averaged:
            raise InputError("the solution is averaged over a symmetry group and has no factors")
        left = np.zeros((self.shape[0], len(self.bicliques)), np.int64)
        right = np.zeros((len(self.bicliques), self.shape[1]), np.int64)
        for place, biclique in enumerate(self.bicliques):
            left[list(biclique.rows), place] = 1
            right[place, list(biclique.cols)] = 1
        return left, right

    def record(self) -> dict[str, Any]:
        """The JSON record that ``bnp solve --json`` prints."""
        labels = {"row_labels": self.row_labels, "col_labels": self.col_labels}
        more: dict[str, Any] = {
            name: list(names) for name, names in labels.items() if names is not None
        }
        if self.power is not None:
            more["power"] = self.power
        if self.asymptotic is not None:
            more["asymptotic"] = dict(zip(("lower", "upper"), map(str, self.asymptotic)))
        return {
            "format": FORMAT,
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
            "bicliques": [
                {"rows": list(b.rows), "cols": list(b.cols), "weight": str(b.weight)}
                for b in self.bicliques
            ],
        } | more

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a result file. A bound without a witness first gets one, as with `output=`."""
        from bnp.jobs import saved

        saved.save(self, path)

    def verify(self, thorough: bool = False) -> Verdict:
        """The verifier's report on what `save` would write: true only if every claim is verified.

        Examples
        --------
        >>> import bnp
        >>> bool(bnp.solve("polygon:7", "bc").verify())
        True
        """
        from bnp.jobs import saved

        return saved.verify(self, thorough)

    def plot(self, ax: Any = None) -> Any:
        """A matplotlib figure of the matrix with its bicliques; all in `ax`, if that is given."""
        from bnp.jobs.pictures import figure_of

        return figure_of(self._origin.file_record(), ax)

    @property
    def _origin(self) -> Any:
        """The matrix and the certificate, which are no fields: they are large, and not public."""
        if "origin" not in self.__dict__:
            raise InputError("this result was neither solved nor loaded, so it has no certificate")
        return self.__dict__["origin"]

    def _with_origin(self, origin: Any) -> Result:
        self.__dict__["origin"] = origin
        return self

    def __repr__(self) -> str:
        def short(number: Fraction) -> str:
            return str(number) if number.denominator < 10**6 else f"~{float(number):.6f}"

        claim = f"{self.problem} = {short(self.upper)}"
        if self.lower != self.upper:
            claim = f"{short(self.lower)} <= {self.problem} <= {short(self.upper)}"
        size = f"{self.shape[0]}x{self.shape[1]}"
        kind = "orbits of bicliques" if self.averaged else "bicliques"
        return f"<Result {claim}, {self.status}, {size}, {len(self.bicliques)} {kind}>"
