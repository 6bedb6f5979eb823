"""Branch-and-price for bp and bc, from the columns of the root LP.

Over a list of candidates it refutes one number of bicliques after another, and leaves a witness.
Covers are drawn from the maximal bicliques. Partitions are drawn from all bicliques if those are
few, and otherwise from their smaller sides. Without a list it takes any input, and leaves no
witness.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bnp.colgen.trees.listed_tree import ListedRefuter
from bnp.colgen.trees.tree import Tree
from bnp.model.matrix import Lines
from bnp.proof.tree import ListName, by_tree
from bnp.proof.witness import unwitnessed
from bnp.search.suspended import Suspended
from bnp.structure.candidates import (
    MAX_CANDIDATES,
    Candidates,
    growing_limits,
    has_room_for_lists,
    side_candidates,
    single_candidates,
    that_fit,
)
from bnp.structure.demand_sets import demand_maps, demand_sets, orbits_of_sets
from bnp.structure.fooling import FoolingSearch
from bnp_runtime.arrays import Array
from bnp_runtime.jit import random_state
from bnp_runtime.memory import fits

_FEW_COUNTS = 3
_CELL_BYTES = 40  # of the dense tables by which a node is priced
_FEW_BICLIQUES = 10_000  # taking a biclique decides more than taking a col of one, but costs more


class _ChosenList(NamedTuple):
    name: ListName
    listed: Candidates
    maps: Array | None = None  # of the demands, by the symmetries
    orbits: Array | None = None  # of the pieces


class TreeOverList(Suspended):
    gives_witness = True
    max_demands = math.inf

    def applies(self) -> bool:
        fits = len(self.matrix.demands) <= self.max_demands and has_room_for_lists(self.matrix)
        return self.run.allows(fits, "the tree over a list of bicliques: the matrix is too large")

    def search(self) -> None:
        matrix, run, found = self.matrix, self.run, self.found
        tries = (self._list_of_at_most(most) for most in growing_limits(run.spend))
        if (chosen := next(filter(None, tries), None)) is None:
            run.leave_out(
                f"the tree over a list of bicliques: it would have over {MAX_CANDIDATES:,}, "
                "or not fit into memory"
            )
            return
        binding, start = np.arange(len(matrix.demands)), self.known.root_columns()
        search = ListedRefuter(matrix, chosen.listed, binding, run, found, start, chosen.orbits)
        while (count := self.count_to_refute()) < found.upper.value:
            if (steps := search.refute(count)) is None:
                run.allows(count >= found.upper.value, "the rest of the tree: SCIP has ended it")
                return
            found.offer_bound(by_tree(chosen.name, count, steps, "branch-and-price", chosen.maps))

    def _list_of_at_most(self, most: int) -> _ChosenList | None:
        matrix, run, cover = self.matrix, self.run, self.run.problem.cover
        max_sets = that_fit(most if cover else min(most, _FEW_BICLIQUES), len(matrix.demands))
        if (sets := demand_sets(matrix, cover, max_sets, run.deadline)) is not None:
            maps = demand_maps(matrix, run.group(matrix)[0])
            name: ListName = "maximal" if cover else "all"
            return _ChosenList(name, single_candidates(sets), maps, orbits_of_sets(sets, maps))
        listed = None if cover else side_candidates(matrix, most, run.deadline)
        return None if listed is None else _ChosenList("sides", listed)

    def count_to_refute(self) -> int:
        """If the optimum is known and only its witness is missing, one less than that."""
        lower = int(max(self.known.lower, self.found.lower.value))
        return max(lower, int(self.known.to_witness or 0) - 1)


class TreeWithoutList(Suspended):
    max_demands = math.inf

    def applies(self) -> bool:
        run, has_room = self.run, fits(_CELL_BYTES * self.matrix.size)
        return run.allows(
            has_room, "the tree without a list: the matrix is too large"
        ) and run.allows(
            len(self.matrix.demands) <= self.max_demands,
            f"the tree without a list: over {self.max_demands:,} ones, "
            "for which it needs --method branch-and-price",
        )

    def search(self) -> None:
        # They need SciPy, which is slow to import.
        from bnp.colgen.trees.row_branching import CellColumns, RowBranching, orienting
        from bnp.colgen.trees.search_pricing import SearchPricing

        matrix, run = self.matrix, self.run
        singles = map(Lines, *matrix.demands.T[:, :, None])
        start = [*self.known.solution.bicliques, *self.known.root_columns(), *singles]
        fooling_set = []
        if matrix.is_graph:  # these edges lie in different bicliques, so each can be oriented
            greedy = FoolingSearch(matrix, random_state(run.options.seed))
            greedy.run(target=0, dtime=0, flag=run.deadline.flag)
            fooling_set = greedy.ones()
            start += [Lines(cols, rows) for rows, cols in start]
        columns = [column for column in map(CellColumns(matrix).of, start) if len(column.cells)]
        rule, oracle = RowBranching(matrix, run.problem.cover), SearchPricing(matrix, run)
        tree = Tree(rule, oracle, columns, run, self.found)
        root = tuple(orienting(*edge) for edge in fooling_set)
        for oracle.count in self._counts():
            if not tree.exhaust(root):
                run.leave_out("the rest of the tree: SCIP has ended it")
                return
        self.found.offer_bound(unwitnessed(int(self.found.upper.value), "branch-and-price"))

    def _counts(self) -> Sequence[int | None]:
        """Where a biclique costs far more than its lines, the LP gains by using a fraction of one.
        Then each number of bicliques that a better solution can have gets a tree of its own."""
        fixed, rows, cols, _ = self.matrix.line_costs
        all_lines = int(rows.sum() + cols.sum())
        if not fixed or not all_lines:
            return [None]
        fewest = math.ceil(self.known.lower / int(fixed + all_lines))
        counts = range(max(fewest, 1), int(self.found.upper.value - 1) // int(fixed) + 1)
        return counts if len(counts) <= _FEW_COUNTS else [None]


class SmallTreeOverList(TreeOverList):
    """For a turn beside other methods."""

    max_demands = 20_000  # beyond this one node would take hours


class SmallTreeWithoutList(TreeWithoutList):
    """For a turn beside other methods."""

    max_demands = 1000  # on more, a dive takes minutes
