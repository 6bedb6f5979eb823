"""Runs the listed search in steps, and turns its end into bicliques or a tree of duals."""

import numpy as np

from bnp.methods.exact.listed.nodes import (
    DTIME,
    IMPOSSIBLE,
    UNDECIDED,
    WRITTEN,
    ListStack,
    advance,
    root_of,
)
from bnp.model.matrix import Lines, Matrix
from bnp.proof.tree import Steps, by_tree
from bnp.proof.witness import Bound
from bnp.structure.bits import unpacked
from bnp.structure.demand_sets import demand_maps, orbits_of_sets
from bnp.structure.symmetry import FactorGroup
from bnp_runtime.arrays import Array


class ListedSearch:
    def __init__(self, matrix: Matrix, sets: Array, group: FactorGroup, cover: bool) -> None:
        self._matrix, self._sets, self._cover = matrix, sets, cover
        self._stack: ListStack | None = None
        self._maps = demand_maps(matrix, group)
        self._orbit = orbits_of_sets(sets, self._maps)

    def decide(
        self, count: int, dtime: int, flag: Array, wants_witness: bool = True
    ) -> list[Lines] | Bound | None:
        """At most `count` bicliques that do, or the proof that there are none; None if undecided.

        A call with the same `count` goes on where the last one stopped.
        """
        if self._stack is None or len(self._stack.values) != count + 1:
            self._stack, self._steps = (
                root_of(self._sets, self._orbit, len(self._matrix.demands), count, self._cover),
                Steps(wants_witness),
            )
        stack, found = self._stack, UNDECIDED
        stack.numbers[DTIME] = dtime
        while found == UNDECIDED and stack.numbers[DTIME] > 0 and not flag[0]:
            found = advance(stack, flag)
            self._steps.add(stack.steps[: stack.numbers[WRITTEN]])
            stack.numbers[WRITTEN] = 0
        if found == UNDECIDED:
            return None
        if found == IMPOSSIBLE:
            reason = "an exhaustive search over the bicliques"
            return by_tree(
                "maximal" if self._cover else "all", count, self._steps, reason, self._maps
            )
        return self._bicliques(stack.alive[np.arange(found), stack.tried[:found] - 1])

    @property
    def dtime_left(self) -> int:
        """Of what the last call was given."""
        return 0 if self._stack is None else int(self._stack.numbers[DTIME])

    def _bicliques(self, taken: Array) -> list[Lines]:
        return list(map(self._matrix.spanned_biclique, unpacked(self._sets[taken])))
