"""The root LP under costs and caps: the warm start, SCIP's master, and an exact basis and dual.

The master of a real table is so degenerate that its duals wander long after its value is optimal.
So they are kept in a box around the warm start's, by two artificial columns for each one (Marsten's
box step). If the optimum uses none of those, it is the true one. Otherwise the box grows.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from bnp.colgen.lp.exact import dense_solver
from bnp.colgen.master import Basis, RestrictedMaster
from bnp.colgen.own_model import own_master, solve_master
from bnp.colgen.pricer import ColumnPricer, PricingResult
from bnp.colgen.sets.generation import SetGeneration, has_room_for_sets
from bnp.model.column import Column
from bnp.model.line_costs import LineCosts
from bnp.model.matrix import Lines
from bnp.proof.rational import ExactMaster
from bnp.proof.solution import Solution, stars
from bnp.proof.witness import by_cost_dual
from bnp.search.method import Findings, Known
from bnp.search.suspended import Suspended

_MAX_DEMANDS = 5000  # beyond this one simplex solve takes minutes
_RADII = 16.0 ** np.arange(-3, 8)  # of the box, relative to the largest dual
_GRID = 2**20  # the box's walls are multiples of its inverse
_TOLERANCE = 1e-8  # of a reduced cost, relative to the largest dual
_NO_LINES = Lines(np.zeros(0, np.int64), np.zeros(0, np.int64))


@dataclass(frozen=True, eq=False)
class _Wall(Column):
    """It meets one demand once, or minus once, and so bounds that dual by its price."""

    price: Fraction

    def cost(self, costs: LineCosts | None) -> Fraction:
        return self.price


class CostLp(Suspended):
    gives_witness = True

    def applies(self) -> bool:
        has_room = has_room_for_sets(self.factors)
        return self.run.allows(has_room, "the LP: the matrix, or a capped line, is too large")

    def step(self, dtime: int, known: Known) -> Findings:
        self.found.offer_bound(known.bound)  # no weaker claim is then worth proving
        return super().step(dtime, known)

    def search(self) -> None:
        from bnp.colgen.trees.search_pricing import BicliqueSearch  # SciPy is slow to import

        matrix, run, found = self.matrix, self.run, self.found
        sets = SetGeneration(self.factors, run, found, self.known.solution.bicliques)
        sets.converge()
        too_large = f"the exact optimum of the LP: over {_MAX_DEMANDS:,} distinct ones"
        if found.is_done or not run.allows(len(matrix.ones) <= _MAX_DEMANDS, too_large):
            return
        self._search, centre = BicliqueSearch(matrix, run), sets.duals()
        cap, make = matrix.line_costs.cap, self._search.columns.of
        singles = list(map(make, map(Lines, *matrix.ones.T[:, :, None])))
        start = [*sets.tight_bicliques(), *stars(matrix, cap and cap.side).bicliques]
        self._columns: list[Column] = list(
            {c.key: c for c in (*singles, *map(make, start))}.values()
        )
        for radius in _RADII * max(np.abs(centre).max(), 1):
            walls = [
                _Wall(
                    np.array([one]),
                    np.array([sign]),
                    _NO_LINES,
                    Fraction(round(price * _GRID), _GRID),
                )
                for sign in (1, -1)
                for one, price in enumerate((sign * centre + radius).tolist())
            ]
            if (basis := self._converge(walls)) and self._make_exact(basis, singles, walls):
                return
        run.leave_out("the rest of the LP: SCIP has ended it")

    def _converge(self, walls: Sequence[Column]) -> Basis | None:
        self._basis: Basis | None = None
        demands, run = np.ones(len(self.matrix.ones), np.int64), self.run
        with own_master(
            demands, run.problem, [*walls, *self._columns], self.matrix.costs
        ) as master:
            ColumnPricer(master, self._price)
            solve_master(master, run.deadline, run.options.configure)
            self._columns = master.columns[len(walls) :]
        return self._basis

    def _price(self, master: RestrictedMaster) -> PricingResult:
        """The stars keep the master feasible."""
        activity, costs = self.run.activity, self.matrix.line_costs
        activity.stage, activity.columns = "pricing", len(master.columns)
        activity.rounds += 1
        self.run.spend(master.recent_dtime())
        self._search.set_node(master.duals, costs.plus(master.cap_duals), ())
        tolerance = _TOLERANCE * max(np.abs(master.duals).max(), 1)
        found = self._search.negative(master, tolerance, insists=True).columns
        if not (columns := [column for column in found if column.key not in master.places]):
            self._basis = master.basis()
        return PricingResult(columns)

    def _make_exact(self, basis: Basis, singles: Sequence[Column], walls: Sequence[Column]) -> bool:
        """Offers the exact optimum and returns True, unless the box is too small."""
        matrix, run, costs = self.matrix, self.run, self.matrix.line_costs
        run.activity.stage = "exact basis"
        demands = np.ones(len(matrix.ones), np.int64)
        exact = ExactMaster(demands, run.problem.cover, singles, dense_solver(run), costs)
        exact.add([*self._columns, *walls])
        exact.start_from(*basis)
        while True:
            exact.optimise(run.deadline)
            support = exact.support()
            if any(isinstance(column, _Wall) for column, _ in support):
                return False
            solution = Solution([column.source for column, _ in support], [x for _, x in support])
            self.found.offer_solution(solution, costs)
            if self.found.is_done or run.options.no_proof:
                return True
            run.activity.stage = "exact pricing"
            numerators, denominator = exact.dual
            values, caps = numerators[: len(demands)], numerators[len(demands) :]
            if not (improving := self._search.violating(values, caps, denominator)):
                self.found.offer_bound(by_cost_dual(matrix, matrix.ones, values, caps, denominator))
                return True
            exact.add(improving)
