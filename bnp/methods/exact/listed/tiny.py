"""The listed search for tiny graphs, which come in batches of thousands."""

from bnp.methods.exact.listed.search import ListedSearch
from bnp.methods.exact.listed.tiny_graphs import MAX_VERTICES, TinyBicliques
from bnp.model.matrix import Lines, Matrix
from bnp.model.objective import Problem
from bnp.proof.solution import Solution
from bnp.search.method import Findings, Known, Method
from bnp.structure.symmetry import FactorGroup
from bnp_runtime.arrays import Array

_QUICK_DTIME = 10**7  # a tiny graph that needs more is left to the whole portfolio


class _TinySearch(ListedSearch):
    def __init__(self, graph: Matrix) -> None:
        self._listed = TinyBicliques(graph)
        super().__init__(graph, self._listed.sets, FactorGroup.trivial(graph), cover=True)

    def _bicliques(self, taken: Array) -> list[Lines]:
        return list(map(self._listed.lines, taken))


class QuickList(Method):
    """The whole search for bc of a tiny graph, which ends sooner than its reductions would."""

    gives_witness = True

    def applies(self) -> bool:
        graph, options = self.matrix, self.run.options
        is_tiny = graph.is_graph and graph.shape[0] <= MAX_VERTICES and not len(graph.free)
        return is_tiny and options.problem == Problem.BC and not options.no_proof

    def step(self, dtime: int, known: Known) -> Findings:
        search, run = _TinySearch(self.matrix), self.run
        solution, size = None, int(known.upper)
        while size > known.lower:
            found = search.decide(size - 1, _QUICK_DTIME, run.deadline.flag, run.options.certify)
            if not isinstance(found, list):
                return Findings(solution, bound=found, finished=True)
            solution, size = Solution.integral(found), len(found)
        return Findings(solution, finished=True)
