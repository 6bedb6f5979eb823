"""Checks that weighted bicliques cover every one exactly once, or at least once."""

import math
from collections.abc import Iterator, Sequence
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


def _each(
    factors: list[Factor], bicliques: Sequence[Weighted], unit: int
) -> Iterator[tuple[str, Array, Array, int]]:
    height, width = shape_of(factors)
    for number, (rows, cols, weight) in enumerate(bicliques):
        name = f"biclique {number}"
        require(weight.numerator > 0, f"the weight of {name} is not positive")
        require(len(rows) and len(cols), f"{name} is empty")
        yield (
            name,
            positions(rows, height, f"the rows of {name}"),
            positions(cols, width, f"the cols of {name}"),
            weight.numerator * (unit // weight.denominator),
        )


def _compare(coverage: Array, wanted: Any, cover: bool) -> tuple[int, str] | None:
    wrong = np.flatnonzero(coverage < wanted if cover else coverage != wanted)
    if not len(wrong):
        return None
    return int(wrong[0]), "too little" if (coverage < wanted)[wrong[0]] else "too often"


def check_listed(
    factors: list[Factor], bicliques: Sequence[Weighted], cover: bool, report: Report
) -> None:
    counts = [len(factor.ones) for factor in factors]
    cells = sum(len(rows) * len(cols) for rows, cols, _ in bicliques)
    report.afford((cells + math.prod(counts)) * len(factors), 3 * 10**9, "the solution")
    unit = math.lcm(*{weight.denominator for *_, weight in bicliques})
    most = unit * (1 + sum(math.ceil(abs(weight)) for *_, weight in bicliques))
    coverage = np.zeros(math.prod(counts), np.min_scalar_type(most))
    for name, rows, cols, weight in _each(factors, bicliques, unit):
        numbers, is_one = np.zeros((), np.int64), np.ones((), bool)
        for factor, pair in zip(factors, coordinates(factors, rows[:, None], cols)):
            own = factor.numbers(*pair)
            require(own.min() != ZERO, f"{name} is no biclique: it holds a zero")
            numbers, is_one = numbers * len(factor.ones) + own, is_one & (own >= 0)
        coverage[numbers[is_one]] += weight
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
        moved, times = np.unique(moved[(moved >= 0).all(axis=1)], axis=0, return_counts=True)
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
    unit = math.lcm(*{weight.denominator for *_, weight in bicliques})
    coverage = np.zeros(len(classes.sizes), object)
    for name, rows, cols, weight in _each(factors, bicliques, unit):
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
        for some_rows in np.array_split(merged[0], 1 + len(merged[0]) * len(merged[1]) // 50_000):
            cells = classes.of(some_rows[:, None], merged[1])
            require((cells != ZERO).all(), f"{name} is no biclique: it holds a zero")
            held = np.bincount(cells[cells >= 0])
            coverage[held.nonzero()] += held[held.nonzero()].astype(object) * weight
    if wrong := _compare(coverage, classes.sizes * unit, cover):
        require(False, f"the weights and class counts cover class {wrong[0]} {wrong[1]}")
    return len(classes.sizes)
