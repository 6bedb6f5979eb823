"""The lists from which an optimal solution can be drawn (docs/mathematics.md has the arguments).

A candidate is a list of pieces, and a piece is a set of demands. A solution needs each candidate at
most once, with any of its pieces. Sets are Python integers here, and lists are in rising order.
"""

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import flint
import numpy as np

from bnp.verify.algebra import PRIME
from bnp.verify.basics import ZERO, Array, Factor, Report
from bnp.verify.bicliques import maximal_bicliques
from bnp.verify.limits import ARRAY_CELL, MEMORY, PYTHON_STEP, SMALL_CHECK

_LISTING = "listing the candidates"
_ARRAY_CALLS = SMALL_CHECK // 10  # a few NumPy calls on small arrays


class Pieces(NamedTuple):
    owners: Array  # the candidate of each piece
    starts: Array
    demands: Array


def demand_table(factor: Factor, report: Report) -> Array:
    """Each cell's place in `factor.demands`, or FREE or ZERO. An edge has its place twice."""
    table = factor.dense(report)
    rows, cols = factor.demands.T
    table[rows, cols] = np.arange(len(rows))
    if factor.is_graph:
        table[cols, rows] = np.arange(len(rows))
    return table


def _as_set(mask: Array) -> int:
    return int.from_bytes(np.packbits(mask, bitorder="little").tobytes(), "little")


