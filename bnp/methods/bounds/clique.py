"""A clique of q vertices needs log2(q) bicliques, rounded up.

Give each vertex a bit per biclique: whether it is on the first side. Adjacent vertices differ in
the bit of a biclique that holds their edge.
"""

import numpy as np

from bnp.model.matrix import Matrix
from bnp.proof.witness import by_clique
from bnp.search.method import Findings, Known, Method
from bnp_runtime.arrays import offsets, split_at

_STARTS = 16  # only a doubling of the clique raises the bound, so a few greedy tries will do


def greedy_clique(graph: Matrix) -> list[int]:
    """Grown from each of the vertices of highest degree, by the candidate of highest degree."""
    degrees = np.bincount(graph.ones[:, 0], minlength=graph.shape[0])
    neighbours = split_at(graph.ones[:, 1], offsets(degrees))
    best: list[int] = []
    for start in np.argsort(-degrees, kind="stable")[:_STARTS].tolist():
        clique, candidates = [start], neighbours[start]
        while len(candidates) and len(clique) + len(candidates) > len(best):
            clique.append(int(candidates[degrees[candidates].argmax()]))
            candidates = np.intersect1d(candidates, neighbours[clique[-1]], assume_unique=True)
        best = max(best, clique, key=len)
    return sorted(best)


class Clique(Method):
    gives_witness = True

    def applies(self) -> bool:
        return self.matrix.is_graph

    def step(self, dtime: int, known: Known) -> Findings:
        if known.lower >= (self.matrix.shape[0] - 1).bit_length():
            return Findings(finished=True)
        return Findings(bound=by_clique(greedy_clique(self.matrix)), finished=True)
