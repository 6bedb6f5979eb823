"""A dual solution of the cover LP over all maximal bicliques, by a first-order method.

Reflected Halpern PDHG with diagonal steps runs on a working set, into which the heaviest bicliques
are swapped now and then. Its dual y need not be feasible: divided, one by one, by the weight of the
heaviest biclique through that one, it is. Rounded down to integers, it is checked exactly. Of a
graph it solves the adjacency matrix, whose LP has twice the value.
"""

import math
from typing import NamedTuple

import numpy as np

from bnp.matrix import Matrix
from bnp.methods.interface import Findings, Known, Method
from bnp.proof.witness import Bound, by_adjacency_matrix, by_dual
from bnp.state.run import Run
from bnp.structure.classes import Classes
from bnp.structure.listing import Listed, list_maximal
from bnp.structure.symmetry import Symmetry
from bnp_runtime.arrays import Array, offsets
from bnp_runtime.jit import kernel
from bnp_runtime.memory import fits

MOST_BICLIQUES = 5 * 10**6  # weighing more takes longer than the iterations between
_CELL_BYTES, _ENTRY_BYTES = 32, 4  # for a cell of the matrix, and for a one of a listed biclique
_START_WORK, _ONE_WORK, _ROUND_WORK = 2 * 10**6, 1000, 2 * 10**5  # fixed costs, mostly Python's
_LISTING_WORK = 1500  # per biclique
_LISTING_REACH = 8  # a listing may overrun its step so many times, since one cut short is lost
_ITERATIONS = 150  # between two swaps
_MOST_ROUNDS = 150  # the bound has long stopped rising by then
_NEARLY_TIGHT = 0.95  # an unused biclique of this weight stays in the working set
_LEVEL = 0.97  # of the primal value; a dual that comes so near shows what the LP can give
_REFRESH = 1024  # bicliques between two updates of the weight below which none matters
_NOISE, _MARGIN = 1e-7, 1e-4  # in a weight of the iterate, and in its sum before rounding up
_UNIT = 2.0**30  # sums of multiples of 1 / _UNIT are exact in a double


class _Columns(NamedTuple):
    ones: Array
    starts: Array


@kernel
def _ones_of(listed: Listed, number: Array, sizes: Array, ones: Array) -> None:
    """Counts each biclique's ones, and lists them if there is room."""
    end = 0
    for biclique in range(len(sizes)):
        start, cols = end, listed.cols[listed.col_start[biclique] : listed.col_start[biclique + 1]]
        for row in listed.rows[listed.row_start[biclique] : listed.row_start[biclique + 1]]:
            for col in cols:
                if end < len(ones):
                    ones[end] = number[row, col]
                end += int(number[row, col] >= 0)
        sizes[biclique] = end - start


@kernel
def _weigh(columns: _Columns, y: Array, weights: Array, heaviest: Array, holder: Array) -> None:
    """Each biclique's weight, and for each one the heaviest biclique that holds it."""
    least = 0.0
    for biclique in range(len(weights)):
        ones, weight = columns.ones[columns.starts[biclique] : columns.starts[biclique + 1]], 0.0
        for one in ones:
            weight += y[np.uint32(one)]
        weights[biclique] = weight
        if biclique % _REFRESH == 0:
            least = np.inf
            for one in range(len(y)):
                least = min(least, heaviest[one])
        if weight > least:
            for one in ones:
                if weight > heaviest[np.uint32(one)]:
                    heaviest[one], holder[one] = weight, biclique


@kernel
def _iterate(columns: _Columns, working: Array, x: Array, y: Array, balance: float) -> int:
    """Replaces x and y by the last iterate, and returns the entries of the working set."""
    sigma, image = np.zeros(len(y)), np.zeros(len(y))
    x_start, y_start, x_now, y_now, entries = x.copy(), y.copy(), x.copy(), y.copy(), 0
    for biclique in working:
        for one in columns.ones[columns.starts[biclique] : columns.starts[biclique + 1]]:
            sigma[one] += 1
            entries += 1
    for iteration in range(_ITERATIONS):
        anchor = 1 / (iteration + 2)
        for place in range(len(working)):
            ones = columns.ones[columns.starts[working[place]] : columns.starts[working[place] + 1]]
            weight = 0.0
            for one in ones:
                weight += y_now[np.uint32(one)]
            x[place] = max(x_now[place] - (1 - weight) / (balance * max(len(ones), 1)), 0.0)
            reflected = 2 * x[place] - x_now[place]
            x_now[place] = (1 - anchor) * reflected + anchor * x_start[place]
            if abs(reflected) > _NOISE:
                for one in ones:
                    image[np.uint32(one)] += reflected
        for one in range(len(y)):
            y[one] = max(y_now[one] + balance * (1 - image[one]) / sigma[one], 0.0)
            y_now[one] = (1 - anchor) * (2 * y[one] - y_now[one]) + anchor * y_start[one]
            image[one] = 0
    return entries


