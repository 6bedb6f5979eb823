"""Covers from a set-cover MIP: over all maximal bicliques if they are few, else over the hints."""

import numpy as np

from bnp.methods.suspended import Suspended
from bnp.proof.solution import Solution
from bnp.scip.at_hand import solve_at_hand
from bnp.structure.maximal import maximal_bicliques
from bnp_runtime.arrays import joined

_FEW_BICLIQUES = 5000  # on more, SCIP's heuristics do worse than on the hints
_MOST_DEMANDS = 50_000  # on more, the first LP takes minutes
_MOST_NODES = 2000  # a cover that takes more is likelier to come from the local search


class SetCover(Suspended):
    def applies(self) -> bool:
        return len(self.matrix.demands) <= _MOST_DEMANDS

    def price(self) -> int:
        return 0 if self._thread else 10**8

    def search(self) -> None:
        matrix, known = self.matrix, self.known
        listed = maximal_bicliques(matrix, _FEW_BICLIQUES, self.run.deadline)
        if listed is None and not known.hints:
            return
        bicliques = listed or [*known.hints, *known.solution.bicliques]
        columns = list(map(matrix.demands_met, bicliques))

        def offer(chosen: list[int]) -> None:
            if len(np.unique(joined([columns[n] for n in chosen]))) == len(matrix.demands):
                self.found.offer_solution(Solution.whole([bicliques[n] for n in chosen]))

        solve_at_hand(columns, int(known.upper), _MOST_NODES, self.run, offer)
