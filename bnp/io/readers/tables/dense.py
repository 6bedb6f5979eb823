"""Tables with a cell per field, or digits without a separator.

The text is split several times, so that the table is never held cell by cell.
"""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from bnp.io.readers.cells import MISSING, OTHER, TEXT, Collector, checked_shape, kind_of, labelled
from bnp.io.readers.names import ignoring
from bnp.io.readers.reading import Reading
from bnp.io.readers.tables import words
from bnp.io.readers.tables.headers import (
    announced,
    has_row_names,
    is_digit_row,
    is_header,
    is_title,
)
from bnp.io.readers.tables.marks import Marks, as_value, is_flag
from bnp.io.readers.tables.plan import Plan
from bnp.io.readers.tables.profiles import Profile, profiles_of
from bnp.io.readers.tables.questions import which_fields
from bnp.io.readers.tables.survey import Survey
from bnp.io.readers.tables.table import Line, Table, column, repeats
from bnp.io.readers.tables.totals import unnamed_total
from bnp.model.exceptions import InputError, quoted
from bnp.model.matrix import ONE, ZERO, Matrix

_HEAD = 200  # lines that decide the layout


class _Shape(NamedTuple):
    firsts: list[str]  # the first cell of each row
    width: int
    ends_empty: bool  # whether the last cell of every row is
    blank: int  # a line between two rows that holds only separators, or 0


def read_dense(seen: Survey, proposed: Plan) -> Matrix:
    reading, plan = seen.reading, _with_header(seen.table, proposed, seen.reading)
    table = plan.accounted(seen.table, reading.notes)
    shape = _shape_of(_rows(table, plan, reading))
    plan = _with_fields(plan, shape, reading)
    collector = Collector(reading)
    numbers = [table.source_place(col) + 1 for col in plan.cols]
    for number, cells in _rows(table, plan, reading):
        try:
            if any(cells):
                collector.add_row(
                    cells[plan.cols[0] : plan.cols[-1] + 1], f"line {number}", numbers
                )
        except InputError as error:
            raise _explained(error, (number, cells), table, plan, reading) from None
    matrix = collector.matrix(len(plan.cols))
    if plan.header and not plan.names and (size := announced(table)) and size != matrix.shape:
        raise InputError(
            f"line {plan.header} announces {size[0]} rows, but {matrix.shape[0]} follow"
        )
    _doubt_blocks(table, plan, reading)
    if reading.support and (totals := _named_as_totals(table, plan, plan.cols)):
        reading.notes.doubt(f"if {quoted(totals[0])} is a total, say {ignoring(totals)}")
    named = f"the field {quoted(plan.names[0])}" if plan.names and plan.names[0] else "field 1"
    reading.notes.sides = named if plan.rows else "the lines", "the header" if plan.names else ""
    return labelled(
        matrix, shape.firsts if plan.rows else None, plan.names[len(plan.rows) :] or None
    )


def _with_fields(plan: Plan, shape: _Shape, reading: Reading) -> Plan:
    """Without the empty field that a separator at the end of every line makes."""
    names, width = list(plan.names), shape.width
    if shape.ends_empty and not (len(names) == width and names[-1]):
        width -= 1
    if names and not names[-1] and (len(names) > width or shape.ends_empty):
        names.pop()
    is_named = not plan.is_digits and has_row_names(names or None, shape.firsts, width, reading)
    cols = tuple(range(is_named, width))
    if names and len(names) not in (width, len(cols)):
        raise InputError(f"the header has {len(names)} cells, but line {plan.start} has {width}")
    checked_shape((len(shape.firsts), len(cols)))
    if shape.blank and not is_named and plan.marks is not None:
        reading.notes.doubt(f"line {shape.blank} has no marks, and is not read as a row")
    elif shape.blank and not is_named and reading.missing is not None:
        raise InputError(
            f"line {shape.blank} could be a blank line or a row of missing cells; "
            "remove it, or write ? in its cells"
        )
    names = names and [""] * (width - len(names)) + names
    return replace(plan, names=tuple(names), rows=(0,) * is_named, cols=cols)


def _doubt_blocks(table: Table, plan: Plan, reading: Reading) -> None:
    """Blocks of rows of one height may each be a matrix."""
    numbers = [number for number, _ in table.head if number >= plan.start]
    starts = [at for at in range(1, len(numbers)) if numbers[at] > numbers[at - 1] + 1]
    if not starts or plan.header:
        return
    if starts[0] > 1 and starts == list(range(starts[0], len(numbers), starts[0])):
        if len(numbers) - starts[-1] > 1:
            reading.notes.doubt(
                f"the rows from line {numbers[starts[0]]} on are read as more of one matrix; "
                "several matrices need a file each, or a JSON list"
            )


