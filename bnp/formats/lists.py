"""Lists of the ones: pairs (HP, KONECT), and a line of items per row (.rmp, FIMI)."""

import io
import itertools
import math
import re
from array import array
from collections.abc import Iterable, Iterator

import numpy as np

from bnp.errors import InputError, quoted
from bnp.formats.cells import MISSING, TEXT, Reading, checked_shape, kind_of, labelled, of_entries
from bnp.formats.text import Line, Table
from bnp.limits import check_ones
from bnp.matrix import Matrix
from bnp_runtime.arrays import Array

KONECT = re.compile(r"\s*%\s*(bip|sym|asym)\b")
_WHOLE = re.compile(r"[0-9]{1,18}([.,]0*)?")
_HEADING = re.compile(
    "((row|col|column|user|permission|perm|role|object|attribute|source|target|src|dst|from|to|"
    "item|transaction|left|right|id|name|node|vertex|feature|subject|resource|group|member)"
    "([ _-]?(ids?|names?|[12])|s)?)?",
    re.IGNORECASE,
)


class _Names:
    """Numbers the lines of one side: by value if all are whole numbers, else as they appear."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}
        self._uses = array("q")

    def use(self, name: str) -> None:
        self._uses.append(self._numbers.setdefault(name, len(self._numbers)))

    def resolved(self) -> tuple[list[str], Array]:
        names, uses = list(self._numbers), np.asarray(self._uses)
        if all(map(_WHOLE.fullmatch, names)):
            values = [int(re.split("[.,]", name)[0]) for name in names]
            distinct, places = np.unique(np.array(values, np.int64), return_inverse=True)
            spelled = dict(zip(values, (re.split("[.,]", name)[0] for name in names)))
            return [spelled[value] for value in distinct.tolist()], places[uses]
        return names, uses


def trimmed(lines: Iterable[Line]) -> Iterator[Line]:
    for number, cells in lines:
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield number, cells


def _form(name: str) -> str:
    return re.sub(r"\d+", "0", name)


def without_titles(lines: Iterable[Line]) -> list[Line]:
    """The first lines of a pair list, from the first that is not plainly a title."""
    head = list(itertools.islice(trimmed(lines), 1000))
    for _ in range(min(5, len(head) - 1)):
        cells, last = head[0][1], head[-1][1]
        is_text = kind_of(cells[0]) == TEXT and all(
            _form(cells[0]) != _form(c[0]) for _, c in head[1:]
        )
        if not is_text or len(cells) == len(last):
            break
        head.pop(0)
    return head


def _is_heading(head: list[Line], reading: Reading) -> bool:
    if reading.header is not None:
        return reading.header
    (number, first), rest = head[0], [cells for _, cells in head[1:] if len(cells) > 1]
    if TEXT not in map(kind_of, first):
        return False
    if rest and any(
        kind_of(first[s]) == TEXT and all(_WHOLE.fullmatch(c[s]) for c in rest) for s in (0, 1)
    ):
        return True
    if any(_form(first[side]) == _form(cells[side]) for cells in rest for side in (0, 1)):
        return False
    if all(map(_HEADING.fullmatch, first[:2])):
        return True
    if not rest:
        return False
    raise InputError(f"line {number} could be a header or a pair; say --header or --no-header")


def read_pairs(table: Table, reading: Reading) -> Matrix:
    """A third column is the cell's value. KONECT files may have a fourth, a time."""
    head, konect = without_titles(table), KONECT.match(table.text)
    if not head:
        raise InputError("there are no pairs in it")
    if len(head[0][1]) < 2:
        raise InputError(f"line {head[0][0]} has 1 cell, but a pair has 2")
    start = head[0][0] + _is_heading(head, reading)
    if not konect and (pairs := _plain_pairs(table, start)) is not None:
        return pairs
    rows = _Names()
    cols = rows if konect and konect[1] != "bip" else _Names()
    values, numbers, width = array("d"), array("q"), 0
    for number, cells in trimmed(table):
        if number < start:
            continue
        width = width or min(max(len(cells), 2), 4 if konect else 3)
        if len(cells) != width and not (width == 3 and len(cells) == 2 and table.separator):
            raise InputError(f"line {number} has {len(cells)} cells, but a pair here has {width}")
        if not cells[0] or not cells[1]:
            raise InputError(f"line {number}: a name is missing")
        rows.use(cells[0])
        cols.use(cells[1])
        numbers.append(number)
        values.append(1.0 if width == 2 else _value("".join(cells[2:3]), number))
    (row_names, row_of), (col_names, col_of) = rows.resolved(), cols.resolved()
    given, lines = np.asarray(values), np.asarray(numbers)
    if cols is rows:
        row_of, col_of = row_of[::2], row_of[1::2]
    if konect and konect[1] == "sym":
        row_of, col_of = np.r_[row_of, col_of], np.r_[col_of, row_of]
        given, lines = np.tile(given, 2), np.tile(lines, 2)
    shape = len(row_names), len(col_names)
    matrix = of_entries(shape, row_of, col_of, given, reading, lambda at: f"line {lines[at]}")
    return labelled(matrix, row_names, col_names)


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


def _value(token: str, number: int) -> float:
    kind = kind_of(token)
    if kind == TEXT:
        raise InputError(f"line {number}, column 3: {quoted(token)} is not 0 or 1")
    if kind == MISSING:
        return math.nan
    return float(kind if kind < MISSING else token.replace(",", ".").replace("\N{MINUS SIGN}", "-"))


def read_items(table: Table, reading: Reading, named: bool) -> Matrix:
    """A line per row: with `named`, the row's name and then its items; else whole numbers."""
    rows, cols = _Names(), _Names()
    lengths: list[int] = []
    lines = trimmed(table)
    for number, cells in itertools.islice(lines, int(bool(reading.header)), None):
        items = [cell for cell in cells[named:] if cell]
        if not cells[0] and named:
            raise InputError(f"line {number}: the row's name is missing")
        for item in items:
            if not named and not _WHOLE.fullmatch(item):
                raise InputError(
                    f"line {number}: {quoted(item)} is no item number; say --header to skip a "
                    "first line, or --format rmp if each line begins with the row's name"
                )
            cols.use(item)
        rows.use(cells[0] if named else str(len(lengths)))
        lengths.append(len(items))
    (row_names, row_of), (col_names, col_of) = rows.resolved(), cols.resolved()
    if named and reading.header is None and len(row_names) > 2:
        _refuse_title(row_names)
    shape = len(row_names), len(col_names)
    checked_shape(shape)
    matrix = Matrix.of_cells(shape, np.c_[np.repeat(row_of, lengths), col_of])
    return labelled(matrix, row_names if named else None, col_names)


def _refuse_title(names: list[str]) -> None:
    if len({_form(name) for name in names[1:]}) == 1 and _form(names[0]) != _form(names[1]):
        raise InputError(
            f"the first line, {quoted(names[0])}, could be a header or a row; "
            "say --header or --no-header"
        )
