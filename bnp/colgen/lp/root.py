"""The LP as a method, for a matrix or a product."""

from bnp.colgen.lp.fractional import solve_lp
from bnp.search.method import Findings, Known
from bnp.search.suspended import Suspended


class RootLp(Suspended):
    gives_witness = True

    def step(self, work: int, known: Known) -> Findings:
        self.found.offer_bound(known.bound)  # no weaker claim is then worth proving
        return super().step(work, known)

    def search(self) -> None:
        start = self.known.hints or self.known.solution.bicliques
        solve_lp(self.factors, self.run, self.found, start)
