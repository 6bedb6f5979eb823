"""The reduction for covers, fractional or integer.

If a one f is compatible with a one e and with all that is compatible with e, then whatever covers e
can cover f too, and f needs no constraint: it becomes free. A one that is compatible with no other
is a biclique of its own, and these are the maximal bicliques that can be fixed.

In a graph all this is said of cells, and a cell becomes free together with its mirror image. Said
of edges it would be false: those of a triangle are pairwise compatible, yet share no biclique.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bnp.model.matrix import Lines, Matrix, Pattern, grouped, spanned
from bnp.structure.components import components, find, unite
from bnp.structure.reductions import Component, Reduction, spanned_by
from bnp_runtime.arrays import Array, flattened, offsets, owners_of, spans
from bnp_runtime.deadline import Deadline
from bnp_runtime.jit import helper, inlined, kernel, lowest_bit
from bnp_runtime.memory import room_for

COVER_TIME = 2 * 10**9  # cell visits, a few seconds: dense data must get on to the heuristics
_MANY_EDGES = 10**5  # a pass over more misses the cache so often that it takes a second
_USUAL_VISITS = 20  # of each word in the neighbourhood of a row, in all passes together
_MAX_WORDS = room_for(32)  # of the neighbourhood of a row; one that needs more is left alone
_ROW_DTIME, _CELL_DTIME = 200, 4  # of gathering a neighbourhood


class _Around(NamedTuple):
    """The rows that meet one row, with their cells in its cols as bits."""

    rows: Array
    place: Array  # of each row of the matrix in `rows`, or -1
    allowed: Array
    needed: Array  # the mirror images of cells that were just freed may still be among these
    is_graph: bool


@helper
def _gather(pattern: Pattern, row: int, needed: Array, around: _Around, words: int) -> int:
    """Fills `around` for this row, and returns the number of its rows."""
    count, first = 0, pattern.row_start[row]
    for j in range(pattern.row_start[row + 1] - first):
        col, bit = pattern.col_of[first + j], np.int64(1) << (j & 63)
        for at in range(pattern.col_start[col], pattern.col_start[col + 1]):
            cell = pattern.by_col[at]
            other = pattern.row_of[cell]
            if around.place[other] < 0:
                around.place[other], around.rows[count] = count, other
                for word in range(count * words, (count + 1) * words):
                    around.allowed[word] = around.needed[word] = 0
                count += 1
            around.allowed[around.place[other] * words + (j >> 6)] |= bit
            if needed[cell]:
                around.needed[around.place[other] * words + (j >> 6)] |= bit
    return count


@inlined
def _free(
    pattern: Pattern, guest: int, one: int, needed: Array, host: Array, is_graph: bool
) -> bool:
    """Returns whether the guest was still needed. In a graph `by_col` gives the mirror images."""
    if not needed[guest]:
        return False
    needed[guest], host[guest] = False, one
    if is_graph:
        mirror = pattern.by_col[guest]
        needed[mirror], host[mirror] = False, pattern.by_col[one]
    return True


@helper
def _absorb(
    pattern: Pattern, one: int, needed: Array, host: Array, around: _Around, sets: Array, words: int
) -> bool:
    """Make `one` the host of the ones that are compatible with all that it is compatible with.

    Those lie in the rows that have all of `span`, the cols of its compatible ones, and in the cols
    `full`, which all rows of its compatible ones have.
    """
    span, full, col = sets[0], sets[1], pattern.col_of[one]
    cells = pattern.by_col[pattern.col_start[col] : pattern.col_start[col + 1]]
    for word in range(words):
        span[word], full[word] = 0, -1
    for cell in cells:
        at, meets = around.place[pattern.row_of[cell]] * words, np.int64(0)
        for word in range(words):
            span[word] |= around.needed[at + word]
            meets |= around.needed[at + word]
        if meets:
            for word in range(words):
                full[word] &= around.allowed[at + word]
    has_gained, first = False, pattern.row_start[pattern.row_of[one]]
    for cell in cells:
        other, lacked = pattern.row_of[cell], np.int64(0)
        at = around.place[other] * words
        for word in range(words):
            lacked |= span[word] & ~around.allowed[at + word]
        if lacked:
            continue
        guest = pattern.row_start[other]
        for word in range(words):
            bits = around.needed[at + word] & full[word]
            while bits:
                while pattern.col_of[guest] < pattern.col_of[first + 64 * word + lowest_bit(bits)]:
                    guest += 1
                if guest != one:
                    around.needed[at + word] ^= bits & -bits
                    has_gained |= _free(pattern, guest, one, needed, host, around.is_graph)
                bits &= bits - 1
    return has_gained


@helper
def _join_and_clear(row: int, around: _Around, count: int, words: int, parent: Array) -> None:
    """Joins the row to each that has a needed one compatible with a needed one of its own."""
    own = around.place[row] * words
    for place in range(count):
        ours = theirs = np.int64(0)
        for word in range(words):
            ours |= around.needed[own + word] & around.allowed[place * words + word]
            theirs |= around.needed[place * words + word]
        if ours and theirs:
            unite(parent, row, around.rows[place])
        around.place[around.rows[place]] = -1


@kernel
def _dominate(
    pattern: Pattern, order: Array, around: _Around, host: Array, parent: Array, flag: Array
) -> bool:
    """Set `host` of each dominated one. Returns whether a whole pass found nothing more; then
    `parent` joins exactly the rows that have compatible ones."""
    needed, sets = pattern.is_one.copy(), np.empty((2, len(pattern.col_start) // 64 + 1), np.int64)
    budget, has_gained = COVER_TIME, True
    while has_gained:
        has_gained = False
        for row in range(len(parent)):
            parent[row] = row
        for row in order:
            first, end, dtime = pattern.row_start[row], pattern.row_start[row + 1], 0
            words, is_needed = (end - first + 63) // 64, False
            for one in range(first, end):
                col, is_needed = pattern.col_of[one], is_needed or needed[one]
                dtime += pattern.col_start[col + 1] - pattern.col_start[col]
            if not is_needed:
                continue
            budget -= _ROW_DTIME + _CELL_DTIME * dtime
            if budget < 0 or flag[0] or min(dtime, len(parent)) * words > len(around.allowed):
                return False
            count = _gather(pattern, row, needed, around, words)
            for one in range(first, end):
                if needed[one]:
                    budget -= dtime * (words + 2) // (end - first)
                    has_gained |= _absorb(pattern, one, needed, host, around, sets, words)
            _join_and_clear(row, around, count, words, parent)
    for row in range(len(parent)):
        parent[row] = find(parent, row)
    return True


def _reaches(pattern: Pattern) -> Array:
    """For each row, the cells in its cols."""
    return np.bincount(pattern.row_of, np.diff(pattern.col_start)[pattern.col_of]).astype(np.int64)


def is_slow_to_reduce(matrix: Matrix) -> bool:
    """Whether `reduce_cover` could use up its dtime."""
    if matrix.is_graph and len(matrix.demands) > _MANY_EDGES:
        return True
    words = -(-np.diff(matrix.pattern.row_start) // 64)
    return bool(_USUAL_VISITS * (_reaches(matrix.pattern) @ words) > COVER_TIME)


def reduce_cover(matrix: Matrix, deadline: Deadline) -> Reduction:
    pattern, height = matrix.pattern, matrix.shape[0]
    cells, numbers = np.c_[pattern.row_of, pattern.col_of], np.arange(len(pattern.row_of))
    lengths, reaches = np.diff(pattern.row_start), _reaches(pattern)
    room = min((np.minimum(reaches, height) * -(-lengths // 64)).max(), _MAX_WORDS)
    allowed, needed = np.empty((2, room), np.int64)
    around = _Around(
        np.empty(height, np.int64), np.full(height, -1), allowed, needed, matrix.is_graph
    )
    host, joined = numbers.copy(), np.arange(height)
    if not _dominate(
        pattern, np.argsort(lengths, kind="stable"), around, host, joined, deadline.flag
    ):
        joined = components(sum(matrix.shape), pattern.row_of, height + pattern.col_of)
    if matrix.is_graph:  # a cell and its mirror image are one demand
        is_needed = pattern.is_one & (host == numbers)
        ends = joined[pattern.row_of[is_needed]], joined[pattern.col_of[is_needed]]
        joined = components(height, *ends)[joined[:height]]
    component = joined[pattern.row_of]
    deadline.check()
    while not np.array_equal(host, host[host]):
        host = host[host]

    ones = numbers[pattern.is_one]
    roots = ones[host[ones] == ones]
    if matrix.is_graph:
        roots = roots[pattern.row_of[roots] < pattern.col_of[roots]]
    demands_in = np.bincount(component[roots])
    alone = roots[demands_in[component[roots]] == 1]
    is_fixed = demands_in[component[host[ones]]] == 1
    guests = ones[np.isin(host[ones], alone)]
    fixed = spanned_by(cells[guests], np.searchsorted(alone, host[guests]), len(alone))
    left = []
    for members in grouped(ones[~is_fixed], component[host[ones[~is_fixed]]]):
        deadline.check()
        own = members[host[members] == members]
        hosts = np.searchsorted(own, host[members])
        left.append(_cover_component(matrix, cells[own], cells[members], hosts))
    return Reduction(fixed, cells[alone].tolist(), left)


def _cover_component(matrix: Matrix, needed: Array, guests: Array, hosts: Array) -> Component:
    """The one `guests[i]` is covered along with `needed[hosts[i]]`."""
    lines = spanned(needed)
    inner = matrix.submatrix(*lines).pattern
    ones = np.stack([np.searchsorted(lines[side], needed[:, side]) for side in (0, 1)], axis=1)
    width, cells = len(lines.cols), np.c_[inner.row_of, inner.col_of]
    keys = ones @ [width, 1]
    is_needed = np.zeros(len(cells), bool)
    is_needed[np.searchsorted(cells @ [width, 1], keys)] = True
    guests, guest_starts = guests[np.argsort(hosts, kind="stable")], offsets(np.bincount(hosts))

    def lifted(bicliques: Sequence[Lines]) -> list[Lines]:
        (rows, row_starts), (cols, col_starts) = (flattened(side) for side in zip(*bicliques))
        places, row_at = spans(col_starts, owners := owners_of(row_starts))
        wanted = rows[row_at] * width + cols[places]
        found = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        is_held = keys[found] == wanted
        held, host_at = spans(guest_starts, found[is_held])
        return spanned_by(guests[held], owners[row_at[is_held]][host_at], len(bicliques))

    component = Matrix((len(lines.rows), width), ones, cells[~is_needed], is_graph=matrix.is_graph)
    return Component(component, lines, lifted)
