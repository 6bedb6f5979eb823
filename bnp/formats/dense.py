"""Tables with a cell per field, or digits without a separator."""

import itertools
from collections.abc import Iterable, Iterator

from bnp.errors import InputError, quoted
from bnp.formats.cells import OTHER, TEXT, Collector, Reading, kind_of, labelled
from bnp.formats.layout import has_row_names, is_digit_row, is_header, is_title
from bnp.formats.marks import FAMILIES, Marks
from bnp.formats.table import Line, Table
from bnp.matrix import ONE, ZERO, Matrix

_HEAD = 200  # lines that decide the layout


def _announced(table: Table) -> tuple[int, ...] | None:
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


def has_size_line(table: Table) -> bool:
    return _announced(table) is not None


def read_dense(table: Table, reading: Reading) -> Matrix:
    """The text is split three times, so that the table is never held cell by cell."""
    marks = Marks.of(table)

    def lines() -> Iterable[Line]:
        return table if marks is None else marks.translated(table, reading)

    head = list(itertools.islice((line for line in lines() if any(line[1])), _HEAD))
    if not head:
        raise InputError("there is no matrix in it")
    size = _announced(table) if reading.header is not False else None
    while is_title(head, table, reading):
        head.pop(0)
    header = head.pop(0)[0] if size else None
    is_digits = is_digit_row(head[0][1]) or is_digit_row(head[-1][1])
    names = None
    if not size and (marks and head[0][0] < marks.start or is_header(head, table, reading)):
        header, names = head.pop(0)
    if not head:
        raise InputError(f"{quoted(names and names[0])} is not 0 or 1, and no rows follow it")
    start = head[0][0]
    table.account(start, header, reading)

    def rows() -> Iterator[Line]:
        for number, cells in lines():
            if number >= start:
                yield number, list(cells[0]) if is_digits and len(cells) == 1 else cells

    firsts, width, ends_empty, blank = _survey(rows())
    if ends_empty and not (names and len(names) == width and names[-1]):
        width -= 1  # a separator ends every row
    if names and not names[-1] and (len(names) > width or ends_empty):
        names = names[:-1]
    skip = int(not is_digits and has_row_names(names, firsts, width, reading))
    if names is not None and len(names) not in (width, width - skip):
        raise InputError(f"the header has {len(names)} cells, but line {start} has {width}")
    if blank and not skip and marks is not None:
        reading.notes.doubt(f"line {blank} has no marks, and is not read as a row")
    elif blank and not skip and reading.missing is not None:
        raise InputError(
            f"line {blank} could be a blank line or a row of missing cells; "
            "remove it, or write ? in its cells"
        )

    collector = Collector(reading)
    for number, cells in rows():
        try:
            if any(cells):
                collector.add_row(cells[skip:width], f"line {number}", 1 + skip)
        except InputError as error:
            may_be_header = number == start and not names and TEXT in map(kind_of, cells[skip:])
            hint = "; for a header, say --header" * may_be_header
            if marks is None and any(cell.lower() in known for cell in cells for known in FAMILIES):
                hint += "; a cross table has only marks of one kind right of its first column"
            raise InputError(f"{error}{hint}") from None
    matrix = collector.matrix(width - skip)
    if size and size != matrix.shape:
        raise InputError(f"line {header} announces {size[0]} rows, but {matrix.shape[0]} follow")
    return labelled(matrix, firsts if skip else None, names and names[-matrix.shape[1] :])


def _survey(rows: Iterable[Line]) -> tuple[list[str], int, bool, int]:
    """The first cells, the common width, whether every last cell is empty, and the number of a
    line between two rows that holds only separators (or 0)."""
    firsts: list[str] = []
    width = start = blank = inner_blank = 0
    ends_empty = True
    for number, cells in rows:
        if not any(cells):
            blank = number
            continue
        width, start, inner_blank = width or len(cells), start or number, inner_blank or blank
        if len(cells) != width:
            raise InputError(f"line {number} has {len(cells)} cells, but line {start} has {width}")
        firsts.append(cells[0])
        ends_empty &= not cells[-1]
    return firsts, width, ends_empty, inner_blank
