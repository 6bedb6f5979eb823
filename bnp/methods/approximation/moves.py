"""The moves of the local search, on bit sets.

A move clears one or two bicliques, seeds them anew from a line, and lets every line join or leave
every biclique until nothing gains. The helpers work on either side: `own` has the bicliques' lines
of that side, and `other` their lines of the other side.
"""

from typing import NamedTuple

import numpy as np

from bnp.methods.approximation.board import BIT, WEIGHT, BitSide, BitSolution
from bnp.methods.approximation.table import CellCosts
from bnp.structure.bits import has_member
from bnp_runtime.arrays import Array
from bnp_runtime.jit import bit_count, helper, inlined, int64, kernel, random_below

_JOIN, _LEAVE = 1, 2  # what a line does where it neither gains nor loses; at 0 it stays
_DOUBLINGS = 6  # "a few" lines are 1, 2, 4, ... or 32, so that some seeds are greedy and some not
_RIVAL_EVERY = 4  # per so many bicliques, one more may compete to be the least useful
_ONCE, _TWICE = 0, 1  # of `cover`: the cells of a line that some biclique covers, and several do


class LocalSearchState(NamedTuple):
    """What a local search keeps between two calls."""

    cover: Array  # of the line at hand
    stale: Array  # [0]: bicliques whose cols changed since the rows last looked; [1]: the reverse
    last_losses: Array  # per biclique, the loss when it was last cleared

    @staticmethod
    def of(sets: BitSolution) -> "LocalSearchState":
        """All bicliques are stale at first."""
        rank, words = len(sets.rows), max(sets.rows.shape[1], sets.cols.shape[1])
        cover, last_losses = np.zeros((2, words), np.int64), np.zeros(rank, np.int64)
        return LocalSearchState(cover, np.ones((2, rank), bool), last_losses)


@inlined
def _look_at(own: Array, other: Array, bit: int, cover: Array) -> None:
    """Fills `cover` for the line of this bit."""
    for word in range(other.shape[1]):
        cover[_ONCE, word] = cover[_TWICE, word] = 0
    for biclique in range(len(own)):
        if has_member(own, biclique, bit):
            for word in range(other.shape[1]):
                cover[_TWICE, word] |= cover[_ONCE, word] & other[biclique, word]
                cover[_ONCE, word] |= other[biclique, word]


@inlined
def _saving(side: BitSide, line: int, cells: Array, covered: Array, costs: CellCosts) -> int:
    """What these cells of the line take off the error, apart from those `covered`."""
    ones = zeros = 0
    for word in range(len(cells)):
        bits, weight = cells[word] & ~covered[word], side.word_weights[word]
        ones += weight * bit_count(bits & side.ones[line, word])
        zeros += weight * bit_count(bits & side.zeros[line, word])
    return ones * costs.one - zeros * costs.zero


@inlined
def _toggle(side: BitSide, line: int, own: Array, biclique: int) -> None:
    """The line joins the biclique, or leaves it."""
    at = BIT
    while side.lines[line, at] >= 0:
        own[biclique, side.lines[line, at] >> 6] ^= int64(1) << (side.lines[line, at] & 63)
        at += 1


@inlined
def _respond(
    side: BitSide,
    own: Array,
    other: Array,
    turn: int,
    ties: int,
    costs: CellCosts,
    scratch: LocalSearchState,
) -> tuple[int, int]:
    """Each line of one side makes its best change until it has none. Returns the gain and the
    dtime.

    A line in no stale biclique was content before, so it need only look at the stale ones.
    """
    cover, stale, (rank, words) = scratch.cover, scratch.stale, other.shape
    total = dtime = 0
    for line in range(len(side.lines)):
        bit, is_unsettled = side.lines[line, BIT], False
        for biclique in range(rank):
            is_unsettled |= stale[turn, biclique] & has_member(own, biclique, bit)
        while True:
            _look_at(own, other, bit, cover)
            best, best_score = -1, 0
            for biclique in range(rank):
                if is_unsettled or stale[turn, biclique]:
                    is_member = has_member(own, biclique, bit)
                    covered = cover[_TWICE if is_member else _ONCE]
                    saving = _saving(side, line, other[biclique], covered, costs)
                    breaks_tie = ties == (_LEAVE if is_member else _JOIN)
                    score = (-2 if is_member else 2) * saving + (1 if breaks_tie else 0)
                    if score > best_score:
                        best, best_score = biclique, score
                    dtime += 5 + words
            dtime += 15 + 2 * rank + words
            if best < 0:
                break
            _toggle(side, line, own, best)
            total += best_score // 2 * side.lines[line, WEIGHT]
            stale[1 - turn, best] = is_unsettled = True
    for biclique in range(rank):
        stale[turn, biclique] = False
    return total, dtime


