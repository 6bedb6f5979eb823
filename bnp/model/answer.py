"""The answer of a run as plain data. The public classes add what needs its certificate."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import MISSING, dataclass, field, fields, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, Self, TypeVar, dataclass_transform, overload

from bnp.model.exceptions import InputError
from bnp.model.objective import APPROXIMATIONS

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    DenseFactors = tuple[NDArray[np.int64], NDArray[np.int64]]

Status = Literal["optimal", "time_limit", "interrupted", "unproved"]
Record = dict[str, Any]  # a JSON object
_Kind = TypeVar("_Kind")
_MILLION = 10**6


def format_fields(is_graph: bool) -> Record:
    """What a record starts with. A verifier that knows only format 1 must refuse a graph."""
    return {"format": 2, "graph": True} if is_graph else {"format": 1}


def decimal(
    number: Fraction, rounding: Literal["nearest", "down", "up"] = "nearest", places: int = 6
) -> str:
    scaled = number * 10**places
    rounded = {"nearest": round(scaled), "down": math.floor(scaled), "up": math.ceil(scaled)}
    whole, rest = divmod(rounded[rounding], 10**places)
    return f"{whole}.{rest:0{places}d}"


@dataclass(frozen=True)
class Biclique:
    """An all-ones submatrix, by 0-based positions in the user's matrix, and its weight.

    In a graph, `rows` and `cols` are the vertices of its two sides. It has a `name` if the solve
    had a start with names.
    """

    rows: tuple[int, ...]
    cols: tuple[int, ...]
    weight: Fraction
    name: str | None = field(default=None, compare=False)

    def __repr__(self) -> str:
        name = "" if self.name is None else f", name={self.name!r}"
        return f"Biclique(rows={self.rows}, cols={self.cols}, weight={self.weight!r}{name})"

    def record(self) -> Record:
        record = {"rows": list(self.rows), "cols": list(self.cols), "weight": str(self.weight)}
        return record if self.name is None else {"name": self.name} | record

    @staticmethod
    def of_record(record: Record) -> Biclique:
        return Biclique(
            tuple(record["rows"]),
            tuple(record["cols"]),
            Fraction(record["weight"]),
            record.get("name"),
        )


def name_of(biclique: Biclique, position: int) -> str:
    """Its name in the terminal, in files and in pictures; by default after its place."""
    return biclique.name or f"B{position + 1}"


@dataclass(frozen=True)
class LongList:
    """Stands for a list in a record that is only written. Its parts are made on the way."""

    parts: Iterable[list[Any]]


def _integer_or_exact(number: Fraction) -> int | str:
    return int(number) if number.denominator == 1 else str(number)


# How a field goes into a record, and how it comes back. The other fields need no conversion.
_CONVERSIONS: dict[str, tuple[Callable[[Any], Any], Callable[[Any], Any]]] = {
    **dict.fromkeys(("shape", "row_labels", "col_labels", "omitted"), (list, tuple)),
    **dict.fromkeys(("lower", "upper", "zero_cost"), (str, Fraction)),
    "seconds": (lambda seconds: round(seconds, 3), float),
    "at_most": (_integer_or_exact, Fraction),
    "cost": (lambda terms: list(map(str, terms)), lambda terms: tuple(map(Fraction, terms))),
    "bicliques": (
        lambda bicliques: [biclique.record() for biclique in bicliques],
        lambda records: tuple(map(Biclique.of_record, records)),
    ),
    "asymptotic": (
        lambda ends: {"lower": str(ends[0]), "upper": str(ends[1])},
        lambda ends: (Fraction(ends["lower"]), Fraction(ends["upper"])),
    ),
}


def _before(shared: str, default: Any = MISSING) -> Any:
    """A field that stands before one of `Answer`. The order of the fields is public."""
    return field(default=default, metadata={"before": shared})


@dataclass_transform(kw_only_default=True, frozen_default=True, field_specifiers=(field, _before))
def _answer(kind: type[_Kind]) -> type[_Kind]:
    """Makes a kind of answer a dataclass of the shared fields and its own."""
    shared, own = kind.__mro__[-2].__annotations__, kind.__annotations__
    if own is shared:
        return kind
    order = list(shared)
    for name in own:
        before = getattr(getattr(kind, name), "metadata", {}).get("before")
        order.insert(order.index(before) if before else len(order), name)
    kind.__annotations__ = {name: (shared | own)[name] for name in order}
    kind.seconds = field(compare=False)  # type: ignore[attr-defined]
    return dataclass(frozen=True, repr=False)(kind)


@_answer
class Answer:
    """Exact bounds on an objective, and the bicliques behind the upper one."""

    instance: str
    problem: str
    shape: tuple[int, int]
    ones: int
    status: Status
    lower: Fraction
    upper: Fraction
    seconds: float
    bicliques: Sequence[Biclique]
    reason: str
    row_labels: tuple[str, ...] | None = None
    col_labels: tuple[str, ...] | None = None
    omitted: tuple[str, ...] = ()

    @property
    def value(self) -> float:
        """`upper` as a float."""
        return float(self.upper)

    @overload
    def factors(self, sparse: Literal[False] = False) -> DenseFactors: ...

    @overload
    def factors(self, sparse: bool) -> tuple[Any, Any]: ...

    def factors(self, sparse: bool = False) -> tuple[Any, Any]:
        """0/1 arrays U and V with a col and a row per biclique; if `sparse`, SciPy's CSR arrays.

        Outside free cells, the matrix is ``U @ V`` for bp and ``U @ V > 0`` for bc. The latter is
        also what an approximation covers. For bp_f and bc_f, put the diagonal matrix of the weights
        between them. For a graph's adjacency matrix, add the transpose of ``U @ V`` to it.

        Examples
        --------
        >>> import bnp
        >>> u, v = bnp.solve([[1, 1, 0], [1, 1, 1], [0, 1, 1]], "bp").factors()
        >>> (u @ v).tolist()
        [[1, 1, 0], [1, 1, 1], [0, 1, 1]]
        """
        bicliques = self._listed_bicliques()
        left = _incidence([biclique.rows for biclique in bicliques], self.shape[0], sparse).T
        right = _incidence([biclique.cols for biclique in bicliques], self.shape[1], sparse)
        return left.tocsr() if sparse else left.copy(), right

    def record(self) -> Record:
        """The JSON record that ``--json`` prints. A field that has its default is left out."""
        record: Record = {}
        for item in fields(self):
            if (value := getattr(self, item.name)) != item.default and item.name != "reason":
                record[item.name] = (
                    _CONVERSIONS[item.name][0](value) if item.name in _CONVERSIONS else value
                )
            if item.name == "upper":
                record["value"] = self.value
        return self._format_fields() | record

    @classmethod
    def of_record(cls, record: Record) -> Self:
        """From a record of a result file."""
        reason = record["certificate"].get("reason", "the witness in its file")
        given = {"seconds": 0.0} | record | {"reason": reason}
        values: Record = {item.name: given[item.name] for item in fields(cls) if item.name in given}
        for name in values.keys() & _CONVERSIONS.keys():
            values[name] = _CONVERSIONS[name][1](values[name])
        return cls(**values)

    def _format_fields(self) -> Record:
        raise NotImplementedError

    def _listed_bicliques(self) -> Sequence[Biclique]:
        return self.bicliques


@_answer
class ValueAnswer(Answer):
    """Of bp, bc, bp_f or bc_f. `Result` describes the fields."""

    averaged: bool = _before("bicliques")
    power: int | None = _before("omitted", default=None)
    asymptotic: tuple[Fraction, Fraction] | None = _before("omitted", default=None)
    graph: bool = _before("omitted", default=False)
    at_most: Fraction | None = None
    cost: tuple[Fraction, Fraction, Fraction] | None = None
    max_per_row: int | None = None
    max_per_col: int | None = None

    @property
    def quantity(self) -> str:
        """What the bounds are on, in text. Under a cost or a cap it is none of the four values."""
        if self.cost is None:
            return self.problem
        names = {(1, 1, 1): "size", (0, 1, 1): "assignments", (1, 0, 0): "bicliques"}
        return names.get(self.cost, "cost")  # type: ignore[arg-type]

    @property
    def question(self) -> str:
        """Under a cost or a cap: what the quantity is of, in words."""
        kind = "partition" if self.problem.startswith("bp") else "cover"
        text = f"a fractional {kind}" if self.problem.endswith("_f") else f"a {kind}"
        if self.quantity == "cost":
            text += f" under the costs {','.join(map(str, self.cost or ()))}"
        for side, most in (("row", self.max_per_row), ("col", self.max_per_col)):
            text += "" if most is None else f" with at most {most} on a {side}"
        return text

    @property
    def is_at_most(self) -> bool | None:
        """Whether the value is at most `at_most`; None if that was not asked, or is still open."""
        if self.at_most is None or self.lower <= self.at_most < self.upper:
            return None
        return self.upper <= self.at_most

    def _format_fields(self) -> Record:
        return format_fields(self.graph) | ({} if self.cost is None else {"format": 4})

    def _listed_bicliques(self) -> Sequence[Biclique]:
        if self.averaged:
            raise InputError(
                "the solution is averaged over a symmetry group, and its bicliques are orbits; "
                "`bnp solve` writes those out for --members and --factors"
            )
        return self.bicliques

    def __repr__(self) -> str:
        claim = f"{self.quantity} = {_short(self.upper)}"
        if self.lower != self.upper:
            claim = f"{_short(self.lower)} <= {self.quantity} <= {_short(self.upper)}"
        size = f"{self.shape[0]} vertices" if self.graph else f"{self.shape[0]}x{self.shape[1]}"
        kind = "orbits of bicliques" if self.averaged else "bicliques"
        name = type(self).__name__
        return f"<{name} {claim}, {self.status}, {size}, {len(vars(self)['bicliques'])} {kind}>"


@_answer
class ApproximateAnswer(Answer):
    """Of the least error. `Approximation` describes the fields."""

    rank: int = _before("status")
    zero_cost: Fraction = _before("status")
    missed: int = _before("seconds")
    extra: int = _before("seconds")
    min_rows: int = 1
    min_cols: int = 1

    def _format_fields(self) -> Record:
        """A verifier that knows no least sizes must refuse a record that has them."""
        if self.min_rows == self.min_cols == 1:
            return {"format": 2}
        return {"format": 3, "min_rows": self.min_rows, "min_cols": self.min_cols}

    def __repr__(self) -> str:
        claim = f"error = {self.upper}"
        if self.lower != self.upper:
            claim = f"{self.lower} <= error <= {self.upper}"
        size, name = f"{self.shape[0]}x{self.shape[1]}", type(self).__name__
        return f"<{name} {self.problem} at rank {self.rank}, {claim}, {self.status}, {size}>"


def record_to_write(answer: Answer) -> Record:
    """The record, with a `LongList` of bicliques unless they are written out already."""
    if isinstance(answer.bicliques, tuple):
        return answer.record()
    parts = ([biclique.record()] for biclique in answer.bicliques)
    return replace(answer, bicliques=()).record() | {"bicliques": LongList(parts)}


def answer_of(record: Record) -> Answer:
    kind = ApproximateAnswer if record["problem"] in APPROXIMATIONS else ValueAnswer
    return kind.of_record(record)


def members_of(
    answer: Answer, row_names: Sequence[Any], col_names: Sequence[Any]
) -> tuple[list[str], Iterator[tuple[Any, ...]]]:
    """The header and the lines of a table with a line for each row and col of each biclique."""
    bicliques, header = answer._listed_bicliques(), members_header(answer)

    def lines() -> Iterator[tuple[Any, ...]]:
        for position, biclique in enumerate(bicliques):
            name = name_of(biclique, position)
            weight = (biclique.weight,) if "weight" in header else ()
            yield from ((name, "row", row_names[row], *weight) for row in biclique.rows)
            yield from ((name, "col", col_names[col], *weight) for col in biclique.cols)

    return header, lines()


def members_header(answer: Answer) -> list[str]:
    return ["biclique", "side", "name", *(["weight"] if answer.problem.endswith("_f") else [])]


def _incidence(sides: Sequence[tuple[int, ...]], size: int, sparse: bool) -> Any:
    """A row for each side, with a one for each of its lines."""
    import numpy as np

    owners = np.repeat(np.arange(len(sides)), np.array(list(map(len, sides)), np.int64))
    lines = np.array([line for side in sides for line in side], np.int64)
    if sparse:
        from scipy.sparse import csr_array

        return csr_array((np.ones_like(lines), (owners, lines)), (len(sides), size))
    cells = np.zeros((len(sides), size), np.int64)
    cells[owners, lines] = 1
    return cells


def _short(number: Fraction) -> str:
    return str(number) if number.denominator < _MILLION else f"~{float(number):.6f}"
