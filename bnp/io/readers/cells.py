"""What a cell means, for every reader: the one place that applies --support and --missing."""

import re
from array import array
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import chain, count
from typing import Any

import numpy as np

from bnp.io.readers.reading import Reading
from bnp.model import limits
from bnp.model.exceptions import InputError, quoted
from bnp.model.matrix import FREE, ONE, ZERO, Matrix
from bnp.model.options import Missing
from bnp_runtime.arrays import Array, first_of

MISSING, OTHER, TEXT = 3, 4, 5  # besides ZERO and ONE: another number, and no number at all
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d{1,3})?", re.ASCII)
_WORDS = {"true": ONE, "false": ZERO} | dict.fromkeys(("", "nan", "?", "*", "na", "n/a"), MISSING)
Named = list[tuple[str, Matrix]]  # each matrix of a file, with what its name adds to the file's


def settle(kind: int, value: object, place: str, reading: Reading) -> int:
    """ZERO, ONE or FREE for a cell of any kind."""
    if kind in (ZERO, ONE):
        return kind
    if kind == MISSING and reading.missing is not None:
        return FREE if reading.missing == Missing.FREE else ZERO
    if kind == OTHER and reading.support:
        return ONE
    if kind == MISSING:
        raise InputError(f"{place}: the cell is missing; say --missing zero or --missing free")
    hint = ""
    if kind == OTHER and number_of(str(value)) == -1:
        hint = "; in a matrix of 1 and -1, write 0 for each -1"  # its support is all ones
    elif kind == OTHER:
        hint = "; --support reads any non-zero number as 1"
    raise InputError(f"{place}: {quoted(value)} is not 0 or 1{hint}")


@lru_cache(maxsize=4096)
def kind_of(text: str) -> int:
    word = text.strip().lower().replace("\N{MINUS SIGN}", "-")
    if word in _WORDS:
        return _WORDS[word]
    if len(word) > 400 or not _NUMBER.fullmatch(word):
        return TEXT
    return {0.0: ZERO, 1.0: ONE}.get(float(word.replace(",", ".")), OTHER)


def number_of(text: str) -> float:
    """The value of a cell that is neither missing nor text."""
    if (kind := kind_of(text)) in (ZERO, ONE):
        return float(kind)
    return float(text.replace(",", ".").replace("\N{MINUS SIGN}", "-"))


def counts_up(cells: Sequence[str]) -> bool:
    numbers = list(map(str, range(len(cells) + 1)))
    return list(cells) in (numbers[:-1], numbers[1:])


def labelled(matrix: Matrix, rows: Sequence[Any] | None, cols: Sequence[Any] | None) -> Matrix:
    names = [None if side is None else tuple(map(str, side)) for side in (rows, cols)]
    return replace(matrix, row_labels=names[0], col_labels=names[1])


def each_of(found: dict[str, Any], convert: Callable[[Any], Matrix]) -> Named:
    """The matrices of a file that has a name for each."""
    if not found:
        raise InputError("there is no matrix in it")
    matrices = []
    for name, value in found.items():
        try:
            matrices.append((f"[{name}]" if len(found) > 1 else "", convert(value)))
        except InputError as error:
            raise InputError(f"{quoted(name)}: {error}") from None
    return matrices


def checked_shape(shape: Sequence[int]) -> None:
    if len(shape) != 2:
        raise InputError(f"a matrix has 2 dimensions, not {len(shape)}")
    if not min(shape) > 0:
        raise InputError(f"the matrix is empty ({shape[0]} x {shape[1]})")
    limits.check_shape(shape[0], shape[1])