@inlined
def _is_settled(stale: Array) -> bool:
    is_stale = False
    for biclique in range(stale.shape[1]):
        is_stale |= stale[0, biclique] | stale[1, biclique]
    return not is_stale


@inlined
def _loss(
    side: BitSide, own: Array, other: Array, biclique: int, costs: CellCosts, cover: Array
) -> int:
    """How much the error would rise without this biclique."""
    loss = 0
    for line in range(len(side.lines)):
        if has_member(own, biclique, side.lines[line, BIT]):
            _look_at(own, other, side.lines[line, BIT], cover)
            saving = _saving(side, line, other[biclique], cover[_TWICE], costs)
            loss += saving * side.lines[line, WEIGHT]
    return loss


@inlined
def _clear(sets: Array, biclique: int) -> None:
    for word in range(sets.shape[1]):
        sets[biclique, word] = 0


@inlined
def _copy(source: Array, target: Array) -> None:
    for biclique in range(len(source)):
        for word in range(source.shape[1]):
            target[biclique, word] = source[biclique, word]


@inlined
def _meet(sets: Array, first: int, second: int) -> bool:
    common = int64(0)
    for word in range(sets.shape[1]):
        common |= sets[first, word] & sets[second, word]
    return common != 0


@inlined
def _victims(sets: BitSolution, last_losses: Array, random: Array) -> tuple[int, int]:
    """An empty biclique if there is one. Else one that saves little, and now and then another."""
    rank = len(last_losses)
    first = random_below(random, rank)
    for _ in range(random_below(random, 1 + rank // _RIVAL_EVERY)):
        rival = random_below(random, rank)
        first = rival if last_losses[rival] < last_losses[first] else first
    second = first if random_below(random, int64(3)) else random_below(random, rank)
    for biclique in range(rank):
        if not (_meet(sets.rows, biclique, biclique) and _meet(sets.cols, biclique, biclique)):
            first = second = biclique
    return first, second


@inlined
def _missed_ones(side: BitSide, line: int, partner: int, cover: Array) -> int:
    """How many of the line's missed ones the partner has, times its weight."""
    count = 0
    for word in range(side.ones.shape[1]):
        missed = side.ones[line, word] & ~cover[_ONCE, word] & side.ones[partner, word]
        count += side.word_weights[word] * bit_count(missed)
    return count * side.lines[partner, WEIGHT]


@inlined
def _needy_line(side: BitSide, own: Array, other: Array, random: Array, cover: Array) -> int:
    """Of a few random lines, the one that misses most; of more, while none misses any."""
    best, most, tries = 0, -1, 1 << random_below(random, int64(_DOUBLINGS))
    for tried in range(1 << _DOUBLINGS):
        if tried >= tries and most > 0:
            break
        line = random_below(random, len(side.ones))
        _look_at(own, other, side.lines[line, BIT], cover)
        missed = _missed_ones(side, line, line, cover)
        if missed > most:
            best, most = line, missed
    return best


@inlined
def _seed(side: BitSide, line: int, model: Array, seed: Array, random: Array, cover: Array) -> None:
    """Fills `seed` with some of the cells of the line at hand, chosen in one of four ways."""
    kind, partner, most = random_below(random, int64(5)), line, -1
    for _ in range(1 << random_below(random, int64(_DOUBLINGS))):
        rival = random_below(random, len(side.ones))
        shared = _missed_ones(side, line, rival, cover)
        if shared > most and rival != line:
            partner, most = rival, shared
    for word in range(len(seed)):
        seed[word] = ~side.zeros[line, word]
        if kind == 0:  # those that it misses
            seed[word] = side.ones[line, word] & ~cover[_ONCE, word]
        elif kind == 1:  # those that it shares with a like line
            seed[word] &= ~side.zeros[partner, word]
        elif kind > 2:  # those that it shares with a biclique
            seed[word] &= model[word]


@inlined
def _size(sets: Array, biclique: int, word_weights: Array) -> int:
    size = 0
    for word in range(sets.shape[1]):
        size += word_weights[word] * bit_count(sets[biclique, word])
    return size


@inlined
def _cheapest_line(
    side: BitSide, own: Array, other: Array, biclique: int, costs: CellCosts, cover: Array
) -> tuple[int, int]:
    """The line outside the biclique that loses least by joining it, or -1; and its gain."""
    best, best_gain = -1, 0
    for line in range(len(side.lines)):
        if not has_member(own, biclique, side.lines[line, BIT]):
            _look_at(own, other, side.lines[line, BIT], cover)
            gain = _saving(side, line, other[biclique], cover[_ONCE], costs)
            if best < 0 or gain * side.lines[line, WEIGHT] > best_gain:
                best, best_gain = line, gain * side.lines[line, WEIGHT]
    return best, best_gain


@helper
def _enforce_sizes(
    sides: tuple[BitSide, BitSide],
    costs: CellCosts,
    sets: BitSolution,
    min_shape: tuple[int, int],
    cover: Array,
) -> tuple[int, int]:
    """A biclique that is too small takes the cheapest further lines, or is cleared if they cost
    more than it saves. Returns the gain, which is mostly negative, and the dtime."""
    gain = dtime = 0
    for biclique in range(len(sets.rows)):
        for turn in range(2):
            side, own, other = sides[turn], sets[turn], sets[1 - turn]
            while 0 < _size(own, biclique, sides[1 - turn].word_weights) < min_shape[turn]:
                saving = _loss(side, own, other, biclique, costs, cover)
                line, line_gain = _cheapest_line(side, own, other, biclique, costs, cover)
                dtime += len(side.lines) * (20 + 2 * len(own) + other.shape[1])
                if line >= 0 and saving + line_gain > 0:
                    _toggle(side, line, own, biclique)
                    gain += line_gain
                else:
                    _clear(own, biclique)
                    _clear(other, biclique)
                    gain -= saving
    return gain, dtime


@kernel
def descend(
    sides: tuple[BitSide, BitSide],
    costs: CellCosts,
    sets: BitSolution,
    trial: BitSolution,
    scratch: LocalSearchState,
    limits: tuple[int, int],
    min_shape: tuple[int, int],
    random: Array,
    flag: Array,
) -> tuple[int, int, int]:
    """Keeps each move that loses nothing. `trial` is a copy of `sets`, on which moves are tried.

    The limits are on the moves in a row that gain nothing, and on the dtime. Returns the gain, the
    moves since the last gain, and the dtime.
    """
    (cover, stale, last_losses), (patience, max_dtime) = scratch, limits
    total = failures = dtime = 0
    for _ in range(max_dtime):
        if failures >= patience or dtime >= max_dtime or flag[0]:
            break
        turn, ties, gain = random_below(random, int64(2)), random_below(random, int64(3)), 0
        side, own, other = sides[turn], trial[turn], trial[1 - turn]
        if _is_settled(stale):  # only before the first move it is not
            victims = _victims(sets, last_losses, random)
            for biclique in victims:
                loss = _loss(side, own, other, biclique, costs, cover)
                gain, last_losses[biclique] = gain - loss, loss if loss else last_losses[biclique]
                _clear(own, biclique)
            for biclique in victims:
                line = _needy_line(side, own, other, random, cover)
                _look_at(own, other, side.lines[line, BIT], cover)
                is_own_model = random_below(random, int64(2))
                model = biclique if is_own_model else random_below(random, len(own))
                _seed(side, line, sets[1 - turn][model], other[biclique], random, cover)
                stale[0, biclique] = stale[1, biclique] = True
        while not _is_settled(stale) and not flag[0]:
            more = _respond(sides[turn], trial[turn], trial[1 - turn], turn, ties, costs, scratch)
            gain, dtime, turn = gain + more[0], dtime + more[1], 1 - turn
        if min_shape[0] > 1 or min_shape[1] > 1:
            more = _enforce_sizes(sides, costs, trial, min_shape, cover)
            gain, dtime = gain + more[0], dtime + more[1]
        source, target = (trial, sets) if gain >= 0 else (sets, trial)
        for part in range(2):
            _copy(source[part], target[part])
        total += max(gain, 0)
        failures = 0 if gain > 0 else failures + 1
    return total, failures, dtime


@kernel
def clear_all(
    rows: BitSide,
    costs: CellCosts,
    sets: BitSolution,
    scratch: LocalSearchState,
    losses: Array,
    order: Array,
) -> int:
    """Clears the bicliques one by one, always the least useful. Returns how many it weighed.

    Fills in the `order` in which they went, and what each added to the error then.
    """
    count, weighed = len(sets.rows), 0
    is_left, is_stale = scratch.stale[0], scratch.stale[1]
    for place in range(count):
        least = -1
        for biclique in range(count):
            if is_left[biclique]:
                if is_stale[biclique]:
                    loss = _loss(rows, sets.rows, sets.cols, biclique, costs, scratch.cover)
                    losses[biclique], is_stale[biclique], weighed = loss, False, weighed + 1
                if least < 0 or losses[biclique] < losses[least]:
                    least = biclique
        for biclique in range(count):
            if _meet(sets.rows, biclique, least) and _meet(sets.cols, biclique, least):
                is_stale[biclique] = True
        _clear(sets.rows, least)
        order[place], is_left[least] = least, False
    return weighed
