"""bp of a small component by an exhaustive search, pruned by the rank or the inertia of the
remainder.

It refutes one count after another, from the lower bound up, until it finds a partition.
"""

from fractions import Fraction
from functools import cached_property
from typing import Literal, TypedDict

from bnp.methods.exact.pruned.search import MAX_SIDE, PrunedSearch
from bnp.model import limits
from bnp.model.objective import Problem
from bnp.proof.encoding import encode_bytes
from bnp.proof.solution import Solution
from bnp.proof.witness import Bound, unwitnessed
from bnp.search.method import Findings, Known, Method
from bnp.structure.inertia import inertia
from bnp.structure.rank import modular_rank


class ReplayWitness(TypedDict):
    kind: Literal["replay"]
    count: int
    picks: str


def replay_witness(search: PrunedSearch) -> ReplayWitness:
    """For a search that has refuted its count."""
    return ReplayWitness(kind="replay", count=search.count, picks=encode_bytes(search.picks))


class _Pruned(Method):
    is_portable = True
    gives_witness = True
    reason: str
    max_slack: int  # further above the root's bound, the search prunes too little
    _search: PrunedSearch | None = None

    @cached_property
    def root_bound(self) -> int:
        raise NotImplementedError

    def applies(self) -> bool:
        is_partition = self.run.problem == Problem.BP and not len(self.matrix.free)
        return is_partition and max(self.matrix.shape) <= MAX_SIDE

    def step(self, dtime: int, known: Known) -> Findings:
        count, left, bound = int(known.lower), dtime, None
        while left > 0 and count < known.upper:
            if count > self.root_bound + self.max_slack:
                return Findings(bound=bound, dtime=dtime - left, finished=True)
            if self._search is None or self._search.count != count:
                self._search = PrunedSearch(self.matrix, count)
            left = self._search.advance(left, self.run.deadline.flag)
            if self._search.is_solved:
                solution = Solution.integral(self._search.partition())
                return Findings(solution, bound, dtime=dtime - left, finished=True)
            if not self._search.is_refuted:
                break
            count, bound = count + 1, self._bound_of(self._search)
            if bound.unchecked:  # a higher count would only take more picks
                return Findings(bound=bound, dtime=dtime - left, finished=True)
        return Findings(bound=bound, dtime=dtime - left)

    def _bound_of(self, search: PrunedSearch) -> Bound:
        if len(search.picks) * 4 / 3 > limits.MAX_WITNESS_BYTES:  # as base64
            return unwitnessed(search.count + 1, self.reason)
        return Bound(Fraction(search.count + 1), self.reason, replay_witness(search))


class ByRank(_Pruned):
    reason = "an exhaustive search guided by the rank"
    max_slack = 2

    def applies(self) -> bool:
        return not self.matrix.is_graph and super().applies()

    @cached_property
    def root_bound(self) -> int:
        return modular_rank(self.matrix, self.run.deadline)


class ByInertia(_Pruned):
    reason = "an exhaustive search guided by the inertia"
    max_slack = 3

    def applies(self) -> bool:
        return self.matrix.is_graph and super().applies()

    @cached_property
    def root_bound(self) -> int:
        return max(inertia(self.matrix))
