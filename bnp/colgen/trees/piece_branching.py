"""Branching on a piece of a candidate from a list: it is taken, or it is fixed to 0.

A column is some pieces of one candidate. In a partition a taken piece fixes every other piece that
shares a demand with it, and each column of its candidate must hold it. In a cover a piece is a
column, whose variable becomes at least 1.

Once no solution has some piece, none has an image of it. So at the root a whole orbit is fixed.

Each node keeps the steps that prove it closed, and together they are a witness.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import cast

import numpy as np

from bnp.colgen.master import INTEGRAL, Support
from bnp.model.column import Column
from bnp.model.matrix import Lines, Matrix, grouped
from bnp.proof.tree import TAKE, Steps
from bnp.structure.candidates import Candidates
from bnp_runtime.arrays import Array, flattened, joined, offsets, owners_of


@dataclass(frozen=True, eq=False)
class PieceColumn(Column):
    source: Array  # its pieces

    @cached_property
    def key(self) -> bytes:
        return self.source.tobytes()


@dataclass
class PieceNode:
    is_unfixed: Array  # per piece: it may still be taken
    taken: tuple[int, ...] = ()
    steps: list[Array] = field(default_factory=list)
    children: tuple["PieceNode", ...] = ()  # with the last step's piece taken, and without it

    def proof(self) -> Steps:
        """The steps of its subtree, in preorder."""
        steps, waiting = Steps(), [self]
        while waiting:
            node = waiting.pop()
            for step in node.steps:
                steps.add(step)
            waiting += reversed(node.children)
        return steps


class PieceBranching:
    has_diving_descents = True

    def __init__(
        self, matrix: Matrix, listed: Candidates, cover: bool, orbits: Array | None
    ) -> None:
        self._matrix, self._listed, self._cover, self._orbits = matrix, listed, cover, orbits
        self._owners = owners_of(listed.piece_start)
        self._piece_of_entry = owners_of(listed.demand_start)
        self._indexed: list[Column] = []
        self._pieces, self._starts = flattened([])

    def root(self) -> PieceNode:
        return PieceNode(np.ones(len(self._owners), bool))

    def children(self, node: PieceNode, support: Support) -> Sequence[PieceNode]:
        values = self._piece_values(support)
        is_fractional = node.is_unfixed & (values > INTEGRAL) & (values < 1 - INTEGRAL)
        if not is_fractional.any():
            return ()
        demands_met = values * np.diff(self._listed.demand_start)
        piece = int(np.where(is_fractional, demands_met, 0).argmax())
        without = PieceNode(node.is_unfixed, node.taken)
        without.is_unfixed[piece] = False
        taking = PieceNode(without.is_unfixed.copy(), (*node.taken, piece))
        if not node.taken and self._orbits is not None:
            without.is_unfixed[self._orbits == self._orbits[piece]] = False
        if not self._cover:
            is_met = np.zeros(len(self._matrix.demands), bool)
            is_met[self._listed.demands_of(np.array([piece]))] = True
            taking.is_unfixed[self._piece_of_entry[is_met[self._listed.demands]]] = False
        node.steps.append(np.array([TAKE, piece]))
        node.children, node.is_unfixed = (taking, without), np.zeros(0, bool)
        return node.children

    def excluded(self, node: PieceNode, columns: list[Column]) -> Array:
        """A column obeys if it has only unfixed or taken pieces, and all its candidate's taken."""
        if not len(node.is_unfixed):  # it has been split
            return np.zeros(len(columns), bool)
        pieces, firsts = self._index(columns)
        is_taken = np.zeros(len(self._owners), bool)
        is_taken[list(node.taken)] = True
        taken_by = np.bincount(self._owners[is_taken], minlength=len(self._listed.piece_start))
        taken_in = np.add.reduceat(is_taken[pieces].astype(np.int64), firsts)
        obeys = np.logical_and.reduceat((node.is_unfixed | is_taken)[pieces], firsts)
        return ~obeys | (taken_in != taken_by[self._owners[pieces[firsts]]])

    def required(self, node: PieceNode, columns: list[Column]) -> Sequence[int]:
        if not self._cover:
            return ()
        return np.flatnonzero(np.isin(self._index(columns)[0], node.taken)).tolist()

    def solutions(self, support: Support) -> Iterator[Sequence[Lines]]:
        """The pieces above a half, with one biclique for each of their candidates."""
        pieces = np.flatnonzero(self._piece_values(support) > 0.5 + INTEGRAL)
        times = np.bincount(self._listed.demands_of(pieces), minlength=len(self._matrix.demands))
        if times.min() == 1 == times.max() or (times.min() >= 1 and self._cover):
            groups = grouped(pieces, self._owners[pieces])
            sets = (np.sort(self._listed.demands_of(group)) for group in groups)
            yield list(map(self._matrix.spanned_biclique, sets))

    def _piece_values(self, support: Support) -> Array:
        pieces, starts = flattened([cast(PieceColumn, column).source for column, _ in support])
        values = np.repeat([value for _, value in support], np.diff(starts))
        return np.bincount(pieces, values, len(self._owners))

    def _index(self, columns: list[Column]) -> tuple[Array, Array]:
        """Their pieces end to end, and where each column's begin."""
        if columns is not self._indexed:
            self._indexed, (self._pieces, self._starts) = columns, flattened([])
        if late := [cast(PieceColumn, c).source for c in columns[len(self._starts) - 1 :]]:
            self._pieces = joined([self._pieces, *late])
            self._starts = offsets([*np.diff(self._starts), *map(len, late)])
        return self._pieces, self._starts[:-1]
