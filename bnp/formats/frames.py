"""Rows of values with a grammar around them (Python objects, JSON): cells, or else a table."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from bnp.formats.cells import OTHER, TEXT, Reading, is_heading, kind_of, labelled, of_rows, token
from bnp.formats.marks import Marks
from bnp.formats.readings import read_table
from bnp.formats.table import Table
from bnp.matrix import Matrix

LISTS = ("pairs", "rmp", "fimi")


def is_table(rows: Sequence[Any], names: Sequence[Any] | None, reading: Reading) -> bool:
    """Whether these first rows hold names or marks, and not just cells."""
    if reading.format in LISTS or reading.graph and len(rows) > 2 and len(rows[0]) == 2:
        return True
    if not all(isinstance(row, list | tuple) and len(row) > 1 for row in rows) or not len(rows):
        return False
    if names is None and {type(cell) for row in rows for cell in row} <= {int, float, bool}:
        return False
    plain = [cell for row in rows for cell in row if not isinstance(cell, list | tuple | dict)]
    kinds = [kind_of(token(cell)) for cell in plain]
    if names is not None and OTHER in kinds and reading.format is None:
        if is_heading(list(map(str, names[:2]))) or len(names) == 2 and not reading.support:
            return True
    return 2 * kinds.count(TEXT) >= len(rows)


def of_frame(
    rows: Sequence[Any],
    reading: Reading,
    index: Sequence[Any] | None = None,
    names: Sequence[Any] | None = None,
) -> Matrix:
    """`index` and `names` label the rows and the cols; None says that there are no labels."""
    if not is_table(rows[:1000], names, reading):
        return labelled(of_rows(rows, reading), index, names)
    lines = [_tokens(row) for row in rows]
    header = None if names is None else list(map(str, names))
    if index is not None and reading.format not in LISTS and not _holds_names(lines):
        lines = [[str(name), *line] for name, line in zip(index, lines)]
        header = header and ["", *header]
    table = Table.of_rows([header, *lines] if header else lines)
    return read_table(table, "", replace(reading, header=bool(header)))[0]


def _tokens(row: Any) -> list[str]:
    cells = row if isinstance(row, list | tuple | set) or hasattr(row, "__array__") else [row]
    return [str(list(c)) if isinstance(c, list | tuple | set) else token(c) for c in cells]


def _holds_names(lines: list[list[str]]) -> bool:
    return (
        len(lines[0]) > 1 and Marks.of(Table.of_rows(["r", *line] for line in lines[:200])) is None
    )
