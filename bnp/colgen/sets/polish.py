"""From sets of cols to an integer solution, and a local search on it.

Each row takes the fewest sets that make it up. The cols then do the same with the sets of rows,
which changes no row's number of bicliques. A biclique goes if its lines can do without it for less
than it costs. So a cap on the rows, once kept, stays kept.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bnp.colgen.sets.assignment import fewest_sets
from bnp.model.matrix import Lines, Matrix
from bnp.search.run import Run
from bnp.structure.bits import packed, packed_cells, unpacked
from bnp_runtime.arrays import Array

_CALL_DTIME = 20_000


class _Side(NamedTuple):
    """The rows, or the cols."""

    ones: Array  # of each line, as bits
    allowed: Array
    costs: Array
    cap: int


class Polisher:
    """A solution is a pair of Boolean arrays: for each biclique its rows, and its cols."""

    def __init__(self, matrix: Matrix, run: Run) -> None:
        costs = matrix.line_costs
        self._run, self._shape, self._fixed = run, matrix.shape, costs.fixed
        self._sides = []
        for side, own in enumerate((matrix, matrix.transposed())):
            ones, free = (packed_cells(cells, *own.shape) for cells in (own.ones, own.free))
            is_capped = costs.cap is not None and costs.cap.side == side
            cap = costs.cap.most if costs.cap and is_capped else own.shape[1]
            # Type: ignore[arg-type].
            self._sides.append(_Side(ones, ones | free, costs.cols if side else costs.rows, cap))

    def solution_from(self, bicliques: Sequence[Lines], seed: int) -> list[Lines]:
        """Their cols are the sets. A row keeps its bicliques if they make it up and none fewer
        do."""
        self._members = [np.zeros((len(bicliques), size), bool) for size in self._shape]
        for number, lines in enumerate(bicliques):
            self._members[0][number, lines.rows] = self._members[1][number, lines.cols] = True
        self._complete_rows()
        random, cost = np.random.default_rng(seed), np.inf
        while (lower := self._tidied_cost()) < cost:
            cost = lower
            for side in (0, 1):
                self._reassign(side)
                self._tidied_cost()
                self._drop_bicliques(side, random)
                self._tidied_cost()
        return [Lines(*map(np.flatnonzero, masks)) for masks in zip(*self._members)]

    def _fewest(self, side: int, line: int, sets: Array, is_usable: Array, most: int) -> Array:
        own, run = self._sides[side], self._run
        chosen, dtime = fewest_sets(
            sets, is_usable, own.ones[line : line + 1], own.allowed[line], run.problem.cover, most
        )
        run.deadline.check()
        run.spend(_CALL_DTIME + dtime)
        return chosen

    def _complete_rows(self) -> None:
        """A row that its sets cannot make up gets a new one for the rest."""
        (ones, allowed, _, cap), cover = self._sides[0], self._run.problem.cover
        height, width = self._shape
        holders, sets = list(self._members[0]), packed(self._members[1])
        for row in range(height):
            given = np.flatnonzero(self._members[0][:, row])
            own = sets[given] & ones[row]
            is_valid = len(given) <= cap and (np.bitwise_or.reduce(own) == ones[row]).all()
            if is_valid and (cover or _size(own).sum() == _size(ones[row])):
                continue
            chosen = self._fewest(0, row, sets, np.ones(len(sets), bool), cap).tolist()
            if not chosen:
                chosen, rest = _greedy(sets, ones[row], allowed[row], cover, cap - 1)
                if rest.any():
                    chosen, sets = [*chosen, len(sets)], np.vstack([sets, rest])
                    holders.append(np.zeros(height, bool))
            self._members[0][given, row] = False
            for number in chosen:
                holders[number][row] = True
        cols = np.zeros((len(sets), width), bool)
        for mask, members in zip(cols, unpacked(sets)):
            mask[members] = True
        self._members = [np.array(holders), cols]

    def _tidied_cost(self) -> int:
        """Drops the empty bicliques, and merges those with the same rows or the same cols."""
        is_used = self._members[0].any(axis=1) & self._members[1].any(axis=1)
        self._members = [masks[is_used] for masks in self._members]
        for side in (0, 1):
            firsts: dict[bytes, int] = {}
            for number, mask in enumerate(packed(self._members[side])):
                if (first := firsts.setdefault(mask.tobytes(), number)) != number:
                    self._members[1 - side][first] |= self._members[1 - side][number]
            self._members = [masks[list(firsts.values())] for masks in self._members]
        uses = (masks.sum(axis=0) @ own.costs for masks, own in zip(self._members, self._sides))
        return int(self._fixed * len(self._members[0]) + sum(uses))

    def _reassign(self, side: int) -> None:
        members, sets = self._members[side], packed(self._members[1 - side])
        counts, is_usable = members.sum(axis=0), np.ones(len(sets), bool)
        for line in np.flatnonzero(counts > 1).tolist():
            if len(chosen := self._fewest(side, line, sets, is_usable, int(counts[line]) - 1)):
                members[:, line] = False
                members[chosen, line] = True

    def _drop_bicliques(self, side: int, random: np.random.Generator) -> None:
        """Those of few lines first. Where lines cost nothing, many choices tie, so it is random."""
        (_, _, costs, cap), members = self._sides[side], self._members[side]
        sets, counts = packed(self._members[1 - side]), members.sum(axis=0)
        savings = self._fixed + self._members[1 - side] @ self._sides[1 - side].costs
        is_usable = np.ones(len(sets), bool)
        for number in np.argsort(members.sum(axis=1) + random.random(len(sets))).tolist():
            is_usable[number], saving, changes = False, int(savings[number]), []
            for line in np.flatnonzero(members[number]).tolist():
                most = min(counts[line] + saving // costs[line], cap) if costs[line] else cap
                if not len(chosen := self._fewest(side, line, sets, is_usable, int(most))):
                    is_usable[number] = True
                    break
                saving -= (len(chosen) - counts[line]) * costs[line]
                changes.append((line, chosen))
            for line, chosen in () if is_usable[number] else changes:
                members[:, line], counts[line] = False, len(chosen)
                members[chosen, line] = True


def _size(bits: Array) -> Array:
    return np.bitwise_count(bits.view(np.uint64)).sum(axis=-1)


def _greedy(
    sets: Array, ones: Array, allowed: Array, cover: bool, most: int
) -> tuple[list[int], Array]:
    """At most so many sets of a row, and the ones that they leave."""
    held, chosen, rest = np.flatnonzero(~(sets & ~allowed).any(axis=1)), list[int](), ones
    while len(chosen) < most and len(held):
        gains = _size(sets[held] & rest)
        if not cover:
            gains[(sets[held] & ones & ~rest).any(axis=1)] = 0
        if not gains.any():
            break
        chosen.append(int(held[gains.argmax()]))
        rest = rest & ~sets[chosen[-1]]
    return chosen, rest
