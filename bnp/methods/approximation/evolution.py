"""The search for solutions: a small population, each of whose members has climbed to a standstill.

A child takes the bicliques of both parents, drops the least useful, and climbs. Several climb side
by side on threads. Their number and their seeds are fixed, so the workers change no result.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from bnp.methods.approximation.board import BitSolution, Board
from bnp.methods.approximation.moves import ClimbState, clear_all, climb
from bnp.methods.approximation.table import WeightedTable
from bnp.model.matrix import Lines
from bnp_runtime.arrays import Array
from bnp_runtime.deadline import Deadline
from bnp_runtime.jit import random_state

_POPULATION = 12
_PATIENCE = 20  # moves per biclique without gain, after which a climb is over
_STALE_CHILDREN = 100  # without a new best, after which the population starts afresh
_CHILDREN_WITHOUT_GAIN = 4 * _STALE_CHILDREN
_SLICE = 2 * 10**7  # the most work of one climb before the finished ones are replaced
_CALL_WORK = 30_000  # of the Python around the kernels
_THREAD_WORK = 10**6  # a slice of less is over before a thread has started


@dataclass
class _Individual:
    sets: BitSolution
    random: Array
    error: int  # that of no bicliques, while `sets` holds too many
    scratch: ClimbState | None = None
    failures: int = 0


class Evolution:
    def __init__(self, table: WeightedTable, seed: int) -> None:
        self._board, self._rank, self._seed = Board(table), table.rank, seed
        self._empty_error, self._patience = table.empty_error, _PATIENCE * (table.rank + 1)
        self._costs, self._min_shape = table.costs, table.goal.min_shape
        self._random = np.random.default_rng(seed)
        self._members: list[_Individual] = []
        self._climbers: list[_Individual] = []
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
        """Let a solution from elsewhere climb."""
        self.known_error = min(self.known_error, error)
        self._add_climber(self._board.sets_of(bicliques, self._rank), error)

    def choose_from(self, bicliques: Sequence[Lines]) -> None:
        """Let the most useful of these bicliques climb."""
        count = max(len(bicliques), self._rank + 1)
        self._add_climber(self._board.sets_of(bicliques, count), self._empty_error)

    def run(self, target: int, work: int, deadline: Deadline, threads: int = 1) -> int:
        """Search until the error is down to `target` or the work is done, and return the work."""
        done = 0
        with ThreadPoolExecutor(threads, "bnp-climb") as pool:
            while done < work and self.error > target and not deadline.expired():
                # On a large table the first climb is long, and should not share its time.
                while len(self._climbers) < min(1 + self._finished, _POPULATION):
                    self._add_climber(self._child(), self._empty_error)
                share = min(max(work // len(self._climbers), 1), _SLICE)
                each = pool.map if threads > 1 and share >= _THREAD_WORK else map
                count = len(self._climbers)
                done += sum(each(self._climb, self._climbers, [share] * count, [deadline] * count))
                self._take_stock()
        return done

    def _add_climber(self, sets: BitSolution, error: int) -> None:
        self._born += 1
        self._climbers.append(_Individual(sets, random_state(self._seed, self._born), error))

    def _child(self) -> BitSolution:
        if len(self._members) < _POPULATION:
            return self._board.sets_of([], self._rank)
        first, second = (self._members[n].sets for n in self._random.permutation(_POPULATION)[:2])
        order = self._random.permutation(2 * self._rank)
        return BitSolution(*(np.concatenate(pair)[order] for pair in zip(first, second)))

    def _climb(self, climber: _Individual, work: int, deadline: Deadline) -> int:
        done = _CALL_WORK
        if len(climber.sets.rows) > self._rank:
            done += self._thin_out(climber)
        sets = climber.sets
        scratch = climber.scratch = climber.scratch or ClimbState.of(sets)
        sides, limits = (
            (self._board.rows, self._board.cols),
            (self._patience - climber.failures, work),
        )
        gain, failures, climbing = climb(
            sides,
            self._costs,
            sets,
            sets.copy(),
            scratch,
            limits,
            self._min_shape,
            climber.random,
            deadline.flag,
        )
        climber.error -= int(gain)
        climber.failures = failures if gain else climber.failures + failures
        return done + int(climbing)

    def _thin_out(self, climber: _Individual) -> int:
        """Keeps the most useful bicliques, and counts their error. Returns the work."""
        sets, rows = climber.sets, self._board.rows
        losses, order = np.zeros((2, len(sets.rows)), np.int64)
        weighed = clear_all(rows, self._costs, sets.copy(), ClimbState.of(sets), losses, order)
        kept = order[-self._rank :]
        climber.sets = BitSolution(sets.rows[kept], sets.cols[kept])
        climber.error -= int(losses[kept].sum())
        return int(weighed) * (rows.ones.size + 10 * len(rows.lines))

    def _take_stock(self) -> None:
        for climber in self._climbers:
            if climber.error < self.error:
                self.error, self._last_gain = climber.error, self._finished
                self.known_error = min(self.known_error, self.error)
                self._best = climber.sets.copy()
            if climber.failures >= self._patience:
                self._admit(climber)
        self._climbers = [c for c in self._climbers if c.failures < self._patience]

    def _admit(self, child: _Individual) -> None:
        """The child replaces a member of equal error, which is likely its like, or the worst."""
        self._finished += 1
        is_best = all(child.error < member.error for member in self._members)
        self._stale = 0 if is_best else self._stale + 1
        others = [member for member in self._members if member.error != child.error]
        self._members = sorted([*others, child], key=lambda member: member.error)[:_POPULATION]
        if self._stale >= _STALE_CHILDREN:
            self._members, self._stale = [], 0
