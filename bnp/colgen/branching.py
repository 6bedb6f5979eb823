"""The two plugins by which a tree branches. What a decision means is up to a *rule*.

A node's decisions stay in Python. On entering the node, the columns that disobey them are fixed to
0 there, and the pricing oracle makes only columns that obey.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Generic, Protocol, TypeVar

import numpy as np
import pyscipopt
from pyscipopt import SCIP_EVENTTYPE, SCIP_RESULT

from bnp.colgen.master import RestrictedMaster, Support
from bnp.model.column import Column
from bnp.model.matrix import Lines
from bnp_runtime.arrays import Array

State = TypeVar("State")  # what a rule knows of a node
Held = TypeVar("Held")
_PRIORITY = 10**6  # above SCIP's own rules


class BranchingRule(Protocol[State]):
    has_diving_descents: bool  # its first children lead to a solution as fast as a dive

    def children(self, state: State, support: Support) -> Sequence[State]:
        """They share out the node's solutions, the likelier first. None if the LP's is as good as
        an integer one."""

    def excluded(self, state: State, columns: list[Column]) -> Array:
        """A mask. Between two calls with the same list, columns are only appended."""

    def required(self, state: State, columns: list[Column]) -> Sequence[int]:
        """The places of the columns that every solution of the node has."""

    def solutions(self, support: Support) -> Iterator[Sequence[Lines]]:
        """Checked solutions that rounding and merging these columns gives."""


class Branching(pyscipopt.Branchrule):
    def __init__(self, master: RestrictedMaster, branch: Callable[[bool], Any]) -> None:
        """`branch` is told whether the node has an LP solution, and returns a SCIP_RESULT."""
        self._master, self._branch = master, branch
        master.model.includeBranchrule(self, "bicliques", "splits a node", _PRIORITY, -1, 1.0)

    def branchexeclp(self, allowaddcons: bool) -> dict[str, Any]:
        return self._execute(has_lp=True)

    def branchexecps(self, allowaddcons: bool) -> dict[str, Any]:
        return self._execute(has_lp=False)

    def branchexecext(self, allowaddcons: bool) -> dict[str, Any]:
        return {"result": SCIP_RESULT.DIDNOTRUN}

    def _execute(self, has_lp: bool) -> dict[str, Any]:
        with self._master.guard():
            return {"result": self._branch(has_lp)}
        return {"result": SCIP_RESULT.DIDNOTRUN}


class Decisions(pyscipopt.Eventhdlr, Generic[Held]):
    """Holds something for each node, and has `apply` bound the variables on entering it."""

    def __init__(self, master: RestrictedMaster, root: Held, apply: Callable[[Held], None]) -> None:
        self._master, self._root, self._apply = master, root, apply
        master.model.includeEventhdlr(self, "decisions", "applies the decisions of a node")

    def eventinit(self) -> None:
        self._held: dict[int, Held] = {}
        self.model.catchEvent(SCIP_EVENTTYPE.NODEFOCUSED, self)

    def eventexit(self) -> None:
        self.model.dropEvent(SCIP_EVENTTYPE.NODEFOCUSED, self)

    def eventexec(self, event: Any) -> None:
        with self._master.guard():
            self._apply(self.current())

    def current(self) -> Held:
        """A node that another plugin has made has the decisions of its parent."""
        node = self.model.getCurrentNode()
        while node is not None and node.getNumber() not in self._held:
            node = node.getParent()
        return self._root if node is None else self._held[node.getNumber()]

    def split(self, children: Sequence[Held]) -> None:
        """SCIP prefers the first."""
        for place, child in enumerate(children):
            made = self.model.createChild(-place, self.model.getLocalEstimate())
            self._held[made.getNumber()] = child


def fix_columns(master: RestrictedMaster, excluded: Array, required: Sequence[int] = ()) -> None:
    """At the current node, and so in its subtree."""
    model, variables = master.model, master.variables
    for place in np.flatnonzero(excluded).tolist():
        if variables[place].getLbLocal() > 0.5:  # another plugin has branched on it
            model.cutoffNode(model.getCurrentNode())
        elif variables[place].getUbLocal() > 0.5:
            model.chgVarUb(variables[place], 0.0)
    for place in required:
        if variables[place].getLbLocal() < 0.5 < variables[place].getUbLocal():
            model.chgVarLb(variables[place], 1.0)
