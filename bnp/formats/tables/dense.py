"""Tables with a cell per field, or digits without a separator.

The text is split several times, so that the table is never held cell by cell.
"""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from bnp.errors import InputError, quoted
from bnp.formats.cells import MISSING, OTHER, TEXT, Collector, kind_of, labelled
from bnp.formats.names import ignoring
from bnp.formats.reading import Reading
from bnp.formats.tables import words
from bnp.formats.tables.layout import announced, has_row_names, is_digit_row, is_header, is_title
from bnp.formats.tables.marks import Marks, as_value, is_flag
from bnp.formats.tables.questions import Profile, profiles_of, which_fields
from bnp.formats.tables.table import Line, Table, column, repeats
from bnp.formats.tables.totals import unnamed_total
from bnp.matrix import ONE, ZERO, Matrix

_HEAD = 200  # lines that decide the layout


@dataclass(frozen=True)
class _Grid:
    """Where the rows of a table begin, and how their cells are written."""

    table: Table
    marks: Marks | None
    is_digits: bool
    header: int | None  # its line, which may hold the size instead of names
    names: list[str] | None
    size: tuple[int, ...] | None
    start: int

    def rows(self, reading: Reading) -> Iterator[Line]:
        for number, cells in _translated(self.table, self.marks, reading):
            if number >= self.start:
                yield number, list(cells[0]) if self.is_digits and len(cells) == 1 else cells


class _Survey(NamedTuple):
    firsts: list[str]  # the first cell of each row
    width: int
    ends_empty: bool  # whether the last cell of every row is
    blank: int  # a line between two rows that holds only separators, or 0


def read_dense(table: Table, reading: Reading) -> Matrix:
    grid = _find_grid(table, reading)
    table.account(grid.start, grid.header, reading.notes)
    survey = _survey(grid.rows(reading))
    names, width = _names_and_width(grid.names, survey)
    is_named = not grid.is_digits and has_row_names(names, survey.firsts, width, reading)
    cols = range(int(is_named), width)
    if names is not None and len(names) not in (width, len(cols)):
        raise InputError(f"the header has {len(names)} cells, but line {grid.start} has {width}")
    if survey.blank and not is_named:
        _question_blank_line(survey.blank, grid, reading)
    col_names, row_names = names and names[-len(cols) :], survey.firsts if is_named else None
    totals = _named_as_totals(col_names or []) + _named_as_totals(row_names or [])
    try:
        matrix = _collect(grid, cols, reading)
    except _BadCell as fault:
        raise _explained(fault, grid, cols, totals, reading) from None
    if grid.size and grid.size != matrix.shape:
        raise InputError(
            f"line {grid.header} announces {grid.size[0]} rows, but {matrix.shape[0]} follow"
        )
    _doubt_blocks(grid, reading)
    if totals and reading.support:
        reading.notes.doubt(f"if {quoted(totals[0])} is a total, say {ignoring(totals)}")
    return labelled(matrix, row_names, col_names)


def _doubt_blocks(grid: _Grid, reading: Reading) -> None:
    """Blocks of rows of one height may each be a matrix."""
    numbers = [number for number, _ in grid.table.head if number >= grid.start]
    starts = [at for at in range(1, len(numbers)) if numbers[at] > numbers[at - 1] + 1]
    if not starts or grid.size or grid.header:
        return
    if starts[0] > 1 and starts == list(range(starts[0], len(numbers), starts[0])):
        if len(numbers) - starts[-1] > 1:
            reading.notes.doubt(
                f"the rows from line {numbers[starts[0]]} on are read as more of one matrix; "
                "several matrices need a file each, or a JSON list"
            )


def _named_as_totals(names: list[str]) -> list[str]:
    margins = [name for name in names[-2:] if words.MARGIN.fullmatch(name) and len(name) > 1]
    return [name for name in names if words.TOTAL.fullmatch(name)] + margins


def _translated(table: Table, marks: Marks | None, reading: Reading) -> Iterable[Line]:
    return table if marks is None else marks.translated(table, reading)


def _find_grid(table: Table, reading: Reading) -> _Grid:
    marks = Marks.of(table)
    lines = (line for line in _translated(table, marks, reading) if any(line[1]))
    head = list(itertools.islice(lines, _HEAD))
    size = announced(table) if reading.header is not False else None
    while is_title(head, table, reading):
        head.pop(0)
    header, names = head.pop(0)[0] if size else None, None
    is_digits = is_digit_row(head[0][1]) or is_digit_row(head[-1][1])
    if not size and (marks and head[0][0] < marks.start or is_header(head, table, reading)):
        header, names = head.pop(0)
    if not head:
        raise InputError(f"{quoted(names and names[0])} is not 0 or 1, and no rows follow it")
    if names and kind_of(names[-1]) == TEXT and names in [cells for _, cells in head[1:]]:
        copies = [line for line in table if line[1] == names and line[0] != header]
        table = table.without(copies, "header", reading.notes)  # as on each page of a report
    return _Grid(table, marks, is_digits, header, names, size, head[0][0])


