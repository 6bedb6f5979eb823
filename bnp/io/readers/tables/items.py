"""A line of items per row: after the row's name (.rmp), or without one (FIMI)."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from bnp.io.readers.cells import TEXT, kinds_of
from bnp.io.readers.names import INTEGER, Field, ignoring
from bnp.io.readers.reading import Reading
from bnp.io.readers.tables.entries import Entries, split_lists
from bnp.io.readers.tables.headers import start_of_lists
from bnp.io.readers.tables.lists import refuse_further_signs, settled_separator
from bnp.io.readers.tables.plan import Plan
from bnp.io.readers.tables.survey import Survey
from bnp.io.readers.tables.table import Rows, Table, column, repeats, trimmed, widths
from bnp.io.readers.tables.word_cells import which_words
from bnp.io.readers.tables.words import NULL, TOTAL, heads_items, is_heading
from bnp.model.exceptions import InputError, quoted
from bnp.model.matrix import Matrix
from bnp.model.messages import option, switch

_SAMPLE = 1000  # items among which odd ones are looked for


def read_items(seen: Survey, proposed: Plan) -> Matrix:
    table, reading, named = seen.table, seen.reading, proposed.kind == "rmp"
    start, header = start_of_lists(table, reading, named)
    sample = table.rows(start)
    if not sample:
        raise InputError("there are no rows below the header")
    if reading.format is None and len(widths(sample)) == 1:
        _refuse_cells(sample)
    if reading.format is None and named:
        _refuse_links(sample)
        if table.separator and header is None and reading.header is None:
            _refuse_header(sample, table.width)
    has_lists = named and table.holds_lists and max(widths(sample)) <= 2
    plan = replace(proposed, start=start, header=header, rows=(0,) * named)
    pads = [cells[-1] for cells in sample if _is_padding(cells[-1])]
    if is_padded := bool(pads) and len(widths(sample)) == 1:  # as by R and pandas
        reading.notes.remark(f"{quoted(pads[0])} at the end of a list is read as no item")
    entries = _entries(plan.accounted(table, reading.notes), replace(plan, is_padded=is_padded))
    reading.notes.sides = "the first word of a line" if named else "the lines", "the items"
    if has_lists or reading.split:
        separator = reading.col_signs or settled_separator(entries.cols.names)
        owners, items = split_lists(entries.cols, separator, reading)
        entries = Entries(entries.rows.taken(owners), items, entries.lines[owners])
        if has_lists and header is None:
            _doubt_first_list(entries, reading)
    elif table.holds_lists and reading.format is None and table.separator:
        refuse_further_signs(entries.cols.names[:_SAMPLE], table.separator)
    _refuse_odd_items(
        entries, not named and all(map(INTEGER.fullmatch, table.head[-1][1])), reading
    )
    if named and reading.graph:
        if table.holds_lists:
            _doubt_neighbours(sample, reading)
        return entries.graph(reading)
    matrix = entries.matrix(reading)
    if not named:
        if sample[0] in [[str(matrix.shape[0] - 1), n] for n in (matrix.col_labels or ())[-2:]]:
            reading.doubt_first(f"line {entries.lines[0]} may be a size line")
        return replace(matrix, row_labels=None)
    _doubt_names(matrix, table, reading)
    if header:
        _doubt_header(dict(table.head)[header], sample, reading)
    return matrix


def _refuse_cells(rows: Rows) -> None:
    """Lines of one length in which a word comes twice are answers, and no lists."""
    counts = Counter((at, item) for at, row in enumerate(rows) for item in filter(None, row[1:]))
    if twice := [item for (_, item), n in counts.items() if n > 1 and not _is_padding(item)]:
        fault = f"{quoted(twice[0])} is twice in one line, so the words look like cells"
        cells = (cell for row in rows for cell in row[1:])
        raise which_words(fault, cells, f"; if they are items, say {option('--format', 'rmp')}")


def _refuse_header(rows: Rows, width: int | None) -> None:
    """A first line that fills the table's width with words of its own may well be its header."""
    first, *rest = rows
    cells = [cell for row in rest for cell in row[1:] if cell]
    if (
        len(rest) > 1
        and 2 < len(first) == width
        and repeats(cells)
        and set(first).isdisjoint(cells)
    ):
        as_row = f"; if each line is a name with its items, say {option('--format', 'rmp')}"
        raise which_words("the first line looks like a header above words", cells, as_row)


def _refuse_links(rows: Rows) -> None:
    """Gene sets have a link to their source between the name and the items."""
    links = [[cell.startswith(("http://", "https://")) for cell in cells[1:]] for cells in rows]
    if all(line[:1] == [True] and not any(line[1:]) for line in links) and max(widths(rows)) > 2:
        raise InputError(
            f"field 2 holds links; say {ignoring(['2'])}, "
            f"or {option('--format', 'rmp')} to keep them"
        )


