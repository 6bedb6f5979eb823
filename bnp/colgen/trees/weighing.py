"""The weights of a list's candidates under integer duals, and what a solution can reach."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bnp.structure.candidates import Candidates
from bnp_runtime.arrays import Array, largest_of
from bnp_runtime.jit import kernel


class Weighed(NamedTuple):
    pieces: Array  # the sum over each unfixed piece; 0 for the others
    candidates: Array


@kernel
def _weigh(listed: Candidates, is_unfixed: Array, values: Array, out: Weighed) -> None:
    for candidate in range(len(out.candidates)):
        for piece in range(listed.piece_start[candidate], listed.piece_start[candidate + 1]):
            if is_unfixed[piece]:
                weight = 0
                for place in range(listed.demand_start[piece], listed.demand_start[piece + 1]):
                    weight += values[listed.demands[place]]
                out.pieces[piece] = weight
                out.candidates[candidate] += max(weight, 0)


def weigh(listed: Candidates, is_unfixed: Array, values: Array) -> Weighed:
    out = Weighed(
        np.zeros(len(is_unfixed), np.int64), np.zeros(len(listed.piece_start) - 1, np.int64)
    )
    _weigh(listed, is_unfixed, values, out)
    return out


@kernel
def _take_greedily(listed: Candidates, order: Array, cover: bool, is_met: Array) -> int:
    """Moves the pieces that it takes to the front of `order`, and returns their number."""
    count = 0
    for place in range(len(order)):
        own = listed.demands[
            listed.demand_start[order[place]] : listed.demand_start[order[place] + 1]
        ]
        met = 0
        for demand in own:
            met += int(is_met[demand])
        if met == 0 or (cover and met < len(own)):
            order[count] = order[place]
            count += 1
            for demand in own:
                is_met[demand] = True
    return count


def greedy_pieces(listed: Candidates, demand_count: int, cover: bool) -> Array:
    """Large pieces first. For each of our lists they make a solution, and so a feasible master."""
    order = np.argsort(-np.diff(listed.demand_start), kind="stable")
    return np.sort(order[: _take_greedily(listed, order, cover, np.zeros(demand_count, bool))])


class Reach:
    """The most that a solution of `count` candidates can weigh, if it has those that are `used`."""

    def __init__(self, weighed: Weighed, used: Sequence[int], count: int) -> None:
        self._weighed, self._used, self._left = weighed, list(used), count - len(used)
        max_weight = largest_of(np.delete(weighed.candidates, self._used), self._left)
        self._lightest = int(max_weight.min()) if len(max_weight) == self._left > 0 else 0
        self._reach = int(max_weight.sum()) + int(weighed.candidates[self._used].sum())

    def falls_short_of(self, total: int) -> bool:
        return self._left < 0 or self._reach < total

    def with_each_piece(self, owners: Array) -> Array:
        """For each piece, the most that a solution which has it can weigh."""
        loss = np.maximum(self._lightest - self._weighed.candidates, 0)
        loss[self._used] = 0
        return self._reach - loss[owners] + np.minimum(self._weighed.pieces, 0)
