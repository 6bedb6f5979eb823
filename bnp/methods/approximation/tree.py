"""Branch-and-price for the undercover over the list of maximal bicliques, with a tree of duals.

A node has taken some bicliques, and may take r more of its candidates. Under values y on the ones
that it has not covered, it misses at least

    sum y - (the weight of the r heaviest candidates).

A candidate is dropped if taking it would lift that bound to the best known error. A node that stays
open takes one biclique, or does without it. The LP only suggests y: bounds are worked in integers.
"""

import heapq
import itertools
import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field
from typing import cast

import numpy as np

from bnp.methods.approximation.candidates import MaximalList
from bnp.methods.approximation.master import (
    MIN_EXCESS,
    SMOOTHING,
    TOLERANCE,
    UndercoverLp,
    rounded,
)
from bnp.methods.approximation.table import WeightedTable
from bnp.methods.approximation.witnesses import DENOMINATOR, DualNode
from bnp.model.matrix import Lines
from bnp.proof.encoding import encode_lines
from bnp_runtime.arrays import Array, largest_of
from bnp_runtime.memory import fits

_NEW_COLUMNS = 30  # per round


@dataclass(eq=False)
class _UndercoverNode:
    taken: tuple[int, ...]
    candidates: Array
    values: Array  # its best dual, over DENOMINATOR; at first its parent's
    bound: float = -math.inf  # what they give, over DENOMINATOR
    branch: int | None = None
    children: list["_UndercoverNode"] = field(
        default_factory=list
    )  # with the branch, and without it

    @property
    def least(self) -> int:
        """The error that it proves."""
        return -(-int(max(self.bound, 0)) // DENOMINATOR)


class UndercoverTree:
    """The caller may lower `error` between steps. `solution` is the last that it found."""

    def __init__(self, table: WeightedTable, candidates: MaximalList, error: int) -> None:
        self._table, self._list = table, candidates
        self._master = UndercoverLp(table.one_weights, table.rank)
        self._root = _UndercoverNode((), candidates.numbers, table.one_weights * DENOMINATOR // 2)
        self._ages = itertools.count()
        self._open = [(0, 0, self._root)]
        self._bytes = 0
        self.error = error
        self.solution: list[Lines] | None = None
        self.hints: list[Lines] = []

    @property
    def lower(self) -> int:
        """The least error, as far as it is proved."""
        proved = min((max(node.least, least) for least, _, node in self._open), default=self.error)
        return min(proved, self.error)

    def search(self) -> Iterator[int]:
        """Best bound first, until the gap is closed or memory is full. Yields its dtime."""
        yield from self._offer_greedy()
        while self._open and self._open[0][0] < self.error and fits(4 * self._bytes):
            least, _, node = self._open[0]
            if not (yield from self._solve(node)):
                return
            if node.least < self.error:
                self._branch(node)
            heapq.heappop(self._open)
            for child in node.children:
                heapq.heappush(self._open, (max(least, node.least), -next(self._ages), child))
            self._bytes += node.values.nbytes + node.candidates.nbytes
            yield self._list.recent_dtime()

    def witness(self, claim: int) -> list[DualNode]:
        """The nodes that prove an error of `claim` <= `lower`, each before its children."""
        nodes, stack = [], [self._root]
        while stack:
            node = stack.pop()
            branch = None
            if node.least < claim:
                assert node.branch is not None
                branch = encode_lines(self._list.lines(node.branch))
                stack += reversed(node.children)
            nodes.append(DualNode(values=node.values.tolist(), branch=branch))
        return nodes

    def _solve(self, node: _UndercoverNode) -> Generator[int, None, bool]:
        """Column generation, until the node is closed or its LP can lift its bound no further.

        Returns False if the LP solver fails.
        """
        master, limits = self._master, self._limits(node)
        rank = self._table.rank - len(node.taken)
        self._offer(node.taken)
        self._try(node, np.minimum(node.values, limits * DENOMINATOR))
        if rank == 0 or not len(node.candidates):
            self._try(node, limits * DENOMINATOR)
        master.restrict(limits, rank)
        master.keep(np.isin(np.array(master.names, np.int64), node.candidates))
        while node.least < self.error:
            if not (yield from master.solve()):
                return False
            new = self._price(node, limits)
            yield self._list.recent_dtime()
            if not new or self._is_spent(node):
                self._round(node, rank)
                break
            master.add(new, [self._list.ones(number) for number in new])
        return True

    def _is_spent(self, node: _UndercoverNode) -> bool:
        """The root goes on to its optimum, where its dual drops the most candidates."""
        return node is not self._root and math.ceil(self._master.value - TOLERANCE) <= node.least

    def _limits(self, node: _UndercoverNode) -> Array:
        limits = self._table.one_weights.copy()
        for number in node.taken:
            limits[self._list.ones(number)] = 0
        return limits

    def _price(self, node: _UndercoverNode, limits: Array) -> list[int]:
        """Candidates that the LP wants: first by a dual near the best so far, then by its own."""
        master = self._master
        own = rounded(master.duals, limits)
        for share in (SMOOTHING, 0):
            values = rounded(share * node.values / DENOMINATOR + (1 - share) * master.duals, limits)
            numbers, weights = node.candidates, self._try(node, values)
            heavy = np.argsort(-weights, kind="stable")[: 40 * _NEW_COLUMNS]
            heavy = heavy[~np.isin(numbers[heavy], np.array(master.names, np.int64))]
            excess = self._list.weights(numbers[heavy], own) / DENOMINATOR - master.height
            heavy = heavy[excess > MIN_EXCESS]
            if len(heavy) or node.least >= self.error:
                return self._list.varied(numbers[heavy], weights[heavy], values, _NEW_COLUMNS)
        return []

    def _try(self, node: _UndercoverNode, values: Array) -> Array:
        """Keeps the values if they give the node a better bound. Returns the weights."""
        weights = self._list.weights(node.candidates, values)
        bound = int(values.sum()) - int(self._heaviest(node, weights).sum())
        if bound > node.bound:
            node.values, node.bound = values, bound
        return weights

    def _heaviest(self, node: _UndercoverNode, weights: Array) -> Array:
        """The greatest weights, one for each biclique that the node may still take."""
        return largest_of(weights, self._table.rank - len(node.taken))

    def _round(self, node: _UndercoverNode, rank: int) -> None:
        """Offers the bicliques that the LP uses most, and leaves all that it uses as hints."""
        usage, names = self._master.usage, cast(list[int], self._master.names)
        used = [names[n] for n in np.argsort(-usage, kind="stable") if usage[n] > TOLERANCE]
        self._offer((*node.taken, *used[:rank]))
        self.hints = [self._list.lines(number) for number in (*node.taken, *used)]

    def _offer_greedy(self) -> Iterator[int]:
        """Weights only fall, so a candidate is weighed again only when it may be the heaviest."""
        missed, numbers = self._table.one_weights.copy(), self._list.numbers
        taken: list[int] = []
        weights = self._list.weights(numbers, missed)
        while len(taken) < self._table.rank and weights.any():
            likely = np.flatnonzero(2 * weights > weights.max())
            weights[likely] = self._list.weights(numbers[likely], missed)
            best = int(np.argmax(weights))
            if best in likely:
                taken.append(best)
                missed[self._list.ones(best)] = 0
            yield self._list.recent_dtime()
        self._offer(tuple(taken))

    def _offer(self, numbers: tuple[int, ...]) -> None:
        missed = self._table.one_weights.copy()
        for number in numbers:
            missed[self._list.ones(number)] = 0
        error = int(missed.sum())
        if error < self.error:
            self.error, self.solution = error, [self._list.lines(number) for number in numbers]

    def _branch(self, node: _UndercoverNode) -> None:
        """Gives the node its children: on a large biclique, of which the LP takes about half."""
        weights = self._list.weights(node.candidates, node.values)
        heaviest = self._heaviest(node, weights)
        if_taken = int(node.bound) + int(heaviest.min()) - weights
        kept = node.candidates[if_taken <= (self.error - 1) * DENOMINATOR]
        names, usage = np.array(self._master.names, np.int64), self._master.usage
        doubt = np.where(np.isin(names, kept), np.minimum(usage, 1 - usage), 0)
        if len(doubt) and doubt.max() > TOLERANCE:
            alone = self._list.weights(names, self._limits(node))
            node.branch = int(names[np.argmax(doubt * alone)])
        else:
            node.branch = int(node.candidates[np.argmax(weights)])
        rest = kept[kept != node.branch]
        node.children = [
            _UndercoverNode(taken, rest, node.values)
            for taken in ((*node.taken, node.branch), node.taken)
        ]
