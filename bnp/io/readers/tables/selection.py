"""--fields, --flags, --cells and --ignore: which fields and rows of a table are read."""

import json
from dataclasses import replace

from bnp.io.readers.cells import is_text
from bnp.io.readers.names import name_key
from bnp.io.readers.reading import Reading, parts_of
from bnp.io.readers.tables.columns import read_columns
from bnp.io.readers.tables.conditions import with_chosen_lines
from bnp.io.readers.tables.field_names import FieldNames, places_in
from bnp.io.readers.tables.headers import MAX_TOP_LINES, below_titles
from bnp.io.readers.tables.marks import as_value, is_flag
from bnp.io.readers.tables.plan import Plan
from bnp.io.readers.tables.survey import Survey
from bnp.io.readers.tables.table import Table, column, repeats, trimmed, widths
from bnp.io.readers.tables.words import is_heading
from bnp.model.exceptions import InputError, quoted
from bnp.model.messages import option, switch

_HEADER_AMONG = 30  # first lines; a header that the user names may stand below a long title


def selected(table: Table, extension: str, reading: Reading) -> tuple[Table, Reading, Plan | None]:
    """With --fields or --cells there is a plan, and the fields that it reads come first."""
    table, reading = _from_header(table, reading)
    fields = FieldNames(Survey(table, replace(reading, fields=()), extension))
    chosen, plan = _chosen_pair(fields, reading)
    if chosen and fields.seen.header_answer and is_text(fields.header[-1]):
        table = _with_whole_last_field(table, fields, chosen, plan, reading)
    table, unwanted = _without_ignored(table, fields, [0, *chosen[:1]], reading)
    if reading.where:
        table, settled = with_chosen_lines(table, fields, reading)
        unwanted |= settled
    if reading.cells:
        chosen, reading = _chosen_cells(fields, unwanted, reading)
        plan, unwanted = Plan("dense"), set(range(fields.width))
    elif unwanted - set(chosen) and fields.seen.header_answer:  # what showed it may be gone
        reading = replace(reading, header=True)
    for place in sorted(unwanted := unwanted - set(chosen)):
        reading.notes.omit("field", fields.title(place))
    others = [place for place in range(fields.width) if place not in {*unwanted, *chosen}]
    if not chosen + others:
        raise InputError("every field is left out")
    if chosen or unwanted:
        table = table.with_fields(chosen + others, fields.width)
    return table, reading, plan if chosen else None


def _chosen_pair(fields: FieldNames, reading: Reading) -> tuple[list[int], Plan]:
    """The places of the row, the col, and the value or the flags; and a plan for them in turn."""
    groups = list(map(fields.joined, reading.fields))
    rows, cols, value = groups + [[]] * (3 - len(groups))
    flags = [place for name in reading.flags for place in fields.spanned(name)]
    if len(value) > 1:
        raise InputError(
            f"{option('--fields')} can join fields for the row and the col, but not for the value"
        )
    if repeats(chosen := rows + cols + value + flags):
        twice = fields.title(max(chosen, key=chosen.count))
        raise InputError(f"the options name one field twice: {quoted(twice)}")
    return chosen, Plan(
        "pairs",
        fields=reading.fields,
        rows=tuple(map(chosen.index, rows)),
        cols=tuple(map(chosen.index, cols)),
        value=chosen.index(value[0]) if value else None,
        flags=tuple(map(chosen.index, flags)),
    )


def _chosen_cells(
    fields: FieldNames, unwanted: set[int], reading: Reading
) -> tuple[list[int], Reading]:
    """The first of the other fields names the rows."""
    spanned = [place for name in reading.cells for place in fields.spanned(name)]
    cells = [place for place in dict.fromkeys(spanned) if place not in unwanted]
    if not cells:
        raise InputError("every field is left out")
    others = [place for place in range(fields.width) if place not in {*spanned, *unwanted}]
    names = [] if reading.row_names is False else others[:1]
    ends = (end for name in reading.cells for end in parts_of(name) if end)
    if not all(map(fields.numbered, ends)):  # the header has them, as it may have years
        reading = replace(reading, header=True)
    return names + cells, replace(reading, row_names=bool(names))


