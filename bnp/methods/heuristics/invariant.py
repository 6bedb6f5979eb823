"""Solutions that an automorphism g preserves. A failure proves nothing.

g has a small order d, and permutes the bicliques in cycles whose lengths divide d. One biclique
stands for each cycle, and one demand for each orbit, so the formula is about d times smaller than
the plain one. SAT gets some thousand conflicts, and then another g and other cycles are drawn.
"""

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bnp.model.matrix import ZERO, Lines, Matrix
from bnp.proof.solution import Solution
from bnp.search.method import Findings, Known, Method
from bnp.structure.asymmetry import is_surely_asymmetric
from bnp.structure.components import least_in_orbits
from bnp.structure.line_group import MAX_GROUP_LINES, LineGroup
from bnp_runtime.arrays import Array
from bnp_runtime.deadline import Deadline

_MAX_SIZE = 10**6  # bicliques times cells; on more, some thousand conflicts find nothing
_SAMPLES = 10  # of which the one whose kind is most due is taken
_CONFLICTS = 1500  # between two looks at the clock; a draw gets more of these with each try
_REFUTED = 4  # a refuted draw counts as so many, since its kind is likely to be hopeless
_SHORT_CYCLE = 0.25  # the chance for each further cycle of full length to be given up
_CONFLICT_DTIME, _CLAUSE_DTIME, _SAMPLE_DTIME = 30_000, 2000, 200_000
_START_DTIME = 10**8  # the local searches come first, and mostly suffice


class Draw(NamedTuple):
    powers: Array  # of g, from the identity on, as permutations of the rows and then the cols
    transposes: bool
    lengths: list[int]  # of the cycles of bicliques
    conflicts: int = 0
    numbering: Array | None = None  # of the lines' variables, on which the solver's luck depends

    @property
    def cost(self) -> float:
        """A guess. An involution leaves half of the search, and is the slowest to decide."""
        return len(self.lengths) ** 2 * (2 if len(self.powers) == 2 else 1)

    @property
    def kind(self) -> tuple[int, ...]:
        """Draws that agree in this mostly differ only by an automorphism."""
        fixed = np.count_nonzero(self.powers[1] == self.powers[0])
        return len(self.powers), int(fixed), self.transposes, *sorted(self.lengths)


class Attempt(NamedTuple):
    bicliques: list[Lines] | None
    is_refuted: bool
    dtime: int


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
    cycle_lengths = np.bincount(least_in_orbits(element[None]))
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
            variables = variables if draw.numbering is None else variables[draw.numbering]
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


def _attempt(matrix: Matrix, cover: bool, draw: Draw, deadline: Deadline) -> Attempt:
    from pysat.solvers import Cadical195

    formula, height = _InvariantFormula(matrix, cover, draw), matrix.shape[0]
    with Cadical195() as solver:
        solver.configure({"stabilizeonly": 1, "phase": 0})
        solver.append_formula(formula.clauses)
        answer, conflicts = None, 0
        while answer is None and conflicts < draw.conflicts:
            deadline.check()
            solver.conf_budget(_CONFLICTS)  # CaDiCaL holds the GIL meanwhile
            answer, conflicts = solver.solve_limited(), solver.accum_stats()["conflicts"]
        model = solver.get_model() if answer else None
    dtime = (conflicts + _CLAUSE_DTIME) * len(formula.clauses) + conflicts * _CONFLICT_DTIME
    if model is None:
        return Attempt(None, answer is False, dtime)
    masks = np.isin(formula.has, model)
    found = (Lines(np.flatnonzero(mask[:height]), np.flatnonzero(mask[height:])) for mask in masks)
    return Attempt([lines for lines in found if len(lines.rows) and len(lines.cols)], False, dtime)


class InvariantSearch(Method):
    is_endless = True
    finds_bounds = False
    _elements: Iterator[Array] | None = None

    def applies(self) -> bool:
        return sum(self.matrix.shape) <= MAX_GROUP_LINES and not self.run.options.no_symmetry

    def min_budget(self) -> int:
        return _START_DTIME if self._elements is None else 0

    def step(self, dtime: int, known: Known) -> Findings:
        matrix, run, count = self.matrix, self.run, int(known.upper) - 1
        if known.at_most is not None and known.lower <= known.at_most < count:
            count = int(known.at_most)
        if self._elements is None:
            if is_surely_asymmetric(matrix):
                return Findings(dtime=0, finished=True)
            group, self._random = LineGroup((matrix,)), np.random.default_rng(run.options.seed)
            if group.order <= 1 + matrix.is_graph:  # the sides of a graph can always be swapped
                return Findings(dtime=0, finished=True)
            self._elements = group.random_elements(self._random)
            self._drawn: Counter[tuple[int, ...]] = Counter()  # per kind
        if count * matrix.size > _MAX_SIZE or count < 2:
            return Findings(dtime=0, finished=True)
        spent = 0
        while spent < dtime:  # here, since on the workers a draw would wait behind long cubes
            run.deadline.check()
            spent += _SAMPLES * _SAMPLE_DTIME
            if (draw := self._next_draw(count)) is not None:
                attempt = _attempt(matrix, run.problem.cover, draw, run.deadline)
                spent += attempt.dtime
                if attempt.bicliques is not None:
                    return Findings(Solution.integral(attempt.bicliques), dtime=spent)
                self._drawn[draw.kind] += (_REFUTED - 1) * attempt.is_refuted
        return Findings(dtime=spent)

    def _next_draw(self, count: int) -> Draw | None:
        """Long cycles go first: their formulas are small, and soon decided."""
        samples = [draw for _ in range(_SAMPLES) if (draw := self._sample(count))]
        if not samples:
            return None
        draw = min(samples, key=lambda draw: (1 + self._drawn[draw.kind]) * draw.cost)
        self._drawn[draw.kind] += 1
        tries = self._drawn[draw.kind]
        numbering = self._random.permutation(draw.powers.shape[1]) if tries > 1 else None
        return draw._replace(conflicts=_CONFLICTS * math.isqrt(4 * tries), numbering=numbering)

    def _sample(self, count: int) -> Draw | None:
        """A power of a random element, of an order up to `count`; None if it has no such power."""
        assert self._elements is not None
        element, random = next(self._elements), self._random
        whole_order = _order_of(element)
        if not (orders := [n for n in range(2, count + 1) if whole_order % n == 0]):
            return None
        order = int(random.choice(orders))
        lengths = [order] * max(count // order + 1 - random.geometric(1 - _SHORT_CYCLE), 1)
        while left := count - sum(lengths):
            fitting = [n for n in range(1, min(order - 1, left) + 1) if order % n == 0]
            lengths.append(int(random.choice(fitting)))
        powers = _powers_of(_power(element, whole_order // order), order)
        return Draw(powers, bool(powers[1, 0] >= self.matrix.shape[0]), lengths)
