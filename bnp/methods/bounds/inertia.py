"""The inertia bounds bp of a graph, as the rank does that of a matrix."""

from fractions import Fraction
from typing import Literal, TypedDict

from bnp.model.objective import Problem
from bnp.proof.witness import Bound
from bnp.search.method import Findings, Known, Method
from bnp.structure.inertia import MAX_VERTICES, QUICK_VERTICES, inertia, inertia_dtime


class InertiaWitness(TypedDict):
    kind: Literal["inertia"]


class Inertia(Method):
    gives_witness = True

    def applies(self) -> bool:
        graph = self.matrix
        is_partition = self.run.problem == Problem.BP and not len(graph.free)
        return graph.is_graph and is_partition and graph.shape[0] <= MAX_VERTICES

    def min_budget(self) -> int:
        return inertia_dtime(self.matrix)

    def step(self, dtime: int, known: Known) -> Findings:
        signs = self.run.call(self.matrix.shape[0] > QUICK_VERTICES, inertia, self.matrix)
        bound = Bound(Fraction(max(signs)), "the inertia", InertiaWitness(kind="inertia"))
        return Findings(bound=bound, dtime=self.min_budget(), finished=True)
