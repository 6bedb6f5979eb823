"""Where the data of a table begin: below titles and a header, and right of the row names.

A line or a column is taken for names only if it cannot be data. Where it could be either, the
reader stops and names the option that settles it.
"""

import re
from collections.abc import Sequence

from bnp.io.readers.cells import BITS, MISSING, OTHER, TEXT, counts_up, is_text, kind_of, kinds_of
from bnp.io.readers.reading import Reading
from bnp.io.readers.tables import words
from bnp.io.readers.tables.table import Line, Rows, Table, column, repeats, widths
from bnp.io.readers.tables.words import heads_items, is_heading
from bnp.model.exceptions import InputError, quoted
from bnp.model.messages import switch

MAX_TOP_LINES = 6  # titles and a header
_DIGITS = re.compile(r"\d+")


def header_question(line: object, otherwise: str) -> InputError:
    return InputError(
        f"line {line} could be a header or {otherwise}; "
        f"say {switch('--header')} or {switch('--header', False)}"
    )


def _looks_like(name: str, others: Sequence[str]) -> bool:
    """As u1 does u20."""
    return _DIGITS.sub("0", name) in {_DIGITS.sub("0", other) for other in set(others)}


def shares_items(cells: list[str], rows: Rows) -> bool:
    return any(set(cells[1:]) & set(other[1:]) for other in rows)


def is_prose(cells: list[str], rows: Rows) -> bool:
    stands_out = cells[0][:1].isupper() and not any(other[0][:1].isupper() for other in rows)
    return stands_out or bool(words.PROSE.search(" ".join(cells)))


def below_titles(table: Table, reading: Reading) -> Line:
    """The header of a list of pairs, or its first pair. --fields has taken the titles off."""
    if not (rows := table.rows()):
        raise InputError("there is no matrix in it")
    tops = range(0 if reading.fields else MAX_TOP_LINES - 1)
    return table.head[next((n for n in tops if not _is_title(rows[n:], table, reading)), len(tops))]


