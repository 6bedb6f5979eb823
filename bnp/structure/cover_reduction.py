"""The reduction for covers, fractional or integer.

If a one f is compatible with a one e and with all that is compatible with e, then whatever covers e
can cover f too, and f needs no constraint: it becomes free. A one that is compatible with no other
is a biclique of its own, and these are the maximal bicliques that can be fixed.
"""

from collections.abc import Sequence

import numpy as np

from bnp.matrix import Lines, Matrix, Pattern, grouped, spanned
from bnp.structure.components import components, find, unite
from bnp.structure.reductions import Part, Reduction, spanned_by
from bnp_runtime.arrays import Array, flattened, offsets, owners_of, spans
from bnp_runtime.deadline import Deadline
from bnp_runtime.jit import kernel

_COVER_WORK = 2 * 10**9  # cell visits, a few seconds: dense data must get on to the heuristics


@kernel
def _dominate(
    pattern: Pattern, order: Array, host: Array, parent: Array, budget: int, flag: Array
) -> bool:
    """Set `host` of each dominated one. Returns whether a whole pass found nothing more; then
    `parent` joins exactly the compatible ones."""
    height, width = len(pattern.row_start) - 1, len(pattern.col_start) - 1
    needed = pattern.is_one.copy()
    in_row, in_span = np.full(width, -1, np.int64), np.full(width, -1, np.int64)
    col_hits = np.zeros(width, np.int64)
    span_rows, full_rows = np.empty(height, np.int64), np.empty(height, np.int64)
    stamp, changed = 0, True
    while changed:
        changed = False
        for cell in range(len(parent)):
            parent[cell] = cell
        for one in order:
            if not needed[one]:
                continue
            if budget < 0 or flag[0]:
                return False
            stamp += 1
            row, col = pattern.row_of[one], pattern.col_of[one]
            for cell in range(pattern.row_start[row], pattern.row_start[row + 1]):
                in_row[pattern.col_of[cell]] = stamp
                col_hits[pattern.col_of[cell]] = 0
            row_count = col_count = 0
            for place in range(pattern.col_start[col], pattern.col_start[col + 1]):
                other, meets = pattern.row_of[pattern.by_col[place]], False
                budget -= 60 + 3 * (pattern.row_start[other + 1] - pattern.row_start[other])
                for cell in range(pattern.row_start[other], pattern.row_start[other + 1]):
                    if needed[cell] and in_row[pattern.col_of[cell]] == stamp:
                        meets = True
                        col_count += in_span[pattern.col_of[cell]] != stamp
                        in_span[pattern.col_of[cell]] = stamp
                        if not changed and parent[cell] != parent[one]:
                            unite(parent, cell, one)
                span_rows[row_count] = other
                row_count += meets
            full_count = 0
            for other in span_rows[:row_count]:
                hits = 0
                for cell in range(pattern.row_start[other], pattern.row_start[other + 1]):
                    hit = in_span[pattern.col_of[cell]] == stamp
                    hits += hit
                    col_hits[pattern.col_of[cell]] += hit
                full_rows[full_count] = other
                full_count += hits == col_count
            for other in full_rows[:full_count]:
                for cell in range(pattern.row_start[other], pattern.row_start[other + 1]):
                    j = pattern.col_of[cell]
                    is_full = in_span[j] == stamp and col_hits[j] == row_count
                    if is_full and needed[cell] and cell != one:
                        needed[cell], host[cell], changed = False, one, True
    for cell in range(len(parent)):
        parent[cell] = find(parent, cell)
    return True


def is_slow_to_reduce(matrix: Matrix) -> bool:
    """Whether `reduce_cover` could use up its work."""
    pattern = matrix.pattern
    reach = np.bincount(pattern.col_of, np.diff(pattern.row_start)[pattern.row_of])
    return bool(3 * reach[pattern.col_of].sum() + 5000 * len(pattern.col_of) > _COVER_WORK)


def reduce_cover(matrix: Matrix, deadline: Deadline) -> Reduction:
    pattern = matrix.pattern
    cells, numbers = np.c_[pattern.row_of, pattern.col_of], np.arange(len(pattern.row_of))
    reach = np.diff(pattern.row_start)[pattern.row_of] * np.diff(pattern.col_start)[pattern.col_of]
    host, component = numbers.copy(), numbers.copy()
    order = np.argsort(reach, kind="stable")
    if not _dominate(pattern, order, host, component, _COVER_WORK, deadline.flag):
        lines = components(sum(matrix.shape), pattern.row_of, matrix.shape[0] + pattern.col_of)
        component = lines[pattern.row_of]
    deadline.check()
    while not np.array_equal(host, host[host]):
        host = host[host]

    ones = numbers[pattern.is_one]
    roots = ones[host[ones] == ones]
    alone = roots[np.bincount(component[roots])[component[roots]] == 1]
    is_fixed = np.isin(host[ones], alone)
    fixed = spanned_by(
        cells[ones[is_fixed]], np.searchsorted(alone, host[ones[is_fixed]]), len(alone)
    )
    parts = []
    for members in grouped(ones[~is_fixed], component[host[ones[~is_fixed]]]):
        deadline.check()
        needed = members[host[members] == members]
        hosts = np.searchsorted(needed, host[members])
        parts.append(_cover_part(matrix, cells[needed], cells[members], hosts))
    return Reduction(fixed, cells[alone].tolist(), parts)


def _cover_part(matrix: Matrix, needed: Array, guests: Array, hosts: Array) -> Part:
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

    return Part(Matrix((len(lines.rows), width), ones, cells[~is_needed]), lines, lifted)
