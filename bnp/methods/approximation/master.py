"""The LP of the undercover, on SCIP's LP solver. With w_e cells behind each one e of the table:

    min sum w_e z_e   subject to   z_e + sum of x_B over B with e >= 1,   sum x_B <= k.

It is held as its dual, whose basis is only as large as the bicliques are many:

    max sum y_e - k h   subject to   0 <= y_e <= w_e,   y(B) <= h for each biclique B.

For any such y, k bicliques miss at least sum y_e less the weight of the k heaviest.
"""

from collections.abc import Generator, Hashable, Sequence

import numpy as np
import pyscipopt
from pyscipopt import SCIP_LPPARAM

from bnp.methods.approximation.witnesses import DENOMINATOR
from bnp_runtime.arrays import Array

TOLERANCE = 1e-6
MIN_EXCESS = 100 / DENOMINATOR  # of a biclique that the LP wants; less may come from rounding
SMOOTHING = 0.7  # the share of the best dual so far in the one that is priced, to damp its swings
_SOLVE_DTIME = 3 * 10**7  # the solver holds the GIL and knows no deadline, so it runs in slices
_IDLE_SOLVES = 15  # a biclique that was slack for so many leaves the LP, and may come again


def rounded(duals: Array, limits: Array) -> Array:
    """Duals as whole multiples of 1 / DENOMINATOR, from 0 to their limits."""
    return np.clip(np.rint(duals * DENOMINATOR).astype(np.int64), 0, limits * DENOMINATOR)


class UndercoverLp:
    """`names` are the caller's for the bicliques in the LP, and `usage` is their x."""

    def __init__(self, weights: Array, rank: int) -> None:
        self._lp = lp = pyscipopt.LP("undercover", "maximize")
        count = len(weights)
        tops = [*weights.astype(float).tolist(), lp.infinity()]
        lp.addCols([[]] * (count + 1), [1.0] * count + [-float(rank)], [0.0] * (count + 1), tops)
        self._limits = weights
        self._sizes = np.zeros(0, np.int64)
        self._idle = np.zeros(0, np.int64)
        self.names: list[Hashable] = []
        self.duals, self.usage = weights.astype(float), np.zeros(0)
        self.height, self.value = 0.0, float(weights.sum())

    def add(self, names: Sequence[Hashable], ones: Sequence[Array]) -> None:
        """Bicliques, each by the numbers of its ones."""
        if not names:
            return
        height = (len(self._limits), -1.0)
        rows = [[*((one, 1.0) for one in held.tolist()), height] for held in ones]
        self._lp.addRows(rows, [-self._lp.infinity()] * len(rows), [0.0] * len(rows))
        self.names += names
        self._sizes = np.append(self._sizes, list(map(len, ones)))
        self._idle = np.append(self._idle, np.zeros(len(rows), np.int64))

    def keep(self, is_kept: Array) -> None:
        for row in np.flatnonzero(~is_kept)[::-1].tolist():
            self._lp.delRows(row, row)
        self.names = [name for name, kept in zip(self.names, is_kept) if kept]
        self._sizes, self._idle = self._sizes[is_kept], self._idle[is_kept]

    def restrict(self, limits: Array, rank: int) -> None:
        """For a node of the tree: ones that are covered already have the limit 0."""
        for one in np.flatnonzero(limits != self._limits).tolist():
            self._lp.chgBound(one, 0.0, float(limits[one]))
        self._lp.chgObj(len(limits), -float(rank))
        self._limits = limits

    def solve(self) -> Generator[int, None, bool]:
        """Yields its dtime as it goes. Returns whether the solver reached the optimum."""
        self.keep(self._idle < _IDLE_SOLVES)
        lp, entries = self._lp, int(self._sizes.sum())
        pivot_dtime = 2000 + 10 * len(self._limits) + entries
        max_pivots = max(_SOLVE_DTIME // pivot_dtime, 100)
        lp.setIntParam(SCIP_LPPARAM.LPITLIM, max_pivots)
        while True:
            lp.solve()
            pivots = lp.getNIterations()
            yield (pivots + 50) * pivot_dtime
            if lp.isOptimal():
                break
            if pivots < max_pivots:
                return False
        *duals, self.height = lp.getPrimal()
        self.duals, self.usage, self.value = np.array(duals), np.abs(lp.getDual()), lp.getObjVal()
        self._idle = np.where(self.usage > TOLERANCE, 0, self._idle + 1)
        return True
