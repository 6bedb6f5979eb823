"""Columns that are lined up with spaces, as `column -t` and pandas print them, and whose cells
have spaces too."""

import re

from bnp.formats.tables.table import Table, column, repeats
from bnp.formats.tables.words import is_heading

_GAP = re.compile(r" {2,}")
_SAMPLE = 200  # lines


def aligned_table(table: Table) -> Table:
    """The table split at wide gaps only, if that alone gives each line the fields of its header."""
    if table.separator is not None or len(table.head) < 2 or '"' in table.text:
        return table
    (top, header), *body = table.head[:_SAMPLE]
    if len(header) < 2 or not is_heading(header[:2]):
        return table
    lines = table.text.split("\n", body[-1][0])
    rows = [_GAP.split(lines[number - 1].strip()) for number, _ in body]
    widths = set(map(len, rows))
    if len(widths) > 1 or not widths <= {len(header), len(header) + 1}:  # pandas adds its index
        return table
    if rows == [cells for _, cells in body]:
        return table
    is_last_alone = not any(" " in cell for cells in rows for cell in cells[:-1])
    if is_last_alone and not repeats(column(rows, -len(header))):
        return table  # each name is followed by its items
    numbered = enumerate(table.text.split("\n"), 1)
    cut = [(n, header if n == top else _GAP.split(line.strip())) for n, line in numbered]
    return Table(rows=cut, skipped=table.skipped)