def _named_as_totals(table: Table, plan: Plan, cols: Sequence[int]) -> list[str]:
    """Of the cols, and of the rows that have a number other than 0 and 1 in these fields."""
    lines = dict(table.head + table.tail).items() if plan.rows else ()
    rows = [cells for number, cells in lines if number >= plan.start]
    summing = [c[0] for c in rows if any(kind_of(c[at]) == OTHER for at in cols if at < len(c))]
    found = []
    for names, candidates in ((plan.names[len(plan.rows) :],) * 2, (column(rows, 0), summing)):
        margins = [name for name in names[-2:] if words.MARGIN.fullmatch(name) and len(name) > 1]
        found += [name for name in candidates if words.TOTAL.fullmatch(name) or name in margins]
    return found


def _rows(table: Table, plan: Plan, reading: Reading) -> Iterator[Line]:
    for number, cells in plan.marks.translated(table, reading) if plan.marks else table:
        if number >= plan.start:
            yield number, list(cells[0]) if plan.is_digits and len(cells) == 1 else cells


def _with_header(table: Table, plan: Plan, reading: Reading) -> Plan:
    plan = replace(plan, marks=(marks := Marks.of(table)))
    head = list(itertools.islice((ln for ln in _rows(table, plan, reading) if any(ln[1])), _HEAD))
    has_size = reading.header is not False and announced(table)
    while is_title(head, table, reading):
        head.pop(0)
    header = head.pop(0)[0] if has_size else None
    names: list[str] = []
    is_digits = is_digit_row(head[0][1]) or is_digit_row(head[-1][1])
    if not has_size and (marks and head[0][0] < marks.start or is_header(head, table, reading)):
        header, names = head.pop(0)
    if not head:
        raise InputError(f"{quoted(names[0])} is not 0 or 1, and no rows follow it")
    if names and kind_of(names[-1]) == TEXT and names in [cells for _, cells in head[1:]]:
        copies = (line for line in table if line[1] == names and line[0] != header)
        plan = replace(plan, left_out=tuple(copies))  # as on each page of a report
    return replace(plan, start=head[0][0], header=header, names=tuple(names), is_digits=is_digits)


def _shape_of(rows: Iterable[Line]) -> _Shape:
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
    return _Shape(firsts, width, ends_empty, inner_blank)


def _explained(
    error: InputError, line: Line, table: Table, plan: Plan, reading: Reading
) -> InputError:
    """The error with the advice that fits the whole table, which one cell cannot give."""
    (number, cells), cols = line, range(plan.cols[0], plan.cols[-1] + 1)
    rows = [cells for at, cells in table.head if at >= plan.start]
    profiles = [] if plan.is_digits else profiles_of(table, list(plan.names), rows)
    strays = _stray_fields(profiles[cols.start : cols.stop], reading)
    unwanted = [profile.title for profile in strays]
    kept = [at for at in cols if at >= len(profiles) or profiles[at].title not in unwanted]
    totals, kinds = (
        _named_as_totals(table, plan, kept),
        set(map(kind_of, cells[cols.start : cols.stop])),
    )
    cause = str(error).partition("; ")[0]
    if strays and cols.start:
        cause = f"{strays[0]} holds {quoted(strays[0].texts[0])}, which is not 0 or 1"
    if strays and repeats(column(rows, 0)) and sum(p.could_name for p in profiles) > 1:
        return which_fields(cause, profiles, f"; for a table of cells, say {ignoring(unwanted)}")
    if 0 < len(strays) < len(cols) or totals and OTHER in kinds:
        return InputError(f"{cause}; to read the rest, say {ignoring(unwanted + totals)}")
    total = unnamed_total(rows, cols) if OTHER in kinds and len(profiles) >= cols.stop else None
    if total == "field":
        advice = ignoring([profiles[cols.stop - 1].title])
        return InputError(f"{cause}; the last field is the sum of the others, so say {advice}")
    if total == "line":
        return InputError(f"{cause}; the last line is the sum of the others, so remove it")
    if len(profiles) > 2 < len(rows) and sum(p.holds_ids for p in profiles[cols.start :]) > 1:
        return which_fields(cause, profiles)
    hints = {
        f"if the line is a note, say {ignoring(cells[:1])}": (
            plan.rows and kinds == {MISSING} and number == table.tail[-1][0]
        ),
        "for a header, say --header": number == plan.start and not plan.names and TEXT in kinds,
        "if each line is a pair, say --format pairs": (
            len(cells) == 2 and kind_of(cells[0]) != TEXT and reading.format is None
        ),
        "a cross table has only marks of one kind, and a separator between all its cells": (
            plan.marks is None and any(as_value(cell) != cell for cell in cells)
        ),
    }
    return InputError("; ".join([str(error), *[hint for hint in hints if hints[hint]][:1]]))


def _stray_fields(profiles: list[Profile], reading: Reading) -> list[Profile]:
    """Those without a single cell: text, or numbers such as ages beside fields of 0 and 1."""

    def kinds(profile: Profile) -> set[int]:
        return {kind_of(as_value(text)) for text in profile.texts} - {MISSING}

    strays = [profile for profile in profiles if kinds(profile) in ({TEXT}, {TEXT, OTHER})]
    flags = [profile for profile in profiles if is_flag(profile.texts)]
    if len(flags) > 1 and not reading.support and len(profiles[0].field.codes) > 2:
        strays += [profile for profile in profiles if kinds(profile) == {OTHER}]
    return strays
