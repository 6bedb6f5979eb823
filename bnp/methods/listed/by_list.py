"""The listed search as a method, which refutes one number of bicliques after another."""

from bnp.methods.interface import Findings, Known, Method
from bnp.methods.listed.search import ListedSearch
from bnp.proof.solution import Solution
from bnp.structure.candidates import MOST_CANDIDATES
from bnp.structure.demand_sets import demand_sets

_MOST_DEMANDS = 1024  # on more, a dozen subgradient steps get nowhere
_MOST_WORDS = 10**6  # of the list as sets, so that it stays in the processor's cache


class ByList(Method):
    is_portable = gives_witness = True
    _search: ListedSearch | None = None

    def applies(self) -> bool:
        return len(self.matrix.demands) <= _MOST_DEMANDS

    def price(self) -> int:
        return 0 if self._search else 10**7 + 500 * len(self.matrix.demands) ** 2

    def step(self, work: int, known: Known) -> Findings:
        matrix, run = self.matrix, self.run
        if self._search is None:
            most = min(MOST_CANDIDATES, _MOST_WORDS * 64 // len(matrix.demands))
            sets = demand_sets(matrix, run.problem.cover, most, run.deadline)
            if sets is None:
                return Findings(finished=True)
            self._search = ListedSearch(matrix, sets, run.group(matrix)[0], run.problem.cover)
        count = int(known.upper) - 1 if known.is_settled else int(known.lower)
        found = self._search.decide(count, work, run.deadline.flag, run.options.certify)
        if isinstance(found, list):
            return Findings(Solution.whole(found), finished=True)
        is_in_vain = found is not None and known.is_settled  # if the witness passed the cap
        return Findings(bound=found, finished=is_in_vain)
