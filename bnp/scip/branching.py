"""Branching on a piece of a candidate: it is taken, or it is banned.

In a partition a taken piece bans every other piece that shares a demand with it, and each column
of its candidate must hold it. In a cover a piece is a column, whose variable becomes at least 1.

Each node keeps the steps that prove it closed. So SCIP's own pruning never enters a proof: a node
that SCIP drops stays open here, and then nothing is claimed.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_EVENTTYPE, SCIP_RESULT

from bnp.proof.tree import TAKE, Steps
from bnp.scip.master import Master
from bnp_runtime.arrays import Array


@dataclass
class Node:
    is_alive: Array  # per piece: it may still be taken
    taken: tuple[int, ...] = ()
    steps: list[Array] = field(default_factory=list)
    children: tuple["Node", ...] = ()  # with the last step's piece taken, and with it banned
    is_closed: bool = False


class Tree:
    def __init__(self, master: Master, piece_count: int) -> None:
        self._model = master.model
        self._root = Node(np.ones(piece_count, bool))
        self._open = {1: self._root}  # by SCIP's node number

    def current(self) -> Node | None:
        """None at a node that another plugin has made, or that is done with."""
        return self._open.get(self._model.getCurrentNode().getNumber())

    def close(self, step: Array) -> None:
        self._leave(step).is_closed = True

    def split(self, piece: int, alive_if_taken: Array) -> None:
        """SCIP goes on with the child that takes the piece, so each descent is a dive."""
        node = self._leave(np.array([TAKE, piece]))
        banning = Node(node.is_alive, node.taken)
        banning.is_alive[piece] = False
        node.children = Node(alive_if_taken, (*node.taken, piece)), banning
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

    def _leave(self, step: Array) -> Node:
        node = self._open.pop(self._model.getCurrentNode().getNumber())
        node.steps.append(step)
        return node


class PieceBranching(pyscipopt.Branchrule):
    def __init__(self, master: Master, branch: Callable[[], bool]) -> None:
        """`branch` returns whether it has split the current node."""
        self._master, self._branch = master, branch
        master.model.includeBranchrule(self, "pieces", "a piece is taken or banned", 10**6, -1, 1.0)

    def branchexeclp(self, allowaddcons: bool) -> dict[str, Any]:
        with self._master.guard():
            if self._branch():
                return {"result": SCIP_RESULT.BRANCHED}
        return {"result": SCIP_RESULT.CUTOFF}

    def branchexecps(self, allowaddcons: bool) -> dict[str, Any]:
        return {"result": SCIP_RESULT.CUTOFF}


class Decisions(pyscipopt.Eventhdlr):
    """Calls `apply` on entering a node, to bound the variables as the node's decisions demand."""

    def __init__(self, master: Master, apply: Callable[[], None]) -> None:
        self._master, self._apply = master, apply
        master.model.includeEventhdlr(self, "decisions", "applies the decisions of a node")

    def eventinit(self) -> None:
        self.model.catchEvent(SCIP_EVENTTYPE.NODEFOCUSED, self)

    def eventexit(self) -> None:
        self.model.dropEvent(SCIP_EVENTTYPE.NODEFOCUSED, self)

    def eventexec(self, event: Any) -> None:
        with self._master.guard():
            self._apply()
