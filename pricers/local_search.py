"""Iterated local search for improving submatrices. Finding none proves nothing.

A search alternates between the best cols for the rows and the best rows for the cols, then tries
each single row flip with the cols chosen anew. Searches start from given row sets, from perturbed
copies of those and of earlier local optima, from invariant sets and at random.
"""

from typing import NamedTuple

import numpy as np

from bnp_runtime.arrays import LANES, Array
from bnp_runtime.jit import helper, inlined, int64, kernel, random_below
from bnp_runtime.simd import add, load, maximum, multiply, splat, store, total

_GAIN = 2e-7  # a relative gain below this is single-precision noise
_INVARIANT_ROWS = 64  # up to here plain searches find what there is
_INVARIANT_SEARCHES = 256  # per subgroup; fewer find less for the same time
_PROMISING = (
    0.98  # the share of the floor from which an invariant local optimum is worth a free search
)
_CHAIN = 8  # searches that follow one another before the next fresh start
_RANDOM_EVERY = 8  # chains; the others begin at the given starts
_PERTURBATION_SCALES = (
    4  # a perturbation flips up to a half, a quarter, an eighth or a sixteenth of the rows
)
_MAX_PASSES = 100  # of one search; rounding could make two states take turns for ever


class _Searcher(NamedTuple):
    """A submatrix, and each line's sum within it. Lines are padded to pairs of vectors."""

    by_row: Array
    by_col: Array
    rows: Array
    cols: Array
    col_sums: Array
    row_sums: Array


