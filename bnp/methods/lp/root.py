"""The LP as a method: the fractional problem itself, or the root bound of an integer one."""

from dataclasses import replace

from bnp.methods.lp.fractional import solve_lp
from bnp.methods.suspended import Suspended

MOST_ONES = 20_000  # beyond this the LP would take hours, which the local search uses better


class RootLp(Suspended):
    gives_witness = True

    def applies(self) -> bool:
        run = self.run
        return (
            not run.problem.integer or len(self.matrix.ones) <= MOST_ONES or run.options.wants_model
        )

    def price(self) -> int:
        options, ones = self.run.options, len(self.matrix.ones)
        is_wanted = options.wants_model or options.configure or not options.problem.integer
        return 0 if is_wanted or self._thread else min(10**7 + 10 * ones**3, 10**9)

    def search(self) -> None:
        start = self.known.solution.bicliques
        if not self.run.problem.integer:
            solve_lp((self.matrix,), self.run, self.found, start)
            return
        run = replace(self.run.of(self.run.problem.relaxed), ledger=self.run.ledger.branch())
        root = run.incumbent("part", (self.matrix,))
        root.offer_solution(self.known.solution)
        root.watch(lambda: self.found.offer_bound(root.lower))
        self.found.offer_bound(root.lower)
        if not root.closed:
            solve_lp((self.matrix,), run, root, start, self._is_enough)

    def _is_enough(self, objective: float) -> bool:
        """More columns could not raise the rounded bound."""
        return max(self.known.lower, self.found.lower.value) >= objective - 1e-6
