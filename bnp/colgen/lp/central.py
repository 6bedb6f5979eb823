"""Column generation on central duals (Gondzio's primal-dual method), ahead of the SCIP master.

Without symmetry the master is very degenerate, and the duals of the simplex method jump about for
hundreds of rounds. Here each restricted master is solved only to a fraction of the current gap.
What comes out is a basis for the exact solve, and a choice of columns from which SCIP goes on if
that basis fails. So if the numbers break down, nothing is lost but time.
"""

from contextlib import suppress

import numpy as np
from scipy import sparse

from bnp.colgen.lp.exact import factor_work
from bnp.colgen.lp.generation import Generation
from bnp.colgen.lp.interior import Point, iterates
from bnp.colgen.lp.restricted import FaceSearch, matrix_and_costs
from bnp.model.column import Column
from bnp.search.run import Run
from bnp_runtime.arrays import Array

_ADDED, _KEPT = 3, 4  # columns per row, in each round
_HANDED_OVER = 1.05  # columns per row for SCIP: a basis, and a few that are nearly in it
_GAP_SHARE = 0.1  # of the gap, to which a restricted master is solved
_WARM_GAP = 0.25  # a warm start moves inside by the gap, but by no more than this
_FINAL_ERROR = 1e-9  # small enough to tell the columns of the optimum from the rest
_CLOSE_ERROR = 1e-6  # a point that breaks down with less is still worth a crossover
_TIGHTENING = 100  # of the tolerance, after a round of pricing that finds nothing
_ENTRY_WORK = 60  # of an iteration, beside its factor
_MOST_ROUNDS = 60  # twice what it takes where it works
_NEGLIGIBLE = 0.01  # of the error, in a weight that an exact solution leaves out
_MOST_USED = 3  # columns per row; on a wider optimal face SCIP's sparse simplex is quicker


class Central:
    """The variables are the single ones, the other columns, and for covers the surpluses."""

    def __init__(self, generation: Generation, run: Run) -> None:
        self._generation, self._run, self._sizes = generation, run, generation.classes.sizes
        self._columns = [
            *generation.singles,
            *(c for c in generation.columns if c.counts.sum() > 1),
        ]
        self._point: Point | None = None

    def converge(self) -> None:
        """Leaves the generation with the columns that are worth SCIP's while."""
        with suppress(FloatingPointError), np.errstate(all="ignore"):
            gap = 1.0
            for _ in range(_MOST_ROUNDS):
                if not (gap := self._round(gap)):
                    break
        if (point := self._point) is not None:
            start = self._generation.columns
            near = np.sort(point.slacks[: len(self._columns)])[
                : int(_HANDED_OVER * len(self._sizes))
            ]
            is_wanted = (point.x > point.slacks) | (point.slacks <= near[-1])
            self._generation.columns = [c for c, wanted in zip(self._columns, is_wanted) if wanted]
            if point.error > _CLOSE_ERROR:  # it was cut short, so these alone may be infeasible
                self._generation.add(start)

    def face_search(self) -> FaceSearch | None:
        """After `converge`, unless its point is no good for a crossover."""
        point = self._point
        if point is None or point.error > _CLOSE_ERROR:
            return None
        if (point.x > point.slacks).sum() > _MOST_USED * len(self._sizes):
            return None
        return FaceSearch(self._columns, self._sizes, point, self._run)

    def _round(self, gap: float) -> float:
        """Solve until the duals call for columns, and add them. The gap, or 0 at the end."""
        generation, run, sizes = self._generation, self._run, self._sizes
        matrix, costs = matrix_and_costs(self._columns, sizes, run.problem.cover)
        tolerance = _GAP_SHARE * gap
        generation.forget(self._columns)
        start = self._warm_start(matrix, costs, gap)
        for point in iterates(matrix, costs, start, run.workers.count):
            self._point = point
            run.deadline.check()
            generation.spend(factor_work(len(sizes)) + _ENTRY_WORK * matrix.nnz)
            if point.error > max(tolerance, _FINAL_ERROR):
                continue
            is_final = point.error <= _FINAL_ERROR
            if generation.repairs.is_due:
                self._offer(point)
            duals, objective = point.y / sizes, float(costs @ point.x)
            if run.problem.cover:
                duals = np.maximum(duals, 0)
            fresh = generation.price_centrally(duals, _ADDED * len(sizes), objective, is_final)
            if fresh is None or (is_final and not fresh):
                self._offer(point)
                break
            if fresh:
                self._swap_in(fresh, point)
                heaviest = duals[fresh[0].classes] @ fresh[0].counts
                return min(1.0, 1 - point.y.sum() / heaviest / objective)
            tolerance = point.error / _TIGHTENING
        return 0

    def _swap_in(self, fresh: list[Column], point: Point) -> None:
        """Keep the single ones and the columns of least reduced cost."""
        rows, count = len(self._sizes), len(self._columns)
        best = np.argsort(point.slacks[rows:count], kind="stable")[: _KEPT * rows]
        kept = np.r_[:rows, rows + np.sort(best)]
        self._columns = [*(self._columns[place] for place in kept), *fresh]
        x, slacks = (
            np.r_[values[kept], np.zeros(len(fresh)), values[count:]]
            for values in (point.x, point.slacks)
        )
        self._point = Point(x, point.y, slacks, 1.0)

    def _warm_start(self, matrix: sparse.csc_array, costs: Array, gap: float) -> Point | None:
        """The last point, moved as far inside as the new columns are violated."""
        if self._point is None:
            return None
        x, y, _, _ = self._point
        gap = min(gap, _WARM_GAP)
        slacks = np.maximum(costs - matrix.T @ y, 0) + gap
        return Point(x + gap * gap * (costs @ x) / len(x) / slacks, y, slacks, gap)

    def _offer(self, point: Point) -> None:
        least = _NEGLIGIBLE * point.error * point.x.mean()
        self._generation.support = [(c, x) for c, x in zip(self._columns, point.x) if x > least]
        self._generation.offer_repaired()
