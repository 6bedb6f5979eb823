"""The root LP under costs and caps: the warm start, SCIP's master, and an exact basis and dual."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from bnp.colgen.lp.exact import dense_solver
from bnp.colgen.master import Basis, RestrictedMaster
from bnp.colgen.own_model import own_master, solve_master
from bnp.colgen.pricer import ColumnPricer, PricingResult
from bnp.colgen.sets.generation import SetGeneration, has_room_for_sets
from bnp.model.column import Column
from bnp.model.matrix import Lines
from bnp.proof.rational import ExactMaster
from bnp.proof.solution import Solution, stars
from bnp.proof.witness import by_cost_dual
from bnp.search.incumbent import Estimate
from bnp.search.method import Findings, Known
from bnp.search.suspended import Suspended

_MAX_DEMANDS = 5000  # beyond this one simplex solve takes minutes
_CENTRE_WEIGHTS = 0.9, 0.5, 0.0  # each is tried if the one before finds no column
_TOLERANCE = 1e-8  # of a reduced cost, relative to the largest dual


class CostLp(Suspended):
    gives_witness = True

    def applies(self) -> bool:
        has_room = has_room_for_sets(self.factors)
        return self.run.allows(has_room, "the LP: the matrix, or a capped line, is too large")

    def step(self, work: int, known: Known) -> Findings:
        self.found.offer_bound(known.bound)  # no weaker claim is then worth proving
        return super().step(work, known)

    def search(self) -> None:
        from bnp.colgen.trees.search_pricing import BicliqueSearch  # SciPy is slow to import

        matrix, run, found = self.matrix, self.run, self.found
        sets = SetGeneration(self.factors, run, found, self.known.solution.bicliques)
        sets.converge()
        too_large = f"the exact optimum of the LP: over {_MAX_DEMANDS:,} distinct ones"
        if found.is_done or not run.allows(len(matrix.ones) <= _MAX_DEMANDS, too_large):
            return
        self._search, self._centre = BicliqueSearch(matrix, run), sets.duals()
        cap, make = matrix.line_costs.cap, self._search.columns.of
        singles = list(map(make, map(Lines, *matrix.ones.T[:, :, None])))
        start = [*sets.tight_bicliques(), *stars(matrix, cap and cap.side).bicliques]
        self._columns: list[Column] = list(
            {c.key: c for c in (*singles, *map(make, start))}.values()
        )
        while not found.is_done and (basis := self._converge()):
            if not self._make_exact(basis, singles):
                return
        run.allows(found.is_done, "the rest of the LP: SCIP has ended it")

    def _converge(self) -> Basis | None:
        self._basis: Basis | None = None
        demands, run = np.ones(len(self.matrix.ones), np.int64), self.run
        with own_master(demands, run.problem, self._columns, self.matrix.costs) as master:
            self._columns = master.columns
            ColumnPricer(master, self._price)
            solve_master(master, run.deadline, run.options.configure)
        return self._basis

    def _price(self, master: RestrictedMaster) -> PricingResult:
        """The stars keep the master feasible."""
        activity, costs = self.run.activity, self.matrix.line_costs
        activity.stage, activity.columns = "pricing", len(master.columns)
        activity.rounds += 1
        support = master.support()
        self.found.estimate = Estimate(
            master.model.getLPObjVal(), lambda: [c.source for c, _ in support]
        )
        self.run.spend(master.recent_work())
        own = costs.plus(master.cap_duals)
        tolerance = _TOLERANCE * max(np.abs(master.duals).max(), 1)
        for weight in _CENTRE_WEIGHTS:
            duals, caps = (
                weight * centre + (1 - weight) * latest
                for centre, latest in zip(self._centre, (master.duals, master.cap_duals))
            )
            self._search.set_node(duals, costs.plus(caps), ())
            columns = [
                column
                for column in self._search.negative(master, tolerance, insists=not weight).columns
                if column.key not in master.places
                and master.duals[column.orbits].sum() > own.of(*column.source) + tolerance
            ]
            if columns:
                return PricingResult(columns)
        self._basis = master.basis()
        return PricingResult()

    def _make_exact(self, basis: Basis, singles: Sequence[Column]) -> bool:
        """Offers the exact optimum. Returns whether it has found columns for SCIP instead."""
        matrix, run, costs = self.matrix, self.run, self.matrix.line_costs
        run.activity.stage = "exact basis"
        demands = np.ones(len(matrix.ones), np.int64)
        exact = ExactMaster(demands, run.problem.cover, singles, dense_solver(run), costs)
        exact.add(self._columns)
        exact.start_from(*basis)
        while True:
            exact.optimise(run.deadline)
            support = exact.support()
            weights: list[Fraction] = [weight for _, weight in support]
            self.found.offer_solution(Solution([c.source for c, _ in support], weights), costs)
            if self.found.is_done or run.options.no_proof:
                return False
            run.activity.stage = "exact pricing"
            numerators, denominator = exact.dual
            values, caps = numerators[: len(demands)], numerators[len(demands) :]
            if not (improving := self._search.violating(values, caps, denominator)):
                self.found.offer_bound(by_cost_dual(matrix, matrix.ones, values, caps, denominator))
                return False
            exact.add(improving)
