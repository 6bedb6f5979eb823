"""Tables with a cell per field, or digits without a separator."""

import itertools
from collections.abc import Iterable, Iterator

from bnp.errors import InputError, quoted
from bnp.formats.cells import TEXT, Collector, Reading, kind_of, labelled
from bnp.formats.layout import has_row_names, is_digit_row, is_header, is_title
from bnp.formats.text import Line, Table
from bnp.matrix import Matrix

_HEAD = 200  # lines that decide the layout


def read_dense(lines: Table, reading: Reading) -> Matrix:
    """The text is split three times, so that the table is never held cell by cell."""
    head = list(itertools.islice((line for line in lines if any(line[1])), _HEAD))
    if not head:
        raise InputError("there is no matrix in it")
    while is_title(head, lines.separator is None):
        head.pop(0)
    is_digits = is_digit_row(head[0][1]) or is_digit_row(head[-1][1])
    names = head.pop(0)[1] if is_header(head, reading) else None
    if not head:
        raise InputError(f"{quoted(names and names[0])} is not 0 or 1, and no rows follow it")
    start = head[0][0]

    def rows() -> Iterator[Line]:
        for number, cells in lines:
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
    if blank and not skip and reading.missing is not None:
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
            raise InputError(f"{error}{'; for a header, say --header' * may_be_header}") from None
    matrix = collector.matrix(width - skip)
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
