"""The options that say how to read input."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypedDict, Unpack

from bnp.io.readers.notes import Notes
from bnp.model.checks import choice
from bnp.model.exceptions import InputError, quoted
from bnp.model.options import Missing


class ReadingWarning(UserWarning):
    """The input was read, but it could also mean another matrix."""


class ReadingKeywords(TypedDict, total=False):
    """The reading options as the public functions take them."""

    format: str | None
    support: bool
    missing: Missing | Literal["zero", "free"] | None
    header: bool | None
    row_names: bool | None
    encoding: str | None
    comments: bool | None
    undirected: bool
    graph: bool
    ignore_loops: bool
    fields: str | Sequence[str | int] | None
    where: Mapping[Any, Any] | str | Sequence[str] | None
    ignore: str | int | Sequence[str | int] | None
    merge_rows: bool


@dataclass(frozen=True)
class Reading:
    """None leaves a question to the content. A field is a header, or a number from 1."""

    format: str | None = None
    support: bool = False
    missing: Missing | None = None
    header: bool | None = None
    row_names: bool | None = None
    encoding: str | None = None
    comments: bool | None = None
    undirected: bool = False
    graph: bool = False
    ignore_loops: bool = False
    fields: tuple[str, ...] = ()  # of the row, of the col, and perhaps of the value
    where: tuple[tuple[str, str], ...] = ()  # a field and a value that it may have
    ignore: tuple[str, ...] = ()
    merge_rows: bool = False
    notes: Notes = field(default_factory=Notes, compare=False)

    @property
    def selects(self) -> bool:
        return bool(self.fields or self.where or self.ignore)

    @property
    def given_fields(self) -> list[str]:
        """Those of --fields and --where. One with a `+` is there whole, and in its parts."""
        given = [*self.fields, *(name for name, _ in self.where)]
        return given + [part.strip() for name in given if "+" in name for part in name.split("+")]

    def names_fields_in(self, cells: Sequence[str]) -> bool:
        """Whether --fields or --where give names, and these cells have them all."""
        names = {name for name in self.given_fields if not name.isdecimal() and "+" not in name}
        return bool(names) and names <= {cell.lstrip("#%/") for cell in cells}

    def doubt_first(self, doubt: str, advice: str = "--header skips it") -> None:
        """Of the first line, unless the user has said what it is."""
        if self.header is None:
            self.notes.doubt(f"{doubt}; {advice}")

    def refuse_fields(self, kind: str) -> None:
        if self.fields or self.where:
            raise InputError(f"--fields and --where select from a table, and this is {kind}")

    @staticmethod
    def of(**keywords: Unpack[ReadingKeywords]) -> "Reading":
        """Checks the options, which may be spelled as in Python or as on the command line."""
        given: dict[str, Any] = dict(keywords)
        if given.get("missing") is not None:
            given["missing"] = choice(Missing, given["missing"], "missing")
        if (fields := given.get("fields")) is not None:
            names = _texts(fields.split(",") if isinstance(fields, str) else fields)
            if len(names) not in (2, 3):
                raise InputError(f"--fields takes ROW,COL or ROW,COL,VALUE, not {quoted(fields)}")
        given["fields"] = () if fields is None else tuple(map(str.strip, names))
        given["where"] = _conditions(given.get("where"))
        given["ignore"] = _texts(given.get("ignore"))
        if given.get("graph") and given.get("undirected"):
            raise InputError("--graph reads a graph and --undirected its matrix; say one of them")
        if given.get("ignore_loops") and given.get("undirected"):
            raise InputError("--ignore-loops is for a graph, and --undirected reads a matrix")
        return Reading(**given)


def _texts(values: Any) -> tuple[str, ...]:
    """One value or several."""
    is_one = isinstance(values, str) or not isinstance(values, Iterable)
    return () if values is None else tuple(map(str, [values] if is_one else values))


def _conditions(given: Any) -> tuple[tuple[str, str], ...]:
    if isinstance(given, Mapping):
        return tuple((str(name), text) for name in given for text in _texts(given[name]) or [""])
    parts = [condition.partition("=") for condition in _texts(given)]
    if wrong := [part for part in parts if not part[1] or not part[0].strip()]:
        raise InputError(f"--where takes FIELD=VALUE, not {quoted(''.join(wrong[0]))}")
    return tuple((name.strip(), value.strip()) for name, _, value in parts)
