"""Branch-and-price for bp and bc: the oracle that obeys a node's decisions and proves its bound.

The duals y are rounded to a grid on which every sum is exact. If no column of a node weighs more
than alpha, each of its solutions has at least sum(y) / alpha columns. That holds for any y (y >= 0
for covers), a Farkas ray included, so no tolerance of the LP enters a bound.
"""

import math
from fractions import Fraction

import numpy as np

from bnp.column import Column
from bnp.matrix import Lines, spanned
from bnp.methods.suspended import Suspended
from bnp.options import MethodName
from bnp.proof.solution import Solution
from bnp.proof.witness import unwitnessed
from bnp.scip.branching import Decisions, RyanFoster, Tree
from bnp.scip.master import Master
from bnp.scip.pricer import Answer, ColumnPricer
from bnp.structure.blocks import blocks_of
from bnp.structure.classes import Classes
from bnp.structure.symmetry import Symmetry
from bnp_runtime.arrays import Array
from pricers.constrained import price_with_decisions
from pricers.rounds import TOLERANCE

_COLUMNS_PER_ROUND = 100
_MOST_ONES = 20_000  # beyond this one node would take hours


class BranchAndPrice(Suspended):
    def applies(self) -> bool:
        return len(self.matrix.ones) <= _MOST_ONES or self.run.options.method != MethodName.AUTO

    def search(self) -> None:
        _Search(self).solve()


def _on_grid(duals: Array) -> Array:
    unit = 2.0 ** (51 - math.frexp(float(np.abs(duals).sum()) + 1)[1])
    return np.round(duals * unit) / unit


class _Search:
    def __init__(self, method: BranchAndPrice) -> None:
        matrix, run, best = self._matrix, self._run, self._best = (
            method.matrix,
            method.run,
            method.found,
        )
        self._method = method
        classes = Classes((matrix,), Symmetry.trivial((matrix,)))  # class i is matrix.ones[i]
        self._blocks = blocks_of(classes, run.deadline).blocks
        start = [classes.count(lines)[0] for lines in best.upper.solution().bicliques]
        self._master = Master(classes.sizes, run.problem, map(self._column, start))
        self._keys = {column.key for column in self._master.columns}
        self._tree = Tree(self._master, int(method.known.lower))

    def solve(self) -> None:
        master = self._master
        ColumnPricer(master, self._price)
        RyanFoster(master, self._tree)
        Decisions(master, self._tree)
        master.model.setObjlimit(float(self._best.upper.value) - 0.5)
        with master:
            master.solve(self._run.deadline, self._run.options.configure)
            self._report()

    def _column(self, ones: Array) -> Column:
        return Column(ones, np.ones(len(ones), np.int64), spanned(self._matrix.ones[ones]))

    def _report(self) -> None:
        master, best = self._master, self._best
        if master.model.getNSols():
            found = master.model.getBestSol()
            if master.model.getSolObjVal(found) < best.upper.value - Fraction(1, 2):
                pairs = zip(master.columns, master.variables)
                self._offer([column for column, variable in pairs if found[variable] > 0.5])
        bound = min(self._tree.bound, int(best.upper.value))
        if bound > max(best.lower.value, self._method.known.lower):
            best.offer_bound(unwitnessed(bound, "branch-and-price"))

    def _offer(self, columns: list[Column]) -> None:
        times = np.zeros(len(self._matrix.ones), np.int64)
        for column in columns:
            times[column.classes] += 1
        if times.min() == 1 == times.max() or (times.min() >= 1 and self._run.problem.cover):
            bicliques = [
                c.source for c in columns if isinstance(c.source, Lines) and len(c.classes)
            ]
            self._best.offer_solution(Solution.whole(bicliques))

    def _price(self, master: Master) -> Answer:
        run, best, tree = self._run, self._best, self._tree
        run.activity.stage = f"branching, {master.model.getNNodes()} nodes"
        run.activity.rounds += 1
        run.activity.columns = len(master.columns)
        self._report()
        run.spend(master.recent_work() + 10 * len(self._blocks.cells))
        if best.closed:
            return Answer()
        ceiling = int(best.upper.value)
        if ceiling - 0.5 < master.model.getObjlimit():
            master.model.setObjlimit(ceiling - 0.5)

        duals = _on_grid(master.duals)
        floor = (1.0 if master.is_feasible else 0.0) + TOLERANCE
        found, heaviest = price_with_decisions(
            self._blocks,
            duals,
            tree.current().decisions,
            run.problem.cover,
            floor,
            _COLUMNS_PER_ROUND,
            run.deadline.flag,
        )
        run.deadline.check()
        tree.tighten(min(ceiling, math.ceil(Fraction(duals.sum()) / Fraction(heaviest))))
        bound = tree.current().bound
        if master.is_feasible and (bound >= ceiling or bound >= master.model.getLPObjVal() - 1e-7):
            return Answer((), bound)  # more columns could not raise the rounded bound
        columns = {c.key: c for c in map(self._column, found) if c.key not in self._keys}
        self._keys.update(columns)
        return Answer(list(columns.values()), bound)
