"""Exact pricing of sets under costs: a minimum cut, or a search, in every maximal biclique.

With duals y of the ones and p of the caps N, any solution costs at least sum(y) - N sum(p) if no
biclique weighs more than its cost and its rows' p. Dual repair makes that so, in integers.
"""

import numpy as np

from bnp.colgen.sets.exact_pricing import ExactSetPricing
from bnp.colgen.sets.grid import ColSets, Found
from bnp.colgen.sets.local_search import best_rows
from bnp.colgen.sets.master import SetMaster
from bnp.proof.witness import Bound
from bnp.structure.listing import Listed
from pricers.conditional import Conditioned
from pricers.listed import ListedPricer, Submatrices
from pricers.listed_repair import repair

_SUM_BITS = 48  # of all duals and costs, once they are scaled to integers
_MAX_FOUND = 3000


class CostSetPricing(ExactSetPricing):
    max_bicliques = 3 * 10**6  # a round then takes some tens of seconds

    def _keep(self, batches: list[Listed]) -> None:
        listed, run = Submatrices(*Listed.joined(batches)), self._run
        self._pricer = ListedPricer(listed, run.workers, run.spend)

    def round(self, master: SetMaster, floor: float, least: float) -> tuple[Found, Bound | None]:
        oriented, run = self._oriented, self._run
        costs, equations = oriented.matrix.line_costs, oriented.equations
        duals = master.duals * master.unit
        mass = np.abs(duals).sum() + costs.fixed + costs.rows.sum() + costs.cols.sum()
        denominator = 2 ** max(_SUM_BITS - int(mass).bit_length(), 0)
        values = np.floor(duals * denominator).astype(np.int64)
        caps = -values[equations.of_caps]
        scaled = costs.times(denominator).plus(caps)
        problem = Conditioned.plain(values[oriented.grid.numbers], scaled.rows, scaled.cols)
        optima = self._pricer.search(problem, int(scaled.fixed), _MAX_FOUND, run.deadline, False)

        weights = optima.values / (denominator * master.unit)
        rows = ColSets.of(optima.rows[: np.count_nonzero(weights > floor)])
        sets = best_rows(oriented.grids.value[1], master.prices.transposed(), rows)
        found = Found(sets, weights[: sets.size])
        if duals[:-1] @ equations.sides <= least:
            return found, None
        repair(problem, self._pricer.suspects, int(scaled.fixed), run.deadline, run.spend)
        numerators = problem.weights[tuple(oriented.matrix.ones.T)].tolist()
        return found, oriented.bound_of(numerators, denominator, caps.tolist())
