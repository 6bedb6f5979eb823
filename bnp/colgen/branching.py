"""The two plugins by which a tree branches. What a decision means is up to the rule.

`piece_branching` has the rule for a list of candidates, and `row_branching` the one for no list.
"""

from collections.abc import Callable
from typing import Any

import pyscipopt
from pyscipopt import SCIP_EVENTTYPE, SCIP_RESULT

from bnp.colgen.master import Master


class Branching(pyscipopt.Branchrule):
    def __init__(self, master: Master, branch: Callable[[], bool]) -> None:
        """`branch` returns whether it has split the current node."""
        self._master, self._branch = master, branch
        master.model.includeBranchrule(self, "bicliques", "splits a node", 10**6, -1, 1.0)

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
