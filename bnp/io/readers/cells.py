"""What a cell means, for every reader: the one place that applies --support and --missing."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import chain
from typing import Any

import numpy as np

from bnp.io.readers.notes import counted
from bnp.io.readers.reading import Reading
from bnp.model import limits
from bnp.model.exceptions import InputError, quoted
from bnp.model.matrix import FREE, ONE, ZERO, Matrix
from bnp.model.messages import option, switch
from bnp.model.options import Missing
from bnp_runtime.arrays import Array

MISSING, OTHER, TEXT = 3, 4, 5  # besides ZERO and ONE: another number, and no number at all
BITS = frozenset({ZERO, ONE})
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d{1,3})?", re.ASCII)
_WORDS = {"true": ONE, "false": ZERO} | dict.fromkeys(("", "nan", "?", "*", "na", "n/a"), MISSING)
_MISSING_AS = {None: MISSING, Missing.ZERO: ZERO, Missing.FREE: FREE}
_SAMPLE = 200  # rows that show what else a matrix could be
Place = Callable[[int], str]  # where an entry stands in the input
Refusal = Callable[[int, int], InputError]  # of the cell in a row and a col
Named = list[tuple[str, Matrix]]  # each matrix of a file, with what its name adds to the file's


@lru_cache(maxsize=4096)
def kind_of(text: str) -> int:
    word = text.strip().lower().replace("\N{MINUS SIGN}", "-")
    if word in _WORDS:
        return _WORDS[word]
    if len(word) > 400 or not _NUMBER.fullmatch(word):
        return TEXT
    return {0.0: ZERO, 1.0: ONE}.get(float(word.replace(",", ".")), OTHER)


def kinds_of(texts: Iterable[str]) -> set[int]:
    return set(map(kind_of, texts))


def is_text(text: str) -> bool:
    return kind_of(text) == TEXT


def number_of(text: str) -> float:
    """The value of a cell that is neither missing nor text."""
    if (kind := kind_of(text)) in BITS:
        return float(kind)
    return float(text.replace(",", ".").replace("\N{MINUS SIGN}", "-"))


def counts_up(cells: Sequence[str]) -> bool:
    numbers = list(map(str, range(len(cells) + 1)))
    return list(cells) in (numbers[:-1], numbers[1:])


def token(cell: Any) -> str:
    if isinstance(cell, list | tuple | dict):
        return f"a {type(cell).__name__}"
    return "" if cell is None else str(cell)


def _settled(kinds: Array, reading: Reading) -> Array:
    """ZERO, ONE or FREE where the options give a kind a meaning. Other kinds stay."""
    other = ONE if reading.support else OTHER
    return np.array([ZERO, ONE, FREE, _MISSING_AS[reading.missing], other, TEXT], np.int8)[kinds]


def no_cell(place: str, text: str, rows: Sequence[Sequence[str]] = ()) -> InputError:
    """`rows` are the first rows of the matrix, which show what else it could be."""
    if kind_of(text) == MISSING:
        return InputError(
            f"{place}: the cell is missing; "
            f"say {option('--missing', 'zero')} or {option('--missing', 'free')}"
        )
    hints = _hints_for_numbers(rows) if kind_of(text) == OTHER else []
    if hints and number_of(text) == -1:
        hints = ["in a matrix of 1 and -1, write 0 for each -1"]  # its support is all ones
    return InputError("; ".join([f"{place}: {quoted(text)} is not 0 or 1", *hints]))


def _hints_for_numbers(rows: Sequence[Sequence[str]]) -> list[str]:
    hints, width = [], len(rows[0]) if rows else 0
    are_integers = len(rows) > 1 and all(cell.isdecimal() for row in rows for cell in row)
    if are_integers and width == 2 < len(rows):
        return [f"if each row is a pair, say {option('--format', 'pairs')}"]
    others = sum(kind_of(cell) == OTHER for row in rows for cell in row[:2])
    are_triples = width == 3 and others > 1 and len({tuple(row[:2]) for row in rows}) == len(rows)
    is_rising = are_integers and all(list(row) == sorted(set(row), key=float) for row in rows)
    if are_integers and are_triples and not is_rising:
        hints.append(f"if each row is a pair and its value, say {option('--format', 'pairs')}")
    are_lists = are_integers and width > 1 and all(len(set(row)) == width for row in rows)
    if are_lists:
        hints.append(f"if each row is a list of items, say {option('--format', 'fimi')}")
    # Without a zero the support is all ones. In a triple, a zero may be a position.
    cells = (cell for row in rows for cell in row[2 * are_triples :])
    has_zeros = ZERO in kinds_of(cells) and not (are_triples and len(rows) > 3)
    return hints + [f"{switch('--support')} reads any non-zero number as 1"] * (
        has_zeros or not hints
    )


def labelled(matrix: Matrix, rows: Sequence[Any] | None, cols: Sequence[Any] | None) -> Matrix:
    names = [None if side is None else tuple(map(str, side)) for side in (rows, cols)]
    return replace(matrix, row_labels=names[0], col_labels=names[1])


def checked_shape(shape: Sequence[int]) -> None:
    if len(shape) != 2:
        raise InputError(f"a matrix has 2 dimensions, not {len(shape)}")
    if not min(shape) > 0:
        raise InputError(f"the matrix is empty ({shape[0]} x {shape[1]})")
    limits.check_shape(shape[0], shape[1])


def _check_values(values: Array) -> None:
    if values.dtype.kind not in "biuf":
        raise InputError(f"the cells must be real numbers, not {values.dtype}")
    limits.check_ones(int(np.count_nonzero(values)))


def by_position(row: int, col: int) -> str:
    return f"row {row + 1}, column {col + 1}"


def of_kinds(rows: list[bytes], refusal: Refusal, reading: Reading) -> Matrix:
    """From the kind of each cell."""
    checked_shape((len(rows), len(rows[0]) if rows else 0))
    states = _settled(np.frombuffer(b"".join(rows), np.uint8).reshape(len(rows), -1), reading)
    if states.max() > FREE:
        raise refusal(*divmod(int(np.argmax(states > FREE)), len(rows[0])))
    limits.check_ones(int(np.count_nonzero(states == ONE)))
    return Matrix.of_dense(states)


def of_entries(
    shape: Sequence[int], cells: Array, values: Array, reading: Reading, place: Place | None = None
) -> Matrix:
    """From numbers in these cells. A cell may be given twice, but not in two ways."""
    checked_shape(shape)
    _check_values(values)
    where, cells = place or (lambda at: by_position(*cells[at])), cells.astype(np.int64)
    cases = [values == 0, values == 1, np.isnan(values), np.isinf(values)]
    states = _settled(np.select(cases, [ZERO, ONE, MISSING, TEXT], OTHER), reading)
    if len(wrong := np.flatnonzero(states > FREE)):
        at = wrong[np.argmax(values[wrong] != -1)]  # -1 has its own advice, if it is the only one
        raise no_cell(where(at), str(values[at]))
    if (states != states[:1]).any():
        keys = cells @ [shape[1], 1]
        order = np.argsort(keys, kind="stable")
        if len(wrong := order[1:][(np.diff(keys[order]) == 0) & (np.diff(states[order]) != 0)]):
            raise InputError(f"{where(wrong[0])}: this cell was given before, with another value")
    return Matrix.of_cells(tuple(shape), cells[states == ONE], cells[states == FREE])


def of_array(cells: Array, reading: Reading) -> Matrix:
    checked_shape(cells.shape)
    if cells.dtype.kind in "OU":
        return of_rows(cells.tolist(), reading)
    _check_values(cells)
    if ((cells == 0) | (cells == 1)).all():
        return Matrix.of_dense(cells)
    if cells.dtype.kind in "iu" and not reading.support and cells.min() >= 0:
        row, col = divmod(int(np.argmax(cells > 1)), cells.shape[1])
        raise no_cell(by_position(row, col), str(cells[row, col]), _as_texts(cells))
    return of_entries(cells.shape, np.argwhere(cells), cells[cells != 0], reading)


def _as_texts(rows: Sequence[Any] | Array) -> list[list[str]]:
    return [list(map(token, row)) for row in rows[:_SAMPLE]]


def of_sparse(matrix: Any, reading: Reading) -> Matrix:
    checked_shape(matrix.shape)
    entries = matrix.tocoo(copy=True)
    entries.sum_duplicates()  # which is what a repeated entry means to SciPy
    return of_entries(matrix.shape, np.c_[entries.row, entries.col], entries.data, reading)


def of_rows(rows: Sequence[Any], reading: Reading) -> Matrix:
    """From nested lists of Python values."""
    for number, row in enumerate(rows, 1):
        if not isinstance(row, list | tuple | range | np.ndarray) or getattr(row, "ndim", 1) != 1:
            raise InputError(f"row {number} is not a list of cells")
        if len(row) != len(rows[0]):
            fault = f"row {number} has {counted(len(row), 'cell')}, but row 1 has {len(rows[0])}"
            are_lists = all(len(set(map(token, r))) == len(r) for r in rows[:number])
            raise InputError(
                fault + f"; for lists of items, say {option('--format', 'fimi')}" * are_lists
            )
    are_bits = set(map(type, chain(*rows))) <= {int, bool} and set(chain(*rows)) <= BITS
    kinds = [bytes(list(row) if are_bits else map(kind_of, map(token, row))) for row in rows]

    def refusal(row: int, col: int) -> InputError:
        return no_cell(by_position(row, col), token(rows[row][col]), _as_texts(rows))

    return of_kinds(kinds, refusal, reading)
