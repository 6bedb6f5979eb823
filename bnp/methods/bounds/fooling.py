"""A fooling set is a set of demands of which no two share a biclique. It bounds every problem."""

import math

from bnp.proof.witness import by_fooling_set
from bnp.search.method import Findings, Known, Method
from bnp.structure.fooling import FoolingSearch
from bnp_runtime.jit import random_state


class FoolingSets(Method):
    is_portable = is_endless = gives_witness = True
    _search: FoolingSearch | None = None

    def step(self, dtime: int, known: Known) -> Findings:
        if self._search is None:
            self._search = FoolingSearch(self.matrix, random_state(self.run.options.seed))
        self._search.run(math.floor(known.upper), dtime, self.run.deadline.flag)
        is_better = len(self._search) > known.lower
        return Findings(bound=by_fooling_set(self._search.ones()) if is_better else None)
