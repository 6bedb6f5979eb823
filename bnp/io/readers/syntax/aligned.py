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
            if not above or cells[above[0]]:
                raise InputError(
                    f"line {number}: {quoted(word[0])} is below no word of the header, so the "
                    "blanks cannot be placed; save the table as CSV"
                )
            cells[above[0]] = word[0]
        rows.append((number, cells))
    return Table.of_lines(rows)
