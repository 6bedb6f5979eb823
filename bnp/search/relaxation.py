"""bc <= bp: the search for covers, with its reductions, as a lane of the one for partitions."""

from dataclasses import replace

from bnp.methods.suspended import Suspended
from bnp.options import Problem
from bnp.state.incumbent import Incumbent


class CoverBound(Suspended):
    gives_witness = True
    _cover: Incumbent

    def price(self) -> int:
        return 10**7 + 10**4 * len(self.matrix.ones)

    def is_useful(self) -> bool:
        return self._cover.upper.value > self.known.lower

    def search(self) -> None:
        from bnp.search.parts import solve_matrix  # which runs the portfolio that holds this class

        run = replace(self.run.of(Problem.BC), ledger=self.run.ledger.branch())
        self._cover = run.incumbent("relaxed", (self.matrix,))
        self._cover.offer_solution(self.known.solution)
        self._cover.watch(lambda: self.found.offer_bound(self._cover.lower))
        self.found.offer_bound(self._cover.lower)
        solve_matrix(self.matrix, run, self._cover)
