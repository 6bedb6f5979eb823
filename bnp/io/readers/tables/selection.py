"""--fields, --where and --ignore: which fields and lines of a table are read."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from bnp.io.readers.cells import BITS, TEXT, is_text, kind_of, kinds_of
from bnp.io.readers.names import name_key
from bnp.io.readers.notes import counted
from bnp.io.readers.reading import Reading
from bnp.io.readers.tables.columns import read_columns
from bnp.io.readers.tables.headers import MOST_ABOVE, below_titles
from bnp.io.readers.tables.marks import as_value, is_flag
from bnp.io.readers.tables.plan import Plan
from bnp.io.readers.tables.survey import Survey
from bnp.io.readers.tables.table import Table, column, repeats, trimmed, widths
from bnp.io.readers.tables.words import ALLOWING, DENYING, is_heading
from bnp.model.exceptions import InputError, quoted

_HEADER_AMONG = 30  # first lines; a header that the user names may stand below a long title
_SHOWN = 12  # names in a message


def selected(table: Table, extension: str, reading: Reading) -> tuple[Table, Reading, Plan | None]:
    """With --fields there is a plan, and the row, the col and the value become the first fields."""
    table, reading = _from_header(table, reading)
    fields = _Fields(Survey(table, replace(reading, fields=()), extension))
    groups = list(map(fields.places, reading.fields))
    rows, cols, value = groups + [[]] * (3 - len(groups))
    if len(value) > 1:
        raise InputError("--fields can join fields for the row and the col, but not for the value")
    if repeats(chosen := rows + cols + value):
        raise InputError("--fields names one field twice")
    ignored = {name_key(n): fields.ignored(n) for n in reading.ignore if not fields.is_item(n)}
    unwanted = {place for places in ignored.values() for place in places}
    reading.notes.found.update(key for key in ignored if ignored[key])
    if names := {key for key in ignored if not ignored[key]}:
        table = _without_rows(table, names, [0, *rows[:1]], reading)
    if reading.where:
        table, settled = _where(table, fields, reading)
        unwanted |= settled
    for place in sorted(unwanted := unwanted - set(chosen)):
        reading.notes.omit("field", fields.title(place))
    others = [place for place in range(fields.width) if place not in {*unwanted, *chosen}]
    if not chosen + others:
        raise InputError("every field is left out")
    if unwanted and fields.seen.header_answer:  # the fields that showed it may be gone
        reading = replace(reading, header=True)
    if chosen or unwanted:
        table = table.with_fields(chosen + others, fields.width)
    plan = Plan("pairs", fields=reading.fields, value=len(rows + cols) if value else None)
    plan = replace(plan, rows=tuple(map(chosen.index, rows)), cols=tuple(map(chosen.index, cols)))
    return table, reading, plan if chosen else None


def _find(name: str, cells: list[str]) -> list[int]:
    """Where a header has a name: as it is spelled, or else in another case."""
    key, keys = name_key(name), [name_key(cell).removeprefix("#") for cell in cells]
    exact = [at for at, other in enumerate(keys) if other == key.removeprefix("#")]
    return exact or [at for at, other in enumerate(keys) if other.casefold() == key.casefold()]


def _from_header(table: Table, reading: Reading) -> tuple[Table, Reading]:
    """A field that is given by its name shows which line is the header."""
    header, given = below_titles(table, replace(reading, fields=())), reading.given_fields
    if names := [name for name in given if not name.replace("+", "").isdecimal()]:
        if reading.header is False and table.text:
            raise InputError(f"with --no-header, a field is a number, not {quoted(names[0])}")
        lines = [ln for ln in table.head[:_HEADER_AMONG] if any(_find(n, ln[1]) for n in names)]
        header = max(lines or [header], key=lambda ln: sum(bool(_find(n, ln[1])) for n in names))
        reading = replace(reading, header=True)
    elif heads := [at for n in reading.ignore for at in range(MOST_ABOVE) if _heads(n, at, table)]:
        if not given and _are_lists(table, reading):
            return table, reading
        header, reading = table.head[heads[0]], replace(reading, header=reading.header is not False)
    elif not given:
        return table, reading
    table, below = table.without_titles(header[0], reading.notes), table.rows(header[0] + 1)
    if reading.header and widths(below) == {len(header[1]) + 1} and not repeats(column(below, 0)):
        table = replace(table, cornerless=header[0])
    return table, reading


def _are_lists(table: Table, reading: Reading) -> bool:
    """Whether the lines are names with their items, so that a word in the first is no header's."""
    first, *rows = table.rows()
    if reading.header or is_heading(first[:1]):
        return False
    are_words = all(is_text(as_value(cell)) for cells in rows for cell in cells[1:])
    is_ragged = len(widths(rows)) > 1 or bool(rows) and len(first) > len(rows[0])
    is_told = reading.format in ("rmp", "fimi")
    return is_told or are_words and is_ragged and not repeats(column(rows, 0))


