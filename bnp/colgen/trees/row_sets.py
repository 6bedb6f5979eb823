"""Branch-and-price for bp over the row sets, or the col sets, that the rank r allows.

Let A = UV with r + s bicliques. By Sylvester's inequality (rank U - r) + (rank V - r) <= s. So for
s = 0 the rows of every biclique are a vector of the col space, and likewise transposed; for s = 1
at least one of the two holds. Hence one tree refutes r, and two refute r + 1. Above that the lists
still give solutions.
"""

import numpy as np

from bnp.colgen.trees.listed_tree import ListedRefuter
from bnp.proof.tree import Steps, by_row_sets
from bnp.proof.witness import by_rank
from bnp.search.suspended import Suspended
from bnp.structure.candidates import growing_limits, has_room_for_lists, of_row_sets, that_fit
from bnp.structure.rank import has_room_for_dependencies, modular_rank
from bnp.structure.row_sets import row_sets


class ByRowSets(Suspended):
    gives_witness = True

    def applies(self) -> bool:
        has_room = has_room_for_lists(self.matrix) and has_room_for_dependencies(self.matrix)
        return self.run.rank_is_a_bound(self.factors) and has_room

    def min_budget(self) -> int:
        """About what the eliminations cost."""
        return 0 if self._thread else 10**4 * len(self.matrix.ones)

    def search(self) -> None:
        rank, found = modular_rank(self.matrix, self.run.deadline), self.found
        found.offer_bound(by_rank(rank))
        self._searches: dict[str, ListedRefuter] = {}
        self._limits = growing_limits(self.run.spend)
        for count, trees_needed in ((rank, 1), (rank + 1, 2)):
            if not self.known.lower <= count < found.upper.value:
                continue
            trees: dict[str, Steps] = {}
            for side in self._sides(trees_needed):
                if (steps := self._searches[side].refute(count)) is None:
                    return
                trees[side] = steps
            if len(trees) == trees_needed:
                found.offer_bound(by_row_sets(count, trees))
        for side in self._sides(1):
            count = max(rank + 2, int(self.known.lower))
            while count < found.upper.value and self._searches[side].refute(count) is not None:
                count += 1

    def _sides(self, wanted: int) -> list[str]:
        """So many sides, or as many as have a short list; the one with the smaller LP first."""
        searches = self._searches
        while len(searches) < wanted and (most := next(self._limits, None)):
            for side in ("rows", "cols"):
                if side not in searches and (search := self._search_of(side, most)):
                    searches[side] = search
        return sorted(searches, key=lambda side: searches[side].rows)[:wanted]

    def _search_of(self, side: str, most: int) -> ListedRefuter | None:
        turned, numbers = self.matrix, self.matrix.demand_numbers()
        if side == "cols":
            turned, numbers = turned.transposed(), numbers.T
        found = row_sets(turned, that_fit(most, turned.shape[0]), self.run.deadline)
        listed = None if found is None else of_row_sets(found.sets, numbers >= 0, numbers)
        if found is None or listed is None:
            return None
        binding = np.sort(numbers[tuple(turned.ones[found.is_free].T)])
        return ListedRefuter(self.matrix, listed, binding, self.run, self.found)
