"""Lists of the ones: a row and a col per line (HP, KONECT, edge lists)."""

import io
import math
import re
from array import array

import numpy as np

from bnp.errors import InputError, quoted
from bnp.formats import graphs
from bnp.formats.cells import MISSING, TEXT, Reading, checked_shape, kind_of, labelled, of_entries
from bnp.formats.list_layout import WHOLE, ListLayout, Rows, column
from bnp.formats.marks import FAMILIES
from bnp.formats.table import Table, trimmed
from bnp.limits import check_ones
from bnp.matrix import Matrix
from bnp_runtime.arrays import Array

KONECT = re.compile(r"\s*%\s*(bip|sym|asym)\b")
_NO_VALUE = re.compile(r".*(date|time|stamp|year|since|note|comment|remark|_at|_id).*", re.I)
_MARKS = {mark: value for family in FAMILIES for mark, value in family.items()}


class Names:
    """Numbers the lines of one side: by value if all are whole numbers, else as they appear."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}
        self._uses = array("q")

    def use(self, name: str) -> None:
        self._uses.append(self._numbers.setdefault(name, len(self._numbers)))

    def use_all(self, names: list[str]) -> None:
        numbers = self._numbers
        self._uses.extend([numbers.setdefault(name, len(numbers)) for name in names])

    def resolved(self) -> tuple[list[str], Array]:
        names, uses = list(self._numbers), np.asarray(self._uses)
        if all(map(WHOLE.fullmatch, names)):
            values = [int(re.split("[.,]", name)[0]) for name in names]
            distinct, places = np.unique(np.array(values, np.int64), return_inverse=True)
            spelled = dict(zip(values, (re.split("[.,]", name)[0] for name in names)))
            return [spelled[value] for value in distinct.tolist()], places[uses]
        return names, uses


def _value_column(rows: Rows, names: list[str]) -> int | None:
    """The first after the pair that holds numbers or marks, unless its name says otherwise."""
    for place in range(2, max(map(len, rows))):
        cells = [cell for cell in column(rows, place) if cell]
        is_value = any(kind_of(cell) < MISSING for cell in cells) or all(
            kind_of(cell) != TEXT or cell.lower() in _MARKS for cell in cells
        )
        if cells and is_value and not _NO_VALUE.fullmatch("".join(names[place : place + 1])):
            return place
    return None


def read_pairs(table: Table, reading: Reading) -> Matrix:
    if not table.head:
        raise InputError("there are no pairs in it")
    layout, konect = ListLayout(table, reading), KONECT.match(table.text)
    if len(layout.first) < 2:
        raise InputError(f"line {layout.head[0][0]} has 1 cell, but a pair has 2")
    header = layout.head[0][0] if layout.has_header() else None
    if reading.graph and reading.header is None and _counts_a_graph(layout.first, table):
        header = layout.head[0][0]
    start = layout.head[0][0] + (header is not None)
    table.account(start, header, reading)
    kind = "sym" if reading.undirected or reading.graph else konect[1] if konect else None
    matrix = _plain_pairs(table, start) if kind is None and not layout.sizes else None
    if matrix is None and kind is None and not layout.sizes and not table.comments:
        matrix = _plain_names(table, start)
    matrix = matrix or _any_pairs(table, reading, layout, start, kind)
    if reading.undirected:
        reading.notes.remark("this is the graph's adjacency matrix; --graph reads the graph itself")
    if kind is None:
        _remark_on(matrix, layout, header is None and reading.header is None, reading)
    return matrix


def _counts_a_graph(first: list[str], table: Table) -> bool:
    """Whether the first line is `n m`, above m edges on at most n vertices."""
    if len(first) != 2 or not all(map(WHOLE.fullmatch, first)):
        return False
    edges = [cells[:2] for _, cells in table][1:]
    vertices = {name for edge in edges for name in edge}
    return first[1] == str(len(edges)) and 0 < len(vertices) <= float(first[0].replace(",", "."))


def _any_pairs(
    table: Table, reading: Reading, layout: ListLayout, start: int, kind: str | None
) -> Matrix:
    skip = int(layout.has_index)
    sample = [cells[skip:] for number, cells in layout.head if number >= start] or [["", ""]]
    names = layout.names if layout.head[0][0] < start and not layout.sizes else []
    at = _value_column(sample, names)
    width = max(len(sample[0]), 2) if len(sample[0]) > 2 or len(names) < 3 else len(names)
    has_notes = width > 2 + (at is not None)
    if table.separator and max(map(len, sample)) > width and at is None and len(sample) > 2:
        has_notes = reading.format is None or sum(len(cells) > width for cells in sample) > 1
    if has_notes:
        left_out = next(place for place in (2, 3) if place != at)
        example = (names[left_out:] or column(sample, left_out) or [""])[0]
        reading.notes.doubt(f"the column of {quoted(example)} and any later one are not read")
    rows = Names()
    cols = rows if kind in ("sym", "asym") else Names()
    values, numbers = array("d"), array("q")
    for number, cells in trimmed(table):
        if number < start:
            continue
        cells = cells[1:] if skip else cells
        if len(cells) != width and (len(cells) < 2 or not has_notes):
            if not (width == 3 and len(cells) == 2 and table.separator):
                message = f"line {number} has {len(cells)} cells, but a pair here has {width}"
                raise InputError(f"{message}; for lists of items, say --format rmp")
        if not cells[0] or not cells[1]:
            raise InputError(f"line {number}: a name is missing")
        rows.use(cells[0])
        cols.use(cells[1])
        numbers.append(number)
        values.append(1.0 if at is None else _value("".join(cells[at : at + 1]), number, at + skip))
    if layout.sizes and layout.head[0][0] < start and layout.sizes[2] != len(values):
        count = f"{layout.sizes[2]:,} pairs, but {len(values):,} follow"
        raise InputError(f"line {layout.head[0][0]} announces {count}")
    (row_names, row_of), (col_names, col_of) = rows.resolved(), cols.resolved()
    given, lines = np.asarray(values), np.asarray(numbers)
    if cols is rows:
        row_of, col_of = row_of[::2], row_of[1::2]
    if reading.graph:
        kept = graphs.unweighted(given, reading)
        edges = np.c_[row_of, col_of][kept]
        return graphs.of_edges(
            len(row_names), edges, row_names, lambda at: f"line {lines[kept][at]}"
        )
    if kind == "sym":
        row_of, col_of = np.r_[row_of, col_of], np.r_[col_of, row_of]
        given, lines = np.tile(given, 2), np.tile(lines, 2)
    shape = len(row_names), len(col_names)
    matrix = of_entries(shape, row_of, col_of, given, reading, lambda at: f"line {lines[at]}")
    return labelled(matrix, row_names, col_names)


def _remark_on(matrix: Matrix, layout: ListLayout, is_first_open: bool, reading: Reading) -> None:
    sides = matrix.row_labels or (), matrix.col_labels or ()
    first = layout.first
    if is_first_open and len(first) == 2 and all(map(str.isdecimal, first)):
        is_largest = all(name == side[-1] for name, side in zip(first, sides))
        counts_edges = int(first[1]) == len(matrix.ones) - 1 and first[0] == sides[0][-1]
        if is_largest or counts_edges or first == ["0", "1"]:
            what = "pandas' header" if first[0] == "0" else "a size line"
            reading.notes.doubt(
                f"the first pair, {quoted(' '.join(first))}, may be {what}; --header skips it"
            )
    cols = set(sides[1])
    if (both := next((name for name in sides[0] if name in cols), None)) is not None:
        reading.notes.doubt(
            f"{quoted(both)} is both a row and a col; for the edges of one graph, say --graph"
        )


def _plain_pairs(table: Table, start: int) -> Matrix | None:
    """The usual large file, two plain numbers a line, at NumPy's speed. None for any other."""
    body = table.text.split("\n", start - 1)[-1]
    separator = (table.separator or " ").encode()
    if not body.strip() or body.encode().translate(None, b"0123456789 \t\n" + separator):
        return None
    if re.search(r"0(?<![0-9]0)[0-9]", body):  # a leading zero is part of a name
        return None
    try:
        pairs = np.loadtxt(io.StringIO(body), np.int64, delimiter=table.separator, ndmin=2)
    except ValueError:
        return None
    if pairs.shape[1] != 2 or pairs.max() >= 10**18:
        return None
    (rows, row_of), (cols, col_of) = (np.unique(side, return_inverse=True) for side in pairs.T)
    checked_shape((len(rows), len(cols)))
    check_ones(len(pairs))
    matrix = Matrix.of_cells((len(rows), len(cols)), np.c_[row_of, col_of])
    return labelled(matrix, rows.tolist(), cols.tolist())


