"""--fields, --where and --ignore: which fields and lines of a table are read."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from bnp.io.readers.cells import BITS, TEXT, is_text, kind_of, kinds_of
from bnp.io.readers.names import Field, name_key
from bnp.io.readers.notes import counted
from bnp.io.readers.reading import Reading
from bnp.io.readers.tables.columns import read_columns
from bnp.io.readers.tables.headers import MOST_ABOVE
from bnp.io.readers.tables.marks import as_value, is_flag
from bnp.io.readers.tables.plan import Plan
from bnp.io.readers.tables.survey import Survey
from bnp.io.readers.tables.table import Line, Table, column, repeats, trimmed, widths
from bnp.io.readers.tables.words import ALLOWING, DENYING, is_heading
from bnp.model.exceptions import InputError, quoted

_HEADER_AMONG = 30  # first lines; a header that the user names may stand below a long title
_SHOWN = 12  # names in a message


def selected(table: Table, extension: str, reading: Reading) -> tuple[Table, Reading, Plan | None]:
    """With --fields there is a plan, and the row, the col and the value become the first fields."""
    if not table.head:
        return table, reading, None
    table, reading = _below_titles(table, reading)
    fields = _Fields(table, reading)
    groups = [fields.places(name) for name in reading.fields]
    chosen = [place for group in groups for place in group]
    if len(groups) == 3 and len(groups[2]) > 1:
        raise InputError("--fields can join fields for the row and the col, but not for the value")
    if len(set(chosen)) < len(chosen):
        raise InputError("--fields names one field twice")
    items = _ignored_items(fields, extension, reading)
    ignored = {name: fields.ignored_place(name) for name in reading.ignore if name not in items}
    keys = {name_key(name) for name, place in ignored.items() if place is None}
    table = _without_rows(table, keys, {0, *chosen[:1]}, reading)
    left_out = {place for place in ignored.values() if place is not None} - set(chosen)
    reading.notes.found.update(name_key(n) for n, place in ignored.items() if place is not None)
    if reading.where:
        table, settled = _where(table, fields, reading)
        left_out |= settled - set(chosen)
    for place in sorted(left_out):
        reading.notes.omit("field", fields.title(place))
    others = [place for place in range(fields.width) if place not in {*left_out, *chosen}]
    if not chosen and not others:
        raise InputError("every field is left out")
    if left_out and fields.has_header:  # the fields that showed it may be gone
        reading = replace(reading, header=True)
    if chosen or left_out:
        table = table.with_fields(chosen + others, fields.width)
    if not groups:
        return table, reading, None
    rows, cols = (
        tuple(range(len(groups[0]))),
        tuple(range(len(groups[0]), len(chosen) - len(groups[2:]))),
    )
    value = len(chosen) - 1 if groups[2:] else None
    return table, reading, Plan("pairs", fields=reading.fields, rows=rows, cols=cols, value=value)


def _ignored_items(fields: "_Fields", extension: str, reading: Reading) -> set[str]:
    """The names of --ignore that are vertices, or items of lists without names. They stand anywhere
    in a line, so no line or field goes with them: they are taken out of the finished matrix."""
    rows = fields.layout.rows
    is_numeric = all(cell.isdecimal() for cells in rows for cell in cells)
    are_baskets = is_numeric and (extension == ".dat" or len(widths(rows)) > 1)
    if reading.format == "fimi" or reading.format is None and are_baskets:
        return {name for name in reading.ignore if name.isdecimal() or not is_numeric}
    if reading.graph:
        ends = {cell for cells in rows if len(cells) > 1 for cell in cells[:2]}
        lone = {cells[0] for cells in rows if len(cells) == 1}
        numbers = {name for name in reading.ignore if name.isdecimal()}
        return {name for name in numbers - lone if name in ends or not fields.has_number(name)}
    return set()


def _find(name: str, cells: list[str]) -> list[int]:
    """Where a header has a name: as it is spelled, or else in another case."""
    key, keys = name_key(name), [name_key(cell).removeprefix("#") for cell in cells]
    exact = [at for at, other in enumerate(keys) if other == key.removeprefix("#")]
    return exact or [at for at, other in enumerate(keys) if other.casefold() == key.casefold()]


def _below_titles(table: Table, reading: Reading) -> tuple[Table, Reading]:
    """A field that is given by its name shows which line is the header."""
    unselected = replace(reading, fields=())
    given = reading.given_fields
    names = [name for name in given if not name.replace("+", "").isdecimal()]
    if names and reading.header is False and table.text:
        raise InputError(f"with --no-header, a field is a number from 1, not {quoted(names[0])}")
    if names:
        lines = table.head[:_HEADER_AMONG]
        header = max(lines, key=lambda line: sum(bool(_find(name, line[1])) for name in names))
        if not any(_find(name, header[1]) for name in names):
            header = Survey(table, unselected).head[0]
        reading = replace(reading, header=True)
    elif not given and _are_lists(table, reading):
        return table, reading
    elif headers := [line for name in reading.ignore if (line := _header_with(name, table))]:
        header = headers[0]
        reading = replace(reading, header=reading.header is not False)
    elif given:
        header = Survey(table, unselected).head[0]
    else:
        return table, reading
    table = table.without_titles(header[0], reading.notes)
    below = table.rows(header[0] + 1)
    if reading.header and widths(below) == {len(header[1]) + 1} and not repeats(column(below, 0)):
        table = replace(table, cornerless=header[0])
    return table, reading


def _are_lists(table: Table, reading: Reading) -> bool:
    """Whether the lines are names with their items, so that a word in the first is no header's."""
    first, *rows = (cells for _, cells in table.head)
    if reading.header or is_heading(first[:1]):
        return False
    if reading.format in ("rmp", "fimi"):
        return True
    are_words = all(is_text(as_value(cell)) for cells in rows for cell in cells[1:])
    is_ragged = len(widths(rows)) > 1 or bool(rows) and len(first) > len(rows[0])
    return are_words and is_ragged and not repeats(column(rows, 0))


