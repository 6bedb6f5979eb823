"""Checks that weighted bicliques cover every one exactly once, or at least once."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from bnp.verify.basics import (
    ZERO,
    Array,
    Factor,
    Report,
    coordinates,
    integers,
    positions,
    require,
    shape_of,
)
from bnp.verify.orbits import Classes

Weighted = tuple[Any, Any, Fraction]  # rows, cols, weight


def _flat(bicliques: Sequence[Any], side: int, size: int) -> tuple[Array, Array]:
    """The rows (side 0) or cols of all bicliques end to end, and how many each has."""
    name, counts = ("rows", "cols")[side], np.array([len(b[side]) for b in bicliques], np.int64)
    require(counts.all(), f"biclique {counts.argmin() if len(counts) else 0} is empty")
    lines = integers(np.concatenate([np.zeros(0, int), *(b[side] for b in bicliques)]))
    owners = np.repeat(np.arange(len(counts)), counts)
    for number in owners[(lines < 0) | (lines >= size)][:1]:
        require(False, f"the {name} of biclique {number} are out of range")
    for number in owners[1:][np.diff(np.sort(owners * size + lines, kind="stable")) == 0][:1]:
        require(False, f"the {name} of biclique {number} are not distinct")
    return lines, counts


def _whole_weights(bicliques: Sequence[Weighted]) -> tuple[list[int], int]:
    unit = math.lcm(*{weight.denominator for *_, weight in bicliques})
    weights = [weight.numerator * (unit // weight.denominator) for *_, weight in bicliques]
    require(min(weights, default=1) > 0, "the weight of a biclique is not positive")
    return weights, unit


def _compare(coverage: Array, wanted: Any, cover: bool) -> tuple[int, str] | None:
    wrong = np.flatnonzero(coverage < wanted if cover else coverage != wanted)
    if not len(wrong):
        return None
    return int(wrong[0]), "too little" if (coverage < wanted)[wrong[0]] else "too often"


def check_listed(
    factors: list[Factor], bicliques: Sequence[Weighted], cover: bool, report: Report
) -> None:
    (rows, heights), (cols, widths) = (_flat(bicliques, *s) for s in enumerate(shape_of(factors)))
    counts, (weights, unit) = [len(factor.ones) for factor in factors], _whole_weights(bicliques)
    report.afford(
        (int(heights @ widths) + math.prod(counts)) * len(factors), 3 * 10**9, "the solution"
    )
    coverage = np.zeros(math.prod(counts), np.min_scalar_type(unit + sum(weights)))
    shares, owner_of_row = (
        np.array(weights, coverage.dtype),
        np.repeat(np.arange(len(weights)), heights),
    )
    pairs, col_ends = coordinates(factors, rows, cols), widths.cumsum()
    # Some rows at a time, each paired with every col of its biclique.
    for some in np.array_split(np.arange(len(rows)), 1 + heights @ widths // 50_000):
        lengths = widths[owner_of_row[some]]
        row_at = np.repeat(some, lengths)
        owners = owner_of_row[row_at]
        col_at = np.arange(len(row_at)) - np.repeat(lengths.cumsum(), lengths) + col_ends[owners]
        numbers, is_one = np.zeros_like(row_at), np.ones(len(row_at), bool)
        for factor, pair in zip(factors, pairs):
            own = factor.numbers(pair[0][row_at], pair[1][col_at])
            for number in owners[own == ZERO][:1]:
                require(False, f"biclique {number} is no biclique: it holds a zero")
            numbers, is_one = numbers * len(factor.ones) + own, is_one & (own >= 0)
        np.add.at(coverage, numbers[is_one], shares[owners[is_one]])
    if wrong := _compare(coverage, unit, cover):
        row = col = 0
        for factor, number in zip(factors, np.unravel_index(wrong[0], counts)):
            i, j = factor.ones[number].tolist()
            row, col = row * factor.height + i, col * factor.width + j
        require(False, f"the bicliques cover the one in row {row}, col {col} {wrong[1]}")


def _merge(factor: Factor, twins: dict[str, Any]) -> tuple[Factor, list[Array], list[Array]]:
    """The factor with equal lines merged; per side, each line's new place and each one's count."""
    places, counts = [], []
    for side, size in zip(("rows", "cols"), factor.shape):
        lines = positions([line for group in twins[side] for line in group], size, "merged lines")
        counts.append(integers([len(group) for group in twins[side]]))
        places.append(np.full(size, -1))
        places[-1][lines] = np.repeat(np.arange(len(twins[side])), counts[-1])
    merged = []
    for cells in (factor.ones, factor.free):
        moved = np.c_[places[0][cells[:, 0]], places[1][cells[:, 1]]]
        require(cells is factor.free or (moved >= 0).all(), "a line with a one is left out")
        width = max(len(counts[1]), 1)
        keys, times = np.unique(moved[(moved >= 0).all(axis=1)] @ [width, 1], return_counts=True)
        moved = np.c_[np.divmod(keys, width)]
        whole = counts[0][moved[:, 0]] * counts[1][moved[:, 1]]
        require((times == whole).all(), "lines that are merged are not equal")
        merged.append(moved)
    return Factor(list(map(len, counts)), *merged), places, counts


def check_averaged(
    factors: list[Factor], bicliques: Sequence[Weighted], cover: bool, averaging: dict[str, Any]
) -> int:
    """Spread over its orbit, a biclique covers all ones of a class alike. So it is enough that
    the weights times the class counts add up to each class's size. Returns the number of classes.
    """
    require(len(averaging["twins"]) == len(factors), "the merged lines do not fit the factors")
    cores, places, counts = zip(*map(_merge, factors, averaging["twins"]))
    classes = Classes(list(cores), averaging["symmetry"])
    sides = (_flat(bicliques, *side) for side in enumerate(shape_of(factors)))
    listed = [np.split(lines, lengths.cumsum()) for lines, lengths in sides]
    (weights, unit), coverage = _whole_weights(bicliques), np.zeros(len(classes.sizes), object)
    for number, (rows, cols, weight) in enumerate(zip(*listed, weights)):
        name = f"biclique {number}"
        digits, merged = coordinates(factors, rows, cols), []
        for side, lines in enumerate((rows, cols)):
            position, twins = np.zeros_like(lines), np.ones_like(lines)
            for core, place, count, pair in zip(cores, places, counts, digits):
                own = place[side][pair[side]]
                require(own.min() >= 0, f"{name} is no biclique: it has a line without ones")
                position, twins = position * core.shape[side] + own, twins * count[side][own]
            position, firsts = np.unique(position, return_index=True)
            require(twins[firsts].sum() == len(lines), f"{name} holds only some of a merged line")
            merged.append(position)
        for some_rows in np.array_split(merged[0], 1 + len(merged[0]) * len(merged[1]) // 10**6):
            cells = classes.of_submatrix(some_rows, merged[1])
            require((cells != ZERO).all(), f"{name} is no biclique: it holds a zero")
            held = np.bincount(cells[cells >= 0])
            coverage[held.nonzero()] += held[held.nonzero()].astype(object) * weight
    if wrong := _compare(coverage, classes.sizes * unit, cover):
        require(False, f"the weights and class counts cover class {wrong[0]} {wrong[1]}")
    return len(classes.sizes)
