"""Column generation for the undercover where the maximal bicliques are too many to list.

The pricers find heavy bicliques. Now and then they prove that none weighs more than h under the
dual y, and then k bicliques miss at least sum y - k h.
"""

from collections.abc import Generator, Iterator
from typing import NamedTuple, cast

import numpy as np

from bnp.approximation.master import LEAST_EXCESS, SMOOTHING, TOLERANCE, Master, rounded
from bnp.approximation.table import Table
from bnp.approximation.witnesses import DENOMINATOR
from bnp.matrix import ZERO, Lines
from bnp.state.run import Run
from bnp.structure.maximal import row_neighbourhoods
from bnp.structure.symmetry import FactorGroup
from bnp_runtime.arrays import Array
from pricers.blocks import FORBIDDEN, Block, Choice, pack
from pricers.exact import TASK_VISITS, Proof
from pricers.rounds import BlockPricer

_NEW_COLUMNS = 60  # per round
_FIRST_PROOF = 10**9  # work before a dual is first proved; the waits then double
_PROOF_TASKS = 8  # between two yields: enough for as many workers


class Dual(NamedTuple):
    values: Array
    heaviest: int

    def bound(self, rank: int) -> int:
        """Over DENOMINATOR, like the values."""
        return int(self.values.sum()) - rank * self.heaviest


class Generation:
    """`proved` is the best dual that has been proved, and `hints` are what the LP uses."""

    def __init__(self, table: Table, run: Run) -> None:
        self._table, self._run = table, run
        matrix = table.matrix
        numbers = np.where(table.cells == ZERO, FORBIDDEN, matrix.demand_numbers())
        self._views = row_neighbourhoods(matrix, FactorGroup.trivial(matrix))
        self._is_turned = [len(rows) > len(cols) for rows, cols in self._views]
        blocks = []
        for view, is_turned in zip(self._views, self._is_turned):
            cells = numbers[np.ix_(*view)].T if is_turned else numbers[np.ix_(*view)]
            blocks.append(Block(cells, *(np.ones(size, np.int64) for size in cells.shape)))
        self._blocks = pack(blocks)
        self._pricer = BlockPricer(self._blocks, True, run.workers, run.deadline, run.options.seed)
        self._master = Master(table.one_weights, table.rank)
        self._choices: dict[bytes, Choice] = {}
        self._centre = self.proved = Dual(np.zeros(len(matrix.ones), np.int64), 0)
        self.hints: list[Lines] = []

    def search(self) -> Iterator[int]:
        """Until the LP is solved. Yields its work."""
        master, work, next_proof = self._master, 0, _FIRST_PROOF
        while (yield from master.solve()):
            names = cast(list[bytes], master.names)
            self._choices = {name: self._choices[name] for name in names}
            used = [name for name, usage in zip(names, master.usage) if usage > TOLERANCE]
            self.hints = [self._lines(self._choices[name]) for name in used]
            new = yield from self._price()
            work += self._pricer.work
            if not new or work >= next_proof:
                next_proof = 2 * work
                new += self._wanted((yield from self._prove()))
            if not new:
                return
            fresh = {choice.classes.tobytes(): choice for choice in new}
            self._choices |= fresh
            master.add(list(fresh), [choice.classes for choice in fresh.values()])

    def _price(self) -> Generator[int, None, list[Choice]]:
        """Bicliques that the LP wants: first by a dual near the best so far, then by its own."""
        table, rank = self._table, self._table.rank
        for share in (SMOOTHING, 0):
            duals = share * self._centre.values / DENOMINATOR + (1 - share) * self._master.duals
            values = rounded(duals, table.one_weights)
            found = self._pricer.price(values / DENOMINATOR, 0.0, _NEW_COLUMNS, {}, 1).choices
            yield self._pricer.work
            dual = Dual(values, _heaviest([*found, *self._choices.values()], values))
            if dual.bound(rank) > self._centre.bound(rank):
                self._centre = dual
            if new := self._wanted(found):
                return new
        return []

    def _prove(self) -> Generator[int, None, list[Choice]]:
        """Settles the heaviest biclique under the best dual. Returns those met on the way."""
        (values, heaviest), met, run = self._centre, [], self._run
        while True:
            proof = Proof(self._blocks, values.tolist(), heaviest, run.deadline)
            yield self._pricer.work
            while not proof.decided:
                yield proof.advance(run.workers, _PROOF_TASKS) * TASK_VISITS // 8
            if proof.holds:
                break
            met += proof.heavier
            heaviest = _heaviest(proof.heavier, values)
        self._centre = Dual(values, heaviest)
        self.proved = max(self.proved, self._centre, key=lambda dual: dual.bound(self._table.rank))
        return met

    def _wanted(self, choices: list[Choice]) -> list[Choice]:
        duals, height = self._master.duals, self._master.height
        return [
            choice
            for choice in choices
            if duals[choice.classes].sum() > height + LEAST_EXCESS
            and choice.classes.tobytes() not in self._choices
        ]

    def _lines(self, choice: Choice) -> Lines:
        rows, cols = self._views[choice.block]
        if self._is_turned[choice.block]:
            return Lines(rows[choice.cols], cols[choice.rows])
        return Lines(rows[choice.rows], cols[choice.cols])


def _heaviest(choices: list[Choice], values: Array) -> int:
    return max((int(values[choice.classes].sum()) for choice in choices), default=0)
