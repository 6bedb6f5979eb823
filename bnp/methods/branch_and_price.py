"""Branch-and-price for bp and bc: it refutes one number of bicliques after another.

Covers are drawn from the maximal bicliques, and partitions from the smaller sides of all bicliques.
"""

import numpy as np

from bnp.methods.suspended import Suspended
from bnp.options import MethodName
from bnp.proof.tree import ListName, by_tree
from bnp.scip.tree_search import TreeSearch
from bnp.structure.candidates import (
    growing_limits,
    has_room_for_lists,
    maximal_candidates,
    side_candidates,
)

_MOST_DEMANDS = 20_000  # beyond this one node would take hours


class BranchAndPrice(Suspended):
    gives_witness = True

    def applies(self) -> bool:
        is_asked_for = self.run.options.method != MethodName.AUTO
        is_small = len(self.matrix.demands) <= _MOST_DEMANDS
        return (is_small or is_asked_for) and has_room_for_lists(self.matrix)

    def search(self) -> None:
        matrix, run, found = self.matrix, self.run, self.found
        name: ListName = "maximal" if run.problem.cover else "sides"
        make_list = maximal_candidates if run.problem.cover else side_candidates
        tries = (make_list(matrix, most, run.deadline) for most in growing_limits(run.spend))
        listed = next(filter(None, tries), None)
        if listed is None:
            return
        search = TreeSearch(matrix, listed, np.arange(len(matrix.demands)), run, found)
        while (count := self.count_to_refute()) < found.upper.value:
            if (steps := search.refute(count)) is None:
                return
            found.offer_bound(by_tree(name, count, steps, "branch-and-price"))

    def count_to_refute(self) -> int:
        """If the optimum is known and only its witness is missing, one less than that."""
        lower = int(max(self.known.lower, self.found.lower.value))
        return max(lower, int(self.known.upper) - 1) if self.known.is_settled else lower
