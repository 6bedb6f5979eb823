"""Ryan-Foster branching: two ones are in the same column, or in different ones.

For partitions every solution falls on one side. For covers a column is any subset of a biclique's
ones, so every cover can be trimmed to a partition into such subsets, and the same holds.

The tree keeps its own proved bound for each leaf, and a leaf is only ever replaced by its two
children. So whatever SCIP prunes, the least of those bounds is a bound on the optimum.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_EVENTTYPE, SCIP_RESULT

from bnp.column import Column
from bnp.scip.master import Master
from bnp.structure.components import components
from bnp_runtime.arrays import Array, joined
from pricers.constrained import APART, TOGETHER

_WHOLE = 1e-6  # an LP value this close to an integer is one
_CANDIDATES = 400  # ones whose pairs are scored; the work is their square


@dataclass
class Node:
    decisions: Array  # a line (kind, one, one) each
    bound: int


class Tree:
    def __init__(self, master: Master, bound: int) -> None:
        self._master = master
        self._nodes = {1: Node(np.zeros((0, 3), np.int64), bound)}  # by SCIP's node number
        self._leaf_bounds = Counter([bound])
        self._holders: defaultdict[int, set[int]] = defaultdict(set)
        self._indexed = 0

    @property
    def bound(self) -> int:
        return min(bound for bound, leaves in self._leaf_bounds.items() if leaves)

    def current(self) -> Node:
        """A node that another plugin made has the decisions of the nearest one of ours above it."""
        node = self._master.model.getCurrentNode()
        while node.getNumber() not in self._nodes:
            node = node.getParent()
        return self._nodes[node.getNumber()]

    def is_ours(self) -> bool:
        return self._master.model.getCurrentNode().getNumber() in self._nodes

    def tighten(self, bound: int) -> None:
        node = self.current()
        if bound > node.bound and self.is_ours():
            self._leaf_bounds.update({node.bound: -1, bound: 1})
            node.bound = bound

    def split(self, first: int, second: int) -> None:
        model, node = self._master.model, self.current()
        self._leaf_bounds[node.bound] += 1
        for kind in (APART, TOGETHER):
            child = model.createChild(kind, model.getLocalEstimate())
            decisions = np.vstack([node.decisions, [kind, first, second]])
            self._nodes[child.getNumber()] = Node(decisions, node.bound)

    def disobedient(self) -> set[int]:
        """The positions of the columns that break a decision of the current node."""
        for position, column in enumerate(self._master.columns[self._indexed :], self._indexed):
            for one in column.classes.tolist():
                self._holders[one].add(position)
        self._indexed = len(self._master.columns)
        broken: set[int] = set()
        for kind, first, second in self.current().decisions.tolist():
            left, right = self._holders[first], self._holders[second]
            broken |= left ^ right if kind == TOGETHER else left & right
        return broken


def branching_pair(
    support: list[tuple[Column, float]], decisions: Array, one_count: int
) -> tuple[int, int] | None:
    """The undecided pair within a fractional column that is together closest to half the time."""
    together = decisions[decisions[:, 0] == TOGETHER]
    leader = components(one_count, together[:, 1], together[:, 2])
    fractional = [
        groups
        for column, value in sorted(support, key=lambda pair: abs(pair[1] - 0.5))
        if abs(value - round(value)) > _WHOLE
        and len(groups := np.unique(leader[column.classes])) > 1
    ]
    if not fractional:
        return None
    ones = np.array(list(dict.fromkeys(joined(fractional).tolist()))[:_CANDIDATES])
    place = np.full(one_count, len(ones))
    place[ones] = np.arange(len(ones))
    held = np.zeros((len(support), len(ones) + 1))
    for line, (column, _) in zip(held, support):
        line[place[column.classes]] = 1
    held = held[:, :-1]
    shared = held.T @ (held * np.array([value for _, value in support])[:, None])
    # A pair that shares a column is not apart, and two leaders are not together.
    score = np.where(np.triu(shared, 1) > _WHOLE, np.abs(shared - 0.5), np.inf)
    first, second = np.unravel_index(np.argmin(score), score.shape)
    return int(ones[first]), int(ones[second])


class RyanFoster(pyscipopt.Branchrule):
    def __init__(self, master: Master, tree: Tree) -> None:
        self._master, self._tree = master, tree
        master.model.includeBranchrule(
            self, "ryanfoster", "two ones are together or apart", 10**6, -1, 1.0
        )

    def branchexeclp(self, allowaddcons: bool) -> dict[str, Any]:
        with self._master.guard():
            decisions, one_count = self._tree.current().decisions, len(self._master.duals)
            pair = branching_pair(self._master.support(), decisions, one_count)
            if pair is not None and self._tree.is_ours():
                self._tree.split(*pair)
                return {"result": SCIP_RESULT.BRANCHED}
        return {"result": SCIP_RESULT.CUTOFF}  # the leaf keeps its bound, so nothing is claimed

    def branchexecps(self, allowaddcons: bool) -> dict[str, Any]:
        return {"result": SCIP_RESULT.CUTOFF}


class Decisions(pyscipopt.Eventhdlr):
    """On entering a node, fixes to 0 the columns that break its decisions."""

    def __init__(self, master: Master, tree: Tree) -> None:
        self._master, self._tree = master, tree
        master.model.includeEventhdlr(self, "decisions", "applies Ryan-Foster decisions")

    def eventinit(self) -> None:
        self.model.catchEvent(SCIP_EVENTTYPE.NODEFOCUSED, self)

    def eventexit(self) -> None:
        self.model.dropEvent(SCIP_EVENTTYPE.NODEFOCUSED, self)

    def eventexec(self, event: Any) -> None:
        with self._master.guard():
            for position in sorted(self._tree.disobedient()):
                variable = self._master.variables[position]
                if variable.getUbLocal() > 0.5:
                    self.model.chgVarUb(variable, 0.0)
