"""A field or a line of totals is left out if it adds up. Its name alone shows nothing."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from bnp.io.readers.cells import MISSING, OTHER, TEXT, is_text, kind_of, kinds_of, number_of
from bnp.io.readers.names import ignoring
from bnp.io.readers.reading import Reading
from bnp.io.readers.tables.headers import MOST_ABOVE
from bnp.io.readers.tables.marks import as_value
from bnp.io.readers.tables.survey import Survey
from bnp.io.readers.tables.table import Line, Table, column, trimmed
from bnp.io.readers.tables.words import MARGIN, TOTAL, is_total
from bnp.model.exceptions import quoted
from bnp.model.options import Missing


def without_totals(table: Table, reading: Reading) -> tuple[Table, Reading]:
    """Totals that add up also show that an empty cell is a zero, as in a pivot table."""
    if len(table.head) < 3:
        return table, reading
    header, place = _total_field(table, reading) or (None, None)
    first = header or Survey(table, replace(reading, fields=())).head[0]
    below = [line for line in table.head[: MOST_ABOVE + 1] if line[0] > first[0]]
    for line in [table.tail[-1], *below[:1]]:
        if _is_total_line(line, first[0], place, table, reading):
            table = table.without([line], "total", reading.notes)
            break
    if header is None or place is None:
        return table, reading
    width = max(map(len, table.rows(header[0])))
    table = table.without_titles(header[0], reading.notes)
    if len(header[1]) < width:
        table = replace(table, cornerless=header[0])
    reading.notes.omit("total", header[1][place - width])
    table = table.with_fields([other for other in range(width) if other != place], width)
    return table, replace(reading, missing=reading.missing or Missing.ZERO)


def is_last_a_sum(parts: Sequence[Sequence[str]]) -> bool:
    sums = [sum(map(_amount, cells[:-1])) == _amount(cells[-1]) for cells in zip(*parts)]
    return len(parts) > 2 and bool(sums) and all(sums)


def _amount(cell: str) -> float:
    value = as_value(cell)
    return 0.0 if kind_of(value) in (MISSING, TEXT) else number_of(value)


def _may_be_total(name: str, cells: list[str], reading: Reading) -> bool:
    """With any name, if its numbers cannot be cells."""
    if TOTAL.fullmatch(name):
        return True
    if not is_text(name) or OTHER not in kinds_of(cells):
        return False
    return bool(MARGIN.fullmatch(name)) or not reading.support and len(cells) > 2


def _total_field(table: Table, reading: Reading) -> tuple[Line, int] | None:
    """The header, and the place of a last or second field that is the sum of the others."""
    if reading.fields or reading.header is False:
        return None
    width = len(table.head[-1][1])
    top = next((at for at, (_, c) in enumerate(table.head) if len(c) >= width - 1 > 1), MOST_ABOVE)
    for header in table.head[top:MOST_ABOVE][:2]:
        rows = table.rows(header[0] + 1)
        width = max(map(len, rows), default=0)
        if width < 3 or len(header[1]) not in (width, width - 1):
            continue
        for place in (width - 1, 1):
            name, cells = header[1][place - width], column(rows, place)
            is_likely = is_total(name) or place > 2 and _may_be_total(name, cells, reading)
            if is_likely and _adds_up(table, header[0], place):
                if _may_be_total(name, cells, reading):
                    return header, place
                reading.notes.doubt(f"if {quoted(name)} is a total, say {ignoring([name])}")
    return None


def _adds_up(table: Table, header: int, place: int) -> bool:
    """The first field may name the rows or be one of the summands."""
    firsts_count = {False, True}
    for number, cells in trimmed(table):
        if number > header:
            amounts = list(map(_amount, cells)) + [0.0] * place
            total = amounts.pop(place)
            firsts_count &= {c for c in firsts_count if math.isclose(sum(amounts[not c :]), total)}
            if not firsts_count or TEXT in kinds_of(cells[place : place + 1]):
                return False
    return True


def _is_total_line(
    line: Line, first: int, totals: int | None, table: Table, reading: Reading
) -> bool:
    """Whether it holds the sums of the fields, or the number of lines.

    The line `first` may be a header. A large number in the field `totals` shows nothing.
    """
    number, cells = line
    numbers = {at: cell for at, cell in enumerate(cells) if kind_of(cell) not in (MISSING, TEXT)}
    name = " ".join(cell for cell in cells if is_text(cell))
    telling = [cell for at, cell in numbers.items() if at != totals or MARGIN.fullmatch(name)]
    if not numbers or 0 in numbers or not _may_be_total(name, telling, reading):
        return False
    shift = name.count(" ") if table.separator is None else 0  # the words of Grand Total
    sums: dict[int, float] = defaultdict(float)
    count, top = 0, []
    for at, other in trimmed(table):
        if at == first:
            top = other
        elif at > first and at != number:
            count += 1
            for place in numbers:
                sums[place] += _amount("".join(other[place - shift : place - shift + 1]))
    for above in ([], top):
        wanted = {at: sums[at] + _amount("".join(above[at - shift :][:1])) for at in numbers}
        if all(math.isclose(wanted[at], _amount(cell)) for at, cell in numbers.items()):
            return True
    is_count = all(_amount(cell) in (count, count + 1) for cell in numbers.values())
    return is_count and len(numbers) == 1 and is_total(name)
