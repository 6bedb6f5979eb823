"""bp_f and bc_f: floating point searches, rational arithmetic decides.

Column generation ends in a basis. Its exact primal solution is the upper bound. Its exact dual is
the lower bound once exact pricing has shown that no biclique weighs more than 1; a biclique that
does goes back into the master.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from bnp.colgen.lp.exact import dense_solver
from bnp.colgen.lp.generation import Generation
from bnp.colgen.lp.initial import WarmStart, initial_columns
from bnp.colgen.lp.weaker_bounds import WeakerBounds
from bnp.colgen.master import Basis
from bnp.model.column import Column
from bnp.proof.encoding import decode_lines, encode_lines
from bnp.proof.rational import Dual, ExactMaster, Weighted
from bnp.proof.witness import by_dual
from bnp.search.incumbent import Incumbent
from bnp.search.run import Run
from bnp.structure.orbits import Orbits
from bnp_runtime.arrays import Array
from pricers.exact import TASK_DTIME, Proof

_VISIBLE = 1e-7  # a column that violates the dual by less is left to exact pivots
_TURN = 256  # tasks; a proof that needs many turns may never end, and gives way to weaker bounds
_FIRST_TURN = 4 * _TURN  # most proofs that end at all end within it
# Ends the step, so that the solution is known during a long proof.
_PROOF_START_DTIME = 10 * TASK_DTIME


def _key_of(orbits: Orbits, run: Run) -> str:
    return run.key("lp without symmetry" if run.options.no_symmetry else "lp", orbits.factors)


def has_saved_proof(orbits: Orbits, run: Run) -> bool:
    return bool((run.ledger.recall(_key_of(orbits, run)) or {}).get("proof"))


class ExactLp:
    def __init__(self, orbits: Orbits, run: Run, best: Incumbent) -> None:
        self._generation, self._orbits = Generation(orbits, run, best), orbits
        self._run, self._best = run, best
        self._proving: tuple[Dual, Proof] | None = None
        self._key = _key_of(self._orbits, run)

    def solve(self, start: WarmStart) -> None:
        generation, run = self._generation, self._run
        saved = run.ledger.recall(self._key) or {"columns": [], "proof": None}
        generation.add(generation.column_of(decode_lines(lines)) for lines in saved["columns"])
        generation.add(initial_columns(run.options.initial, generation, start.bicliques))
        if saved["proof"] and not run.options.no_proof:
            self._resume(saved["proof"])
        else:
            run.ledger.keep(self._key, self._state)
        if start.centre is not None:
            self._solve_near(start.centre, start.cross_over)
        self._solve_by_simplex()

    def _solve_near(self, centre: Array, cross_over: Callable[[], bool]) -> None:
        """A degenerate master has its optimal value long before its own duals are feasible. Then
        the centre is made exact in their place."""
        if basis := self._generation.converge(centre):
            exact = self._exact_master(basis)
            exact.optimise(self._run.deadline)
            if missing := self._settle(exact.support(), exact.dual):
                self._generation.add(missing)
                cross_over()

    def _exact_master(self, basis: Basis) -> ExactMaster:
        generation, run = self._generation, self._run
        run.activity.stage = "exact basis"
        exact = ExactMaster(
            self._orbits.sizes, run.problem.cover, generation.singles, dense_solver(run)
        )
        exact.add(generation.columns)
        exact.start_from(*basis)
        return exact

    def _solve_by_simplex(self) -> None:
        generation, run = self._generation, self._run
        needed: list[Column] = []  # what exact pricing found; it returns to every new master
        while not self._best.is_done and (basis := generation.converge()):
            exact = self._exact_master(basis)
            while True:
                exact.optimise(run.deadline)
                if not (improving := self._settle(exact.support(), exact.dual)):
                    return
                needed += improving
                duals = np.array([y / exact.dual[1] for y in exact.dual[0]])
                if max(duals[c.orbits] @ c.counts for c in improving) > 1 + _VISIBLE:
                    break
                exact.add(improving)
            generation.add(needed)
        run.allows(self._best.is_done, "the rest of the LP: SCIP has ended it")

    def _settle(self, support: Weighted, dual: Dual) -> list[Column]:
        """Offer an exact optimum of the master. Returns the columns that it still lacks."""
        self._generation.offer(support)
        return [] if self._run.options.no_proof or self._best.is_done else self._prove(dual)

    def _prove(self, dual: Dual, saved: Any = None) -> list[Column]:
        """Offer the dual as a bound, or return the columns that violate it."""
        run, subproblems = self._run, self._generation.subproblems.subproblems
        run.activity.stage = "exact pricing"
        proof = Proof(subproblems, *dual, run.deadline, saved)
        self._proving = dual, proof
        run.ledger.keep(self._key, self._state)
        if not proof.decided:
            run.spend(_PROOF_START_DTIME)
        proof.advance(run.workers, _FIRST_TURN)
        weaker, improving = (
            WeakerBounds(self._orbits, subproblems, dual, run, self._best),
            proof.improving,
        )
        while not proof.decided and not (improving := weaker.advance(_TURN)):
            run.spend(2 * _TURN * TASK_DTIME)
            proof.advance(run.workers, _TURN)
            improving = proof.improving
        if proof.holds:
            self._best.offer_bound(by_dual(self._orbits, *dual))
        self._proving = None
        return list(map(Column.of_choice, improving))

    def _state(self) -> dict[str, Any]:
        generation, proving = self._generation, self._proving
        recent = generation.columns[-len(self._orbits) :]
        columns = dict.fromkeys([*(column for column, _ in generation.support), *recent])
        return {
            "columns": [encode_lines(generation.lines_of(column)) for column in columns],
            "proof": proving
            and {
                "ones": self._orbits.examples.tolist(),
                "numerators": list(map(str, proving[0][0])),
                "denominator": str(proving[0][1]),
                "open": proving[1].snapshot(),
            },
        }

    def _resume(self, saved: dict[str, Any]) -> None:
        numerators = [0] * len(self._orbits)
        for number, text in zip(self._orbits.of(*np.array(saved["ones"]).T), saved["numerators"]):
            numerators[number] = int(text)
        self._generation.add(self._prove((numerators, int(saved["denominator"])), saved["open"]))
