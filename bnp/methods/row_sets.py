"""Branch-and-price for bp over the row sets, or the col sets, that the rank r allows.

Let A = UV with r + s bicliques. By Sylvester's inequality (rank U - r) + (rank V - r) <= s. So for
s = 0 the rows of every biclique are a vector of the col space, and likewise transposed; for s = 1
at least one of the two holds. Hence one tree refutes r, and two refute r + 1. Above that the lists
still give solutions.
"""

import numpy as np

from bnp.matrix import Matrix
from bnp.methods.suspended import Suspended
from bnp.proof.tree import Steps, by_row_sets
from bnp.proof.witness import by_rank
from bnp.scip.tree_search import TreeSearch
from bnp.structure.candidates import has_room_for_lists, most_candidates, of_row_sets
from bnp.structure.rank import has_room_for_dependencies, modular_rank
from bnp.structure.row_sets import row_sets
from bnp_runtime.arrays import Array


class ByRowSets(Suspended):
    gives_witness = True

    def applies(self) -> bool:
        has_room = has_room_for_lists(self.matrix) and has_room_for_dependencies(self.matrix)
        return self.run.rank_bounds(self.factors) and has_room

    def price(self) -> int:
        """About what loading SCIP and making the lists cost."""
        return 0 if self._thread else 10**7 + 10**4 * len(self.matrix.ones)

    def search(self) -> None:
        rank, found = modular_rank(self.matrix, self.run.deadline), self.found
        searches = self._searches()
        found.offer_bound(by_rank(rank))
        for count, trees_needed in ((rank, 1), (rank + 1, 2)):
            if not self.known.lower <= count < found.upper.value:
                continue
            trees: dict[str, Steps] = {}
            for side, search in list(searches.items())[:trees_needed]:
                if (steps := search.refute(count)) is None:
                    return
                trees[side] = steps
            if len(trees) == trees_needed:
                found.offer_bound(by_row_sets(count, trees))
        for search in searches.values():
            count = max(rank + 2, int(self.known.lower))
            while count < found.upper.value and search.refute(count) is not None:
                count += 1

    def _searches(self) -> dict[str, TreeSearch]:
        """For each side whose list is short; the one with the smaller LP first."""
        matrix, numbers = self.matrix, self.matrix.demand_numbers()
        sides = {"rows": (matrix, numbers), "cols": (matrix.transposed(), numbers.T)}
        made = [(side, search) for side in sides if (search := self._search_of(*sides[side]))]
        return dict(sorted(made, key=lambda pair: pair[1].rows))

    def _search_of(self, turned: Matrix, numbers: Array) -> TreeSearch | None:
        found = row_sets(turned, most_candidates(turned.shape[0]), self.run.deadline)
        listed = None if found is None else of_row_sets(found.sets, numbers >= 0, numbers)
        if found is None or listed is None:
            return None
        binding = np.sort(numbers[tuple(turned.ones[found.is_free].T)])
        return TreeSearch(self.matrix, listed, binding, self.run, self.found)