def _plain_names(table: Table, start: int) -> Matrix | None:
    """The same for two names a line, without quotes, spaces or remarks."""
    body, separator = table.text.split("\n", start - 1)[-1], table.separator or " "
    name = f'[^\\s"#{re.escape(separator)}]++'
    if not re.fullmatch(f"(?:{name}{re.escape(separator)}{name}(?:\\n++|\\Z))++", body):
        return None
    rows, cols = Names(), Names()
    for chunk in re.finditer(r"(?s:.{1,1000000})[^\n]*", body):
        names = chunk[0].replace(separator, " ").split()
        rows.use_all(names[::2])
        cols.use_all(names[1::2])
    (row_names, row_of), (col_names, col_of) = rows.resolved(), cols.resolved()
    checked_shape(shape := (len(row_names), len(col_names)))
    check_ones(len(row_of))
    return labelled(Matrix.of_cells(shape, np.c_[row_of, col_of]), row_names, col_names)


def _value(token: str, number: int, place: int) -> float:
    kind = kind_of(token := _MARKS.get(token.lower(), token))
    if kind == TEXT:
        raise InputError(f"line {number}, column {place + 1}: {quoted(token)} is not 0 or 1")
    if kind == MISSING:
        return math.nan
    return float(kind if kind < MISSING else token.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
