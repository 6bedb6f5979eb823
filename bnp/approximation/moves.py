"""The moves of the local search, on bit sets.

A solution holds each biclique's rows and cols as bits. A move clears one or two bicliques, seeds
them anew from a line, and lets every line join or leave every biclique until nothing gains.
"""

from typing import NamedTuple

import numpy as np

from bnp.approximation.board import Board, Layout, Sets, Side
from bnp.approximation.table import Costs
from bnp_runtime.arrays import Array
from bnp_runtime.jit import bit_count, inlined, int64, kernel, lowest_bit, random_below

_RIVAL_EVERY = 4  # per so many bicliques, one more may compete to be the least useful
_JOIN, _LEAVE = 1, 2  # what a line does where it neither gains nor loses; at 0 it stays
_DOUBLINGS = 6  # "a few" lines are 1, 2, 4, ... or 32, so that some seeds are greedy and some not


class Scratch(NamedTuple):
    once: Array  # the cells of the line at hand that some biclique covers
    twice: Array  # those that several cover
    is_member: Array  # of the line at hand, per biclique
    stale: Array  # [0]: bicliques whose cols changed since the rows last looked; [1]: the reverse
    worths: Array  # per biclique, the loss when it was last cleared
    work: Array  # one number

    @staticmethod
    def of(sets: Sets) -> "Scratch":
        """All bicliques are stale at first."""
        rank, words = len(sets.rows), max(sets.rows.shape[1], sets.cols.shape[1])
        once, twice = np.zeros((2, words), np.int64)
        is_member, stale = np.zeros(rank, bool), np.ones((2, rank), bool)
        return Scratch(
            once, twice, is_member, stale, np.zeros(rank, np.int64), np.zeros(1, np.int64)
        )


@inlined
def _look_at(layout: Layout, own: Array, other: Array, line: int, scratch: Scratch) -> None:
    """Fills `is_member`, `once` and `twice`."""
    once, twice, bit = scratch.once, scratch.twice, layout.bits[layout.bit_start[line]]
    for word in range(other.shape[1]):
        once[word] = twice[word] = 0
    for biclique in range(len(own)):
        is_member = own[biclique, bit >> 6] >> (bit & 63) & 1 != 0
        scratch.is_member[biclique] = is_member
        if is_member:
            for word in range(other.shape[1]):
                twice[word] |= once[word] & other[biclique, word]
                once[word] |= other[biclique, word]


@inlined
def _worth(side: Side, line: int, other: Array, biclique: int, covered: Array, costs: Costs) -> int:
    """What the biclique's cells in this line take off the error, apart from those `covered`."""
    ones = zeros = 0
    for word in range(other.shape[1]):
        cells, weight = other[biclique, word] & ~covered[word], side.across.word_weights[word]
        ones += weight * bit_count(cells & side.ones[line, word])
        zeros += weight * bit_count(cells & side.zeros[line, word])
    return ones * costs.one - zeros * costs.zero


@inlined
def _flip(layout: Layout, own: Array, biclique: int, line: int) -> None:
    for at in range(layout.bit_start[line], layout.bit_start[line + 1]):
        own[biclique, layout.bits[at] >> 6] ^= int64(1) << (layout.bits[at] & 63)


@inlined
def _respond(
    side: Side, own: Array, other: Array, turn: int, ties: int, costs: Costs, scratch: Scratch
) -> int:
    """Each line of one side makes its best change until it has none. Returns the gain.

    A line in no stale biclique was content before, so it need only look at the stale ones.
    """
    stale, is_member, rank = scratch.stale, scratch.is_member, len(own)
    total = looks = weighings = 0
    for line in range(len(side.ones)):
        is_unsettled = False
        while True:
            _look_at(side.layout, own, other, line, scratch)
            for biclique in range(rank):
                is_unsettled |= is_member[biclique] & stale[turn, biclique]
            best, best_score = -1, 0
            for biclique in range(rank):
                if is_unsettled or stale[turn, biclique]:
                    if is_member[biclique]:
                        gain = -_worth(side, line, other, biclique, scratch.twice, costs)
                        score = 2 * gain + (1 if ties == _LEAVE else 0)
                    else:
                        gain = _worth(side, line, other, biclique, scratch.once, costs)
                        score = 2 * gain + (1 if ties == _JOIN else 0)
                    if score > best_score:
                        best, best_score = biclique, score
                    weighings += 1
            looks += 1
            if best < 0:
                break
            _flip(side.layout, own, best, line)
            total += best_score // 2 * side.layout.weights[line]
            stale[1 - turn, best] = is_unsettled = True
    for biclique in range(rank):
        stale[turn, biclique] = False
    words = other.shape[1]
    scratch.work[0] += looks * (10 + 2 * rank + words) + weighings * (3 + words)
    return total