def _with_whole_last_field(
    table: Table, fields: FieldNames, chosen: list[int], plan: Plan, reading: Reading
) -> Table:
    """A last field that holds the separator spills over into cells without a header."""
    last = len(fields.header) - 1
    if last not in chosen or reading.format == "pairs":
        return table
    _, lengths, (beyond,) = read_columns(table, [last + 1], fields.top + 1)
    if not any(beyond.names) and lengths.max(initial=0) <= table.source_place(last) + 2:
        return table
    number, cells = next((ln for ln in trimmed(table) if len(ln[1]) > last + 1), (0, []))
    if not number:
        return table
    could_be_list = chosen.index(last) in plan.rows + plan.cols
    if reading.format != "rmp" and not reading.split or not could_be_list:
        as_list = f"if {quoted(fields.title(last))} holds lists, say {option('--format', 'rmp')}; "
        raise InputError(
            f"line {number} has {len(cells)} cells, but the header has {last + 1}; "
            f"{as_list * could_be_list}if a cell holds the separator, put it in quotes; "
            f"{option('--format', 'pairs')} leaves out the further cells"
        )
    lines = (
        (n, cells if n == fields.top else [*cells[:last], json.dumps(cells[last:])][: len(cells)])
        for n, cells in trimmed(table)
    )
    fields.width = last + 1
    return Table.of_lines(lines)


def _from_header(table: Table, reading: Reading) -> tuple[Table, Reading]:
    """A field that is given by its name shows which line is the header."""
    header, given = below_titles(table, replace(reading, fields=())), reading.given_fields
    ignored = [*reading.ignore, *(end for n in reading.ignore if ".." in n for end in parts_of(n))]
    if names := reading.given_names:
        if reading.header is False and table.text:
            raise InputError(
                f"with {switch('--header', False)}, a field is a number, not {quoted(names[0])}"
            )
        lines = [ln for ln in table.head[:_HEADER_AMONG] if any(places_in(ln[1], n) for n in names)]
        header = max(
            lines or [header], key=lambda ln: sum(bool(places_in(ln[1], n)) for n in names)
        )
        reading = replace(reading, header=True)
    elif heads := [at for n in ignored for at in range(MAX_TOP_LINES) if _heads(n, at, table)]:
        if not given and _are_lists(table, reading):
            return table, reading
        header, reading = table.head[heads[0]], replace(reading, header=reading.header is not False)
    elif not given:
        return table, reading
    table, below = table.without_titles(header[0], reading.notes), table.rows(header[0] + 1)
    could_lack_corner = reading.header and reading.format != "rmp"  # or else each list spills over
    if (
        could_lack_corner
        and widths(below) == {len(header[1]) + 1}
        and not repeats(column(below, 0))
    ):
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
    if len(cells) < 3 or lacking > 1 or not any(places_in(corner + cells, name)):
        return False
    words = {name, *(cell for cell in cells[1:] if is_text(as_value(cell)))}
    is_first = table.separator is None or all(len(other) < len(cells) for other in rows[:at])
    return is_first and all(map(words.isdisjoint, rows[at + 1 :]))


def _without_ignored(
    table: Table, fields: FieldNames, row_places: list[int], reading: Reading
) -> tuple[Table, set[int]]:
    """Without the rows of --ignore. Also returns the places of its fields."""
    names = [name for name in reading.ignore if not _is_item(name, fields)]
    ignored = {name_key(name): _ignored_places(name, fields) for name in names}
    reading.notes.found.update(key for key in ignored if ignored[key])
    if rows := {key for key in ignored if not ignored[key]}:
        table = _without_rows(table, rows, row_places, reading)
    return table, {place for places in ignored.values() for place in places}


def _is_item(name: str, fields: FieldNames) -> bool:
    """Whether a name of --ignore is a vertex, or an item of lists without names. Those stand
    anywhere in a line, so they are taken out of the finished matrix."""
    rows, reading = fields.seen.rows, fields.seen.reading
    is_numeric = all(cell.isdecimal() for cells in rows for cell in cells)
    is_dat = fields.seen.extension == ".dat" and not any(map(repeats, rows))
    are_baskets = is_numeric and (is_dat or len(widths(rows)) > 1)
    if reading.format == "fimi" or reading.format is None and are_baskets:
        return name.isdecimal() or not is_numeric
    is_end = any(name in cells[:2] for cells in rows) or not fields.numbered(name)
    return reading.graph and name.isdecimal() and is_end and [name] not in rows


def _ignored_places(name: str, fields: FieldNames) -> list[int]:
    """Empty if it can only be a row. A pair has no field to spare."""
    seen = fields.seen
    if not seen.table.holds_lists or fields.width < 3:
        return []
    if fields.is_range(name):
        return fields.spanned(name)
    if seen.header_answer:
        return (places_in(fields.header, name) or fields.numbered(name))[:1]
    if _are_lists(seen.table, seen.reading) and any(name in cells for cells in seen.table.rows()):
        return []
    if places_in(fields.header, name) == [0] and repeats(column(seen.rows, 0)):
        seen.has_header()  # which asks, since the name could be a row's too
    return fields.numbered(name)


def _without_rows(table: Table, keys: set[str], places: list[int], reading: Reading) -> Table:
    lines = []
    for number, cells in table:
        if found := keys.intersection(name_key(cells[at]) for at in places if at < len(cells)):
            reading.notes.found.update(found)
            lines.append((number, cells))
    return table.without(trimmed(lines), "ignored line", reading.notes)