def _survey(rows: Iterable[Line]) -> _Survey:
    firsts: list[str] = []
    width = start = blank = inner_blank = 0
    ends_empty = True
    rows = iter(rows)
    for number, cells in rows:
        if not any(cells):
            blank = number
            continue
        width, start, inner_blank = width or len(cells), start or number, inner_blank or blank
        if len(cells) != width:
            is_note = not any(kind_of(cell) in (ZERO, ONE) for cell in cells) and bool(cells[0])
            if is_note and not repeats(firsts) and next(rows, (0, [""]))[1][0] == firsts[0]:
                raise InputError(f"line {number}: the table is printed in parts; save it as CSV")
            hint = f"; if it is a note, say {ignoring(cells[:1])}" if is_note else ""
            raise InputError(
                f"line {number} has {len(cells)} cells, but line {start} has {width}{hint}"
            )
        firsts.append(cells[0])
        ends_empty &= not cells[-1]
    return _Survey(firsts, width, ends_empty, inner_blank)


def _names_and_width(names: list[str] | None, survey: _Survey) -> tuple[list[str] | None, int]:
    """Without the empty field that a separator at the end of every line makes."""
    width = survey.width
    if survey.ends_empty and not (names and len(names) == width and names[-1]):
        width -= 1
    if names and not names[-1] and (len(names) > width or survey.ends_empty):
        names = names[:-1]
    return names, width


def _question_blank_line(number: int, grid: _Grid, reading: Reading) -> None:
    if grid.marks is not None:
        reading.notes.doubt(f"line {number} has no marks, and is not read as a row")
    elif reading.missing is not None:
        raise InputError(
            f"line {number} could be a blank line or a row of missing cells; "
            "remove it, or write ? in its cells"
        )


class _BadCell(Exception):
    def __init__(self, error: InputError, line: Line) -> None:
        self.error, self.line = error, line


def _collect(grid: _Grid, cols: range, reading: Reading) -> Matrix:
    collector = Collector(reading)
    numbers = [grid.table.source_place(col) + 1 for col in cols]
    for number, cells in grid.rows(reading):
        try:
            if any(cells):
                collector.add_row(cells[cols.start : cols.stop], f"line {number}", numbers)
        except InputError as error:
            raise _BadCell(error, (number, cells)) from None
    return collector.matrix(len(cols))


def _explained(
    fault: _BadCell, grid: _Grid, cols: range, totals: list[str], reading: Reading
) -> InputError:
    """The error with the advice that fits the whole table, which one cell cannot give."""
    rows = [cells for at, cells in grid.table.head if at >= grid.start]
    names = [""] * (cols.stop - len(grid.names)) + grid.names if grid.names else []
    profiles = [] if grid.is_digits else profiles_of(grid.table, names, rows)
    strays = _stray_fields(profiles[cols.start : cols.stop], reading)
    unwanted = [profile.title for profile in strays]
    has_number = OTHER in map(kind_of, fault.line[1][cols.start : cols.stop])
    cause = str(fault.error).partition("; ")[0]
    if strays and cols.start:
        cause = f"{strays[0]} holds {quoted(strays[0].texts[0])}, which is not 0 or 1"
    if strays and repeats(column(rows, 0)) and sum(p.could_name for p in profiles) > 1:
        return which_fields(cause, profiles, f"; for a table of cells, say {ignoring(unwanted)}")
    if 0 < len(strays) < len(cols) or totals and has_number:
        return InputError(f"{cause}; to read the rest, say {ignoring(unwanted + totals)}")
    total = unnamed_total(rows, cols) if has_number and len(profiles) >= cols.stop else None
    if total == "field":
        advice = ignoring([profiles[cols.stop - 1].title])
        return InputError(f"{cause}; the last field is the sum of the others, so say {advice}")
    if total == "line":
        return InputError(f"{cause}; the last line is the sum of the others, so remove it")
    hint = _hint_for_line(fault.line, grid, cols, reading)
    return InputError(f"{fault.error}; {hint}") if hint else fault.error


def _hint_for_line(line: Line, grid: _Grid, cols: range, reading: Reading) -> str | None:
    number, cells = line
    kinds = set(map(kind_of, cells[cols.start : cols.stop]))
    if cols.start and kinds == {MISSING} and number == grid.table.tail[-1][0]:
        return f"if the line is a note, say {ignoring(cells[:1])}"
    if number == grid.start and not grid.names and TEXT in kinds:
        return "for a header, say --header"
    if len(cells) == 2 and kind_of(cells[0]) != TEXT and reading.format is None:
        return "if each line is a pair, say --format pairs"
    if grid.marks is None and any(as_value(cell) != cell for cell in cells):
        return "a cross table has only marks of one kind, and a separator between all its cells"
    return None


def _stray_fields(profiles: list[Profile], reading: Reading) -> list[Profile]:
    """Those without a single cell: text, or numbers such as ages beside fields of 0 and 1."""

    def kinds(profile: Profile) -> set[int]:
        return {kind_of(as_value(text)) for text in profile.texts} - {MISSING}

    strays = [profile for profile in profiles if kinds(profile) in ({TEXT}, {TEXT, OTHER})]
    flags = [profile for profile in profiles if is_flag(profile.texts)]
    if len(flags) > 1 and not reading.support and len(profiles[0].field.codes) > 2:
        strays += [profile for profile in profiles if kinds(profile) == {OTHER}]
    return strays
