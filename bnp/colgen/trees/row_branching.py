"""Branching on a one (i, j) and a row r: does the biclique that meets this one have row r?

If (r, j) is a one too, that is Ryan and Foster's rule within a col. When the LP answers every such
question with yes or no, each one has a single row set, and each of those has a weight of at least
1. Merging equal row sets then gives a solution that is no dearer than the LP. So the rule is
complete.

In a graph a question is about one of an edge's two cells. That a cell does not meet its edge is
the answer "no" for the cell's own row.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np
from scipy import sparse

from bnp.colgen.master import INTEGRAL, Support
from bnp.model.column import Column
from bnp.model.matrix import Lines, Matrix
from bnp_runtime.arrays import Array, flattened, joined

_BEST_SHARE = 0.5
_SAME_COL = 0.25  # a question about two ones decides more, and may be so much farther from that


class Decision(NamedTuple):
    """A condition of `pricers.conditional`."""

    row: int
    col: int
    other_row: int
    is_held: bool


RowDecisions = tuple[Decision, ...]


@dataclass(frozen=True, eq=False)
class CellColumn(Column):
    """A column that knows by which cells it meets its demands. In a cover it may hold more."""

    source: Lines
    cells: Array  # row * width + col

    @cached_property
    def key(self) -> bytes:
        return joined([self.cells, *(np.append(-1, side) for side in self.source)]).tobytes()


class CellColumns:
    """Makes them."""

    def __init__(self, matrix: Matrix) -> None:
        self.demands = matrix.demand_numbers()

    def of(self, lines: Lines, is_met: Array | None = None) -> CellColumn:
        """`is_met` marks the cells that may meet their demands; by default all."""
        numbers = self.demands[lines.rows[:, None], lines.cols]
        rows, cols = np.nonzero(numbers >= 0 if is_met is None else (numbers >= 0) & is_met)
        cells = lines.rows[rows] * self.demands.shape[1] + lines.cols[cols]
        return CellColumn(numbers[rows, cols], np.ones(len(cells), np.int64), lines, cells)

    def merged(self, support: Support, least: float) -> list[CellColumn]:
        """A column for each set of rows, with the cols that have at least this weight with it."""
        groups: dict[bytes, list[tuple[CellColumn, float]]] = defaultdict(list)
        for column, value in cast(list[tuple[CellColumn, float]], support):
            groups[column.source.rows.tobytes()].append((column, value))
        width, merged = self.demands.shape[1], []
        for group in groups.values():
            rows, weights = group[0][0].source.rows, np.zeros(width)
            for column, value in group:
                weights[column.source.cols] += value
            if weights.max(initial=0) >= least:
                cols, cells = np.flatnonzero(weights >= least), joined([c.cells for c, _ in group])
                is_met = np.isin(rows[:, None] * width + cols, cells)
                merged.append(self.of(Lines(rows, cols), is_met))
        return [column for column in merged if len(column.cells)]


class RowBranching:
    has_diving_descents = False

    def __init__(self, matrix: Matrix, cover: bool) -> None:
        self._matrix, self._cover, self._columns = matrix, cover, CellColumns(matrix)
        self._indexed: list[Column] | None = None

    def children(self, decisions: RowDecisions, support: Support) -> Sequence[RowDecisions]:
        in_cells = cast(list[tuple[CellColumn, float]], support)
        answers = _question_of(self._matrix, in_cells, decisions) if support else ()
        return [(*decisions, answer) for answer in answers]

    def excluded(self, decisions: RowDecisions, columns: list[Column]) -> Array:
        if decisions:
            self._index(columns)
        bits, width = 0, self._matrix.shape[1]
        for row, col, other_row, is_held in decisions:
            holders = self._with_row[other_row]
            bits |= self._with_cell[row * width + col] & (~holders if is_held else holders)
        data = np.frombuffer(bits.to_bytes(len(columns) // 8 + 1, "little"), np.uint8)
        return np.unpackbits(data, count=len(columns), bitorder="little").astype(bool)

    def required(self, decisions: RowDecisions, columns: list[Column]) -> Sequence[int]:
        return ()

    def solutions(self, support: Support) -> Iterator[Sequence[Lines]]:
        for least in (0.5 + INTEGRAL, 1 - INTEGRAL):
            bicliques = [column.source for column in self._columns.merged(support, least)]
            met = joined([self._columns.of(lines).orbits for lines in bicliques])
            times = np.bincount(met, minlength=len(self._matrix.demands))
            if times.min() < 1:
                return
            if self._cover or times.max() == 1:
                yield bicliques

    def _index(self, columns: list[Column]) -> None:
        """Sets of columns are the bits of integers."""
        if columns is not self._indexed:
            self._indexed, self._count = columns, 0
            self._with_cell: dict[int, int] = defaultdict(int)
            self._with_row: dict[int, int] = defaultdict(int)
        for column in cast(list[CellColumn], columns[self._count :]):
            bit, self._count = 1 << self._count, self._count + 1
            for cell in column.cells.tolist():
                self._with_cell[cell] |= bit
            for row in column.source.rows.tolist():
                self._with_row[row] |= bit


def orienting(row: int, col: int) -> Decision:
    """This cell is the one that meets its edge."""
    return Decision(col, row, col, False)


def _question_of(
    matrix: Matrix,
    support: Sequence[tuple[CellColumn, float]],
    decisions: Sequence[Decision],
) -> Sequence[Decision]:
    """Two answers that each exclude some of the LP's solution, the likelier first; or none."""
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
    is_open = (held.data > INTEGRAL) & (held.data < totals[held.row] - INTEGRAL)
    if is_open.any():
        is_same_col = np.isin(held.col * np.int64(width) + cell_cols[held.row], cells)
        merits = totals[held.row].clip(max=1) + _SAME_COL * is_same_col - abs(shares - _BEST_SHARE)
        best = int(np.where(is_open, merits, -np.inf).argmax())
        row, col = int(cell_rows[held.row[best]]), int(cell_cols[held.row[best]])
        if not matrix.is_graph or orienting(row, col) in decisions:
            yes, no = (Decision(row, col, int(held.col[best]), answer) for answer in (True, False))
            return yes, no
        return orienting(row, col), orienting(col, row)
    is_used = totals > INTEGRAL
    is_shared = is_used & np.isin(cell_cols * width + cell_rows, cells[is_used])
    if matrix.is_graph and is_shared.any():
        row, col = divmod(int(cells[is_shared.argmax()]), width)
        return orienting(row, col), orienting(col, row)
    return ()
