"""From the first-order point of bp_f or bc_f to a basis: by a crossover, or as SCIP's warm
start."""

import math
from collections.abc import Sequence

import numpy as np

from bnp.colgen.lp.exact import DENSE_ROWS, crossover_dtime
from bnp.colgen.lp.initial import WarmStart
from bnp.colgen.sets.generation import SetGeneration
from bnp.model.matrix import Lines
from bnp.search.incumbent import Incumbent
from bnp.search.run import Run
from bnp.structure.orbits import Orbits

_BEFORE_CROSSOVER = 0.25  # of its dtime goes into steps first, which a stopped run can keep
_MAX_ATTEMPTS, _PATIENCE = 8, 1.5  # at a crossover; the dtime grows by this between two
_FINISH_DTIME = 2 * 10**8  # counted ahead, to end the step: the bound so far may settle bp or bc


class SetsToBasis(SetGeneration):
    def __init__(self, orbits: Orbits, run: Run, best: Incumbent, start: Sequence[Lines]) -> None:
        super().__init__(orbits.factors, run, best, start)
        self._orbits = orbits

    def solve(self) -> bool:
        """Whether it reaches the exact optimum, by crossovers from ever nearer points."""
        rows = len(self._orbits)
        min_dtime = _BEFORE_CROSSOVER * crossover_dtime(rows, rows)
        for _ in range(_MAX_ATTEMPTS):
            self.converge(min_dtime if rows < DENSE_ROWS else math.inf)
            if self._best.is_done or self.cross_over():
                return True
            if not self._can_cross_over:
                break
            min_dtime = _PATIENCE * self._dtime
        return False

    def cross_over(self) -> bool:
        """Whether the point leads to the exact optimum."""
        if not self._can_cross_over:
            return False
        self._outer.spend(_FINISH_DTIME)
        from bnp.colgen.sets.finish import Finish  # SciPy is slow to import

        self._add_tight_sets()
        finish = Finish(self._orbits, self._oriented, self._exact, self._run, self._best)
        return finish.attempt(self._master)

    def warm_start(self) -> WarmStart:
        bicliques = self.tight_bicliques()
        totals = np.bincount(self._oriented.orbit_of_ones(self._orbits), self._master.duals[:-1])
        return WarmStart(bicliques, totals / self._orbits.sizes, self.cross_over)

    @property
    def _can_cross_over(self) -> bool:
        return len(self._orbits) < DENSE_ROWS and self._exact.has_list
