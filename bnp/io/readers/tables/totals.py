"""A field or a line of totals is left out if it adds up. Its name alone shows nothing."""

import math
from collections.abc import Sequence
from dataclasses import replace

from bnp.io.readers.cells import MISSING, OTHER, TEXT, is_text, kind_of, kinds_of, number_of
from bnp.io.readers.names import ignoring
from bnp.io.readers.reading import Reading
from bnp.io.readers.tables.headers import MAX_TOP_LINES, below_titles
from bnp.io.readers.tables.marks import as_value
from bnp.io.readers.tables.table import Line, Table, column, trimmed, widths
from bnp.io.readers.tables.words import MARGIN, TOTAL, is_total
from bnp.model.exceptions import quoted
from bnp.model.options import Missing


def without_totals(table: Table, reading: Reading) -> tuple[Table, Reading]:
    """Totals that add up also show that an empty cell is a zero, as in a pivot table."""
    if len(table.head) < 3:
        return table, reading
    found = None if reading.fields or reading.header is False else _total_field(table, reading)
    (top, names), place = found or (below_titles(table, replace(reading, fields=())), -1)
    for line in [table.tail[-1], *[line for line in table.head if line[0] > top][:1]]:
        if _is_total_line(line, top, place, table, reading):
            table = table.without([line], "total", reading.notes)
            break
    if not found:
        return table, reading
    width = max(widths(table.rows(top)))
    table = replace(table.without_titles(top, reading.notes), cornerless=top * (len(names) < width))
    reading.notes.omit("total", names[place - width])
    table = table.with_fields([other for other in range(width) if other != place], width)
    return table, replace(reading, missing=reading.missing or Missing.ZERO)


def is_last_a_sum(parts: Sequence[Sequence[str]]) -> bool:
    sums = [sum(map(_amount, cells[:-1])) == _amount(cells[-1]) for cells in zip(*parts)]
    return len(parts) > 2 and bool(sums) and all(sums)


def _amount(cell: str) -> float:
    return 0.0 if kind_of(value := as_value(cell)) in (MISSING, TEXT) else number_of(value)


def _may_be_total(name: str, cells: list[str], reading: Reading) -> bool:
    """With any name, if its numbers cannot be cells."""
    is_told = MARGIN.fullmatch(name) or not reading.support and len(cells) > 2
    return bool(TOTAL.fullmatch(name) or is_told and is_text(name) and OTHER in kinds_of(cells))


def _total_field(table: Table, reading: Reading) -> tuple[Line, int] | None:
    """The header, and the place of a last or second field that is the sum of the others."""
    least = len(table.head[-1][1]) - 1
    for top, names in [line for line in table.head[:MAX_TOP_LINES] if len(line[1]) >= least > 1][
        :2
    ]:
        width = max(widths(rows := table.rows(top + 1)), default=0)
        for place in (width - 1, 1) if width > 2 and len(names) in (width, width - 1) else ():
            name = names[place - width]
            could_be = _may_be_total(name, column(rows, place), Reading())  # without --support
            if (is_total(name) or place > 2 and could_be) and _adds_up(table, top, place):
                if _may_be_total(name, column(rows, place), reading):
                    return (top, names), place
                reading.notes.doubt(f"if {quoted(name)} is a total, say {ignoring([name])}")
    return None


def _adds_up(table: Table, header: int, place: int) -> bool:
    starts = {0, 1}  # the first field may be one of the summands, or name the rows
    for _, cells in trimmed(line for line in table if line[0] > header):
        amounts = list(map(_amount, cells)) + [0.0] * place
        total = amounts.pop(place)
        starts = {start for start in starts if math.isclose(sum(amounts[start:]), total)}
        if not starts or TEXT in kinds_of(cells[place : place + 1]):
            return False
    return True


def _is_total_line(line: Line, top: int, totals: int, table: Table, reading: Reading) -> bool:
    """Whether it holds the sums of the fields, or the number of lines.

    The line `top` may be a header. A large number in the field `totals` shows nothing.
    """
    numbers = {at: cell for at, cell in enumerate(line[1]) if kind_of(cell) not in (MISSING, TEXT)}
    name = " ".join(filter(is_text, line[1]))
    telling = [cell for at, cell in numbers.items() if at != totals or MARGIN.fullmatch(name)]
    is_nameless = not line[1][0] and OTHER in kinds_of(telling) and not name  # below named rows
    if not numbers or 0 in numbers or not (is_nameless or _may_be_total(name, telling, reading)):
        return False
    shift = name.count(" ") if table.separator is None else 0  # the words of Grand Total
    count, in_top, excess = 0, dict[int, float](), {at: -_amount(numbers[at]) for at in numbers}
    for _, cells in trimmed(other for other in table if line[0] != other[0] >= top):
        amounts = {at: _amount("".join(cells[at - shift : at - shift + 1])) for at in numbers}
        count, in_top = count + 1, in_top or amounts
        excess = {at: excess[at] + amounts[at] for at in numbers}
    if any(all(abs(excess[at] - rest.get(at, 0)) < 1e-6 for at in excess) for rest in ({}, in_top)):
        return True
    return is_total(name) and list(map(_amount, numbers.values())) in ([count], [count - 1])
