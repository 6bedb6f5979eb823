"""The fewest sets that make up one line: a small set cover, or exact cover, by a depth-first
search.

It takes the rarest element that is left, and tries the sets with it, the largest first. Elements of
which no two share a set bound the rest. The search has a budget, so finding nothing proves nothing.
"""

import numpy as np

from bnp.structure.bits import has_member, list_members, set_size
from bnp_runtime.arrays import Array
from bnp_runtime.jit import bit_count, helper, int64, kernel, lowest_bit

_NODES = 300  # beside those of the first descent


@helper
def _held_sets(sets: Array, is_usable: Array, wanted: Array, allowed: Array) -> Array:
    held, count = np.empty(len(sets), np.int64), 0
    for number in range(len(sets)):
        if is_usable[number]:
            outside = inside = np.int64(0)
            for word in range(sets.shape[1]):
                outside |= sets[number, word] & ~allowed[word]
                inside |= sets[number, word] & wanted[word]
            if outside == 0 and inside != 0:
                held[count], count = number, count + 1
    return held[:count]


@helper
def _rarest_first(sets: Array, held: Array, elements: Array) -> Array:
    """The elements in that order; none if some element is in no set."""
    times, starts = np.zeros(len(elements), np.int64), np.zeros(len(held) + 2, np.int64)
    for place in range(len(elements)):
        for number in held:
            times[place] += int(has_member(sets, number, elements[place]))
        if times[place] == 0:
            return elements[:0]
        starts[times[place] + 1] += 1
    for count in range(1, len(starts)):
        starts[count] += starts[count - 1]
    ordered = np.empty_like(elements)
    for place in range(len(elements)):
        ordered[starts[times[place]]] = elements[place]
        starts[times[place]] += 1
    return ordered


@helper
def _first_of(bits: Array) -> int:
    for word in range(len(bits)):
        if bits[word]:
            return 64 * word + lowest_bit(bits[word])
    return -1


@helper
def _needs_over(left: Array, neighbours: Array, most: int, rest: Array) -> bool:
    for word in range(len(left)):
        rest[word] = left[word]
    for _ in range(most):
        element = _first_of(rest)
        if element < 0:
            return False
        for word in range(len(rest)):
            rest[word] &= ~neighbours[element, word]
    return _first_of(rest) >= 0


@helper
def _set_gains(own: Array, left: Array, cover: bool, gains: Array) -> None:
    """For each set with the rarest element, how many it meets of those that are left; else 0."""
    element = _first_of(left)
    for place in range(len(own)):
        gains[place] = 0
        if has_member(own, place, element):
            for word in range(len(left)):
                gains[place] += bit_count(own[place, word] & left[word])
            if not cover and gains[place] < set_size(own, place):
                gains[place] = 0


@helper
def _search(own: Array, neighbours: Array, cover: bool, most: int, best: Array) -> tuple[int, int]:
    words, count, nodes = own.shape[1], -1, 0
    left, gains = np.zeros((most + 1, words), np.int64), np.zeros((most, len(own)), np.int64)
    path, rest, depth = np.empty(most, np.int64), np.empty(words, np.int64), 0
    for place in range(len(own)):
        for word in range(words):
            left[0, word] |= own[place, word]
    if _needs_over(left[0], neighbours, most, rest):
        return count, nodes
    _set_gains(own, left[0], cover, gains[0])
    for _ in range(2 * (_NODES + most)):
        taken = 0
        for place in range(len(own)):
            if gains[depth, place] > gains[depth, taken]:
                taken = place
        if gains[depth, taken] == 0 or depth >= most:
            depth -= 1
            if depth < 0:
                break
            continue
        gains[depth, taken], path[depth], nodes = 0, taken, nodes + 1
        for word in range(words):
            left[depth + 1, word] = left[depth, word] & ~own[taken, word]
        if _first_of(left[depth + 1]) < 0:
            count, most = depth + 1, depth
            for step in range(count):
                best[step] = path[step]
        elif not _needs_over(left[depth + 1], neighbours, most - depth - 1, rest):
            depth += 1
            _set_gains(own, left[depth], cover, gains[depth])
    return count, nodes


@kernel
def fewest_sets(
    sets: Array, is_usable: Array, wanted: Array, allowed: Array, cover: bool, most: int
) -> tuple[Array, int]:
    """At most `most` sets within `allowed` that meet each wanted element once, or at least once; or
    none. Sets are bits, and so is the one line of `wanted`. Also returns the dtime."""
    held, elements = (
        _held_sets(sets, is_usable, wanted[0], allowed),
        np.empty(64 * len(allowed), np.int64),
    )
    elements = _rarest_first(sets, held, elements[: list_members(wanted, int64(0), elements)])
    most, dtime = (
        min(most, len(held), len(elements)),
        sets.size + len(held) * set_size(wanted, int64(0)),
    )
    if most <= 0:
        return held[:0], dtime
    words = (len(elements) + 63) >> 6
    own = np.zeros((len(held), words), np.int64)
    neighbours = np.zeros((len(elements), words), np.int64)
    for place in range(len(held)):
        for element in range(len(elements)):
            if has_member(sets, held[place], elements[element]):
                own[place, element >> 6] |= np.int64(1) << (element & 63)
        for element in range(len(elements)):
            if has_member(own, place, element):
                for word in range(words):
                    neighbours[element, word] |= own[place, word]
    best = np.empty(most, np.int64)
    count, nodes = _search(own, neighbours, cover, int64(most), best)
    for step in range(count):
        best[step] = held[best[step]]
    return best[: max(count, 0)], 4 * dtime + nodes * (3 * len(held) + most * words)