def _header_with(name: str, table: Table) -> Line | None:
    """The line in which a name heads a field. Its words occur nowhere else, as items would."""
    if name.isdecimal():
        return None
    longest = max(len(cells) for _, cells in table.head[-3:])
    for at, (number, cells) in enumerate(table.head[:MOST_ABOVE]):
        if len(cells) > 2 and len(cells) >= longest - 1 and any(_find(name, cells)):
            is_first = all(len(other) < len(cells) for _, other in table.head[:at])
            words = {name, *(cell for cell in cells[1:] if is_text(as_value(cell)))}
            is_alone = all(words.isdisjoint(other) for _, other in table.head[at + 1 :])
            if is_alone and (is_first or table.separator is None):
                return number, cells
    return None


class _Fields:
    """Finds the fields that the options name."""

    def __init__(self, table: Table, reading: Reading) -> None:
        self._table = table
        self.layout = layout = Survey(table, replace(reading, fields=()))
        self.has_header = layout.header_answer
        self._names = table.head[0][1] if reading.header else layout.first
        self.width = max(len(self._names), *(len(cells) for _, cells in layout.head))
        self.start = (table.head[0][0] if reading.header else layout.head[0][0]) + 1
        self._are_lists = _are_lists(table, reading)
        if self.has_header is False:
            self._names, self.start = [], self.start - 1

    def title(self, place: int) -> str:
        return "".join(self._names[place : place + 1]) or str(self._table.source_place(place) + 1)

    def places(self, name: str) -> list[int]:
        """`+` joins several fields, unless the header has a name with that sign."""
        parts = [name] if _find(name, self._names) else name.split("+")
        return [self.place(part.strip()) for part in parts]

    def place(self, name: str) -> int:
        places = self._numbered(name) or _find(name, self._names)
        if len(places) > 1:
            numbers = " and ".join(str(self._table.source_place(place) + 1) for place in places)
            raise InputError(f"the fields {numbers} are all named {quoted(name)}; give a number")
        if not places:
            known = ", ".join(map(quoted, self._names[:_SHOWN])) or f"numbered 1 to {self.width}"
            raise InputError(f"there is no field {quoted(name)}; the fields are {known}")
        return places[0]

    def ignored_place(self, name: str) -> int | None:
        """None for a name that can only be a row's. A pair has no field to spare."""
        is_item = self._are_lists and any(name in cells for _, cells in self._table.head)
        if not self._table.holds_lists or is_item and not self.has_header:
            return None
        places = _find(name, self._names) if self.has_header is not False else []
        if places == [0] and self.width > 2 and repeats(column(self.layout.rows, 0)):
            self.layout.has_header()  # which asks, if the name could be a row's too
        elif not self.has_header:
            places = []
        places = places or self._numbered(name)
        return places[0] if places and self.width > 2 else None

    def has_number(self, name: str) -> bool:
        return bool(self._numbered(name))

    def _numbered(self, name: str) -> list[int]:
        return [at for at in range(self.width) if str(self._table.source_place(at) + 1) == name]


