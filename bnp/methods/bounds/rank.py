"""The rank bounds bp, if no cell is free. That of a product is the product of its factors'."""

import math

from bnp.proof.witness import by_rank
from bnp.search.method import Findings, Known, Method
from bnp.structure.rank import modular_rank


class Rank(Method):
    gives_witness = True

    def applies(self) -> bool:
        return self.run.rank_is_a_bound(self.factors)

    def step(self, dtime: int, known: Known) -> Findings:
        distinct = {factor.fingerprint: factor for factor in self.factors}
        ranks = {name: modular_rank(f, self.run.deadline) for name, f in distinct.items()}
        rank = math.prod(ranks[factor.fingerprint] for factor in self.factors)
        return Findings(bound=by_rank(rank), finished=True)
