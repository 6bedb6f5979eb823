"""Column generation on central duals (Gondzio's primal-dual method), ahead of the SCIP master.

Without symmetry the master is very degenerate, and the duals of the simplex method jump about for
hundreds of rounds. Here each restricted master is solved only to a fraction of the current gap.
What comes out is a choice of columns; SCIP finds their basis and prices on. So if the numbers
break down, nothing is lost but time.
"""

import time
from contextlib import suppress

import numpy as np
from scipy import sparse

from bnp.column import Column
from bnp.methods.lp.generation import Generation
from bnp.methods.lp.interior import Point, iterates
from bnp.state.run import Run
from bnp_runtime.arrays import flattened, joined

_ADDED, _KEPT = 3, 4  # columns per row
_GAP_SHARE = 0.1
_FINAL_ERROR = 1e-9  # small enough to tell the columns of the optimum from the rest
_MOST_ROUNDS = 60  # twice what it takes where it works
_REPAIR_SHARE = 0.05  # of the time goes into exact solutions, which are all that a stop can keep


class Central:
    def __init__(self, generation: Generation, run: Run) -> None:
        self._generation, self._run, self._sizes = generation, run, generation.classes.sizes
        self._columns = [c for c in generation.columns if c.counts.sum() > 1]
        self._point: Point | None = None  # over the single ones, the columns, and any surpluses
        self._repair_at = time.monotonic() + 1

    def converge(self) -> None:
        """Leaves the generation with the columns that are worth SCIP's while."""
        with suppress(FloatingPointError), np.errstate(all="ignore"):
            gap = 1.0
            for _ in range(_MOST_ROUNDS):
                if not (gap := self._round(gap)):
                    break
        if (point := self._point) is not None:
            start = self._generation.columns
            columns = [*self._generation.singles, *self._columns]
            near = np.sort(point.slacks[: len(columns)])[: 21 * len(self._sizes) // 20][-1]
            is_wanted = (point.x > point.slacks) | (point.slacks <= near)
            self._generation.columns = [c for c, wanted in zip(columns, is_wanted) if wanted]
            if point.error > 1e-6:  # it was cut short, so these alone may be infeasible
                self._generation.add(start)

    def _round(self, gap: float) -> float:
        """Solve until the duals call for columns, and add them. The gap, or 0 at the end."""
        generation, run, sizes = self._generation, self._run, self._sizes
        columns, tolerance = [*generation.singles, *self._columns], _GAP_SHARE * gap
        rows, starts = flattened([column.classes for column in columns])
        entries = joined([column.counts for column in columns]) / sizes[rows]
        matrix = sparse.csc_array((entries, rows, starts), (len(sizes), len(columns)))
        if run.problem.cover:
            matrix = sparse.hstack([matrix, -sparse.eye_array(len(sizes))], format="csc")
        costs = 1.0 * (np.arange(matrix.shape[1]) < len(columns))
        generation.forget(columns)
        for point in iterates(matrix, costs, self._warm_start(matrix, costs, gap)):
            self._point = point
            run.deadline.check()
            run.spend(len(sizes) ** 3 // 100 + 60 * matrix.nnz)
            if point.error > max(tolerance, _FINAL_ERROR):
                continue
            self._offer(columns, point)
            duals = point.y / sizes
            duals = np.maximum(duals, 0) if run.problem.cover else duals
            fresh = generation.price_centrally(duals, _ADDED * len(sizes), costs @ point.x)
            if fresh is None or not fresh and point.error <= _FINAL_ERROR:
                self._repair_at = 0
                self._offer(columns, point)
                break
            if fresh:
                self._swap_in(fresh, point)
                heaviest = max(duals[c.classes] @ c.counts for c in fresh[:10])
                return min(1.0, 1 - point.y.sum() / heaviest / (costs @ point.x))
            tolerance = point.error / 100
        return 0

    def _swap_in(self, fresh: list[Column], point: Point) -> None:
        rows = len(self._sizes)
        slacks = point.slacks[rows : rows + len(self._columns)]
        kept = np.sort(np.argsort(slacks, kind="stable")[: _KEPT * rows])
        surpluses = np.arange(rows + len(self._columns), len(point.x))
        self._columns = [*(self._columns[place] for place in kept), *fresh]
        x, slacks = (
            np.r_[values[:rows], values[rows + kept], np.full(len(fresh), new), values[surpluses]]
            for values, new in ((point.x, 0), (point.slacks, 0))
        )
        self._point = Point(x, point.y, slacks, max(point.error, 1e-3))

    def _warm_start(self, matrix: sparse.csc_array, costs: np.ndarray, gap: float) -> Point | None:
        """The last point, moved as far inside as the new columns are violated."""
        if self._point is None or gap > 0.5:
            return None
        x, y, _, _ = self._point
        slacks = np.maximum(costs - matrix.T @ y, 0) + gap
        return Point(x + gap * gap * (costs @ x) / len(x) / slacks, y, slacks, gap)

    def _offer(self, columns: list[Column], point: Point) -> None:
        if (start := time.monotonic()) >= self._repair_at:
            least = point.error * point.x.mean() / 100
            self._generation.support = [(c, x) for c, x in zip(columns, point.x) if x > least]
            self._generation.offer_repaired()
            self._repair_at = start + (time.monotonic() - start) / _REPAIR_SHARE
