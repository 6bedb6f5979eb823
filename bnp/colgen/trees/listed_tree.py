"""The tree with the rule and the oracle for a list of candidates. Its refutations are witnesses."""

from collections.abc import Sequence

from bnp.colgen.trees.list_pricing import ListPricing
from bnp.colgen.trees.piece_branching import PieceBranching
from bnp.colgen.trees.tree import Tree
from bnp.model.matrix import Lines, Matrix
from bnp.proof.tree import Steps
from bnp.search.incumbent import Incumbent
from bnp.search.run import Run
from bnp.structure.candidates import Candidates
from bnp_runtime.arrays import Array


class ListedRefuter:
    def __init__(
        self,
        matrix: Matrix,
        listed: Candidates,
        binding: Array,
        run: Run,
        best: Incumbent,
        start: Sequence[Lines] = (),
        orbits: Array | None = None,
    ) -> None:
        self._rule = PieceBranching(matrix, listed, run.problem.cover, orbits)
        oracle = ListPricing(matrix, listed, binding, run)
        self._tree = Tree(self._rule, oracle, oracle.first_columns(start), run, best)
        self.rows = oracle.rows

    def refute(self, count: int) -> Steps | None:
        """The proof that no solution has `count` bicliques; None if one has, or SCIP gave up."""
        root = self._rule.root()
        return root.proof() if self._tree.exhaust(root, count) else None
