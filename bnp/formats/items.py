"""A line of items per row: after the row's name (.rmp), or without one (FIMI)."""

import re

import numpy as np

from bnp.errors import InputError, quoted
from bnp.formats.cells import Reading, checked_shape, counts_up, is_heading, labelled
from bnp.formats.list_layout import WHOLE, form, is_prose, shares_items
from bnp.formats.pairs import Names
from bnp.formats.table import Table, trimmed
from bnp.matrix import Matrix


def listed_in(cell: str) -> list[str]:
    """The items of a cell such as `mail, wiki` or `['mail', 'wiki']`."""
    if bracketed := re.fullmatch(r"[\[{(](.*)[\]})]", cell):
        return [item for part in bracketed[1].split(",") if (item := part.strip(" '\""))]
    return [item.strip() for item in re.split("[,;|]", cell) if item.strip()]


def _header(table: Table, reading: Reading, named: bool) -> int | None:
    """The number of its line. What stands above it is titles."""
    (number, first), rest = table.head[0], [cells for _, cells in table.head[1:]]
    if reading.header is False or not rest:
        return None
    for place, (line, cells) in enumerate(table.head[: min(5, len(rest))]):
        is_named = is_heading(cells) or cells == ["0", "1"] and not rest[-1][0].isdecimal()
        if is_named and len(cells) > 1 and not shares_items(cells, rest[place:]):
            return line
        if len(cells) > 1 and not (reading.header or is_prose(cells, rest[place:])):
            break
    if reading.header:
        return (
            next(line for line, cells in table.head if len(cells) > 1 or line == number)
            if (len(first) > 1 or not named)
            else table.head[1][0]
        )
    forms = {form(cells[0]) for cells in rest}
    is_odd = len(rest) > 1 and len(forms) == 1 and form(first[0]) not in forms
    is_apart = len(first) > 1 and not shares_items(first, rest)
    is_wordy = is_apart and (is_prose(first, rest) or is_heading(first[:1]) or counts_up(first))
    if named and (is_odd or is_wordy):
        raise InputError(
            f"the first line, {quoted(first[0])}, could be a header or a row; "
            "say --header or --no-header"
        )
    return None


def read_items(table: Table, reading: Reading, named: bool) -> Matrix:
    if not table.head:
        raise InputError("there is no matrix in it")
    header = _header(table, reading, named)
    start = 1 if header is None else header + 1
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
        reading.notes.remark(
            f"{quoted(min(both))} names a row and is an item; if the lines have no names, say "
            "--format fimi"
        )
    matrix = Matrix.of_cells(shape, np.c_[np.repeat(row_of, lengths), col_of])
    return labelled(matrix, row_names if named else None, col_names)