def _is_title(rows: Rows, table: Table, reading: Reading) -> bool:
    cells, *rest = rows
    if not rest or not is_text(cells[0]) or _looks_like(cells[0], column(rest, 0)):
        return False
    if shares_items(cells, rest[1:]) and not is_prose(cells, rest):
        return False  # it could be a name with its list
    if table.separator and 2 < len(cells) == table.width and len(cells) > min(widths(rest)):
        return False  # the lines below it end in empty cells
    if len(cells) not in widths(rest[len(rest) // 2 if len(cells) > 1 else -1 :]):
        is_numbered = counts_up(column(rest, 0)) and len(cells) == len(rest[-1]) - 1 > 1
        is_table = 1 < len(cells) < len(rest[-1]) or len(cells) > 2 and is_heading(cells[:2])
        return not (is_numbered or table.separator and is_table)
    if len(rest) < 2:
        return False
    if kinds_of(rest[0][:2]) == {TEXT} and TEXT not in kinds_of(c for r in rest[1:] for c in r[:2]):
        return True
    is_over_header = is_heading(rest[0][:2]) and not is_heading(cells[:2])
    is_told = bool(reading.header) or is_prose(cells, rest[1:])
    return is_over_header and is_told and not shares_items(cells, rest)


def is_header_of_pairs(first: list[str], rest: Rows, reading: Reading) -> bool | None:
    """None if it could be one or a pair."""
    fields = [(name, column(rest, place)) for place, name in enumerate(first)]
    if reading.graph and any(set(first[:2]) & set(cells[:2]) for cells in rest):
        return False
    if TEXT not in kinds_of(first):
        is_over_text = any(kinds_of(below) == {TEXT} for _, below in fields[:2])
        return is_over_text and (counts_up(first) or len(first) == 2 or not any(first[:2]))
    worded = ((name, below) for name, below in fields if _is_word(name) and not words.is_none(name))
    if any(below and not any(map(_is_word, below)) for _, below in worded):
        is_usual = any(is_heading([name]) or words.VALUE.fullmatch(name) for name in first if name)
        return is_usual or not any(name in below for name, below in fields[:2] if name) or None
    if any(_looks_like(*field) for field in fields[:2]):
        return False
    if is_heading(first[:2]) or sum(is_heading([name]) for name in first if name) > 1:
        return True
    if any(words.LATER_HEADING.fullmatch(name) and name not in below for name, below in fields[2:]):
        return True
    return None if rest and not any(_looks_like(*field) for field in fields[2:]) else False


def _is_word(cell: str) -> bool:
    return is_text(cell) and not words.DATE.fullmatch(cell)


def start_of_lists(table: Table, reading: Reading, named: bool) -> tuple[int, int | None]:
    """The numbers of the first row's line and of the header's. What else is above is titles."""
    numbers, lines = [number for number, _ in table.head], table.rows()
    if reading.header is False or len(lines) < 2:
        return 1, None
    tops = lines[:-1][:MAX_TOP_LINES]
    for at, cells in enumerate(tops):
        is_named = is_heading(cells[:1] if reading.header else cells) or heads_items(cells)
        places = [cell.lower().removeprefix("item") for cell in cells]  # as pandas numbers them
        is_numbered = cells == ["0", "1"] or not named and counts_up(places)
        is_numbered = is_numbered and not _looks_like(cells[0], lines[-1][:1])
        if (is_named or is_numbered) and cells[1:] and not shares_items(cells, lines[at + 1 :]):
            return numbers[at] + 1, numbers[at]
        if cells[1:] and not (reading.header or is_prose(cells, lines[at + 1 :])):
            break
    top = next((at for at, cells in enumerate(tops) if named and cells[1:]), 0)
    cells, rest = lines[top], lines[top + 1 :]
    is_apart = len(cells) > 1 and not shares_items(cells, rest)
    if reading.header:
        is_row = not is_apart or _looks_like(cells[0], column(rest, 0))
        header = numbers[top - 1 if top > 0 and is_row else top]
        return header + 1, header
    if not named:
        return 1, None
    # A line with one cell is a row without items, unless it is words and no name below is.
    sign = ": " if any(" " in name for name in column(lines[top:], 0)) else " "
    first = max((at + 1 for at in range(top) if sign in lines[at][0]), default=0)
    is_numbered = counts_up(cells) and table.holds_lists  # by pandas
    is_wordy = is_apart and (is_prose(cells, rest) or is_heading(cells[:1]) or is_numbered)
    names = column(lines[max(top, first + 1) :], 0)
    are_alike = len(names) > 1 and all(_looks_like(name, names[:1]) for name in names)
    if is_wordy or are_alike and not _looks_like(lines[first][0], names):
        at = top if is_wordy else first
        raise header_question(f"{numbers[at]}, {quoted(lines[at][0])},", "a row")
    return numbers[first], None


def is_digit_row(cells: list[str]) -> bool:
    return len(cells) == 1 and re.fullmatch(r"[01?*]{2,}", cells[0]) is not None


def announced(table: Table) -> tuple[int, ...] | None:
    """The height and the width in a first line that cannot be a row of the matrix below."""
    first, *rows = table.rows()[:200]
    are_numbers = all(cell.isdecimal() and len(cell) < 10 for cell in first)
    if not rows or len(first) != 2 or not are_numbers or OTHER not in kinds_of(first):
        return None
    size, rows = tuple(map(int, first)), [list(c[0]) if is_digit_row(c) else c for c in rows]
    if size[1] != 2:
        return size if widths(rows) == {size[1]} else None
    is_binary = len(rows[0]) == 2 and kinds_of(cell for cells in rows for cell in cells) <= BITS
    return size if is_binary and sum(1 for _ in table) == size[0] + 1 else None


def _is_words(cells: list[str]) -> bool:
    """Text, and too few values to be a row with a mistake in it."""
    values = sum(kind_of(cell) in BITS for cell in cells)
    return not is_digit_row(cells) and sum(map(is_text, cells)) > (values + 1 if values else 0)


def _are_names(cells: Sequence[str]) -> bool:
    return 2 * sum(map(is_text, cells)) > len(cells)


def is_title_of_cells(head: list[Line], table: Table, reading: Reading) -> bool:
    """Whether the first of these lines is neither a header nor a row."""
    if len(head) < 2 or not _is_words(cells := head[0][1]):
        return False
    below, last = head[1][1], head[-1][1]
    if is_digit_row(last):
        return True
    is_named, is_spaced = is_text(last[0]), table.separator is None
    if not is_named and len(cells) == len(last) - 1 == len(below) - 1 and all(cells):
        if _is_above_numbered_rows(head, table, reading):
            return False
    if not any(cells[1:]) and len(last) > 1 + (is_named and is_spaced):
        # `name,,,` right above named rows is a row of missing cells.
        return reading.header or not is_named or len(cells) != len(below) or _is_words(below)
    fits = len(cells) in (len(last), len(last) - is_named)
    if not _is_words(below) or _is_words(last):
        return is_spaced and not fits
    is_filled_up = not cells[-1] and sum(map(bool, cells)) < sum(map(bool, below)) - 1  # by a sheet
    return is_spaced or is_filled_up or not fits


def _is_above_numbered_rows(head: list[Line], table: Table, reading: Reading) -> bool:
    """R and pandas write no name above the row numbers."""
    firsts = [cells[0] for _, cells in head[1:]]
    if repeats(firsts) or not all(map(str.isdecimal, firsts)):
        return False
    above, below = (table.line(number) for number, _ in head[:2])
    is_aligned = above.startswith(" ") and len(above) == len(below) and below[0] != " "
    if below.lstrip().startswith('"') or is_aligned or counts_up(firsts) and firsts[-1] not in "01":
        return True
    if reading.header is None and (counts_up(firsts) or OTHER in kinds_of(firsts)):
        raise header_question(head[0][0], "a title, above numbered rows")
    return bool(reading.header)


def is_header_of_cells(head: list[Line], table: Table, reading: Reading) -> bool:
    if reading.header is not None:
        return reading.header
    (number, cells), below = head[0], [cells[0] for _, cells in head[1:]]
    corner, *names = cells[:-1] if len(cells) > 1 and not cells[-1] else cells
    if _is_words(names) or (not corner if _are_names(below) else _is_words([corner, *names])):
        return True
    if len(cells) == len(head[-1][1]) - 1 and counts_up(cells) and not repeats(below):
        is_indented = table.line(number).startswith("  ")
        if _are_names(below) or counts_up(below) and (len(below) > 2 or is_indented):
            return True  # as pandas prints its positions
    # What is left is numbers, such as years, or the positions that pandas writes.
    if not corner and counts_up(names) and counts_up(below):
        is_sure = len(below) > 2 or reading.missing is None
    else:
        numbers = names if kind_of(corner) in (TEXT, MISSING) else [corner, *names]
        values = [int(name) for name in numbers if re.fullmatch("[0-9]{1,18}", name)]
        is_rising = 1 < len(values) == len(numbers) and values == sorted(set(values))
        is_row = numbers is not names and not (len(values) > 2 and counts_up(numbers))
        if not below or not is_rising or values[-1] < 2 or is_row:
            return False
        is_sure = values[-2] > 1 and not reading.support
    if not is_sure:
        fault = f", where {quoted(names[-1])} is not 0 or 1"
        raise header_question(number, "a row" + (fault if corner and not reading.support else ""))
    return True


def has_row_names(header: Sequence[str], firsts: list[str], width: int, reading: Reading) -> bool:
    if reading.row_names is not None or width == 1:
        return bool(reading.row_names)
    has_no_corner = header and (not header[0] or len(header) == width - 1)
    if _are_names(firsts) or has_no_corner and (kinds_of(firsts) - BITS or counts_up(firsts)):
        return True
    others = sum(kind_of(cell) == OTHER for cell in firsts)
    if not header or not others or repeats(firsts) or len(firsts) < 2:
        return False
    if reading.support or others < 2:
        question = f"the first column, {quoted(header[0])}, could be names or cells"
        raise InputError(
            f"{question}; say {switch('--row-names')} or {switch('--row-names', False)}"
        )
    return True
