"""Rank and inertia of a 0/1 matrix whose rows are machine words, for a search to prune by.

`table` is always scratch space of at least n by 2n integers, for the longer side n.
"""

from bnp.structure.rank import PRIME, reduced
from bnp_runtime.arrays import Array
from bnp_runtime.jit import inlined, lowest_bit

_MAX_ENTRY = 2**30  # in an elimination over the integers, so that no product overflows


@inlined
def rank_over_gf2(lines: Array, basis: Array) -> int:
    """The rank modulo 2. `basis` is scratch space."""
    rank = 0
    for i in range(len(lines)):
        line = lines[i]
        for earlier in range(rank):
            line ^= basis[earlier] if line & basis[earlier] & -basis[earlier] else 0
        basis[rank] = line
        rank += line != 0
    return rank


@inlined
def rank_and_test(lines: Array, width: int, table: Array, test: Array) -> int:
    """The rank modulo PRIME. Fills `test` with a mixture of all dependencies among the lines.

    So `test` is orthogonal to the col space, and is unlikely to be so to another 0/1 vector.
    """
    height, rank, mixer = len(lines), 0, 1
    for i in range(height):
        test[i] = 0
        for j in range(width):
            table[i, j] = lines[i] >> j & 1
        for j in range(height):  # which lines have been added up to make this one
            table[i, width + j] = j == i
    for i in range(height):
        lead = 0
        while lead < width and table[i, lead] == 0:
            lead += 1
        if lead == width:
            mixer = reduced(mixer * 48271 + 11)
            for j in range(i + 1):
                test[j] = reduced(test[j] + mixer * table[i, width + j])
            continue
        rank += 1
        for below in range(i + 1, height):
            if table[below, lead]:
                own, other = table[i, lead], PRIME - table[below, lead]
                for j in range(width + below + 1):
                    table[below, j] = reduced(table[below, j] * own + table[i, j] * other)
    return rank


@inlined
def passes(test: Array, members: int) -> bool:
    """False only if the vector with ones at `members` is outside the col space."""
    total = 0
    while members:
        total += test[lowest_bit(members)]
        members &= members - 1
    return reduced(total) == 0


@inlined
def _fill_adjacency(neighbours: Array, table: Array) -> int:
    """The upper triangle for the vertices that have an edge. Returns their number."""
    present = size = 0
    for vertex in range(len(neighbours)):
        present |= neighbours[vertex]
    while present:
        line, others, place = neighbours[lowest_bit(present)], present, size
        while others:
            table[size, place] = line >> lowest_bit(others) & 1
            others, place = others & (others - 1), place + 1
        present, size = present & (present - 1), size + 1
    return size


@inlined
def _mend_pivot(table: Array, k: int, size: int) -> None:
    """Adds or subtracts a later line so that the pivot is not zero, unless all of line k is."""
    other = k + 1
    while other < size and table[k, other] == 0:
        other += 1
    if other < size:
        sign = 1 if 2 * table[k, other] + table[other, other] else -1
        table[k, k] = 2 * sign * table[k, other] + table[other, other]
        for j in range(k + 1, size):
            table[k, j] += sign * table[min(j, other), max(j, other)]


@inlined
def inertia_exceeds(neighbours: Array, most: int, table: Array) -> bool:
    """Whether the graph is seen to have more than `most` eigenvalues of one sign.

    Bareiss's elimination leaves leading minors as pivots, and each change of their sign is a
    negative eigenvalue. It gives up if the numbers outgrow a machine word.
    """
    size = _fill_adjacency(neighbours, table)
    positive, negative, previous = 0, 0, 1
    for k in range(size):
        if max(positive, negative) + size - k <= most:
            return False
        if table[k, k] == 0:
            _mend_pivot(table, k, size)
        pivot = table[k, k]
        if pivot == 0:
            continue
        if (pivot > 0) == (previous > 0):
            positive += 1
        else:
            negative += 1
        if max(positive, negative) > most:
            return True
        # The quotient is whole, so rounding gives it exactly wherever it is below the limit.
        inverse, largest = 1.0 / previous, 0
        for i in range(k + 1, size):
            factor = table[k, i]
            for j in range(i, size):
                table[i, j] = round((pivot * table[i, j] - factor * table[k, j]) * inverse)
                largest = max(largest, abs(table[i, j]))
        if largest >= _MAX_ENTRY:
            return False
        previous = pivot
    return False