class Collector:
    """Takes a table row by row, and keeps only its non-zero cells."""

    def __init__(self, reading: Reading) -> None:
        self._reading, self._rows = reading, 0
        self._states: dict[str, int] = {}
        self._cells = {ONE: array("q"), FREE: array("q")}

    def add_row(self, tokens: Sequence[str], place: str, cols: Sequence[int] = ()) -> None:
        """`cols` are the numbers that the cells have in the input, if not 1, 2 and so on."""
        states = self._states
        if not states.keys() >= set(tokens):
            for col, text in zip(cols or count(1), tokens):
                if text not in states:
                    states[text] = settle(
                        kind_of(text), text, f"{place}, column {col}", self._reading
                    )
        for col, text in enumerate(tokens):
            if state := states[text]:
                self._cells[state].extend((self._rows, col))
        limits.check_ones(len(self._cells[ONE]) // 2)
        self._rows += 1

    def matrix(self, width: int) -> Matrix:
        checked_shape((self._rows, width))
        return Matrix.of_cells((self._rows, width), self._cells[ONE], self._cells[FREE])


def by_position(row: int, col: int) -> str:
    return f"row {row + 1}, column {col + 1}"


def of_entries(
    shape: Sequence[int],
    rows: Array,
    cols: Array,
    values: Array,
    reading: Reading,
    place: Callable[[int], str] | None = None,
) -> Matrix:
    """From numbers at positions. A cell may be given twice, but not in two ways."""
    checked_shape(shape)
    if values.dtype.kind not in "biuf":
        raise InputError(f"the cells must be real numbers, not {values.dtype}")
    limits.check_ones(int(np.count_nonzero(values)))
    where = place or (lambda at: by_position(int(rows[at]), int(cols[at])))
    kinds = np.select(
        [values == 0, values == 1, np.isnan(values), np.isinf(values)],
        [ZERO, ONE, MISSING, TEXT],
        OTHER,
    )
    found, firsts = np.unique(kinds, return_index=True)
    is_telling = (kinds == OTHER) & (values != -1)  # that the matrix is not of 1 and -1
    if is_telling.any():
        firsts[found == OTHER] = is_telling.argmax()
    states = np.zeros(TEXT + 1, np.int8)
    for at, kind in sorted(zip(firsts.tolist(), found.tolist())):
        states[kind] = settle(kind, values[at], where(at), reading)
    cells, states = np.c_[rows, cols].astype(np.int64), states[kinds]
    if len(found) > 1:
        keys = cells @ [shape[1], 1]
        order = np.argsort(keys, kind="stable")
        if (
            at := first_of(order[1:][(np.diff(keys[order]) == 0) & (np.diff(states[order]) != 0)])
        ) is not None:
            raise InputError(f"{where(at)}: this cell was given before, with another value")
    return Matrix.of_cells(tuple(shape), cells[states == ONE], cells[states == FREE])


def of_array(cells: Array, reading: Reading) -> Matrix:
    checked_shape(cells.shape)
    if cells.dtype.kind in "OU":
        return of_rows(cells.tolist(), reading)
    if cells.dtype.kind not in "biuf":
        raise InputError(f"the cells must be real numbers, not {cells.dtype}")
    limits.check_ones(int(np.count_nonzero(cells)))
    if ((cells == 0) | (cells == 1)).all():
        return Matrix.of_dense(cells)
    rows, cols = cells.nonzero()
    return of_entries(cells.shape, rows, cols, cells[rows, cols], reading)


def of_sparse(matrix: Any, reading: Reading) -> Matrix:
    checked_shape(matrix.shape)
    entries = matrix.tocoo(copy=True)
    entries.sum_duplicates()  # which is what a repeated entry means to SciPy
    return of_entries(matrix.shape, entries.row, entries.col, entries.data, reading)


def of_rows(rows: Sequence[Any], reading: Reading) -> Matrix:
    """From nested lists of Python values."""
    if set(map(type, rows)) == {list} and len(set(map(len, rows))) == 1:
        if set(map(type, chain(*rows))) == {int} and set(chain(*rows)) <= {0, 1}:
            return of_array(np.array(rows, np.int8), reading)
    collector = Collector(reading)
    for number, row in enumerate(rows, 1):
        if not isinstance(row, list | tuple | range | np.ndarray) or getattr(row, "ndim", 1) != 1:
            raise InputError(f"row {number} is not a list of cells")
        if len(row) != len(rows[0]):
            raise InputError(f"row {number} has {len(row)} cells, but row 1 has {len(rows[0])}")
        collector.add_row(list(map(token, row)), f"row {number}")
    return collector.matrix(len(rows[0]) if len(rows) else 0)


def token(cell: Any) -> str:
    if isinstance(cell, list | tuple | dict):
        return f"a {type(cell).__name__}"
    return "" if cell is None else str(cell)