@helper
def _new_searcher(matrix: Array) -> _Searcher:
    height, width = matrix.shape
    step = 2 * LANES
    by_row = np.zeros((height, (width + step - 1) // step * step), np.float32)
    by_col = np.zeros((width, (height + step - 1) // step * step), np.float32)
    for first in range(0, height, step):  # in strips, which keeps the transposition in cache
        for j in range(width):
            for i in range(first, min(first + step, height)):
                by_row[i, j] = by_col[j, i] = matrix[i, j]
    return _Searcher(
        by_row,
        by_col,
        np.zeros(height, np.bool_),
        np.zeros(width, np.bool_),
        np.zeros(by_row.shape[1], np.float32),
        np.zeros(by_col.shape[1], np.float32),
    )


@inlined
def _flip(chosen: Array, line: int, lines: Array, sums: Array) -> None:
    """Takes a line in or out, and keeps the sums across it."""
    chosen[line] = not chosen[line]
    sign, length = splat(1.0 if chosen[line] else -1.0), len(sums)
    for at in range(0, length, LANES):
        store(sums, at, add(load(sums, at), multiply(sign, load(lines, line * length + at))))


@inlined
def _value_with(by_row: Array, col_sums: Array, row: int, times: float) -> float:
    """The weight with the best cols, if a row were added so many times."""
    sign, zero, length = splat(times), splat(0.0), len(col_sums)
    even, odd = zero, zero
    for j in range(0, length, 2 * LANES):
        at = row * length + j
        first = add(load(col_sums, j), multiply(sign, load(by_row, at)))
        second = add(load(col_sums, j + LANES), multiply(sign, load(by_row, at + LANES)))
        even, odd = add(even, maximum(first, zero)), add(odd, maximum(second, zero))
    return total(add(even, odd))


@inlined
def _improve(searcher: _Searcher, known_value: float) -> float:
    """Ascends to a local optimum, or to one of the value that is known already. Returns its
    weight."""
    by_row, by_col, rows, cols, col_sums, row_sums = searcher
    value = 0.0
    for _ in range(_MAX_PASSES):
        for j in range(len(cols)):
            if cols[j] != (col_sums[j] > 0):
                _flip(cols, j, by_col, row_sums)
        moved = False
        for i in range(len(rows)):
            if rows[i] != (row_sums[i] > 0) and row_sums[i] != 0:
                _flip(rows, i, by_row, col_sums)
                moved = True
        if moved:
            continue
        value = _value_with(by_row, col_sums, int64(0), 0.0)
        if abs(value - known_value) <= _GAIN * value:
            break
        for i in range(len(rows)):
            flipped = _value_with(by_row, col_sums, i, -1.0 if rows[i] else 1.0)
            if flipped > value * (1 + _GAIN):
                _flip(rows, i, by_row, col_sums)
                value, moved = flipped, True
        if not moved:
            break
    return value


@inlined
def _choose_start(starts: Array, chain: int, random: Array, base: Array) -> None:
    """Writes to `base` the next of the given starts, or random rows."""
    height = len(base)
    if len(starts) > 0 and (chain + 1) % _RANDOM_EVERY:
        start = (chain - chain // _RANDOM_EVERY) % len(starts)
        for i in range(height):
            base[i] = starts[start, i]
    else:
        share = 1 + random_below(random, height)
        for i in range(height):
            base[i] = random_below(random, 2 * height) < share
        base[random_below(random, height)] = True


@inlined
def _keep_optimum(rows: Array, value: float, floor: float, optima: Array, values: Array) -> None:
    """In place of the lightest. Optima of equal weight are nearly always images of each other."""
    worst = 0
    for place in range(len(values)):
        if values[place] > floor and abs(values[place] - value) <= 2 * _GAIN * value:
            return
        if values[place] < values[worst]:
            worst = place
    if value > values[worst]:
        values[worst] = value
        for i in range(len(rows)):
            optima[worst, i] = rows[i]


@kernel
def improve_all(
    matrix: Array, starts: Array, searches: int, floor: float, keep: int, random: Array
) -> tuple[Array, Array]:
    """The rows of the `keep` best local optima and their weights, which are `floor` if none was
    found.

    Each search of a chain begins at a perturbed copy of the chain's best local optimum so far, the
    base.
    """
    searcher, height = _new_searcher(matrix), len(matrix)
    by_row, _, rows, cols, col_sums, row_sums = searcher
    optima, values = np.zeros((keep, height), np.bool_), np.full(keep, floor)
    base, base_value = np.zeros(height, np.bool_), 0.0
    for improve in range(searches):
        chain, is_first = improve // _CHAIN, improve % _CHAIN == 0
        if is_first:
            # Starting from nothing also clears the rounding errors of the running sums.
            rows.fill(False)
            cols.fill(False)
            col_sums.fill(0)
            row_sums.fill(0)
            _choose_start(starts, chain, random, base)
            base_value = 0.0
        for i in range(height):
            if rows[i] != base[i]:
                _flip(rows, i, by_row, col_sums)
        if not is_first or chain > len(starts):
            max_flips = height >> (1 + random_below(random, int64(_PERTURBATION_SCALES)))
            for _flips in range(2 + random_below(random, 1 + max_flips)):
                _flip(rows, random_below(random, height), by_row, col_sums)
        value = _improve(searcher, base_value)
        if value > base_value:
            base_value = value
            for i in range(height):
                base[i] = rows[i]
        _keep_optimum(rows, value, floor, optima, values)
    return optima, values


@kernel
def _contracted(matrix: Array, row_kinds: Array, col_kinds: Array, sums: Array) -> Array:
    for i in range(matrix.shape[0]):
        for j in range(matrix.shape[1]):
            sums[row_kinds[i], col_kinds[j]] += matrix[i, j]
    return sums


def _invariant_optima(matrix: Array, floor: float, random: Array) -> Array:
    """Improving row sets among those that are invariant under a subgroup of the subproblem's
    symmetries.

    The best submatrices are often of that kind, and their basins are narrow. Marking a few rows
    and refining colours by weighted sums gives the orbits of their stabiliser without the group.
    """
    generator = np.random.default_rng(random_below(random, 2**31))
    marked = generator.integers(len(matrix), size=generator.integers(2, 4))
    codes = np.ones(len(matrix))
    codes[marked] += generator.random(len(marked))
    kinds = []
    for side in (matrix.T, matrix, matrix.T):
        kinds.append(np.unique((side @ codes).astype(np.float32), return_inverse=True)[1])
        codes = generator.random(len(side))[kinds[-1]]
    row_kinds, col_kinds = kinds[1:]
    sums = np.zeros((row_kinds.max() + 1, col_kinds.max() + 1))
    if 2 * sums.size > matrix.size:
        return np.zeros((0, len(matrix)), bool)
    small, no_starts = (
        _contracted(matrix, row_kinds, col_kinds, sums),
        np.zeros((0, len(sums)), bool),
    )
    optima, values = improve_all(
        small, no_starts, _INVARIANT_SEARCHES, _PROMISING * floor, 3, random
    )
    return optima[values > _PROMISING * floor][:, row_kinds]


def local_search(
    matrix: Array, starts: Array, searches: int, floor: float, keep: int, random: Array
) -> Array:
    """Up to `keep` row masks, best first, that weigh about `floor` or more."""
    floor *= 1 - 10 * _GAIN
    if len(matrix) > _INVARIANT_ROWS and searches >= _INVARIANT_SEARCHES:
        trials = 2 * searches // _INVARIANT_SEARCHES
        found = np.concatenate([_invariant_optima(matrix, floor, random) for _ in range(trials)])
        found = found[np.argsort(-np.maximum(found @ matrix, 0).sum(axis=1), kind="stable")]
        starts = np.r_[found[: searches // (4 * _CHAIN)], starts]
    optima, values = improve_all(
        matrix, np.ascontiguousarray(starts), searches, floor, keep, random
    )
    return optima[[place for place in np.argsort(-values, kind="stable") if values[place] > floor]]
