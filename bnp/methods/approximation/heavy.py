"""Heavy bicliques without zeros, under values of 0 or more: quick ones, and the heaviest.

A table of values has -1 for a zero. Both searches add rows one by one, and keep the cols in which
none of them has a zero. The pricers' bound, made for weights of both signs, is far slower here.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bnp_runtime.arrays import Array
from bnp_runtime.jit import inlined, kernel, random_below

_SLICE = 2 * 10**7


class _RowStack(NamedTuple):
    """Per depth, a biclique and the rows that may still join it."""

    cols: Array
    sums: Array  # of the biclique, in each of its cols
    widths: Array
    rows: Array
    gains: Array  # of each of those rows, in the cols that it allows
    counts: Array  # of those rows; the last is tried next
    reach: Array  # the weight of the biclique, plus those gains

    @staticmethod
    def of(values: Array) -> "_RowStack":
        height, width = values.shape
        depths = min(height, width) + 2
        cols, sums = np.zeros((2, depths, width), np.int64)
        rows, gains = np.zeros((2, depths, height), np.int64)
        widths, counts, reach = np.zeros((3, depths), np.int64)
        totals = np.maximum(values, 0).sum(axis=1)
        cols[0], rows[0] = np.arange(width), np.argsort(-totals, kind="stable")
        gains[0], widths[0], counts[0], reach[0] = totals[rows[0]], width, height, totals.sum()
        return _RowStack(cols, sums, widths, rows, gains, counts, reach)


@inlined
def _descend(values: Array, stack: _RowStack, depth: int, place: int, count: int) -> int:
    """The next depth takes the row at `place`, and of the first `count` rows all that cost no col.

    Returns its weight.
    """
    cols, sums = stack.cols[depth + 1], stack.sums[depth + 1]
    row, width, left, weight, reach = stack.rows[depth, place], 0, 0, 0, 0
    for at in range(stack.widths[depth]):
        value = values[row, stack.cols[depth, at]]
        cols[width], sums[width] = stack.cols[depth, at], stack.sums[depth, at] + value
        width += 1 if value >= 0 else 0
    for other in range(count):
        if other == place:
            continue
        row, gain, signs = stack.rows[depth, other], 0, 0
        for at in range(width):
            gain += max(values[row, cols[at]], 0)
            signs |= values[row, cols[at]]
        if signs >= 0:
            for at in range(width):
                sums[at] += values[row, cols[at]]
        elif gain:
            stack.rows[depth + 1, left], stack.gains[depth + 1, left] = row, gain
            left, reach = left + 1, reach + gain
    for at in range(width):
        weight += sums[at]
    stack.widths[depth + 1], stack.counts[depth + 1] = width, left
    stack.reach[depth + 1] = weight + reach
    return weight


@inlined
def _keep(stack: _RowStack, depth: int, is_in: Array) -> None:
    for col in range(len(is_in)):
        is_in[col] = False
    for at in range(stack.widths[depth]):
        is_in[stack.cols[depth, at]] = True


@inlined
def _best_row(values: Array, stack: _RowStack, depth: int) -> int:
    """The place of the row with which the biclique weighs most."""
    best, most = 0, -1
    for place in range(stack.counts[depth]):
        row, weight = stack.rows[depth, place], stack.gains[depth, place]
        for at in range(stack.widths[depth]):
            weight += stack.sums[depth, at] if values[row, stack.cols[depth, at]] >= 0 else 0
        if weight > most:
            best, most = place, weight
    return best


@kernel
def _dive(values: Array, stack: _RowStack, found: Array, random: Array) -> int:
    """For each line of `found`, starts from one or two random rows and adds the best ones."""
    dtime = 0
    for number in range(len(found)):
        depth = heaviest = 0
        while stack.counts[depth]:
            count = stack.counts[depth]
            if depth <= number % 2:
                place = random_below(random, count)
            else:
                place = _best_row(values, stack, depth)
            weight = _descend(values, stack, depth, place, count)
            depth += 1
            dtime += count * (10 + 3 * stack.widths[depth])
            if weight > heaviest:
                heaviest = weight
                _keep(stack, depth, found[number])
    return dtime


@kernel
def _search(
    values: Array, stack: _RowStack, depth: int, heaviest: int, is_in: Array, dtime: int
) -> tuple[int, int, int]:
    """Until the depth is -1, a heavier biclique is found, or the dtime is spent.

    Returns the depth, the greatest weight, and the dtime.
    """
    done = 0
    for _ in range(dtime):
        if depth < 0 or done >= dtime:
            break
        if stack.counts[depth] == 0 or stack.reach[depth] <= heaviest:
            depth -= 1
            continue
        stack.counts[depth] -= 1
        place = stack.counts[depth]
        stack.reach[depth] -= stack.gains[depth, place]
        weight = _descend(values, stack, depth, place, place)
        depth += 1
        done += 30 + place * (5 + stack.widths[depth])
        if weight > heaviest:
            _keep(stack, depth, is_in)
            return depth, weight, done
    return depth, heaviest, done


def heavy_cols(values: Array, count: int, random: Array) -> tuple[Array, int]:
    """The cols of so many heavy bicliques, as masks; and the dtime."""
    found = np.zeros((count, values.shape[1]), bool)
    return found, int(_dive(values, _RowStack.of(values), found, random)) + 20 * values.size


def heavier_cols(values: Array, weight: int) -> Iterator[tuple[int, Array | None]]:
    """Yields its dtime in slices, each with the cols of a biclique if it has found a heavier one.

    The last of those is the heaviest of all. If there is none, no biclique is above `weight`.
    """
    stack, depth = _RowStack.of(values), 0
    while depth >= 0:
        is_in = np.zeros(values.shape[1], bool)
        depth, heaviest, dtime = _search(values, stack, depth, weight, is_in, _SLICE)
        yield int(dtime), is_in if heaviest > weight else None
        weight = heaviest
