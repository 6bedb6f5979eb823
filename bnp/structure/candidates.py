"""Lists from which an optimal solution can be drawn, with at most one biclique per candidate.

A *candidate* consists of *pieces*, and a piece is a set of demands. Any of a candidate's pieces
together make a biclique. A maximal biclique is a candidate of one piece. A set of rows is a
candidate with a piece for each col that it may take: two bicliques with the same rows merge.

The verifier makes the same lists in the same order, so that a witness can name a piece by number.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bnp.model.matrix import ZERO, Matrix
from bnp.structure.bits import as_bits, unpacked
from bnp_runtime.arrays import Array, flattened, joined, offsets, spans
from bnp_runtime.deadline import Deadline
from bnp_runtime.jit import kernel
from bnp_runtime.memory import fits, room_for

MAX_CANDIDATES = 300_000  # each round of pricing weighs them all
LISTING_DTIME = 5000  # for each candidate
_ENTRY_BYTES = 40  # for a demand of a piece, with what pricing derives from it
_CELL_BYTES = 16  # for a cell of the dense tables from which a list is made


class Candidates(NamedTuple):
    piece_start: Array  # for each candidate
    demand_start: Array  # for each piece
    demands: Array

    def demands_of(self, pieces: Array) -> Array:
        return self.demands[spans(self.demand_start, pieces)[0]]

    def followed_by(self, other: "Candidates") -> "Candidates":
        return Candidates(
            offsets(joined([np.diff(self.piece_start), np.diff(other.piece_start)])),
            offsets(joined([np.diff(self.demand_start), np.diff(other.demand_start)])),
            joined([self.demands, other.demands]),
        )


def has_room_for_lists(matrix: Matrix) -> bool:
    return fits(_CELL_BYTES * matrix.size)


def that_fit(most: int, line_count: int) -> int:
    """For a list that is first made as a table with so many entries for each candidate."""
    return min(most, room_for(_CELL_BYTES * line_count))


def growing_limits(spend: Callable[[int], None]) -> Iterator[int]:
    """Limits to try a listing with, each paid for beforehand: a long list must wait its turn."""
    for most in (MAX_CANDIDATES // 64, MAX_CANDIDATES // 8, MAX_CANDIDATES):
        spend(most * LISTING_DTIME)
        yield most


def single_candidates(sets: Array) -> Candidates:
    """Each of `demand_sets` as a candidate of one piece."""
    demands, starts = flattened(unpacked(sets))
    return Candidates(np.arange(len(sets) + 1), starts, demands)


def side_candidates(matrix: Matrix, most: int, deadline: Deadline) -> Candidates | None:
    """For partitions: the smaller side of every biclique. None if they are too many."""
    allowed, numbers = matrix.dense() != ZERO, matrix.demand_numbers()
    most = that_fit(most, max(matrix.shape))
    row_sides = _small_sides(allowed, 0, most, deadline)
    by_rows = None if row_sides is None else of_row_sets(row_sides, allowed, numbers)
    if by_rows is None or matrix.is_graph:
        return by_rows
    col_sides = _small_sides(allowed.T, 1, most, deadline)
    by_cols = None if col_sides is None else of_row_sets(col_sides, allowed.T, numbers.T)
    return None if by_cols is None else by_rows.followed_by(by_cols)


def _small_sides(allowed: Array, margin: int, most: int, deadline: Deadline) -> list[int] | None:
    """The sets of rows, as bits, that share at least `margin` more cols than they have rows."""
    cols_of = [as_bits(row) for row in allowed]
    sides: list[int] = []
    growing = [(0, -1, list(range(len(allowed))))]  # rows, their common cols, rows that may join
    while growing:
        deadline.check()
        rows, cols, later = growing.pop()
        least = rows.bit_count() + 1 + margin
        joining = [row for row in later if (cols & cols_of[row]).bit_count() >= least]
        for place, row in enumerate(joining):
            sides.append(rows | 1 << row)
            growing.append((sides[-1], cols & cols_of[row], joining[place + 1 :]))
        if len(sides) > most:
            return None
    return sorted(sides)


@kernel
def _cut_into_pieces(
    rows: Array, row_start: Array, allowed: Array, numbers: Array, out: Candidates
) -> tuple[int, int]:
    """Counts the pieces and their demands, and lists them if `out` has room."""
    pieces = end = 0
    has_room = len(out.demands) > 0
    for candidate in range(len(row_start) - 1):
        own = rows[row_start[candidate] : row_start[candidate + 1]]
        for col in range(allowed.shape[1]):
            held = 0
            while held < len(own) and allowed[own[held], col]:
                held += 1
            if held < len(own):
                continue
            start = end
            for row in own:
                if numbers[row, col] >= 0:
                    if has_room:
                        out.demands[end] = numbers[row, col]
                    end += 1
            if end > start:
                pieces += 1
                if has_room:
                    out.demand_start[pieces] = end
        out.piece_start[candidate + 1] = pieces
    return pieces, end


def of_row_sets(sets: Sequence[int], allowed: Array, numbers: Array) -> Candidates | None:
    """`numbers` has each cell's demand, or -1. None if the pieces do not fit into memory."""
    words = -(-len(allowed) // 64)
    bits = np.frombuffer(b"".join(rows.to_bytes(8 * words, "little") for rows in sets), "<i8")
    rows, row_start = flattened(unpacked(bits.reshape(len(sets), words).copy()))
    tables = np.ascontiguousarray(allowed), np.ascontiguousarray(numbers)
    piece_start, nothing = np.zeros(len(sets) + 1, np.int64), np.zeros(0, np.int64)
    pieces, entries = _cut_into_pieces(
        rows, row_start, *tables, Candidates(piece_start, nothing, nothing)
    )
    if not fits(_ENTRY_BYTES * entries):
        return None
    out = Candidates(piece_start, np.zeros(pieces + 1, np.int64), np.empty(entries, np.int64))
    _cut_into_pieces(rows, row_start, *tables, out)
    return Candidates(np.unique(piece_start), out.demand_start, out.demands)
