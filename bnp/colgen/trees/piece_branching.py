"""Branching on a piece of a candidate: it is taken, or it is banned.

In a partition a taken piece bans every other piece that shares a demand with it, and each column
of its candidate must hold it. In a cover a piece is a column, whose variable becomes at least 1.

Each node keeps the steps that prove it closed. So SCIP's own pruning never enters a proof: a node
that SCIP drops stays open here, and then nothing is claimed.
"""

from dataclasses import dataclass, field

import numpy as np

from bnp.colgen.master import Master
from bnp.proof.tree import TAKE, Steps
from bnp_runtime.arrays import Array


@dataclass
class PieceNode:
    is_alive: Array  # per piece: it may still be taken
    taken: tuple[int, ...] = ()
    steps: list[Array] = field(default_factory=list)
    children: tuple["PieceNode", ...] = ()  # with the last step's piece taken, and with it banned
    is_closed: bool = False


class PieceTree:
    def __init__(self, master: Master, piece_count: int) -> None:
        self._model = master.model
        self._root = PieceNode(np.ones(piece_count, bool))
        self._open = {1: self._root}  # by SCIP's node number

    def current(self) -> PieceNode | None:
        """None at a node that another plugin has made, or that is done with."""
        return self._open.get(self._model.getCurrentNode().getNumber())

    def close(self, step: Array) -> None:
        self._leave(step).is_closed = True

    def split(self, piece: int, alive_if_taken: Array) -> None:
        """SCIP goes on with the child that takes the piece, so each descent is a dive."""
        node = self._leave(np.array([TAKE, piece]))
        banning = PieceNode(node.is_alive, node.taken)
        banning.is_alive[piece] = False
        node.children = PieceNode(alive_if_taken, (*node.taken, piece)), banning
        node.is_alive = np.zeros(0, bool)
        for priority, child in zip((1, 0), node.children):
            made = self._model.createChild(priority, self._model.getLocalEstimate())
            self._open[made.getNumber()] = child

    def proof(self) -> Steps | None:
        """The steps of all nodes in preorder, if every leaf is closed."""
        steps, waiting = Steps(), [self._root]
        while waiting:
            node = waiting.pop()
            if not node.children and not node.is_closed:
                return None
            for step in node.steps:
                steps.add(step)
            waiting += reversed(node.children)
        return steps

    def _leave(self, step: Array) -> PieceNode:
        node = self._open.pop(self._model.getCurrentNode().getNumber())
        node.steps.append(step)
        return node
