"""The lines around a table that can be shown not to be data: a count of rows, and notes."""

import re
from itertools import pairwise
from statistics import median_low

from bnp.io.readers.cells import BITS, TEXT, is_text, kind_of, kinds_of
from bnp.io.readers.names import ignoring
from bnp.io.readers.reading import Reading
from bnp.io.readers.tables.table import Line, Rows, Table, column, trimmed, widths
from bnp.io.readers.tables.words import PROSE
from bnp.model.exceptions import InputError, quoted
from bnp.model.messages import switch

# As psql, MySQL, SQL Server, Oracle, Db2, DuckDB and pandas end a table.
_COUNT = re.compile(
    r"[(\[]?(?P<rows>\d{1,18}) (?:rows?|records?|lines|entries|zeilen?|lignes?|filas?)(?:\(s\))?"
    r"(?: (?:affected|selected|returned|fetched|in set|x? ?\d+ columns?|\(\d+ shown\)))*"
    r"(?: \([\d.,]+ sec\w*\))?[)\].]?"
    r"|(?:total(?: rows| records)?|rows|records|row count|count): (?P<total>\d{1,18})(?: \w+)?",
    re.IGNORECASE,
)
_AFTER_COUNT = re.compile(r"(time|elapsed|completion time|run time): .*", re.IGNORECASE)
_SIGNS = re.compile(r":( |$)| = |^[*©(]")  # of a note, and of no name
_DOTS = {"..", "...", "…", "⋮"}
_MAX_NOTES = 6  # lines


def without_frame(table: Table, reading: Reading) -> Table:
    for number, cells in table.head + table.tail[-1:]:
        if len(cells) > 1 and _DOTS.issuperset(cells) or " ".join(cells).startswith("only showing"):
            raise InputError(f"line {number}: the printed table is abbreviated; save it in full")
    if len(table.head) < 2:
        return table
    if table.separator is None and len(table.head) > 2:
        table = _without_index_name(table, reading)
    table = _without_count(table, reading)
    for at in _after_blank_lines(table):
        body = _above(table, table.tail[at][0])
        if all(_is_note(cells, body, table.separator) for _, cells in table.tail[at:]):
            return _without_count(table.without(table.tail[at:], "note", reading.notes), reading)
    return table


def _text(cells: list[str]) -> str:
    return " ".join(" ".join(cells).split())


def _without_index_name(table: Table, reading: Reading) -> Table:
    """pandas prints it on a line of its own, between the header and the cells."""
    header, index, row = table.rows()[:3]
    is_between = len(index) == 1 < len(header) and len(header) in (len(row), len(row) - 1)
    if is_between and kinds_of([header[-1], *index]) == {TEXT} and TEXT not in kinds_of(row[1:]):
        return table.without(table.head[1:2], "header", reading.notes)
    return table


def _without_count(table: Table, reading: Reading) -> Table:
    footer = table.tail[-2 if _AFTER_COUNT.fullmatch(_text(table.tail[-1][1])) else -1 :]
    number, cells = footer[0]
    count = _COUNT.fullmatch(_text(cells))
    if not count or number == table.head[0][0]:
        return table
    announced = int(count["rows"] or count["total"])
    lines = sum(1 for _ in trimmed(table)) - len(footer)
    if len(cells) == 2 == len(_text(cells).split()) and cells[0].isdecimal():
        if announced not in (lines, lines - 1):
            return table  # it may be a pair
    elif announced > lines:
        reading.notes.doubt(f"line {number} counts {announced:,} rows, but fewer are above it")
    return table.without(footer, "row count", reading.notes)


def _after_blank_lines(table: Table) -> list[int]:
    """The positions among the last lines of those that are set off from the line above."""
    gaps = [
        sum(number not in table.skipped for number in range(above, below))
        for (above, _), (below, _) in pairwise(table.tail)
    ]
    usual = median_low(gaps) if gaps else 0
    first = max(len(table.tail) - _MAX_NOTES, 2)  # not the line below a header
    return [at for at in range(first, len(table.tail)) if gaps[at - 1] > usual]


def _above(table: Table, number: int) -> Rows:
    return [cells for at, cells in dict(table.head + table.tail).items() if at < number]


def _is_apart(cells: list[str], body: Rows) -> bool:
    """Whether a line has text, and no name or mark that the table has."""
    names = {cell for cell in cells if is_text(cell)}
    return bool(names) and not any(names.intersection(other) for other in body[1:])


def _is_note(cells: list[str], body: Rows, separator: str | None) -> bool:
    cells = [cell for cell in cells if cell]
    if not is_text(cells[0]) or kind_of(cells[-1]) in BITS and " = " not in _text(cells):
        return False
    is_numeric = all(not is_text(other[-1]) for other in body[-3:])
    if separator is None:
        has_signs = bool(_SIGNS.search(_text(cells)))
        is_worded = len(cells) > 2 and bool(PROSE.search(_text(cells))) and _is_apart(cells, body)
        return has_signs or is_worded or is_numeric and all(is_text(c) for c in cells)
    if cells[0] in column(body, 0):
        return False
    most_words = max(len(name.split()) for name in column(body[len(body) > 1 :], 0))
    is_long = len(cells[0].split()) > most_words + (len(cells) > 1)
    is_worded = is_long or bool(_SIGNS.search(cells[0]))
    if len(cells) > 1:
        return is_worded and _is_apart(cells, body)
    return is_worded or is_numeric and len(widths(body[-3:])) == 1


def _is_unlike(cells: list[str], rows: Rows, separator: str | None) -> bool:
    """Whether a line is in words, and none of the others is."""
    texts = (line[0] if separator else _text(line) for line in [cells, *rows])
    are_worded = (_SIGNS.search(text) or " " in text and PROSE.search(text) for text in texts)
    return bool(next(are_worded) and rows and not any(are_worded))


def doubt_title(table: Table, kind: str, reading: Reading) -> None:
    """A title that was not known as one has become a row."""
    (number, cells), rest = table.head[0], table.rows()[1:]
    is_alone = len(cells) == 1 or not table.separator and len(widths(table.rows())) > 1
    if is_alone and table.text and all(item.line != number for item in reading.notes.left_out()):
        if _is_unlike(cells, rest, table.separator) and _is_apart(cells, table.rows()):
            option = switch("--header") if kind == "fimi" else ignoring(cells[:1])
            _doubt_line(table.head[0], f"a title, say {option}", reading)


def doubt_last_lines(table: Table, reading: Reading) -> None:
    """Last lines that are unlike the others are read, since they could be data, but are named."""
    if len(table.head) < 3:
        return
    starts = [at for at in _after_blank_lines(table) if at >= len(table.tail) - 2]
    last: list[Line] = table.tail[min(starts, default=-1) :]
    body = _above(table, last[0][0])
    is_unlike = starts or _is_unlike(last[0][1], body[1:], table.separator)
    has_cells = any(kind_of(c) in BITS or c[:1] == "[" for _, cells in last for c in cells)
    if is_unlike and not has_cells and all(c[0] and _is_apart(c, body) for _, c in last):
        _doubt_line(last[0], f"a note, say {ignoring([cells[0] for _, cells in last])}", reading)


def _doubt_line(line: Line, otherwise: str, reading: Reading) -> None:
    text = quoted(_text(line[1]))
    reading.notes.doubt(f"line {line[0]}, {text}, is read as data; if it is {otherwise}")
