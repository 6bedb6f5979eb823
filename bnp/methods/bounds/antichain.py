"""Sperner's bound on bc, and so on bp.

Give each row the set of bicliques that hold it. If row a has a one where row b has a zero, the set
of a is not within that of b. Rows for which that holds both ways form an antichain, and k bicliques
allow at most C(k, k // 2) of them.
"""

import numpy as np

from bnp.model.matrix import ONE, ZERO, Matrix
from bnp.proof.witness import by_antichain
from bnp.search.method import Findings, Known, Method

_MAX_DTIME = 2 * 10**10  # lines * lines * length


def antichain(matrix: Matrix) -> tuple[str, list[int]]:
    """The side, "rows" or "cols", and pairwise incomparable lines of it, chosen greedily."""
    best: tuple[str, list[int]] = "rows", []
    for side, name in enumerate(("rows", "cols")):
        if matrix.size * matrix.shape[side] <= _MAX_DTIME:
            cells = matrix.dense().T if side else matrix.dense()
            beyond = (cells == ONE).astype(np.float32) @ (cells == ZERO).astype(np.float32).T > 0
            apart, possible, lines = beyond & beyond.T, np.ones(len(cells), bool), []
            for line in np.argsort(-apart.sum(axis=1), kind="stable").tolist():
                if possible[line]:
                    lines.append(line)
                    possible &= apart[line]
            best = max(best, (name, sorted(lines)), key=lambda found: len(found[1]))
    return best


class Sperner(Method):
    gives_witness = True

    def applies(self) -> bool:
        return not self.matrix.is_graph

    def min_budget(self) -> int:
        return min(self.matrix.size * max(self.matrix.shape), _MAX_DTIME) // 50

    def step(self, dtime: int, known: Known) -> Findings:
        could_gain = 2 ** min(int(known.lower), 64) < 8 * max(self.matrix.shape)
        bound = by_antichain(*antichain(self.matrix)) if could_gain else None
        return Findings(bound=bound, dtime=self.min_budget(), finished=True)