def _doubt_neighbours(rows: Rows, reading: Reading) -> None:
    names, lengths = column(rows, 0), widths(rows)
    if repeats(names) and max(lengths) > 2:
        doubt = "several lines begin alike, but each must begin with its own vertex"
        reading.notes.doubt(f"{doubt}; {switch('--header')} skips a line of counts")
    elif lengths == {2, 3} and set(names).isdisjoint(column(rows, 2)) and reading.format is None:
        reading.notes.doubt(
            f"field 3 is read as a neighbour; if it is not, say {option('--fields', '1,2')}"
        )


def _doubt_header(names: list[str], rows: Rows, reading: Reading) -> None:
    is_table = len(names) > 2 and max(map(len, rows)) <= len(names)
    if is_table and reading.format is None and not heads_items(names) and not is_heading(names):
        doubt = (
            f"the words below {quoted(names[1])} are read as items, "
            f"as with {option('--format', 'rmp')}"
        )
        reading.notes.doubt(f"{doubt}; if they are cells, say {option('--one', 'WORD')}")


def _doubt_names(matrix: Matrix, table: Table, reading: Reading) -> None:
    name, *items = table.tail[-1][1]
    if TOTAL.fullmatch(name) and TEXT not in kinds_of(items):
        reading.notes.doubt(f"if {quoted(name)} is a total, say {ignoring([name])}")
    if 2 * sum("  " in label for label in matrix.row_labels or ()) > matrix.shape[0]:
        reading.notes.doubt(f"{quoted(name)} is read as one name; if it is not, export a CSV file")
    both = set(matrix.row_labels or ()) & set(matrix.col_labels or ())
    if both and (not table.holds_lists or reading.format is None):
        advice = f"lists without names, say {option('--format', 'fimi')}"
        if not table.holds_lists:  # a colon has set the names off
            advice = f"the neighbours in one graph, say {switch('--graph')}"
        reading.notes.doubt(f"{quoted(min(both))} is both a row and a col; for {advice}")


def _refuse_odd_items(entries: Entries, are_numbers: bool, reading: Reading) -> None:
    for field in (entries.rows, entries.cols) if reading.format is None else ():
        if len(odd := np.flatnonzero(field.where(_has_stray_sign))):
            raise InputError(
                f"line {entries.lines[odd[0]]}: {quoted(field[odd[0]])} looks like a piece of an "
                "unknown syntax; save the table as CSV, "
                f"or say {option('--format', 'rmp')} if it is a name"
            )
    words = entries.cols.where(lambda item: are_numbers and item and not INTEGER.fullmatch(item))
    if len(odd := np.flatnonzero(words)):
        raise InputError(
            f"line {entries.lines[odd[0]]}: {quoted(entries.cols[odd[0]])} is no item number; say "
            f"{switch('--header')} to skip a first line, "
            f"or {option('--format', 'rmp')} if each line begins with the row's name"
        )


def _has_stray_sign(name: str) -> bool:
    """A bracket that is never closed shows that the words are pieces of something else."""
    name = re.sub(r"\x1b\[|[(\[][^][(),]+,[^][(),]+[])]", "", name)  # colours, and ranges
    return name.count("[") != name.count("]") or name.count("{") != name.count("}")


def _is_padding(cell: str) -> bool:
    return cell == "NA" or NULL.fullmatch(cell) is not None


def _entries(table: Table, plan: Plan) -> Entries:
    named, names, lengths = bool(plan.rows), list[str](), dict[int, int]()

    def lists() -> Iterator[list[str]]:
        for number, cells in trimmed(line for line in table if line[0] >= plan.start):
            if named and not cells[0]:
                raise InputError(f"line {number}: the row's name is missing")
            items = list(filter(None, cells[named:]))
            while plan.is_padded and items and _is_padding(items[-1]):
                items.pop()
            names.append(cells[0] if named else str(len(names)))
            lengths[number] = len(items) or 1
            yield items or [""]

    cols, counts = Field.of(chain.from_iterable(lists())), list(lengths.values())
    rows = Field(names, np.arange(len(names)).repeat(counts)).renamed(names)
    return Entries(rows, cols, np.repeat(list(lengths), counts))


def _doubt_first_list(entries: Entries, reading: Reading) -> None:
    """A header in unknown words looks like a name with one item that no other has."""
    is_first = entries.lines == entries.lines[0]
    is_alone = is_first.sum() == 1 == entries.cols.among(entries.cols[0]).sum()
    is_each_once = len(entries.rows.names) == len(np.unique(entries.lines)) > 2
    if is_alone and is_each_once and entries.cols[0]:
        reading.doubt_first(f"line {entries.lines[0]}, {quoted(entries.rows[0])}, may be a header")
