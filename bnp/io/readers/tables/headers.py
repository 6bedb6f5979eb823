"""Where the cells of a table begin: below titles and a header, and right of the row names.

A line or a column is taken for names only if it cannot be cells. Where it could be either, the
reader stops and names the option that settles it.
"""

import re
from collections.abc import Sequence

from bnp.io.readers.cells import MISSING, OTHER, TEXT, counts_up, kind_of
from bnp.io.readers.reading import Reading
from bnp.io.readers.tables.survey import header_question
from bnp.io.readers.tables.table import Line, Table
from bnp.model.exceptions import InputError, quoted
from bnp.model.matrix import ONE, ZERO


def is_digit_row(cells: list[str]) -> bool:
    return len(cells) == 1 and re.fullmatch(r"[01?*]{2,}", cells[0]) is not None


def announced(table: Table) -> tuple[int, ...] | None:
    """The height and the width in a first line that cannot be a row of the matrix below."""
    if len(table.head) < 2 or len(first := table.head[0][1]) != 2:
        return None
    rows = [list(cells[0]) if is_digit_row(cells) else cells for _, cells in table.head[1:200]]
    are_numbers = all(cell.isdecimal() and len(cell) < 10 for cell in first)
    if not are_numbers or OTHER not in map(kind_of, first) or len(rows[0]) != int(first[1]):
        return None
    if len(rows[0]) != 2:
        return tuple(map(int, first)) if len(set(map(len, rows))) == 1 else None
    is_binary = all(kind_of(cell) in (ZERO, ONE) for cells in rows for cell in cells)
    is_counted = is_binary and sum(1 for _ in table) == int(first[0]) + 1
    return tuple(map(int, first)) if is_counted else None


def _is_words(cells: list[str]) -> bool:
    """Text, and too few values to be a row with a mistake in it."""
    kinds = list(map(kind_of, cells))
    values = kinds.count(ZERO) + kinds.count(ONE)
    return kinds.count(TEXT) > (values + 1 if values else 0)


def _are_names(cells: Sequence[str]) -> bool:
    return 2 * sum(kind_of(cell) == TEXT for cell in cells) > len(cells)


def is_title(head: list[Line], table: Table, reading: Reading) -> bool:
    """Whether the first of these lines is neither a header nor a row."""
    if len(head) < 2 or not _is_words(cells := head[0][1]):
        return False
    below, last = head[1][1], head[-1][1]
    is_named, is_spaced = kind_of(last[0]) == TEXT, table.separator is None
    if not is_named and len(cells) == len(last) - 1 == len(below) - 1 and all(cells):
        if _is_above_numbered_rows(head, table, reading):
            return False
    if is_digit_row(last):
        return True
    if not any(cells[1:]) and len(last) > 1 + (is_named and is_spaced):
        # `name,,,` right above named rows is a row of missing cells.
        return not (is_named and len(cells) == len(below) and not _is_words(below))
    fits = len(cells) == len(last) or (is_named and len(cells) == len(last) - 1)
    above_header = _is_words(below) and not _is_words(last)
    if above_header and not cells[-1] and sum(map(bool, cells)) < sum(map(bool, below)) - 1:
        return True  # a sheet fills a title up with empty cells
    return (is_spaced and (above_header or not fits)) or (above_header and not fits)


def _is_above_numbered_rows(head: list[Line], table: Table, reading: Reading) -> bool:
    """R and pandas write no name above the row numbers."""
    firsts = [cells[0] for _, cells in head[1:]]
    if len(set(firsts)) < len(firsts) or not all(map(str.isdecimal, firsts)):
        return False
    above, below = (table.line(number) for number, _ in head[:2])
    is_aligned = above.startswith(" ") and len(above) == len(below) and below[0] != " "
    if below.lstrip().startswith('"') or is_aligned or counts_up(firsts) and firsts[-1] not in "01":
        return True
    if reading.header is None and (counts_up(firsts) or OTHER in map(kind_of, firsts)):
        raise InputError(
            f"line {head[0][0]} could be a title, or a header above numbered rows; "
            "say --no-header or --header"
        )
    return bool(reading.header)


def is_header(head: list[Line], table: Table, reading: Reading) -> bool:
    if reading.header is not None:
        return reading.header
    number, cells = head[0]
    corner, *names = cells[:-1] if len(cells) > 1 and not cells[-1] else cells
    below = [line[1][0] for line in head[1:]]
    if _is_words(names) or (_is_words([corner, *names]) and not _are_names(below)):
        return True
    if not corner and _are_names(below):
        return True

    is_indented = table.line(number).startswith("  ") and counts_up(below)
    if len(cells) == len(head[-1][1]) - 1 and counts_up(cells) and len(set(below)) == len(below):
        if counts_up(below) and len(below) > 2 or _are_names(below) or is_indented:
            return True  # as pandas prints its positions
    return _is_header_of_numbers(number, corner, names, below, reading)


def _is_header_of_numbers(
    number: int, corner: str, names: list[str], below: list[str], reading: Reading
) -> bool:
    """Such as years, or the positions that pandas writes. `below` are the rows' first cells."""
    if not corner and counts_up(names) and counts_up(below):
        is_sure = len(below) > 2 or reading.missing is None
    else:
        numbers = names if kind_of(corner) in (TEXT, MISSING) else [corner, *names]
        if not below or not all(re.fullmatch("[0-9]{1,18}", name) for name in numbers):
            return False
        values = list(map(int, numbers))
        if len(values) < 2 or values != sorted(set(values)) or values[-1] < 2:
            return False
        if len(numbers) > len(names) and not (len(values) > 2 and counts_up(numbers)):
            return False
        is_sure = values[-2] > 1 and not reading.support
    if not is_sure:
        fault = (
            "" if reading.support or not corner else f", where {quoted(names[-1])} is not 0 or 1"
        )
        raise header_question(number, f"a row{fault}")
    return True


def has_row_names(
    header: list[str] | None, firsts: list[str], width: int, reading: Reading
) -> bool:
    if reading.row_names is not None:
        return reading.row_names
    if width == 1:
        return False
    kinds = set(map(kind_of, firsts))
    has_no_corner = header is not None and (not header[0] or len(header) == width - 1)
    if _are_names(firsts) or (has_no_corner and (kinds - {ZERO, ONE} or counts_up(firsts))):
        return True
    if header is None or OTHER not in kinds or not len(set(firsts)) == len(firsts) > 1:
        return False
    if reading.support or sum(kind_of(cell) == OTHER for cell in firsts) < 2:
        raise InputError(
            f"the first column, {quoted(header[0])}, could be names or cells; "
            "say --row-names or --no-row-names"
        )
    return True
