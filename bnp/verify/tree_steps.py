"""Follows a tree of duals, which shows that no `count` candidates make a solution.

A node has some pieces taken and some unfixed. It is closed if no solution has all the taken pieces
and otherwise only unfixed ones. docs/result-files.md defines the four steps.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from bnp.verify.basics import Array, Report, require
from bnp.verify.candidates import Pieces
from bnp_runtime.jit import helper, inlined, kernel

WEIGH, TAKE, STUCK, REPLACE = 1, 2, 3, 4
_DEPTH, _USED, _WORK = range(3)  # places in `numbers`; the depth is -1 once the root is closed
_TREE = "so large a tree"


class _State(NamedTuple):
    pieces: Pieces
    orbit: Array  # per piece; a symmetry maps the pieces of one orbit to each other
    order: Array  # the pieces, the unfixed ones first
    place: Array  # of each piece in `order`
    unfixed_counts: Array  # per depth: how many pieces are unfixed
    taken: Array  # per depth: the piece that was taken to get there
    met_at: Array  # per demand: the depth at which a taken piece met it, or 0
    used_at: Array  # per candidate: likewise
    piece_weights: Array
    weights: Array  # per candidate; all 0 between steps
    numbers: Array
    most: int
    cover: bool


@inlined
def _own(state: _State, piece: int) -> slice:
    """Where a piece's demands are listed. The caller is charged for going through them."""
    start, end = state.pieces.starts[piece], state.pieces.starts[piece + 1]
    state.numbers[_WORK] -= 5 + end - start
    return slice(start, end)


@inlined
def _ban(state: _State, piece: int) -> None:
    """Moves it behind the unfixed. They only change places, so a parent's count still holds."""
    depth, at = state.numbers[_DEPTH], state.place[piece]
    if at < state.unfixed_counts[depth]:
        state.unfixed_counts[depth] -= 1
        end, last = state.unfixed_counts[depth], state.order[state.unfixed_counts[depth]]
        state.order[at], state.order[end] = last, piece
        state.place[last], state.place[piece] = at, end


@inlined
def _take(state: _State, piece: int) -> None:
    depth = state.numbers[_DEPTH] = state.numbers[_DEPTH] + 1
    state.unfixed_counts[depth], state.taken[depth] = state.unfixed_counts[depth - 1], piece
    _ban(state, piece)
    for demand in state.pieces.demands[_own(state, piece)]:
        if not state.met_at[demand]:
            state.met_at[demand] = depth
    if not state.used_at[state.pieces.owners[piece]]:
        state.used_at[state.pieces.owners[piece]] = depth
        state.numbers[_USED] += 1
    if state.cover:
        return
    for at in range(state.unfixed_counts[depth] - 1, -1, -1):
        for demand in state.pieces.demands[_own(state, state.order[at])]:
            if state.met_at[demand]:
                _ban(state, state.order[at])
                break


@inlined
def _close(state: _State) -> None:
    """Goes back to the parent, where the piece that was taken is now banned."""
    depth = state.numbers[_DEPTH]
    state.numbers[_DEPTH] -= 1
    if depth == 0:
        return
    piece = state.taken[depth]
    for demand in state.pieces.demands[_own(state, piece)]:
        if state.met_at[demand] == depth:
            state.met_at[demand] = 0
    if state.used_at[state.pieces.owners[piece]] == depth:
        state.used_at[state.pieces.owners[piece]] = 0
        state.numbers[_USED] -= 1
    _ban(state, piece)
    if depth == 1:  # no solution at all has this piece, and so none has an image of it
        state.numbers[_WORK] -= len(state.orbit)
        for other in range(len(state.orbit)):
            if state.orbit[other] == state.orbit[piece]:
                _ban(state, other)


@helper
def _reach(state: _State, unfixed: Array, left: int) -> tuple[int, int]:
    """What the used candidates and the `left` heaviest others weigh, and the last of those."""
    top, reach = np.zeros(left + 1, np.int64), 0
    for piece in unfixed:
        owner = state.pieces.owners[piece]
        weight, state.weights[owner] = state.weights[owner], -abs(state.weights[owner])
        if weight > 0 and state.used_at[owner]:  # the sign marks a candidate as counted
            reach += weight
        elif weight > 0:
            at = left
            while at > 0 and top[at - 1] < weight:
                top[at], at = top[at - 1], at - 1
            top[at] = weight
            state.numbers[_WORK] -= left - at
    state.numbers[_WORK] -= 100 + 2 * left
    return reach + int(top[:left].sum()), int(top[left - 1]) if left else 0


