"""Tables with a cell per field, or digits without a separator."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

from bnp.io.readers.cells import (
    BITS,
    is_text,
    kind_of,
    kinds_of,
    labelled,
    of_kinds,
)
from bnp.io.readers.names import ignoring
from bnp.io.readers.reading import Reading
from bnp.io.readers.tables import headers
from bnp.io.readers.tables.marks import Marks
from bnp.io.readers.tables.odd_cells import cell_refusal, named_as_totals, refuse_sums
from bnp.io.readers.tables.plan import Plan
from bnp.io.readers.tables.survey import Survey
from bnp.io.readers.tables.table import Line, Table, repeats
from bnp.model.exceptions import InputError, quoted
from bnp.model.matrix import Matrix
from bnp.model.messages import option

_HEAD = 200  # lines that decide the layout


def read_dense(seen: Survey, proposed: Plan) -> Matrix:
    reading, plan = seen.reading, _with_header(seen.table, proposed, seen.reading)
    table = plan.accounted(seen.table, reading.notes)
    plan, firsts, kinds = _read_rows(table, plan, reading)

    def refusal(row: int, col: int) -> InputError:
        lines = (line for line in _lines(table, plan, reading) if any(line[1]))
        line = next(itertools.islice(lines, row, None))
        return cell_refusal(line, plan.cols[col], table, plan, reading)

    rows = [row[len(plan.rows) :][: len(plan.cols)] for row in kinds]
    matrix = of_kinds(rows, refusal, reading)
    size = headers.announced(table) if plan.header and not plan.names else None
    if size and size != matrix.shape:
        raise InputError(f"line {plan.header} announces {size[0]} rows, but {len(rows)} follow")
    _doubt_blocks(table, plan, reading)
    if (reading.support or reading.one) and (totals := named_as_totals(table, plan, plan.cols)):
        reading.notes.doubt(f"if {quoted(totals[0])} is a total, say {ignoring(totals)}")
    elif reading.support and not reading.format:
        refuse_sums(table, plan)
    named = f"the field {quoted(plan.names[0])}" if plan.names and plan.names[0] else "field 1"
    reading.notes.sides = named if plan.rows else "the lines", "the header" if plan.names else ""
    return labelled(matrix, firsts if plan.rows else None, plan.names[len(plan.rows) :] or None)


def _lines(table: Table, plan: Plan, reading: Reading) -> Iterator[Line]:
    for number, cells in plan.marks.translated(table, reading) if plan.marks else table:
        if number >= plan.start:
            yield number, list(cells[0]) if plan.is_digits and len(cells) == 1 else cells


def _with_header(table: Table, plan: Plan, reading: Reading) -> Plan:
    plan = replace(plan, marks=(marks := plan.marks or Marks.of(table)))
    head = list(itertools.islice((ln for ln in _lines(table, plan, reading) if any(ln[1])), _HEAD))
    while headers.is_title_of_cells(head, table, reading):
        head.pop(0)
    header, names = None, list[str]()
    is_digits = headers.is_digit_row(head[0][1]) or headers.is_digit_row(head[-1][1])
    if reading.header is not False and headers.announced(table):
        header = head.pop(0)[0]
    elif marks and head[0][0] < marks.start or headers.is_header_of_cells(head, table, reading):
        header, names = head.pop(0)
    if not head:
        raise InputError(f"{quoted(names[0])} is not 0 or 1, and no rows follow it")
    if names and is_text(names[-1]) and names in [cells for _, cells in head[1:]]:
        copies = (line for line in table if line[1] == names and line[0] != header)
        plan = replace(plan, left_out=tuple(copies))  # as on each page of a report
    return replace(plan, start=head[0][0], header=header, names=tuple(names), is_digits=is_digits)


def _read_rows(table: Table, plan: Plan, reading: Reading) -> tuple[Plan, list[str], list[bytes]]:
    """The plan with its fields; and of each row, its first cell and the kinds of all its cells."""
    firsts, kinds, lines = list[str](), list[bytes](), _lines(table, plan, reading)
    ends_empty, last_blank, blank = True, 0, 0  # a line between two rows with only separators
    for number, cells in lines:
        if not any(cells):
            last_blank = number
            continue
        if kinds and len(cells) != len(kinds[0]):
            is_note = cells[0] and not BITS & kinds_of(cells)
            if is_note and not repeats(firsts) and next(lines, (0, [""]))[1][0] == firsts[0]:
                raise InputError(f"line {number}: the table is printed in parts; save it as CSV")
            hint = f"; if it is a note, say {ignoring(cells[:1])}" if is_note else ""
            if not any(map(repeats, table.rows())) and not plan.header:
                hint += f"; for lists of items, say {option('--format', 'fimi')}"
            other = f"line {plan.start} has {len(kinds[0])}"
            raise InputError(f"line {number} has {len(cells)} cells, but {other}{hint}")
        firsts.append(cells[0])
        kinds.append(bytes(map(kind_of, cells)))
        ends_empty, blank = ends_empty and not cells[-1], blank or last_blank
    plan = _with_fields(plan, firsts, len(kinds[0]), ends_empty, reading)
    if blank and not plan.rows and plan.marks:
        reading.notes.doubt(f"line {blank} has no marks, and is not read as a row")
    elif blank and not plan.rows and reading.missing:
        question = f"line {blank} could be a blank line or a row of missing cells"
        raise InputError(f"{question}; remove it, or write ? in its cells")
    return plan, firsts, kinds


def _with_fields(
    plan: Plan, firsts: list[str], width: int, ends_empty: bool, reading: Reading
) -> Plan:
    """Without the empty field that a separator at the end of every line makes."""
    names = plan.names
    if ends_empty and not (len(names) == width and names[-1]):
        width -= 1
    if names and not names[-1] and (len(names) > width or ends_empty):
        names = names[:-1]
    is_named = not plan.is_digits and headers.has_row_names(names, firsts, width, reading)
    if names and len(names) not in (width, width - is_named):
        raise InputError(f"the header has {len(names)} cells, but line {plan.start} has {width}")
    names = names and ("",) * (width - len(names)) + names
    return replace(plan, names=names, rows=(0,) * is_named, cols=tuple(range(is_named, width)))


def _doubt_blocks(table: Table, plan: Plan, reading: Reading) -> None:
    """Blocks of rows of one height may each be a matrix."""
    numbers = [number for number, _ in table.head if number >= plan.start]
    starts = [at for at in range(1, len(numbers)) if numbers[at] > numbers[at - 1] + 1]
    if starts and not plan.header and 1 < starts[0] <= starts[-1] < len(numbers) - 1:
        if starts == list(range(starts[0], len(numbers), starts[0])):
            doubt = f"the rows from line {numbers[starts[0]]} on are read as more of one matrix"
            reading.notes.doubt(f"{doubt}; {option('--table')} N reads one of several")
