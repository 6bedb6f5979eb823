"""Weaker lower bounds while a proof is out of reach.

If no biclique weighs more than alpha > 1 under the dual y, then y / alpha is feasible. The search
for that claim is much shorter than for alpha = 1, so alpha is lowered step by step.
"""

from fractions import Fraction

from bnp.proof.witness import by_dual
from bnp.search.incumbent import Incumbent
from bnp.search.run import Run
from bnp.structure.orbits import Orbits
from pricers.exact import Proof
from pricers.subproblems import Choice, PricingProblems

_CHEAP_TASKS = 8  # a proof that took no more allows a long step
_LONG_STEP, _SHORT_STEP = Fraction(104, 100), Fraction(101, 100)  # each 1% about doubles the dtime


class WeakerBounds:
    def __init__(
        self,
        orbits: Orbits,
        subproblems: PricingProblems,
        dual: tuple[list[int], int],
        run: Run,
        best: Incumbent,
    ) -> None:
        self._orbits, self._subproblems, self._run, self._best = orbits, subproblems, run, best
        self._numerators, self._denominator = dual
        self._total = by_dual(orbits, self._numerators, 1).value
        self._attempt: tuple[int, Proof] | None = None
        self._tasks = 0

    def advance(self, tasks: int) -> list[Choice]:
        """Run for about so many tasks. Returns any bicliques that turn out to violate the dual."""
        while tasks > 0:
            if self._attempt is None:
                step = _LONG_STEP if self._tasks <= _CHEAP_TASKS else _SHORT_STEP
                limit = int(self._total / (step * (self._best.lower.value or 1)))
                if limit <= self._denominator:
                    break
                proof = Proof(self._subproblems, self._numerators, limit, self._run.deadline)
                self._attempt, self._tasks = (limit, proof), 0
            limit, proof = self._attempt
            done = proof.advance(self._run.workers, tasks)
            self._tasks, tasks = self._tasks + done, tasks - done - 1
            if proof.improving:
                return proof.improving
            if proof.holds:
                self._best.offer_bound(by_dual(self._orbits, self._numerators, limit))
                self._attempt = None
        return []
