"""The options that say how to read input."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypedDict, Unpack

from bnp.io.readers.notes import Notes, counted
from bnp.model.checks import check_integer, choice
from bnp.model.exceptions import InputError, quoted
from bnp.model.messages import option, switch
from bnp.model.options import Missing

_LISTED = 20  # tables in a message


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
    flags: str | Sequence[str | int] | None
    cells: str | Sequence[str | int] | None
    one: str | int | Sequence[str | int] | None
    split: str | Sequence[str] | None
    table: int | None


class Condition(NamedTuple):
    field: str
    value: str
    is_negated: bool = False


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
    where: tuple[Condition, ...] = ()
    ignore: tuple[str, ...] = ()
    merge_rows: bool = False
    flags: tuple[str, ...] = ()  # fields, and ranges of them
    cells: tuple[str, ...] = ()  # likewise
    one: tuple[str, ...] = ()  # the words that make a one
    split: tuple[tuple[str, str], ...] = ()  # a field, or "" for the col; the signs in its lists
    table: int | None = None  # of several, from 1
    notes: Notes = field(default_factory=Notes, compare=False)

    @property
    def selects(self) -> bool:
        return bool(self.given_fields or self.ignore)

    @property
    def given_fields(self) -> list[str]:
        """Those that the options name. A range or a sum is there whole, and in its parts."""
        given = [*self.fields, *self.flags, *self.cells, *(c.field for c in self.where)]
        return given + [
            part for name in given if len(parts_of(name)) > 1 for part in parts_of(name)
        ]

    @property
    def given_names(self) -> list[str]:
        """Those of them that are not numbers, and so stand in a header."""
        return [name for name in self.given_fields if not re.fullmatch(r"[\d+]*|\d+\.\.\d*", name)]

    @property
    def col_signs(self) -> str:
        """Those of --split, for lists that have no fields."""
        if named := [name for name, _ in self.split if name]:
            raise InputError(
                f"{option('--split')} names the field {quoted(named[0])}, "
                f"so it needs {option('--fields')}"
            )
        return "".join(signs for _, signs in self.split)

    def names_fields_in(self, cells: Sequence[str]) -> bool:
        """Whether the options give names, and these cells have them all."""
        names = {name for name in self.given_names if len(parts_of(name)) == 1}
        return bool(names) and names <= {cell.lstrip("#%/") for cell in cells}

    def chosen_table(self, tables: Sequence[str]) -> int:
        """The place of the one that --table means. Each is given by what describes it."""
        if self.table is None or self.table > len(tables):
            listed = "; ".join(f"{n}: {table}" for n, table in enumerate(tables[:_LISTED], 1))
            count = f"it holds {counted(len(tables), 'table')}"
            raise InputError(f"{count} ({listed}); say which to read with {option('--table')} N")
        self.notes.is_table_chosen = True
        return self.table - 1

    def doubt_first(self, doubt: str, advice: str = f"{switch('--header')} skips it") -> None:
        """Of the first line, unless the user has said what it is."""
        if self.header is None:
            self.notes.doubt(f"{doubt}; {advice}")

    def refuse_fields(self, kind: str) -> None:
        for name in ("fields", "where", "flags", "cells", "one", "split"):
            if getattr(self, name):
                raise InputError(f"{option(f'--{name}')} is for a table, and this is {kind}")

    @staticmethod
    def of(**keywords: Unpack[ReadingKeywords]) -> "Reading":
        """Checks the options, which may be spelled as in Python or as on the command line."""
        given: dict[str, Any] = dict(keywords)
        if given.get("missing") is not None:
            given["missing"] = choice(Missing, given["missing"], "missing")
        given["where"] = _conditions(given.get("where"))
        given["split"] = tuple(map(_field_and_signs, _texts(given.get("split"))))
        given |= {name: _texts(given.get(name)) for name in ("ignore", "one")}
        given |= {name: _field_names(given.get(name)) for name in ("fields", "flags", "cells")}
        if keywords.get("fields") is not None and len(given["fields"]) not in (2, 3):
            wrong = quoted(keywords["fields"])
            raise InputError(f"{option('--fields')} takes ROW,COL or ROW,COL,VALUE, not {wrong}")
        if given.get("table") is not None:
            check_integer(given["table"], option("--table"), 1)
        if given["flags"] and (len(given["fields"]) != 2 or given.get("graph")):
            raise InputError(
                f"{option('--flags')} goes with {option('--fields', 'ROW,COL')}, for a matrix; "
                "if the flags themselves are the "
                f"cols, say {option('--cells', 'FIRST..LAST')}"
            )
        if given["cells"] and given["fields"]:
            raise InputError(
                f"{option('--cells')} reads a table of cells and {option('--fields', 'pairs')}; "
                "say one of them"
            )
        if given.get("graph") and given.get("undirected"):
            raise InputError(
                f"{switch('--graph')} reads a graph and {switch('--undirected')} its matrix; "
                "say one of them"
            )
        if given.get("ignore_loops") and given.get("undirected"):
            raise InputError(
                f"{switch('--ignore-loops')} is for a graph, "
                f"and {switch('--undirected')} reads a matrix"
            )
        return Reading(**given)


def _texts(values: Any) -> tuple[str, ...]:
    """One value or several."""
    is_one = isinstance(values, str) or not isinstance(values, Iterable)
    return () if values is None else tuple(map(str, [values] if is_one else values))


def _field_names(given: Any) -> tuple[str, ...]:
    return tuple(map(str.strip, _texts(given.split(",") if isinstance(given, str) else given)))


def _field_and_signs(text: str) -> tuple[str, str]:
    name, signs = text.split("=", 1) if "=" in text[1:-1] else ("", text)
    if not signs or any(sign.isalnum() for sign in signs):
        raise InputError(
            f"{option('--split')} takes SIGNS or FIELD=SIGNS, such as /, and not {quoted(text)}"
        )
    return name.strip(), signs


def parts_of(name: str) -> list[str]:
    """The ends of a range of fields, or the fields of a sum."""
    return [part.strip() for part in name.split(".." if ".." in name else "+")]


def _conditions(given: Any) -> tuple[Condition, ...]:
    if isinstance(given, Mapping):
        pairs = ((name, text) for name in given for text in _texts(given[name]) or [""])
        return tuple(Condition(str(name), text) for name, text in pairs)
    return tuple(map(_condition, _texts(given)))


def _condition(text: str) -> Condition:
    name, sign, value = text.partition("=")
    if not sign or not name.removesuffix("!").strip():
        raise InputError(
            f"{option('--where')} takes FIELD=VALUE or FIELD!=VALUE, not {quoted(text)}"
        )
    return Condition(name.removesuffix("!").strip(), value.strip(), name.endswith("!"))
