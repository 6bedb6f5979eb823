"""The rank bounds bp, if no cell is free."""

from bnp.methods.interface import Findings, Known, Method
from bnp.proof.witness import by_rank
from bnp.structure.rank import modular_rank


class Rank(Method):
    gives_witness = True

    def applies(self) -> bool:
        return self.run.rank_bounds((self.matrix,))

    def step(self, work: int, known: Known) -> Findings:
        return Findings(bound=by_rank(modular_rank(self.matrix, self.run.deadline)), finished=True)
