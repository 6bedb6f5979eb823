"""Compiled searches that decide whether the lower bound of a small matrix can be met."""

from functools import cached_property

from bnp.matrix import Lines, Matrix
from bnp.methods import rank_search
from bnp.methods.listed_search import ListedSearch
from bnp.proof.solution import Solution
from bnp.proof.witness import by_search
from bnp.state.incumbent import Incumbent
from bnp.state.run import Run

_MOST_SLACK = 2  # further above the rank, it prunes too little


class Exhaustive:
    def __init__(self, matrix: Matrix, run: Run, best: Incumbent, rank: int | None) -> None:
        self._matrix, self._run, self._best = matrix, run, best
        self._rank = rank if max(matrix.shape) <= rank_search.MOST_SIDE else None
        self._credit = self._failed_with = 0

    @cached_property
    def listed(self) -> ListedSearch | None:
        run, matrix = self._run, self._matrix
        return ListedSearch.of(matrix, run.group(matrix)[0], run.problem.cover, run.deadline)

    def by_rank(self, work: int) -> None:
        """This search starts afresh each time, so it saves up until it may do twice as much."""
        self._credit += work
        best, flag = self._best, self._run.deadline.flag
        while (
            self._rank is not None
            and not best.closed
            and self._credit >= 2 * self._failed_with
            and best.lower.value <= self._rank + _MOST_SLACK
        ):
            found = rank_search.partition_into(
                self._matrix, int(best.lower.value), self._credit, flag
            )
            if not self._settles(found, "an exhaustive search guided by the rank"):
                self._credit, self._failed_with = 0, max(self._credit, 1)
        self._run.deadline.check()

    def by_list(self, work: int) -> None:
        while not self._best.closed and self.listed is not None:
            found = self.listed.decide(int(self._best.lower.value), work, self._run.deadline.flag)
            if not self._settles(found, "an exhaustive search over the bicliques"):
                break
        self._run.deadline.check()

    def _settles(self, found: list[Lines] | bool, method: str) -> bool:
        if isinstance(found, list):
            self._best.offer_solution(Solution.whole(found))
        elif found:
            self._best.offer_bound(
                by_search(int(self._best.lower.value) + 1, method, self._best.lower)
            )
        return bool(found)