class FirstOrder(Method):
    gives_witness = True
    _working: Array  # the numbers of the bicliques in the working set
    _x: Array  # their weights
    _y: Array  # the dual, per one
    _feasible: Array  # the same, scaled down until no biclique is too heavy

    def __init__(self, matrix: Matrix, run: Run) -> None:
        super().__init__(matrix, run)
        self._has_listed = False
        self._too_few = 0  # a listing was given up at this many
        self._rounds = 0
        self._scale = 2 if matrix.is_graph else 1  # the LP's value over the bound that it gives

    def applies(self) -> bool:
        return fits(_CELL_BYTES * self.matrix.size)

    def price(self) -> int:
        if self._has_listed:
            return 0
        return _START_WORK + _ONE_WORK * len(self.matrix.ones) + _LISTING_WORK * self._too_few // 2

    def step(self, work: int, known: Known) -> Findings:
        if not self._has_listed:
            return self._list(work)
        spent, bound, is_done = 0, None, False
        while spent < work and not is_done and not self.run.deadline.expired():
            spent += self._round()
            self._rounds += 1
            proved = math.ceil(self._feasible.sum() / self._scale - _MARGIN)
            if proved > max(known.lower, bound.value if bound else 0):
                bound = self._certified().rounded_up()
            is_level = self._cannot_pass(max(proved, math.ceil(known.lower)))
            is_done = is_level or proved >= known.upper or self._rounds == _MOST_ROUNDS
        return Findings(bound=bound, work=spent, finished=is_done)

    def _cannot_pass(self, bound: int) -> bool:
        """The primal value is nearly an upper bound on the LP once few bicliques are too heavy."""
        reach = max(self._x.sum(), self._y.sum())
        return bool(self._feasible.sum() > _LEVEL * reach and reach < self._scale * bound)

    def _list(self, work: int) -> Findings:
        matrix, run, most_work = self.matrix.plain(), self.run, _LISTING_REACH * work
        most = min(most_work // _LISTING_WORK, MOST_BICLIQUES)
        listed = list_maximal(matrix, most, run.deadline, run.workers.count, most_work)
        if listed is None:
            self._too_few = most
            return Findings(finished=most == MOST_BICLIQUES)
        self._classes = Classes((matrix,), Symmetry.trivial((matrix,)))  # class i is ones[i]
        number, sizes = self._classes.steps[0].types, np.zeros(listed.size, np.int64)
        _ones_of(listed, number, sizes, np.empty(0, np.int32))
        if not fits(_ENTRY_BYTES * int(sizes.sum())):
            return Findings(finished=True)
        self._has_listed = True
        self._columns = _Columns(np.empty(sizes.sum(), np.int32), offsets(sizes))
        _ones_of(listed, number, sizes, self._columns.ones)
        self._working, self._x = np.zeros(0, np.int64), np.zeros(0)
        self._y = np.full(len(matrix.ones), 1 / sizes.max())
        self._swap()
        self._y = self._feasible
        return Findings(work=min(work, listed.size * _LISTING_WORK))

    def _weighed(self, y: Array) -> tuple[Array, Array, Array]:
        weights = np.empty(len(self._columns.starts) - 1)
        heaviest, holder = np.full(len(y), -1.0), np.zeros(len(y), np.int64)
        _weigh(self._columns, y, weights, heaviest, holder)
        return weights, heaviest, holder

    def _swap(self) -> None:
        weights, heaviest, holder = self._weighed(self._y)
        self._feasible = self._y / np.maximum(heaviest, 1e-9)
        count, x = min(len(self._y), len(weights) - 1), np.zeros(len(weights))
        x[self._working] = self._x
        kept = self._working[(self._x > 0) | (weights[self._working] > _NEARLY_TIGHT)]
        weights[kept] = -1
        self._working = np.unique(np.r_[kept, holder, np.argpartition(-weights, count)[:count]])
        self._x = x[self._working]

    def _round(self) -> int:
        sizes = np.linalg.norm(self._y), np.linalg.norm(self._x)
        balance = float(sizes[0] / sizes[1]) if min(sizes) > 0 else 0.1
        entries = _iterate(self._columns, self._working, self._x, self._y, balance)
        self._swap()
        return _ROUND_WORK + entries * _ITERATIONS + 2 * len(self._columns.ones)

    def _certified(self) -> Bound:
        numerators = np.floor(self._feasible * _UNIT)
        denominator = int(self._weighed(numerators)[0].max())
        bound = by_dual(self._classes, numerators.astype(np.int64).tolist(), denominator)
        return by_adjacency_matrix(bound) if self.matrix.is_graph else bound