@inlined
def _is_settled(scratch: Scratch) -> bool:
    is_stale = False
    for biclique in range(scratch.stale.shape[1]):
        is_stale |= scratch.stale[0, biclique] | scratch.stale[1, biclique]
    return not is_stale


@inlined
def _loss(side: Side, sets: Sets, biclique: int, costs: Costs, scratch: Scratch) -> int:
    """How much the error would rise without this biclique."""
    layout, loss = side.layout, 0
    for word in range(sets.rows.shape[1]):
        bits = sets.rows[biclique, word]
        while bits:
            row = layout.line_at[64 * word + lowest_bit(bits)]
            bits &= bits - 1
            _look_at(layout, sets.rows, sets.cols, row, scratch)
            worth = _worth(side, row, sets.cols, biclique, scratch.twice, costs)
            loss += worth * layout.word_weights[word]
            scratch.work[0] += 10 + len(sets.rows) + 2 * sets.cols.shape[1]
    return loss


@inlined
def _clear(sets: Sets, biclique: int) -> None:
    for word in range(sets.rows.shape[1]):
        sets.rows[biclique, word] = 0
    for word in range(sets.cols.shape[1]):
        sets.cols[biclique, word] = 0


@inlined
def _seed(
    side: Side,
    own: Array,
    other: Array,
    biclique: int,
    model: Array,
    random: Array,
    scratch: Scratch,
) -> None:
    """Gives an empty biclique its other side, from a line that misses much."""
    line, words = _needy_line(side, own, other, random, scratch), side.ones.shape[1]
    _look_at(side.layout, own, other, line, scratch)
    kind, partner = random_below(random, int64(5)), _partner(side, line, random, scratch)
    for word in range(words):
        cells = side.across.everything[word] & ~side.zeros[line, word]
        if kind == 0:  # what the line misses
            cells = side.ones[line, word] & ~scratch.once[word]
        elif kind == 1:  # what it shares with a like line
            cells &= ~side.zeros[partner, word]
        elif kind > 2:  # what it shares with a biclique
            cells &= model[word]
        other[biclique, word] = cells


@inlined
def _missed_ones(side: Side, line: int, partner: int, scratch: Scratch) -> int:
    """How many the line at hand has in the cols where the partner has ones, times its weight."""
    count = 0
    for word in range(side.ones.shape[1]):
        missed = side.ones[line, word] & ~scratch.once[word] & side.ones[partner, word]
        count += side.across.word_weights[word] * bit_count(missed)
    return count * side.layout.weights[partner]


@inlined
def _needy_line(side: Side, own: Array, other: Array, random: Array, scratch: Scratch) -> int:
    """Of a few random lines, the one that misses most; of more, while none misses any."""
    best, most, tries = 0, -1, 1 << random_below(random, int64(_DOUBLINGS))
    for tried in range(1 << _DOUBLINGS):
        if tried >= tries and most > 0:
            break
        line = random_below(random, len(side.ones))
        _look_at(side.layout, own, other, line, scratch)
        missed = _missed_ones(side, line, line, scratch)
        if missed > most:
            best, most = line, missed
    return best


@inlined
def _partner(side: Side, line: int, random: Array, scratch: Scratch) -> int:
    """Of a few random lines, the one that has the most of this line's missed ones."""
    best, most = line, -1
    for _ in range(1 << random_below(random, int64(_DOUBLINGS))):
        partner = random_below(random, len(side.ones))
        shared = _missed_ones(side, line, partner, scratch)
        if shared > most and partner != line:
            best, most = partner, shared
    return best


