"""From a nearly optimal point to the exact optimum, and its proof.

The point's bicliques become columns, over the orbits of the matrix's symmetry. Their weights are
moved until they meet the demands to within rounding, and a crossover makes a basis of them. Rows
that the basis leaves open keep the point's duals. Pricing adds the columns that those duals
violate: first in floating point, since an exact solve takes far longer.
"""

from collections.abc import Sequence
from typing import cast

import numpy as np
from scipy import sparse

from bnp.colgen.lp.crossover import Point
from bnp.colgen.lp.exact import cross_over, crossover_dtime, factor_dtime
from bnp.colgen.lp.normal import NormalEquations
from bnp.colgen.lp.restricted import FaceSearch, matrix_and_costs
from bnp.colgen.sets.exact_pricing import ExactSetPricing
from bnp.colgen.sets.master import SetMaster
from bnp.colgen.sets.oriented import Oriented
from bnp.colgen.sets.tight import tight_bicliques
from bnp.model.column import Column
from bnp.model.matrix import Lines
from bnp.proof.rational import Dual, Face, Weighted
from bnp.proof.solution import Solution
from bnp.search.incumbent import Incumbent
from bnp.search.run import Run
from bnp.structure.orbits import Orbits
from bnp.structure.plain_subproblems import PlainSubproblems
from bnp_runtime.arrays import Array
from bnp_runtime.memory import fits
from pricers.exact import TASK_DTIME, Proof

_TIGHT = 3  # dual errors; a column with less slack counts as tight
_MIN_TIGHT = 1e-10
_PERTURBATION = 1e-7  # relative; far above the tolerances of the pivots, and below most true slacks
_FEASIBLE = 1e-12
_MIN_PROGRESS = 3  # of a projection; with less, the columns cannot meet the demands
_MIN_KEPT = 0.01  # of a weight in one projection
_MAX_PRICINGS = 50
_UNIT, _UNSEEN = 2**52, 2**18  # of a floating-point dual, and of a violation that pivots ignore
_TURN = 64  # tasks of a proof, between which the search may be paused


def _feasible(matrix: sparse.csc_array, x: Array, run: Run) -> Array | None:
    """Weights near x that meet the demands, each changed in proportion to itself; or None."""
    normal, last = NormalEquations(matrix, run.workers.count), np.inf
    while (error := abs(missing := 1 - matrix @ x).max()) > _FEASIBLE:
        if not error * _MIN_PROGRESS < last:
            return None
        run.deadline.check()
        run.spend(factor_dtime(matrix.shape[0]))
        try:
            normal.factorise(x)
        except FloatingPointError:
            return None
        x, last = x * np.maximum(1 + matrix.T @ normal.solve(missing), _MIN_KEPT), error
    return x


class Finish:
    _search: FaceSearch

    def __init__(
        self, orbits: Orbits, oriented: Oriented, exact: ExactSetPricing, run: Run, best: Incumbent
    ) -> None:
        self._orbits, self._oriented, self._exact = orbits, oriented, exact
        self._run, self._best = run, best
        self._orbit_of_ones = oriented.orbit_of_ones(orbits)
        self._orbit_of_cells = oriented.orbit_of_cells(orbits)

    def attempt(self, master: SetMaster) -> bool:
        """Whether it reaches the optimum. Otherwise the point has to come nearer first."""
        run, sizes = self._run, self._orbits.sizes
        run.activity.stage = "exact basis"
        columns, x = self._columns_of(master)
        if (point := self._point_of(columns, x, master)) is None:
            return False
        run.spend(crossover_dtime(len(sizes), int(np.count_nonzero(point.x))))
        self._search = FaceSearch(columns, sizes, point, run)
        return cross_over(self._priced_face, sizes, self._settle, run)

    def _columns_of(self, master: SetMaster) -> tuple[list[Column], Array]:
        """Bicliques with the same counts are one column, with the sum of their weights."""
        columns: dict[bytes, Column] = {}
        weights: dict[bytes, float] = {}
        for lines, weight in tight_bicliques(master, self._run.problem.cover):
            self._run.deadline.check()
            lines = self._oriented.turned(lines)
            column = Column(*self._orbits.count(lines), lines)
            columns.setdefault(column.key, column)
            weights[column.key] = weights.get(column.key, 0) + weight
        return list(columns.values()), np.array(list(weights.values()))

    def _point_of(self, columns: list[Column], x: Array, master: SetMaster) -> Point | None:
        """Tight columns count as used even with a weight of 0. The duals of a first-order method
        lie on the edge of the optimal ones, where the least rounding would step out. So they are
        also perturbed: a tight column that is missing here then has room, or is visibly
        violated."""
        sizes, cover = self._orbits.sizes, self._run.problem.cover
        matrix, costs = matrix_and_costs(columns, sizes, cover)
        y = np.bincount(self._orbit_of_ones, master.duals[:-1])
        if cover:
            x = np.r_[x, np.maximum(matrix[:, : len(x)] @ x - 1, 0)]
        slacks = abs(costs - matrix.T @ y) / np.r_[np.ones(len(columns)), sizes][: len(x)]
        is_used = slacks < x + max(_TIGHT * master.dual_error, _MIN_TIGHT)
        if not fits(2 * np.dtype(float).itemsize * (is_used.sum() + len(y)) * len(y)):
            return None
        used = _feasible(matrix[:, is_used], np.maximum(x[is_used], master.primal_error), self._run)
        if used is None:
            return None
        x[is_used], x[~is_used] = used, 0
        y += (
            _PERTURBATION
            * abs(y).mean()
            * np.random.default_rng(master.rounds).standard_normal(len(y))
        )
        return Point(x, y, np.where(is_used, 0, slacks))

    def _priced_face(self, improving: Sequence[Column]) -> Face | None:
        for _ in range(_MAX_PRICINGS):
            if (face := self._search.optimal_face(improving)) is None:
                break
            numerators = np.rint(self._search.duals() * _UNIT).astype(np.int64).tolist()
            if not (improving := self._improving((numerators, _UNIT + _UNSEEN))):
                return face
        return None

    def _settle(self, support: Weighted, dual: Dual) -> list[Column]:
        symmetry = None if self._orbits.symmetry.is_trivial else self._orbits.symmetry
        bicliques = [cast(Lines, column.source) for column, _ in support]
        self._best.offer_solution(Solution(bicliques, [x for _, x in support], symmetry))
        if self._best.is_done or self._run.options.no_proof:
            return []
        self._run.activity.stage = "exact pricing"
        if not (improving := self._improving(dual)):
            values = [dual[0][number] for number in self._orbit_of_ones.tolist()]
            self._best.offer_bound(self._oriented.bound_of(values, dual[1]))
        return improving

    def _improving(self, dual: Dual) -> list[Column]:
        """Some columns that violate the dual. If there are none, that is proved."""
        run, y = self._run, np.array([value / dual[1] for value in dual[0]])
        priced = self._exact.price_exactly(np.append(y[self._orbit_of_ones], 0), np.inf)
        suspects = PlainSubproblems(priced.suspects, self._orbit_of_cells)
        proof = Proof(suspects.subproblems, *dual, run.deadline)
        while not proof.decided:
            run.spend(proof.advance(run.workers, _TURN) * TASK_DTIME)
        return [
            Column(choice.orbits, choice.counts, self._oriented.turned(suspects.lines(choice)))
            for choice in proof.improving
        ]