@helper
def _weigh(state: _State, values: Array) -> bool:
    """Closes the node, or fixes pieces by reduced cost. Returns whether the step is valid."""
    total, left = 0, state.most - state.numbers[_USED]
    for demand in range(len(values)):
        if state.cover and values[demand] < 0:
            return False
        if state.met_at[demand]:
            values[demand] = 0
        total += values[demand]
    if left < 0:
        _close(state)
        return True
    unfixed = state.order[: state.unfixed_counts[state.numbers[_DEPTH]]].copy()
    for piece in unfixed:
        weight = 0
        for demand in state.pieces.demands[_own(state, piece)]:
            weight += int(values[demand])
        state.piece_weights[piece] = weight
        state.weights[state.pieces.owners[piece]] += max(weight, 0)
    reach, lightest = _reach(state, unfixed, left)
    for piece in unfixed:
        owner = state.pieces.owners[piece]
        loss = 0 if state.used_at[owner] else max(lightest - abs(state.weights[owner]), 0)
        if reach - loss + min(state.piece_weights[piece], 0) < total:
            _ban(state, piece)
    for piece in unfixed:
        state.weights[state.pieces.owners[piece]] = 0
    if reach < total:
        _close(state)
    return True


@inlined
def _is_stuck(state: _State, demand: int) -> bool:
    if state.met_at[demand]:
        return False
    for piece in state.order[: state.unfixed_counts[state.numbers[_DEPTH]]]:
        if state.numbers[_USED] < state.most or state.used_at[state.pieces.owners[piece]]:
            for own in state.pieces.demands[_own(state, piece)]:
                if own == demand:
                    return False
        state.numbers[_WORK] -= 1
    return True


@inlined
def _can_replace(state: _State, piece: int, other: int) -> bool:
    """Only below the root, where a ban need not hold for the images of the piece."""
    depth = state.numbers[_DEPTH]
    if (
        not state.cover
        or depth == 0
        or piece == other
        or state.place[other] >= state.unfixed_counts[depth]
    ):
        return False
    theirs, at = state.pieces.demands[_own(state, other)], 0
    for demand in state.pieces.demands[_own(state, piece)]:  # both in rising order
        while at < len(theirs) and theirs[at] < demand:
            at += 1
        if not state.met_at[demand] and (at == len(theirs) or theirs[at] != demand):
            return False
    return True


@kernel
def _follow(state: _State, steps: Array) -> bool:
    """Returns whether the steps are valid as far as the work went."""
    at, demands, pieces = 0, len(state.met_at), len(state.order)
    while at < len(steps) and state.numbers[_WORK] >= 0:
        code = steps[at]
        length = demands if code == WEIGH else 2 if code == REPLACE else 1
        given = steps[at + 1 : at + 1 + length]
        at += 1 + length
        state.numbers[_WORK] -= 50 + 2 * length
        if len(given) < length or state.numbers[_DEPTH] < 0:
            return False
        if code == WEIGH:
            if not _weigh(state, given):
                return False
        elif not 0 <= given[0] < (demands if code == STUCK else pieces):
            return False
        elif code == TAKE and state.numbers[_DEPTH] + 1 < len(state.taken):
            _take(state, given[0])
        elif code == STUCK and _is_stuck(state, given[0]):
            _close(state)
        elif code == REPLACE and 0 <= given[1] < pieces and _can_replace(state, given[0], given[1]):
            _ban(state, given[0])
        else:
            return False
    return True


class Claim(NamedTuple):
    """No solution of at `most` so many candidates covers, or partitions, the demands."""

    most: int
    cover: bool
    demands: int


def follow(
    claim: Claim, pieces: Pieces, orbit: Array, chunks: Iterable[Array], report: Report
) -> None:
    """Values have 32 bits and there are fewer than 2**31 entries, so no sum overflows."""
    require(0 <= claim.most <= claim.demands, "the count of a tree is out of range")
    require(len(pieces.demands) < 2**31, "the list of a tree is too long")
    size, candidates = len(pieces.owners), int(pieces.owners.max(initial=0)) + 1
    state = _State(
        pieces=pieces,
        orbit=orbit,
        order=np.arange(size),
        place=np.arange(size),
        unfixed_counts=np.full(size + 1, size),
        taken=np.zeros(size + 1, np.int64),
        met_at=np.zeros(claim.demands, np.int64),
        used_at=np.zeros(candidates, np.int64),
        piece_weights=np.zeros(size, np.int64),
        weights=np.zeros(candidates, np.int64),
        numbers=np.zeros(3, np.int64),
        most=claim.most,
        cover=claim.cover,
    )
    for steps in chunks:
        work = state.numbers[_WORK] = report.budget.left()
        is_valid = _follow(state, steps.astype(np.int64))
        report.budget.spent(work - int(state.numbers[_WORK]), _TREE)
        require(is_valid, "a step of the tree does not hold")
    require(state.numbers[_DEPTH] < 0, "the tree has a node that is not closed")
