"""A line of items per row: after the row's name (.rmp), or without one (FIMI)."""

import re

import numpy as np

from bnp.errors import InputError, quoted
from bnp.formats.cells import Reading, checked_shape, counts_up, is_heading, labelled
from bnp.formats.list_layout import WHOLE, Rows, form, is_prose, shares_items
from bnp.formats.pairs import Names
from bnp.formats.table import Table, trimmed
from bnp.matrix import Matrix

_MOST_ABOVE = 6  # titles and a header


def listed_in(cell: str) -> list[str]:
    """The items of a cell such as `mail, wiki` or `['mail', 'wiki']`."""
    if bracketed := re.fullmatch(r"[\[{(](.*)[\]})]", cell):
        return [item for part in bracketed[1].split(",") if (item := part.strip(" '\""))]
    return [item.strip() for item in re.split("[,;|]", cell) if item.strip()]


def _is_title(cells: list[str], rows: Rows) -> bool:
    """A line with one cell is a row without items, unless it is words and no name below is."""
    return len(cells) == 1 and " " in cells[0] and not any(" " in other[0] for other in rows)


def _is_odd(cells: list[str], rows: Rows) -> bool:
    forms = {form(other[0]) for other in rows}
    return len(rows) > 1 and len(forms) == 1 and form(cells[0]) not in forms


def _start(table: Table, reading: Reading, named: bool) -> tuple[int, int | None]:
    """The numbers of the first row's line and of the header's. What else is above is titles."""
    numbers, lines = [line[0] for line in table.head], [line[1] for line in table.head]
    if reading.header is False or len(lines) < 2:
        return 1, None
    tops = lines[: min(_MOST_ABOVE, len(lines) - 1)]
    for at, cells in enumerate(tops):
        rest = lines[at + 1 :]
        is_named = is_heading(cells[: 1 if reading.header else None])
        is_named |= cells == ["0", "1"] and not rest[-1][0].isdecimal()
        if is_named and len(cells) > 1 and not shares_items(cells, rest):
            return numbers[at] + 1, numbers[at]
        if len(cells) > 1 and not (reading.header or is_prose(cells, rest)):
            break
    top = next((at for at, cells in enumerate(tops) if len(cells) > 1), 0) if named else 0
    cells, rest = lines[top], lines[top + 1 :]
    is_apart = len(cells) > 1 and not shares_items(cells, rest)
    if reading.header:
        is_row = not is_apart or any(form(cells[0]) == form(other[0]) for other in rest)
        header = numbers[top - (top > 0 and is_row)]
        return header + 1, header
    if not named:
        return 1, None
    is_wordy = is_apart and (is_prose(cells, rest) or is_heading(cells[:1]) or counts_up(cells))
    first = max((at + 1 for at in range(top) if _is_title(lines[at], lines[top:])), default=0)
    if is_wordy or _is_odd(lines[first], lines[max(top, first + 1) :]):
        at = top if is_wordy else first
        raise InputError(
            f"line {numbers[at]}, {quoted(lines[at][0])}, could be a header or a row; "
            "say --header or --no-header"
        )
    return numbers[first], None


def read_items(table: Table, reading: Reading, named: bool) -> Matrix:
    if not table.head:
        raise InputError("there is no matrix in it")
    start, header = _start(table, reading, named)
    table.account(start, header, reading)
    in_one_cell = named and all(len(cells) <= 2 for line, cells in table.head if line >= start)
    are_numbers = not named and all(map(WHOLE.fullmatch, table.head[-1][1]))
    rows, cols = Names(), Names()
    lengths: list[int] = []
    for number, cells in trimmed(table):
        if number < start:
            continue
        items = [cell for cell in cells[named:] if cell]
        items = [item for cell in items for item in listed_in(cell)] if in_one_cell else items
        if not cells[0] and named:
            raise InputError(f"line {number}: the row's name is missing")
        for item in items:
            if are_numbers and not WHOLE.fullmatch(item):
                raise InputError(
                    f"line {number}: {quoted(item)} is no item number; say --header to skip a "
                    "first line, or --format rmp if each line begins with the row's name"
                )
            cols.use(item)
        rows.use(cells[0] if named else str(len(lengths)))
        lengths.append(len(items))
    (row_names, row_of), (col_names, col_of) = rows.resolved(), cols.resolved()
    shape = len(row_names), len(col_names)
    checked_shape(shape)
    if named and reading.format is None and (both := set(row_names) & set(col_names)):
        reading.notes.doubt(
            f"{quoted(min(both))} names a row and is an item; if the lines have no names, say "
            "--format fimi"
        )
    matrix = Matrix.of_cells(shape, np.c_[np.repeat(row_of, lengths), col_of])
    return labelled(matrix, row_names if named else None, col_names)
