"""Solutions that an automorphism g preserves. A failure proves nothing.

g has a small order d, and permutes the bicliques in cycles whose lengths divide d. One biclique
stands for each cycle, and one demand for each orbit, so the formula is about d times smaller than
the plain one. SAT gets some thousand conflicts, and then another g and other cycles are drawn.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bnp.matrix import ZERO, Lines, Matrix
from bnp.methods.interface import Findings, Known, Method
from bnp.proof.solution import Solution
from bnp.structure.components import orbits
from bnp.structure.line_group import MOST_LINES, LineGroup
from bnp_runtime.arrays import Array
from bnp_runtime.workers import Shared

_MOST_SIZE = 10**6  # bicliques times cells; on more, some thousand conflicts find nothing
_DRAWS = 4  # at a time; never the number of workers, on which no result may depend
_SAMPLES = 3  # of which the element that fixes fewest lines is taken
_FIRST_CONFLICTS, _CONFLICTS_PER_DRAW = 2000, 20
_SHORT_CYCLE = 0.25  # the chance for each further cycle of full length to be given up
_CONFLICT_WORK, _CLAUSE_WORK = 30_000, 2000
_START_WORK = 10**8  # the local searches come first, and mostly suffice


class Draw(NamedTuple):
    powers: Array  # of g, from the identity on, as permutations of the rows and then the cols
    lengths: list[int]  # of the cycles of bicliques
    conflicts: int


def _powers_of(element: Array, order: int) -> Array:
    powers = [np.arange(len(element))]
    for _ in range(order - 1):
        powers.append(element[powers[-1]])
    return np.array(powers)


def _power(element: Array, exponent: int) -> Array:
    result = np.arange(len(element))
    for bit in f"{exponent:b}":
        result = result[result] if bit == "0" else element[result[result]]
    return result


def _order_of(element: Array) -> int:
    cycle_lengths = np.bincount(orbits(element[None]))
    return math.lcm(*cycle_lengths[cycle_lengths > 0].tolist())


class _InvariantFormula:
    """`has` is the variable of each biclique and line, of which those of one orbit are the same."""

    def __init__(self, matrix: Matrix, cover: bool, draw: Draw) -> None:
        self._matrix, self._cover, self._powers = matrix, cover, draw.powers
        self._fresh = itertools.count(1)
        self._meeting: dict[tuple[int, int], int] = {}
        self.clauses: list[list[int]] = []
        has = []
        for length in draw.lengths:
            variables = np.array([next(self._fresh) for _ in draw.powers[0]])
            first = variables[draw.powers[::length].min(axis=0)]
            self._add_biclique(first)
            has += [first[power] for power in draw.powers[:length]]
        self.has = np.array(has)
        self._add_demands()

    def _add_biclique(self, has: Array) -> None:
        rows, cols = np.split(has, [self._matrix.shape[0]])
        is_zero = self._matrix.dense() == ZERO
        zero_rows, zero_cols = np.nonzero(is_zero)
        self.clauses += np.unique(np.c_[-rows[zero_rows], -cols[zero_cols]], axis=0).tolist()
        if self._cover:  # it is maximal
            for side, other, zeros in ((rows, cols, is_zero), (cols, rows, is_zero.T)):
                self.clauses += [
                    [v, *other[mask].tolist()] for v, mask in zip(side.tolist(), zeros)
                ]

    def _add_demands(self) -> None:
        height = self._matrix.shape[0]
        ends = self._matrix.demands + [0, height]
        if self._matrix.is_graph:
            images = np.sort(self._powers[:, ends] % height, axis=2) + [0, height]
        else:
            images = np.sort(self._powers[:, ends], axis=2)
        keys = images @ [len(self._powers[0]), 1]
        for row, col in ends[keys.min(axis=0) == keys[0]].tolist():
            cells = [(row, col), (col - height, row + height)][: 1 + self._matrix.is_graph]
            meets = [self._both(*pair) for cell in cells for pair in self.has[:, cell].tolist()]
            self.clauses.append(meets)
            if not self._cover:
                self.clauses += [[-a, -b] for a, b in itertools.combinations(meets, 2)]

    def _both(self, first: int, second: int) -> int:
        if (first, second) not in self._meeting:
            self._meeting[first, second] = both = next(self._fresh)
            self.clauses += [[-both, first], [-both, second]]
            if not self._cover:
                self.clauses.append([both, -first, -second])
        return self._meeting[first, second]


def invariant_task(shared: tuple[Matrix, bool], draw: Draw) -> tuple[list[Lines] | None, int]:
    """The bicliques, if any were found, and the work."""
    from pysat.solvers import Cadical195

    matrix, cover = shared
    formula, height = _InvariantFormula(matrix, cover, draw), matrix.shape[0]
    with Cadical195(bootstrap_with=formula.clauses) as solver:
        solver.conf_budget(draw.conflicts)
        model = solver.get_model() if solver.solve_limited() else None
        conflicts = solver.accum_stats()["conflicts"]
    work = (conflicts + _CLAUSE_WORK) * len(formula.clauses) + conflicts * _CONFLICT_WORK
    if model is None:
        return None, work
    masks = np.isin(formula.has, model)
    found = (Lines(np.flatnonzero(mask[:height]), np.flatnonzero(mask[height:])) for mask in masks)
    return [lines for lines in found if len(lines.rows) and len(lines.cols)], work


class InvariantSearch(Method):
    is_endless = True
    finds_bounds = False
    _elements: Iterator[Array] | None = None
    _draws = 0

    def applies(self) -> bool:
        return sum(self.matrix.shape) <= MOST_LINES and not self.run.options.no_symmetry

    def price(self) -> int:
        return _START_WORK if self._elements is None else 0

    def step(self, work: int, known: Known) -> Findings:
        matrix, run, count = self.matrix, self.run, int(known.upper) - 1
        if known.at_most is not None and known.lower <= known.at_most < count:
            count = int(known.at_most)
        if self._elements is None:
            group, self._random = LineGroup((matrix,)), np.random.default_rng(run.options.seed)
            if group.order <= 1 + matrix.is_graph:  # the sides of a graph can always be swapped
                return Findings(work=0, finished=True)
            self._elements = group.random_elements(self._random)
            self._shared = Shared((matrix, run.problem.cover))
        if count * matrix.size > _MOST_SIZE or count < 2:
            return Findings(work=0, finished=True)
        spent = 0
        while spent < work:
            tasks = [(draw,) for _ in range(_DRAWS) if (draw := self._draw(count))]
            answers = run.workers.map(invariant_task, self._shared, tasks, run.deadline)
            spent += _DRAWS * _CONFLICT_WORK + sum(work for _, work in answers)
            if solutions := [bicliques for bicliques, _ in answers if bicliques is not None]:
                return Findings(Solution.whole(min(solutions, key=len)), work=spent)
        return Findings(work=spent)

    def _draw(self, count: int) -> Draw | None:
        assert self._elements is not None
        self._draws += 1
        samples = [self._of_small_order(next(self._elements), count) for _ in range(_SAMPLES)]
        powers = min(samples, key=lambda powers: (powers[-1] == powers[0]).sum())
        if (order := len(powers)) == 1:
            return None
        full = max(count // order + 1 - self._random.geometric(1 - _SHORT_CYCLE), 1)
        lengths = [order] * full
        while left := count - sum(lengths):
            fitting = [n for n in range(1, min(order - 1, left) + 1) if order % n == 0]
            lengths.append(int(self._random.choice(fitting)))
        return Draw(powers, lengths, _FIRST_CONFLICTS + _CONFLICTS_PER_DRAW * self._draws)

    def _of_small_order(self, element: Array, count: int) -> Array:
        """All powers of some power of the element, of which there are at most `count`."""
        order = _order_of(element)
        small = self._random.choice([n for n in range(2, count + 1) if order % n == 0] or [1])
        return _powers_of(_power(element, order // int(small)), small)
