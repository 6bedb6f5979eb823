"""The listed search as a method, which refutes one number of bicliques after another."""

from bnp.methods.exact.listed.search import ListedSearch
from bnp.proof.solution import Solution
from bnp.search.method import Findings, Known, Method
from bnp.structure.candidates import LISTING_DTIME, MAX_CANDIDATES
from bnp.structure.demand_sets import demand_sets

_MAX_DEMANDS = 1024  # on more, a dozen subgradient steps get nowhere
_MAX_WORDS = 10**6  # of the list as sets, so that it stays in the processor's cache


class ByList(Method):
    is_portable = gives_witness = True
    _search: ListedSearch | None = None
    _too_few = 0  # a listing was given up at this many

    def applies(self) -> bool:
        return len(self.matrix.demands) <= _MAX_DEMANDS

    def min_budget(self) -> int:
        if self._search is not None:
            return 0
        return max(10**7 + 500 * len(self.matrix.demands) ** 2, 4 * self._too_few * LISTING_DTIME)

    def step(self, dtime: int, known: Known) -> Findings:
        matrix, run = self.matrix, self.run
        if self._search is None:
            limit = min(MAX_CANDIDATES, _MAX_WORDS * 64 // len(matrix.demands))
            most = min(limit, dtime // LISTING_DTIME)
            sets = demand_sets(matrix, run.problem.cover, most, run.deadline)
            if sets is None:
                self._too_few = most
                return Findings(finished=most == limit)
            self._search = ListedSearch(matrix, sets, run.group(matrix)[0], run.problem.cover)
        count = int(known.to_witness) - 1 if known.to_witness else int(known.lower)
        bound, flag = None, run.deadline.flag
        while (found := self._search.decide(count, dtime, flag, run.options.certify)) is not None:
            if isinstance(found, list):
                return Findings(Solution.integral(found), bound, finished=True)
            bound, count, dtime = found, count + 1, self._search.dtime_left
            if count >= (known.to_witness or known.upper):
                break
        is_in_vain = bound is not None and known.is_settled  # if the witness passed the cap
        return Findings(bound=bound, finished=is_in_vain)
