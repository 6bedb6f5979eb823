"""The root LP of a matrix or a product:

    a first-order warm start (`bnp.colgen.sets`)  ->  SCIP's master  ->  an exact basis and dual.

The three classes differ only in which of these steps they skip.
"""

from bnp.colgen.lp.fractional import ExactLp, has_saved_proof
from bnp.colgen.lp.initial import WarmStart
from bnp.colgen.sets.generation import has_room_for_sets
from bnp.colgen.sets.to_basis import SetsToBasis
from bnp.model.instance import ones_of
from bnp.search.method import Findings, Known
from bnp.search.suspended import Suspended
from bnp.structure.orbits import Orbits

_FEW_ROWS = 220  # below this the simplex method is as quick as any
_ONES_PER_ORBIT = 16  # a symmetry that merges more ones gains more than sets of cols do,
_MANY_ROWS = 2000  # unless it leaves so many orbits


class ScipRoot(Suspended):
    """All steps."""

    gives_witness = True

    def step(self, dtime: int, known: Known) -> Findings:
        self.found.offer_bound(known.bound)  # no weaker claim is then worth proving
        return super().step(dtime, known)

    def search(self) -> None:
        self.run.activity.stage = "listing bicliques"
        orbits = Orbits(self.factors, self.run.symmetry(self.factors))
        start = WarmStart(self.known.hints or self.known.solution.bicliques)
        if self.wants_warm_start(orbits):
            sets = SetsToBasis(orbits, self.run, self.found, start.bicliques)
            if self.is_solved_by(sets):
                return
            start = sets.warm_start()
        ExactLp(orbits, self.run, self.found).solve(start)

    def wants_warm_start(self, orbits: Orbits) -> bool:
        """It pays where there is little symmetry, unless a checkpoint holds a proof."""
        factors, rows = orbits.factors, len(orbits)
        is_plain = rows * _ONES_PER_ORBIT >= ones_of(factors) or rows > _MANY_ROWS
        is_wanted = rows >= _FEW_ROWS and is_plain and not has_saved_proof(orbits, self.run)
        return is_wanted and has_room_for_sets(factors)

    def is_solved_by(self, sets: SetsToBasis) -> bool:
        sets.converge()
        return self.found.is_done


class RootLp(ScipRoot):
    """Skips SCIP's master if a crossover makes the first-order point exact."""

    def is_solved_by(self, sets: SetsToBasis) -> bool:
        return sets.solve()


class ColdRoot(ScipRoot):
    """Skips the warm start."""

    def wants_warm_start(self, orbits: Orbits) -> bool:
        return False
