"""The search for solutions: a small population of local optima.

A child takes the bicliques of both parents, drops the least useful, and descends. Several do so
side by side on threads. Their number and their seeds are fixed, so the workers change no result.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from bnp.methods.approximation.board import BitSolution, Board
from bnp.methods.approximation.moves import LocalSearchState, clear_all, descend
from bnp.methods.approximation.table import WeightedTable
from bnp.model.matrix import Lines
from bnp_runtime.arrays import Array
from bnp_runtime.deadline import Deadline
from bnp_runtime.jit import random_state

_POPULATION = 12
_PATIENCE = 20  # moves per biclique without gain, after which a local search is over
_STALE_CHILDREN = 100  # without a new best, after which the population starts afresh
_CHILDREN_WITHOUT_GAIN = 4 * _STALE_CHILDREN
_SLICE = 2 * 10**7  # the most dtime of one local search before the finished ones are replaced
_CALL_DTIME = 30_000  # of the Python around the kernels
_THREAD_DTIME = 10**6  # a slice of less is over before a thread has started


@dataclass
class _Individual:
    sets: BitSolution
    random: Array
    error: int  # that of no bicliques, while `sets` holds too many
    scratch: LocalSearchState | None = None
    failures: int = 0


class Evolution:
    def __init__(self, table: WeightedTable, seed: int) -> None:
        self._board, self._rank, self._seed = Board(table), table.rank, seed
        self._empty_error, self._patience = table.empty_error, _PATIENCE * (table.rank + 1)
        self._costs, self._min_shape = table.costs, table.goal.min_shape
        self._random = np.random.default_rng(seed)
        self._members: list[_Individual] = []
        self._searchers: list[_Individual] = []
        self._born = self._finished = self._stale = self._last_gain = 0
        self._best = self._board.sets_of([], self._rank)
        self.error = table.empty_error
        self.known_error = table.empty_error  # the least of any solution that it has been shown

    @property
    def is_exhausted(self) -> bool:
        """Several populations in a row have found nothing better."""
        return self._finished - self._last_gain > _CHILDREN_WITHOUT_GAIN

    def bicliques(self) -> list[Lines]:
        """The best solution so far."""
        return self._board.bicliques_of(self._best)

    def adopt(self, bicliques: Sequence[Lines], error: int) -> None:
        """Search on from a solution that was found elsewhere."""
        self.known_error = min(self.known_error, error)
        self._add_searcher(self._board.sets_of(bicliques, self._rank), error)

    def choose_from(self, bicliques: Sequence[Lines]) -> None:
        """Search on from the most useful of these bicliques."""
        count = max(len(bicliques), self._rank + 1)
        self._add_searcher(self._board.sets_of(bicliques, count), self._empty_error)

    def run(self, target: int, dtime: int, deadline: Deadline, threads: int = 1) -> int:
        """Search until the error is down to `target` or the dtime is spent. Returns the dtime."""
        done = 0
        with ThreadPoolExecutor(threads, "bnp-local-search") as pool:
            while done < dtime and self.error > target and not deadline.expired():
                # On a large table the first local search is long, and should not share its time.
                while len(self._searchers) < min(1 + self._finished, _POPULATION):
                    self._add_searcher(self._child(), self._empty_error)
                share = min(max(dtime // len(self._searchers), 1), _SLICE)
                each = pool.map if threads > 1 and share >= _THREAD_DTIME else map
                count = len(self._searchers)
                done += sum(
                    each(self._descend, self._searchers, [share] * count, [deadline] * count)
                )
                self._take_stock()
        return done

    def _add_searcher(self, sets: BitSolution, error: int) -> None:
        self._born += 1
        self._searchers.append(_Individual(sets, random_state(self._seed, self._born), error))

    def _child(self) -> BitSolution:
        if len(self._members) < _POPULATION:
            return self._board.sets_of([], self._rank)
        first, second = (self._members[n].sets for n in self._random.permutation(_POPULATION)[:2])
        order = self._random.permutation(2 * self._rank)
        return BitSolution(*(np.concatenate(pair)[order] for pair in zip(first, second)))

    def _descend(self, searcher: _Individual, dtime: int, deadline: Deadline) -> int:
        done = _CALL_DTIME
        if len(searcher.sets.rows) > self._rank:
            done += self._thin_out(searcher)
        sets = searcher.sets
        scratch = searcher.scratch = searcher.scratch or LocalSearchState.of(sets)
        sides, limits = (
            (self._board.rows, self._board.cols),
            (self._patience - searcher.failures, dtime),
        )
        gain, failures, searching = descend(
            sides,
            self._costs,
            sets,
            sets.copy(),
            scratch,
            limits,
            self._min_shape,
            searcher.random,
            deadline.flag,
        )
        searcher.error -= int(gain)
        searcher.failures = failures if gain else searcher.failures + failures
        return done + int(searching)

    def _thin_out(self, searcher: _Individual) -> int:
        """Keeps the most useful bicliques, and counts their error. Returns the dtime."""
        sets, rows = searcher.sets, self._board.rows
        losses, order = np.zeros((2, len(sets.rows)), np.int64)
        weighed = clear_all(
            rows, self._costs, sets.copy(), LocalSearchState.of(sets), losses, order
        )
        kept = order[-self._rank :]
        searcher.sets = BitSolution(sets.rows[kept], sets.cols[kept])
        searcher.error -= int(losses[kept].sum())
        return int(weighed) * (rows.ones.size + 10 * len(rows.lines))

    def _take_stock(self) -> None:
        for searcher in self._searchers:
            if searcher.error < self.error:
                self.error, self._last_gain = searcher.error, self._finished
                self.known_error = min(self.known_error, self.error)
                self._best = searcher.sets.copy()
            if searcher.failures >= self._patience:
                self._admit(searcher)
        self._searchers = [c for c in self._searchers if c.failures < self._patience]

    def _admit(self, child: _Individual) -> None:
        """The child replaces a member of equal error, which is likely its like, or the worst."""
        self._finished += 1
        is_best = all(child.error < member.error for member in self._members)
        self._stale = 0 if is_best else self._stale + 1
        others = [member for member in self._members if member.error != child.error]
        self._members = sorted([*others, child], key=lambda member: member.error)[:_POPULATION]
        if self._stale >= _STALE_CHILDREN:
            self._members, self._stale = [], 0
