"""Column generation for the undercover where the maximal bicliques are too many to list.

Quick searches find heavy bicliques. Now and then an exact one proves that none weighs more than h
under the dual y, and then k bicliques miss at least sum y - k h.
"""

import math
from collections.abc import Generator, Iterator
from typing import NamedTuple, cast

import numpy as np

from bnp.methods.approximation.heavy import heavier_cols, heavy_cols
from bnp.methods.approximation.master import (
    MIN_EXCESS,
    SMOOTHING,
    TOLERANCE,
    UndercoverLp,
    rounded,
)
from bnp.methods.approximation.table import WeightedTable
from bnp.methods.approximation.witnesses import DENOMINATOR
from bnp.model.matrix import ZERO, Lines
from bnp_runtime.arrays import Array
from bnp_runtime.jit import random_state

_DIVES = 200  # per round, from each side
_NEW_COLUMNS = 40  # per round
_FIRST_PROOF = 3 * 10**8  # dtime before a dual is first proved; the waits then double
_MARGINS = (3, 2, 1.5, 1.2, 1.1, 1.03, 1)  # times the heaviest known; a looser limit is quicker


class Dual(NamedTuple):
    values: Array
    heaviest: int

    def bound(self, rank: int) -> int:
        """Over DENOMINATOR, like the values."""
        return int(self.values.sum()) - rank * self.heaviest


class _LpBiclique(NamedTuple):
    lines: Lines
    ones: Array


class UndercoverGeneration:
    """`proved` is the best dual that has been proved, and `hints` are what the LP uses."""

    def __init__(self, table: WeightedTable, seed: int) -> None:
        self._table, self._random = table, random_state(seed)
        self._is_allowed, self._numbers = table.cells != ZERO, table.matrix.demand_numbers()
        self._master = UndercoverLp(table.one_weights, table.rank)
        self._columns: dict[bytes, _LpBiclique] = {}  # of the LP, by their ones
        self._centre = self.proved = Dual(np.zeros(len(table.one_weights), np.int64), 0)
        self._dtime = 0
        self.hints: list[Lines] = []

    def search(self) -> Iterator[int]:
        """Until the LP is solved. Yields its dtime."""
        master, next_proof = self._master, _FIRST_PROOF
        while (yield from master.solve()):
            names = cast(list[bytes], master.names)
            self._columns = {name: self._columns[name] for name in names}
            used = [name for name, usage in zip(names, master.usage) if usage > TOLERANCE]
            self.hints = [self._columns[name].lines for name in used]
            new = yield from self._price()
            if not new:
                self._centre = self._dual(rounded(master.duals, self._table.one_weights), [])
            if not new or self._dtime >= next_proof:
                next_proof = 2 * self._dtime
                new |= self._wanted((yield from self._prove(self._dtime if new else math.inf)))
            if not new:
                return
            self._columns |= new
            master.add(list(new), [column.ones for column in new.values()])

    def _price(self) -> Generator[int, None, dict[bytes, _LpBiclique]]:
        """Bicliques that the LP wants: first by a dual near the best so far, then by its own."""
        table, rank = self._table, self._table.rank
        for share in (SMOOTHING, 0):
            duals = share * self._centre.values / DENOMINATOR + (1 - share) * self._master.duals
            values, found = rounded(duals, table.one_weights), []
            for side in (0, 1):
                masks, dtime = heavy_cols(self._cells(values, side), _DIVES, self._random)
                found += [self._column(mask, side) for mask in np.unique(masks, axis=0)]
                dtime += _DIVES * (40_000 + self._numbers.size // 10)
                self._dtime += dtime
                yield dtime
            dual = self._dual(values, found)
            if dual.bound(rank) > self._centre.bound(rank):
                self._centre = dual
            found.sort(key=lambda column: -int(values[column.ones].sum()))
            if new := self._wanted(found):
                return new
        return {}

    def _prove(self, max_dtime: float) -> Generator[int, None, list[_LpBiclique]]:
        """Proves ever lower limits on the heaviest biclique under the best dual, as far as the
        dtime goes. Returns the bicliques that it met."""
        rank, (height, width) = self._table.rank, self._numbers.shape
        side = int(height > width)
        cells = self._cells(self._centre.values, side)
        met: list[_LpBiclique] = []
        for margin in _MARGINS:
            values, heaviest = self._centre
            limit = int(heaviest * margin)
            if Dual(values, limit).bound(rank) <= self.proved.bound(rank) and margin > 1:
                continue
            for dtime, mask in heavier_cols(cells, limit):
                if mask is not None:
                    met.insert(0, self._column(mask, side))
                    self._centre = Dual(values, int(values[met[0].ones].sum()))
                yield dtime
                max_dtime -= dtime
                if max_dtime < 0:
                    return met
            proved = Dual(values, max(limit, self._centre.heaviest))
            self.proved = max(self.proved, proved, key=lambda dual: dual.bound(rank))
        return met

    def _cells(self, values: Array, side: int) -> Array:
        """The values as a table, which is transposed for side 1."""
        cells = np.where(self._is_allowed, np.append(values, 0)[self._numbers], -1)
        return np.ascontiguousarray(cells.T) if side else cells

    def _column(self, mask: Array, side: int) -> _LpBiclique:
        """The maximal biclique around these cols, or for side 1 these rows."""
        is_allowed = self._is_allowed.T if side else self._is_allowed
        rows = np.flatnonzero(is_allowed[:, mask].all(axis=1))
        cols = np.flatnonzero(is_allowed[rows].all(axis=0))
        lines = Lines(cols, rows) if side else Lines(rows, cols)
        numbers = self._numbers[lines.rows[:, None], lines.cols]
        return _LpBiclique(lines, numbers[numbers >= 0])

    def _dual(self, values: Array, found: list[_LpBiclique]) -> Dual:
        """With the heaviest of the bicliques so far, which a proof may yet exceed."""
        weights = [int(values[column.ones].sum()) for column in (*found, *self._columns.values())]
        return Dual(values, max(weights, default=0))

    def _wanted(self, found: list[_LpBiclique]) -> dict[bytes, _LpBiclique]:
        duals, least = self._master.duals, self._master.height + MIN_EXCESS
        heavy = {
            column.ones.tobytes(): column for column in found if duals[column.ones].sum() > least
        }
        names = [name for name in heavy if name not in self._columns]
        return {name: heavy[name] for name in names[:_NEW_COLUMNS]}
