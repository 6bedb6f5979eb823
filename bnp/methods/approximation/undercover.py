"""The two methods that bound an undercover by the LP. They load SCIP only when they start."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from bnp.methods.approximation import witnesses
from bnp.methods.approximation.candidates import MaximalList
from bnp.methods.approximation.methods import Bounding
from bnp.proof.witness_kinds import View, Witness
from bnp.structure.listing import list_maximal
from bnp_runtime.memory import fits

if TYPE_CHECKING:
    from bnp.methods.approximation.priced import UndercoverGeneration
    from bnp.methods.approximation.tree import UndercoverTree

_MAX_LISTED = 10**6  # a round over more takes longer than a search does
_LISTING_DTIME = 10**9  # a listing cannot be put aside, and the other subsolvers wait for it
_LP_BYTES = 5000  # per one: its column in SCIP's LP, with some hundred entries
_SEARCH_BYTES = 50  # per cell, for the values and the stack of a search


class ListedTree(Bounding):
    _tree: "UndercoverTree | None" = None

    def applies(self) -> bool:
        return self.table.is_whole and fits(_LP_BYTES * len(self.table.matrix.ones))

    def search(self) -> Iterator[int]:
        from bnp.methods.approximation.tree import UndercoverTree

        table = self.table
        listed = list_maximal(table.matrix, _MAX_LISTED, self.run.deadline, 1, _LISTING_DTIME)
        if listed is None:
            return
        if table.goal.has_min_shape:
            heights = np.add.reduceat(table.weights.rows[listed.rows], listed.row_start[:-1])
            widths = np.add.reduceat(table.weights.cols[listed.cols], listed.col_start[:-1])
            is_large = (heights >= table.goal.min_rows) & (widths >= table.goal.min_cols)
            listed = listed.selected(np.flatnonzero(is_large))
        error = table.in_units(self.known.upper)
        self._tree = tree = UndercoverTree(table, MaximalList(table.matrix, listed), error)
        for dtime in tree.search():
            self._publish(tree)
            yield dtime
            tree.error = min(tree.error, table.in_units(self.known.upper))
        self._publish(tree)

    def _publish(self, tree: "UndercoverTree") -> None:
        if tree.solution is not None:
            self.upper, tree.solution = self.table.upper(tree.error, tree.solution), None
        self.hints, tree.hints = tree.hints or self.hints, []

    def lower(self) -> int:
        return self._tree.lower if self._tree else 0

    def witness(self, view: View) -> tuple[str, Witness]:
        assert self._tree is not None
        value = self._tree.lower
        nodes = self._tree.witness(value)
        reason = f"a tree of {len(nodes)} duals" if len(nodes) > 1 else "a dual solution of the LP"
        return reason, witnesses.DualTreeWitness(
            kind="undercover_tree",
            value=value,
            denominator=witnesses.DENOMINATOR,
            nodes=nodes,
            **view,
        )


class PricedLp(Bounding):
    """It follows `ListedTree` in its subsolver, and has nothing to add if that one had its list."""

    _generation: "UndercoverGeneration | None" = None

    def applies(self) -> bool:
        return fits(
            _LP_BYTES * len(self.table.matrix.ones) + _SEARCH_BYTES * self.table.matrix.size
        )

    def search(self) -> Iterator[int]:
        from bnp.methods.approximation.priced import UndercoverGeneration

        if self.known.bound.witness["kind"] == "undercover_tree":
            return
        self._generation = generation = UndercoverGeneration(self.table, self.run.options.seed)
        for dtime in generation.search():
            self.hints = generation.hints
            yield dtime

    def lower(self) -> int:
        if self._generation is None:
            return 0
        return -(-self._generation.proved.bound(self.table.rank) // witnesses.DENOMINATOR)

    def witness(self, view: View) -> tuple[str, Witness]:
        assert self._generation is not None
        values, heaviest = self._generation.proved
        return "a dual solution of the LP", witnesses.UndercoverDualWitness(
            kind="undercover_dual",
            denominator=witnesses.DENOMINATOR,
            values=values.tolist(),
            heaviest=heaviest,
            **view,
        )
