"""A tree of duals: the witness that no `count` candidates make a solution (docs/result-files.md).

It is a stream of whole numbers, in which each step is a code and its arguments.
"""

from fractions import Fraction
from typing import Literal, TypedDict

import numpy as np

from bnp.model import limits
from bnp.proof.encoding import encode_bytes
from bnp.proof.witness import Bound, unwitnessed
from bnp_runtime.arrays import Array, joined

WEIGH = 1  # a value per demand: it closes the node, or fixes pieces by reduced cost
TAKE = 2  # a piece: a subtree follows in which it is taken; after that it is banned
STUCK = 3  # an unmet demand that no piece can meet any more: it closes the node
REPLACE = 4  # two pieces of a cover, of which the second can stand in for the first

_CHUNK = 2**20  # numbers that are packed together, so that the verifier holds few at a time
ListName = Literal["maximal", "all", "sides"]


class TreeWitness(TypedDict):
    kind: Literal["tree"]
    candidates: ListName
    count: int
    symmetries: list[list[int]]
    steps: list[str]


class SideTree(TypedDict):
    side: str
    steps: list[str]


class RowSetsWitness(TypedDict):
    kind: Literal["row_sets"]
    count: int
    trees: list[SideTree]


class Steps:
    """Collects steps, and lets go of them all once they pass the cap on a witness."""

    def __init__(self, is_wanted: bool = True) -> None:
        self._chunks: list[str] | None = [] if is_wanted else None
        self._waiting: list[Array] = []
        self._numbers = self._bytes = 0

    def add(self, steps: Array) -> None:
        """Whole steps only."""
        if self._chunks is not None:
            self._waiting.append(steps.astype("<i4"))
            self._numbers += len(steps)
            if self._numbers >= _CHUNK:
                self._pack()

    def packed(self) -> list[str] | None:
        self._pack()
        return self._chunks

    def _pack(self) -> None:
        if self._chunks is None or not self._numbers:
            return
        self._chunks.append(encode_bytes(joined(self._waiting, np.dtype("<i4")).tobytes()))
        self._waiting, self._numbers, self._bytes = [], 0, self._bytes + len(self._chunks[-1])
        if self._bytes > limits.MAX_WITNESS_BYTES:
            self._chunks = None


def by_tree(
    name: ListName, count: int, steps: Steps, reason: str, symmetries: Array | None = None
) -> Bound:
    chunks = steps.packed()
    if chunks is None:
        return unwitnessed(count + 1, reason)
    maps = [] if symmetries is None else symmetries.tolist()
    witness = TreeWitness(kind="tree", candidates=name, count=count, symmetries=maps, steps=chunks)
    return Bound(Fraction(count + 1), reason, witness)


def by_row_sets(count: int, trees: dict[str, Steps]) -> Bound:
    """From a tree for the "rows", the "cols", or both."""
    reason = "branch-and-price over the row sets that the rank allows"
    witness = RowSetsWitness(kind="row_sets", count=count, trees=[])
    for side, steps in trees.items():
        if (chunks := steps.packed()) is None:
            return unwitnessed(count + 1, reason)
        witness["trees"].append(SideTree(side=side, steps=chunks))
    return Bound(Fraction(count + 1), reason, witness)