def _heads(name: str, at: int, table: Table) -> bool:
    """Whether a name heads a field in this line. Its words occur nowhere else, as items would."""
    rows = table.rows()
    cells = rows[at] if at < len(rows) and not name.isdecimal() else []
    lacking = max(widths(rows[-3:])) - len(cells)
    is_above_cells = is_flag(column(rows[at + 1 :], -1)) and not is_flag(cells[-1:])
    corner = [""] * (lacking == 1 and is_above_cells)  # R writes nothing above the rows' names
    if len(cells) < 3 or lacking > 1 or not any(_find(name, corner + cells)):
        return False
    words = {name, *(cell for cell in cells[1:] if is_text(as_value(cell)))}
    is_first = table.separator is None or all(len(other) < len(cells) for other in rows[:at])
    return is_first and all(map(words.isdisjoint, rows[at + 1 :]))


class _Fields:
    """Finds the fields that the options name."""

    def __init__(self, seen: Survey) -> None:
        self.seen, self._table, self._reading = seen, seen.table, seen.reading
        self.top, first = seen.table.head[0] if seen.reading.header else (seen.top, seen.first)
        self.width = max(len(first), *widths(seen.table.rows(seen.top)))
        self._names = [] if seen.header_answer is False else first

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

    def is_item(self, name: str) -> bool:
        """Whether a name of --ignore is a vertex, or an item of lists without names. Those stand
        anywhere in a line, so they are taken out of the finished matrix."""
        rows, kind = self.seen.rows, self._reading.format
        is_numeric = all(cell.isdecimal() for cells in rows for cell in cells)
        is_dat = self.seen.extension == ".dat" and not any(map(repeats, rows))
        are_baskets = is_numeric and (is_dat or len(widths(rows)) > 1)
        if kind == "fimi" or kind is None and are_baskets:
            return name.isdecimal() or not is_numeric
        is_end = any(name in cells[:2] for cells in rows) or not self._numbered(name)
        return self._reading.graph and name.isdecimal() and is_end and [name] not in rows

    def ignored(self, name: str) -> list[int]:
        """The place of the field, or none if it can only be a row. A pair has no field to spare."""
        if not self._table.holds_lists or self.width < 3:
            return []
        if self.seen.header_answer:
            return (_find(name, self._names) or self._numbered(name))[:1]
        if _are_lists(self._table, self._reading) and any(name in c for c in self._table.rows()):
            return []
        if _find(name, self._names) == [0] and repeats(column(self.seen.rows, 0)):
            self.seen.has_header()  # which asks, since the name could be a row's too
        return self._numbered(name)

    def has_no_use(self, place: int, values: list[str]) -> bool:
        """Whether a field that selects lines is surely not one of the pair, nor a col of cells."""
        if self.width < 3 or all(map(ALLOWING.fullmatch, values)):
            return self.width >= 3
        flags = [is_flag(column(self.seen.rows, at)) for at in range(self.width)]
        if sum(flags) > 1:
            return place > 0 and not flags[place]
        return place > 1 and TEXT in kinds_of(values)

    def _numbered(self, name: str) -> list[int]:
        return [at for at in range(self.width) if str(self._table.source_place(at) + 1) == name]


def _without_rows(table: Table, keys: set[str], places: list[int], reading: Reading) -> Table:
    lines = []
    for number, cells in table:
        if found := keys.intersection(name_key(cells[at]) for at in places if at < len(cells)):
            reading.notes.found.update(found)
            lines.append((number, cells))
    return table.without(trimmed(lines), "ignored line", reading.notes)


def _value_key(text: str) -> object:
    return kind_of(text) if kind_of(text) in BITS else name_key(text)


def _where(table: Table, fields: _Fields, reading: Reading) -> tuple[Table, set[int]]:
    """Values of one field are alternatives. Also returns the fields that have no further use."""
    wanted: dict[int, list[str]] = defaultdict(list)
    for name, value in reading.where:
        wanted[fields.place(name)].append(value)
    # A first line that could be a header is data if it has the values.
    start = fields.top + bool(fields.seen.header_answer)
    numbers, _, columns = read_columns(table, list(wanted), start)
    is_kept, is_named = np.ones((2, len(numbers)), bool)
    for (place, values), field in zip(wanted.items(), columns):
        matches = field.among(*(n for n in field.names if _value_key(n) in map(_value_key, values)))
        if not matches.any():
            sought = f"{quoted(values[0])} in the field {quoted(fields.title(place))}"
            known = ", ".join(map(quoted, field.names[:_SHOWN]))
            raise InputError(f"no line has {sought}: {known}")
        is_kept &= matches
        is_named &= matches | field.where(DENYING.fullmatch)
    if not is_kept.any():
        raise InputError("no line meets all the conditions of --where")
    if fields.seen.header_answer is None and not is_named[0]:
        reading.notes.omit("header", table.line(fields.top), fields.top)
    if dropped := numbers[~is_kept].tolist():
        reading.notes.omit("selection", f"{counted(len(dropped), 'line')} that --where leaves out")
    denied = frozenset(numbers[is_named & ~is_kept].tolist())
    settled = {place for place, values in wanted.items() if fields.has_no_use(place, values)}
    return replace(table, skipped=table.skipped.union(dropped), denied=denied), settled