def _members(bits: int) -> Array:
    data = np.frombuffer(bits.to_bytes(bits.bit_length() // 8 + 1, "little"), np.uint8)
    return np.flatnonzero(np.unpackbits(data, bitorder="little"))


def _account(made: int, held: int, bits: int, report: Report) -> None:
    """For making so many more sets of that length, beside those that are held."""
    report.spend(25 * PYTHON_STEP + made * (2 * PYTHON_STEP + bits // 8), _LISTING)
    report.reserve((made + held) * (150 + bits // 4), _LISTING)


def joined_pieces(candidates: Iterable[tuple[Array, Array]], report: Report) -> Pieces:
    """From each candidate's sizes of pieces, and their demands end to end."""
    sizes, demands, held = [np.zeros(1, np.int64)], [np.zeros(0, np.int64)], 0
    for own_sizes, own_demands in candidates:
        sizes.append(own_sizes[own_sizes > 0])
        demands.append(own_demands)
        held += 300 + 80 * len(own_demands)
        report.afford(held, MEMORY, _LISTING)
    report.reserve(held, _LISTING)
    owners = np.repeat(np.arange(len(sizes) - 1), [len(own) for own in sizes[1:]])
    return Pieces(owners, np.concatenate(sizes).cumsum(), np.concatenate(demands))


def whole_bicliques(factor: Factor, only_maximal: bool, report: Report) -> Pieces:
    """The maximal bicliques, or all; each is a candidate of one piece."""
    count, found = len(factor.demands), {0}
    report.spend((25 * PYTHON_STEP + ARRAY_CELL * count) * sum(factor.shape), _LISTING)
    _account(2 * sum(factor.shape), 0, 2 * count, report)
    cells = (
        np.concatenate([factor.demands, factor.demands[:, ::-1]])
        if factor.is_graph
        else factor.demands
    )
    in_row = [_as_set(cells[:, 0] == row) for row in range(factor.height)]
    in_col = [_as_set(cells[:, 1] == col) for col in range(factor.width)]
    for rows, cols in maximal_bicliques(factor, report):
        made = len(rows) + len(cols) if only_maximal else 2 ** min(len(rows) + len(cols), 100)
        _account(made, len(found), 2 * count, report)
        row_sets = _unions([in_row[row] for row in rows], only_maximal)
        col_sets = _unions([in_col[col] for col in cols], only_maximal)
        held = (first & second for first in row_sets for second in col_sets)
        found.update((bits | bits >> count) & (1 << count) - 1 for bits in held)
    report.spend(len(found) * (_ARRAY_CALLS + count), _LISTING)
    members = map(_members, sorted(found - {0}))
    return joined_pieces(((np.array([len(own)]), own) for own in members), report)


def _unions(disjoint: list[int], only_of_all: bool) -> list[int]:
    if only_of_all:
        return [sum(disjoint)]
    unions = [0]
    for bits in disjoint:
        unions += [union | bits for union in unions]
    return unions


def with_any_cols(
    row_sets: set[int], table: Array, report: Report
) -> Iterator[tuple[Array, Array]]:
    """Each set of rows as a candidate, with a piece for each col that it may take."""
    for bits in sorted(row_sets - {0}):
        rows = _members(bits)
        report.spend(2 * _ARRAY_CALLS + ARRAY_CELL * len(rows) * table.shape[1], _LISTING)
        block = table[rows]
        block = block[:, (block != ZERO).all(axis=0)].T
        yield (block >= 0).sum(axis=1), block[block >= 0]


def smaller_sides(factor: Factor, report: Report) -> Pieces:
    """Sets of rows that share at least as many cols, then sets of cols that share more rows."""
    table = demand_table(factor, report)
    candidates = with_any_cols(_small_sides(table, 0, report), table, report)
    if not factor.is_graph:
        by_cols = with_any_cols(_small_sides(table.T, 1, report), table.T, report)
        candidates = itertools.chain(candidates, by_cols)
    return joined_pieces(candidates, report)


def _small_sides(table: Array, margin: int, report: Report) -> set[int]:
    report.spend(_ARRAY_CALLS * len(table), _LISTING)
    cols_of = [_as_set(row != ZERO) for row in table]
    sides: set[int] = set()
    growing = [(0, -1)]  # rows, and their common cols
    while growing:
        rows, cols = growing.pop()
        _account(len(table) - rows.bit_length(), 2 * len(sides), sum(table.shape), report)
        for row in range(rows.bit_length(), len(table)):
            if (cols & cols_of[row]).bit_count() > rows.bit_count() + margin:
                sides.add(rows | 1 << row)
                growing.append((rows | 1 << row, cols & cols_of[row]))
    return sides


def _echelon(lines: Array, report: Report) -> dict[int, Array]:
    """The reduced echelon form modulo `PRIME`: its lines, by their leading places."""
    if not lines.size:
        return {}
    report.spend(SMALL_CHECK + lines.size * (3 * PYTHON_STEP + min(lines.shape)), _LISTING)
    report.budget.reserve_for_flint(150 * lines.size, _LISTING)
    reduced, rank = flint.nmod_mat(lines.tolist(), PRIME).rref()
    width = lines.shape[1]
    entries = [int(reduced[row, col]) for row in range(rank) for col in range(width)]
    return {int(np.flatnonzero(line)[0]): line for line in np.reshape(entries, (rank, width))}


def col_space_sets(table: Array, report: Report) -> set[int]:
    """The 0/1 vectors of the col space that lie within some col. No cell is free.

    With the cols in echelon form, x is in their span if x[i] = sum of x[lead] * line[i] for all i.
    """
    height = len(table)
    report.reserve(32 * height**2, _LISTING)
    report.spend(ARRAY_CELL * height**2, _LISTING)
    conditions = -np.eye(height, dtype=np.int64) % PRIME  # a line for each i
    for lead, line in _echelon((table.T >= 0).astype(np.int64), report).items():
        conditions[:, lead] = (conditions[:, lead] + line) % PRIME
    found: set[int] = set()
    for col in table.T:
        rows = np.flatnonzero(col >= 0)
        report.spend(SMALL_CHECK + ARRAY_CELL * height * len(rows), _LISTING)
        own = conditions[:, rows]
        vectors = _solutions(_echelon(own[own.any(axis=1)], report), len(rows), report)
        _account(len(vectors) * (5 + len(rows) // 4), 0, height, report)
        _account(len(vectors), len(found), height, report)
        bits = np.array([1 << row for row in rows.tolist()], object)
        found.update(bits[vector].sum() for vector in vectors.astype(bool))
    return found


def _solutions(conditions: dict[int, Array], length: int, report: Report) -> Array:
    """All 0/1 vectors orthogonal to the lines. Each leading place follows from the later ones."""
    vectors = np.zeros((1, length), np.int8)
    for place in reversed(range(length)):
        report.reserve(20 * vectors.size, _LISTING)
        report.spend(_ARRAY_CALLS + ARRAY_CELL * vectors.size, _LISTING)
        if place in conditions:
            values = -(vectors @ conditions[place]) % PRIME
            vectors = vectors[values <= 1]
            vectors[:, place] = values[values <= 1]
        else:
            vectors = np.concatenate([vectors, vectors])
            vectors[len(vectors) // 2 :, place] = 1
    return vectors