@inlined
def _copy(source: Sets, target: Sets) -> None:
    for biclique in range(len(source.rows)):
        for word in range(source.rows.shape[1]):
            target.rows[biclique, word] = source.rows[biclique, word]
        for word in range(source.cols.shape[1]):
            target.cols[biclique, word] = source.cols[biclique, word]


@inlined
def _reseed(
    board: Board, sets: Sets, trial: Sets, turn: int, random: Array, scratch: Scratch
) -> int:
    """Seeds an empty biclique if there is one, else one or two at random. Returns the loss."""
    rank, loss = len(sets.rows), 0
    first = second = random_below(random, rank)
    for _ in range(random_below(random, 1 + rank // _RIVAL_EVERY)):
        rival = random_below(random, rank)
        if scratch.worths[rival] < scratch.worths[first]:
            first = second = rival
    if random_below(random, int64(3)) == 0:
        second = random_below(random, rank)
    for biclique in range(rank):
        if not _overlap(sets, biclique, biclique):
            first = second = biclique
    for biclique in (first, second):
        own_loss = _loss(board.rows, trial, biclique, board.costs, scratch)
        if own_loss:
            scratch.worths[biclique] = own_loss
        loss += own_loss
        _clear(trial, biclique)
    side, models = (board.cols, sets.rows) if turn else (board.rows, sets.cols)
    own, other = (trial.cols, trial.rows) if turn else (trial.rows, trial.cols)
    for biclique in (first, second):
        model = biclique if random_below(random, int64(2)) else random_below(random, rank)
        _seed(side, own, other, biclique, models[model], random, scratch)
        scratch.stale[0, biclique] = scratch.stale[1, biclique] = True
    return loss


@kernel
def climb(
    board: Board,
    sets: Sets,
    trial: Sets,
    scratch: Scratch,
    patience: int,
    work: int,
    random: Array,
    flag: Array,
) -> tuple[int, int]:
    """Keeps each move that loses nothing, until `patience` moves in a row have gained nothing.

    `trial` is a copy of `sets`. Returns the gain, and how many moves have been made since the last.
    """
    total = failures = 0
    for _ in range(work):
        if failures >= patience or scratch.work[0] >= work or flag[0]:
            break
        turn, ties, gain = random_below(random, int64(2)), random_below(random, int64(3)), 0
        if _is_settled(scratch):
            gain = -_reseed(board, sets, trial, turn, random, scratch)
        while not _is_settled(scratch) and not flag[0]:
            side = board.cols if turn else board.rows
            own, other = (trial.cols, trial.rows) if turn else (trial.rows, trial.cols)
            gain += _respond(side, own, other, turn, ties, board.costs, scratch)
            turn = 1 - turn
        source, target = (trial, sets) if gain >= 0 else (sets, trial)
        _copy(source, target)
        total += max(gain, 0)
        failures = 0 if gain > 0 else failures + 1
    return total, failures


@kernel
def clear_all(board: Board, sets: Sets, scratch: Scratch, losses: Array, order: Array) -> None:
    """Clears the bicliques one by one, always the least useful.

    Fills in the `order` in which they went, and what each added to the error then.
    """
    count = len(sets.rows)
    is_left, is_stale = scratch.stale[0], scratch.stale[1]
    for place in range(count):
        least = -1
        for biclique in range(count):
            if is_left[biclique]:
                if is_stale[biclique]:
                    losses[biclique] = _loss(board.rows, sets, biclique, board.costs, scratch)
                    is_stale[biclique] = False
                if least < 0 or losses[biclique] < losses[least]:
                    least = biclique
        for biclique in range(count):
            is_stale[biclique] |= _overlap(sets, biclique, least)
        _clear(sets, least)
        order[place], is_left[least] = least, False


@inlined
def _meet(sets: Array, first: int, second: int) -> bool:
    common = int64(0)
    for word in range(sets.shape[1]):
        common |= sets[first, word] & sets[second, word]
    return common != 0


@inlined
def _overlap(sets: Sets, first: int, second: int) -> bool:
    return _meet(sets.rows, first, second) and _meet(sets.cols, first, second)
