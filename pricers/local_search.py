"""Iterated local search for heavy submatrices. Finding none proves nothing.

A climb alternates between the best cols for the rows and the best rows for the cols, then tries
each single row flip with the cols chosen anew. Climbs start from given row sets, from shaken
copies of those and of earlier peaks, from invariant sets and at random.
"""

import numpy as np

from bnp_runtime.arrays import Array
from bnp_runtime.jit import helper, kernel, random_below
from bnp_runtime.simd import LANES, add, load, maximum, multiply, splat, store, total

_GAIN = 2e-7  # a relative gain below this is single-precision noise
_INVARIANT_ROWS = 64  # up to here plain climbs find what there is
_INVARIANT_CLIMBS = 256  # per subgroup; fewer find less for the same time
_PROMISING = 0.98  # the share of the floor from which an invariant peak is worth a free climb
_CHAIN = 8  # climbs that follow one another before the next fresh start


@helper
def _padded(matrix: Array) -> tuple[Array, Array]:
    height, width = matrix.shape
    step = 2 * LANES
    by_row = np.zeros((height, (width + step - 1) // step * step), np.float32)
    by_col = np.zeros((width, (height + step - 1) // step * step), np.float32)
    for first in range(0, height, step):  # in strips, which keeps the transposition in cache
        for j in range(width):
            for i in range(first, min(first + step, height)):
                by_row[i, j] = by_col[j, i] = matrix[i, j]
    return by_row, by_col


@kernel
def climb_all(
    matrix: Array, starts: Array, climbs: int, floor: float, keep: int, random: Array
) -> tuple[Array, Array]:
    height, width = matrix.shape
    by_row, by_col = _padded(matrix)
    long_row, long_col = by_row.shape[1], by_col.shape[1]
    rows, cols = np.zeros(height, np.bool_), np.zeros(width, np.bool_)
    col_sums, row_sums = np.zeros(long_row, np.float32), np.zeros(long_col, np.float32)
    base = np.zeros(height, np.bool_)
    peaks, values = np.zeros((keep, height), np.bool_), np.full(keep, floor)
    zero = splat(0.0)

    def flip_row(i: int) -> None:
        rows[i] = not rows[i]
        sign = splat(1.0 if rows[i] else -1.0)
        for j in range(0, long_row, LANES):
            change = multiply(sign, load(by_row, i * long_row + j))
            store(col_sums, j, add(load(col_sums, j), change))

    def fit_cols() -> None:
        for j in range(width):
            if cols[j] != (col_sums[j] > 0):
                cols[j] = not cols[j]
                sign = splat(1.0 if cols[j] else -1.0)
                for i in range(0, long_col, LANES):
                    change = multiply(sign, load(by_col, j * long_col + i))
                    store(row_sums, i, add(load(row_sums, i), change))

    def value_with(i: int, factor: float) -> float:
        sign, even, odd = splat(factor), zero, zero
        for j in range(0, long_row, 2 * LANES):
            at = i * long_row + j
            first = add(load(col_sums, j), multiply(sign, load(by_row, at)))
            second = add(load(col_sums, j + LANES), multiply(sign, load(by_row, at + LANES)))
            even, odd = add(even, maximum(first, zero)), add(odd, maximum(second, zero))
        return total(add(even, odd))

    base_value = 0.0
    for climb in range(climbs):
        if climb % _CHAIN == 0:
            chain = climb // _CHAIN
            base_value = 0.0
            # Starting from nothing also clears the rounding errors of the running sums.
            rows.fill(False)
            cols.fill(False)
            col_sums.fill(0)
            row_sums.fill(0)
            if len(starts) > 0 and chain % 8 != 7:
                start = (chain - chain // 8) % len(starts)
                for i in range(height):
                    base[i] = starts[start, i]
            else:
                share = 1 + random_below(random, height)
                for i in range(height):
                    base[i] = random_below(random, 2 * height) < share
                base[random_below(random, height)] = True
        for i in range(height):
            if rows[i] != base[i]:
                flip_row(i)
        if climb % _CHAIN > 0 or climb // _CHAIN > len(starts):
            for _ in range(2 + random_below(random, 1 + (height >> (1 + random_below(random, 4))))):
                flip_row(random_below(random, height))

        value = 0.0
        for _ in range(100):  # rounding could make two states take turns for ever
            fit_cols()
            moved = False
            for i in range(height):
                if rows[i] != (row_sums[i] > 0) and row_sums[i] != 0:
                    flip_row(i)
                    moved = True
            if moved:
                continue
            value = value_with(0, 0.0)
            if abs(value - base_value) <= _GAIN * value:
                break
            for i in range(height):
                flipped = value_with(i, -1.0 if rows[i] else 1.0)
                if flipped > value * (1 + _GAIN):
                    flip_row(i)
                    value, moved = flipped, True
            if not moved:
                break

        if value > base_value:
            base_value = value
            for i in range(height):
                base[i] = rows[i]
        # Peaks of equal weight are nearly always images of each other: keep one.
        worst, known = 0, False
        for place in range(keep):
            known |= values[place] > floor and abs(values[place] - value) <= 2 * _GAIN * value
            if values[place] < values[worst]:
                worst = place
        if value > values[worst] and not known:
            values[worst] = value
            for i in range(height):
                peaks[worst, i] = rows[i]
    return peaks, values


@kernel
def _contracted(matrix: Array, row_kinds: Array, col_kinds: Array, sums: Array) -> Array:
    for i in range(matrix.shape[0]):
        for j in range(matrix.shape[1]):
            sums[row_kinds[i], col_kinds[j]] += matrix[i, j]
    return sums


def _invariant_peaks(matrix: Array, floor: float, random: Array) -> Array:
    """Heavy row sets among those that are invariant under a subgroup of the block's symmetries.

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
    peaks, values = climb_all(small, no_starts, _INVARIANT_CLIMBS, _PROMISING * floor, 3, random)
    return peaks[values > _PROMISING * floor][:, row_kinds]


def local_search(
    matrix: Array, starts: Array, climbs: int, floor: float, keep: int, random: Array
) -> Array:
    """Up to `keep` row masks, heaviest first, that weigh about `floor` or more."""
    floor *= 1 - 10 * _GAIN
    if len(matrix) > _INVARIANT_ROWS and climbs >= _INVARIANT_CLIMBS:
        trials = 2 * climbs // _INVARIANT_CLIMBS
        found = np.concatenate([_invariant_peaks(matrix, floor, random) for _ in range(trials)])
        found = found[np.argsort(-np.maximum(found @ matrix, 0).sum(axis=1), kind="stable")]
        starts = np.r_[found[: climbs // (4 * _CHAIN)], starts]
    peaks, values = climb_all(matrix, np.ascontiguousarray(starts), climbs, floor, keep, random)
    return peaks[[place for place in np.argsort(-values, kind="stable") if values[place] > floor]]
