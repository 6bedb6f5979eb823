"""Columns that are lined up with spaces, as `column -t` and pandas print them, and whose cells
have spaces too."""

import re
from dataclasses import replace

from bnp.io.readers.tables.marks import as_value
from bnp.io.readers.tables.table import Table, column, repeats, widths
from bnp.io.readers.tables.words import is_heading
from bnp.model.exceptions import InputError, quoted

_GAP = re.compile(r" {2,}")
_SAMPLE = 200  # lines


def aligned_table(table: Table) -> Table:
    """The table split at wide gaps only, if that alone gives each line the fields of its header."""
    if table.separator is not None or len(table.head) < 2 or '"' in table.text:
        return table
    (top, header), *body = table.head[:_SAMPLE]
    marks = {cell for _, cells in body for cell in cells[1:]}
    if len({len(cells) for _, cells in body}) > 1 and all(as_value(m) != m for m in marks):
        return _cut_below_header(table, top)
    if len(header) > 2 and min(len(cells) for _, cells in body) < len(header) + (
        table.line(top)[0] == " "
    ):
        if with_blanks := _with_blank_cells(table, top):
            return with_blanks
    if len(header) < 2 or not is_heading(header[:2]):
        return table
    lines = table.text.split("\n", body[-1][0])
    rows = [_GAP.split(lines[number - 1].strip()) for number, _ in body]
    is_full = widths(rows) in ({len(header)}, {len(header) + 1})  # pandas adds its index
    if not is_full or rows == [cells for _, cells in body]:
        return table
    is_last_alone = not any(" " in cell for cells in rows for cell in cells[:-1])
    if is_last_alone and not repeats(column(rows, -len(header))):
        return table  # each name is followed by its items
    lines = table.text.split("\n")
    cut = ((n, header if n == top else _GAP.split(line.strip())) for n, line in enumerate(lines, 1))
    return replace(Table.of_lines(cut), skipped=table.skipped)


def _with_blank_cells(table: Table, top: int) -> Table | None:
    """If the spaces show which cells are empty, and some are within a line."""
    lines = table.text.split("\n")
    single = [lines[number - 1].split(" ") for number, _ in table.head]
    edges = {edge for word in re.finditer(r"\S+", lines[top - 1]) for edge in word.span()}
    words = (word for number, _ in table for word in re.finditer(r"\S+", lines[number - 1]))
    if len(widths(single)) == 1 and all(single[0][1:]):  # one space after each cell
        cut = replace(Table.of_text(table.text, " "), skipped=table.skipped)
    elif all(word.start() == 0 or edges.intersection(word.span()) for word in words):
        try:
            cut = _cut_below_header(table, top)
        except InputError:
            return None
    else:
        return None
    header, *rows = cut.rows()
    is_used = all(any(column(rows, place)) for place in range(len(header)))
    return cut if is_used and any("" in cells[1:] for cells in rows) else None


def _cut_below_header(table: Table, top: int) -> Table:
    """A cross table with blanks: each mark belongs to the word of the header that is above it."""
    lines = table.text.split("\n")
    spans = [word.span() for word in re.finditer(r"\S+", lines[top - 1])]
    spans = [(0, 1)] * (spans[0][0] > 0) + spans
    rows = []
    for number, _ in table:
        cells = [""] * len(spans)
        for word in re.finditer(r"\S+", lines[number - 1]):
            above = [at for at, (start, end) in enumerate(spans) if start <= word.start() < end]
            above = above or [at for at, (_, end) in enumerate(spans) if end == word.end()]
            if not above or cells[above[0]]:
                raise InputError(
                    f"line {number}: {quoted(word[0])} is below no word of the header, so the "
                    "blanks cannot be placed; save the table as CSV"
                )
            cells[above[0]] = word[0]
        rows.append((number, cells))
    return Table.of_lines(rows)
