"""Sets of rows or cols as arrays of 64-bit words."""

import numpy as np

from bnp_runtime.arrays import Array, offsets, split_at
from bnp_runtime.jit import bit_count, inlined, kernel, lowest_bit


def packed(masks: Array, words: int | None = None) -> Array:
    """Each row of a Boolean matrix as a set."""
    data = np.zeros((len(masks), 8 * (words or -(-masks.shape[1] // 64))), np.uint8)
    data[:, : -(-masks.shape[1] // 8)] = np.packbits(masks, axis=1, bitorder="little")
    return data.view("<i8")


def packed_cells(cells: Array, height: int, width: int) -> Array:
    """The same from the (row, col) pairs of a sparse matrix."""
    sets, (rows, cols) = np.zeros((height, -(-width // 64)), np.int64), cells.T
    np.bitwise_or.at(sets, (rows, cols >> 6), 1 << (cols & 63))
    return sets


def as_bits(mask: Array) -> int:
    """A Boolean vector as one Python integer."""
    return int.from_bytes(np.packbits(mask, bitorder="little").tobytes(), "little")


def packed_lists(lists: list[Array], words: int, capacity: int) -> Array:
    """Each list of members as a set, and then empty sets up to the capacity."""
    sets = np.zeros((capacity, words), np.int64)
    for line, members in zip(sets, lists):
        np.bitwise_or.at(line, members >> 6, 1 << (members & 63))
    return sets


def unpacked(sets: Array) -> list[Array]:
    """The members of each set."""
    starts = offsets(np.bitwise_count(sets.view(np.uint64)).sum(axis=1, dtype=np.int64))
    flat = np.empty(starts[-1], np.int64)
    _list_all(np.ascontiguousarray(sets), flat)
    return split_at(flat, starts)


@inlined
def set_size(sets: Array, line: int) -> int:
    size = 0
    for word in range(sets.shape[1]):
        size += bit_count(sets[line, word])
    return size


@inlined
def has_member(sets: Array, line: int, member: int) -> bool:
    return sets[line, member >> 6] >> (member & 63) & 1 != 0


@inlined
def copy_set(source: Array, old: int, goal: Array, new: int) -> None:
    for word in range(source.shape[1]):
        goal[new, word] = source[old, word]


@inlined
def list_members(sets: Array, line: int, members: Array) -> int:
    """Writes the members of one set to the front of `members`, and returns their number."""
    count = 0
    for word in range(sets.shape[1]):
        bits = sets[line, word]
        while bits:
            members[count] = 64 * word + lowest_bit(bits)
            bits &= bits - 1
            count += 1
    return count


@kernel
def _list_all(sets: Array, flat: Array) -> None:
    count = 0
    for line in range(len(sets)):
        count += list_members(sets, line, flat[count:])
