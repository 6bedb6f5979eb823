"""Branching on a one (i, j) and a row r: does the biclique that meets this one have row r?

If (r, j) is a one too, that is Ryan and Foster's rule within a col. When the LP answers every such
question with yes or no, each one has a single row set, and each of those has a weight of at least
1. Merging equal row sets then gives a solution that is no dearer than the LP. So the rule is
complete.

In a graph a question is about one of an edge's two cells. That a cell does not meet its edge is
the answer "no" for the cell's own row.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bnp.model.column import Column
from bnp.model.matrix import Lines, Matrix
from bnp_runtime.arrays import Array, flattened

_WHOLE = 1e-6  # an LP value this close to an integer is one
_BEST_SHARE = 0.5
_SAME_COL = 0.25  # a question about two ones decides more, and may be so much farther from that


class Decision(NamedTuple):
    """A condition of `pricers.conditional`."""

    row: int
    col: int
    other_row: int
    is_held: bool


@dataclass(frozen=True, eq=False)
class CellColumn(Column):
    """A column that knows by which cells it meets its demands. In a cover it may hold more."""

    source: Lines
    cells: Array  # row * width + col

    @cached_property
    def key(self) -> bytes:
        return self.cells.tobytes() + b"|" + self.source.rows.tobytes()


class ColumnIndex:
    """Finds the columns that disobey decisions. Sets of columns are the bits of integers."""

    def __init__(self, width: int, columns: Iterable[CellColumn]) -> None:
        self.columns: list[CellColumn] = []
        self.keys: set[bytes] = set()
        self._width = width
        self._with_cell: dict[int, int] = defaultdict(int)
        self._with_row: dict[int, int] = defaultdict(int)
        for column in columns:
            self.add(column)

    def add(self, column: CellColumn) -> bool:
        """Whether it is new."""
        if column.key in self.keys:
            return False
        bit = 1 << len(self.columns)
        for cell in column.cells.tolist():
            self._with_cell[cell] |= bit
        for row in column.source.rows.tolist():
            self._with_row[row] |= bit
        self.columns.append(column)
        self.keys.add(column.key)
        return True

    def disobeying(self, decisions: Iterable[Decision]) -> Array:
        """A mask."""
        bits = 0
        for row, col, other_row, is_held in decisions:
            holders = self._with_row[other_row]
            bits |= self._with_cell[row * self._width + col] & (~holders if is_held else holders)
        data = np.frombuffer(bits.to_bytes(len(self.columns) // 8 + 1, "little"), np.uint8)
        return np.unpackbits(data, count=len(self.columns), bitorder="little").astype(bool)


def orienting(row: int, col: int) -> Decision:
    """This cell is the one that meets its edge."""
    return Decision(col, row, col, False)


def question_of(
    matrix: Matrix,
    support: Sequence[tuple[CellColumn, float]],
    decisions: Sequence[Decision],
) -> tuple[Decision, Decision] | None:
    """Two answers that each exclude some of the LP's solution, the likelier first; or None."""
    height, width = matrix.shape
    weights = np.array([weight for _, weight in support])
    cells, starts = flattened([column.cells for column, _ in support])
    cells, places = np.unique(cells, return_inverse=True)
    meets = sparse.csc_array((np.repeat(weights, np.diff(starts)), places, starts))
    rows, row_starts = flattened([column.source.rows for column, _ in support])
    holds = sparse.csr_array((np.ones(len(rows)), rows, row_starts), (len(support), height))
    held, totals = (meets @ holds).tocoo(), meets.sum(axis=1)
    cell_rows, cell_cols = np.divmod(cells, width)
    shares = held.data / totals[held.row]
    is_open = (held.data > _WHOLE) & (held.data < totals[held.row] - _WHOLE)
    if is_open.any():
        is_same_col = np.isin(held.col * np.int64(width) + cell_cols[held.row], cells)
        merits = totals[held.row].clip(max=1) + _SAME_COL * is_same_col - abs(shares - _BEST_SHARE)
        best = int(np.where(is_open, merits, -np.inf).argmax())
        row, col = int(cell_rows[held.row[best]]), int(cell_cols[held.row[best]])
        if not matrix.is_graph or orienting(row, col) in decisions:
            yes, no = (Decision(row, col, int(held.col[best]), answer) for answer in (True, False))
            return yes, no
        return orienting(row, col), orienting(col, row)
    is_used = totals > _WHOLE
    is_shared = is_used & np.isin(cell_cols * width + cell_rows, cells[is_used])
    if matrix.is_graph and is_shared.any():
        row, col = divmod(int(cells[is_shared.argmax()]), width)
        return orienting(row, col), orienting(col, row)
    return None