def _without_rows(table: Table, keys: set[str], places: set[int], reading: Reading) -> Table:
    if not keys:
        return table
    lines = []
    for number, cells in trimmed(table):
        if found := keys.intersection(name_key(cells[at]) for at in places if at < len(cells)):
            reading.notes.found.update(found)
            lines.append((number, cells))
    return table.without(lines, "ignored line", reading.notes)


def _value_key(text: str) -> object:
    return kind_of(text) if kind_of(text) in BITS else name_key(text)


def _where(table: Table, fields: _Fields, reading: Reading) -> tuple[Table, set[int]]:
    """Values of one field are alternatives. Also returns the fields that have no further use."""
    wanted: dict[int, list[str]] = defaultdict(list)
    for name, value in reading.where:
        wanted[fields.place(name)].append(value)
    numbers, _, columns = read_columns(table, list(wanted), fields.start)
    is_kept, is_named = np.ones(len(numbers), bool), np.ones(len(numbers), bool)
    for (place, values), field in zip(wanted.items(), columns):
        matches = _matches(field, values, fields.title(place))
        is_kept &= matches
        is_named &= matches | field.where(DENYING.fullmatch)
    if not is_kept.any():
        raise InputError("no line meets all the conditions of --where")
    dropped = numbers[~is_kept].tolist()
    if fields.has_header is None:  # the first line is data if it has the values
        first = dict(enumerate(fields.layout.first))
        if any(_value_key(first.get(at, "")) not in map(_value_key, wanted[at]) for at in wanted):
            reading.notes.skip(fields.start - 1, "header", table.line(fields.start - 1))
            dropped.append(fields.start - 1)
    if dropped:
        reading.notes.omit("selection", f"{counted(len(dropped), 'line')} that --where leaves out")
    denied = frozenset(numbers[is_named & ~is_kept].tolist())
    settled = {at for at, values in wanted.items() if _has_no_use(at, values, fields)}
    return replace(table, skipped=table.skipped.union(dropped), denied=denied), settled


def _matches(field: Field, values: list[str], title: str) -> np.ndarray:
    keys = set(map(_value_key, values))
    matches = field.where(lambda name: _value_key(name) in keys)
    if not matches.any():
        known = ", ".join(map(quoted, field.names[:_SHOWN]))
        raise InputError(f"no line has {quoted(values[0])} in the field {quoted(title)}: {known}")
    return matches


def _has_no_use(place: int, values: list[str], fields: _Fields) -> bool:
    """Whether a field that selects lines is surely not one of the pair, nor a col of cells."""
    rows = fields.layout.rows
    if fields.width < 3:
        return False
    if all(map(ALLOWING.fullmatch, values)):
        return True
    if sum(is_flag(column(rows, at)) for at in range(fields.width)) > 1:
        return place > 0 and not is_flag(column(rows, place))
    return place > 1 and TEXT in kinds_of(values)
