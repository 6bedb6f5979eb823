"""Checks that weighted bicliques cover every one exactly once, or at least once."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from bnp.verify.basics import (
    ZERO,
    Array,
    Factor,
    Fault,
    Report,
    common_denominator,
    coordinates,
    integers,
    positions,
    product_steps,
    require,
    shape_of,
)
from bnp.verify.limits import ARRAY_CELL, PYTHON_STEP, SMALL_CHECK, SORTED_CELL
from bnp.verify.orbits import ProductOrbits

Weighted = tuple[Any, Any, Fraction]  # rows, cols, weight
Merge = tuple[Factor, list[Array], list[Array]]  # see `merged_factor`
_SOLUTION = "the solution"
_BATCH_CELLS = 50_000  # at a time, so that the arrays stay in the cache


class WrongCover(Fault):
    def __init__(self, cell: tuple[int, int], is_graph: bool, how: str) -> None:
        self.cell, self.how = cell, how
        demand = "the edge between vertices {} and {}" if is_graph else "the one in row {}, col {}"
        super().__init__(f"the bicliques cover {demand.format(*cell)} {how}")


def _refuse(numbers: Array, fault: str) -> None:
    """Names the first of these bicliques, if there is any."""
    if len(numbers):
        raise Fault(fault.format(numbers[0]))


def _flat(bicliques: Sequence[Any], side: int, size: int) -> tuple[Array, Array]:
    """The rows (side 0) or cols of all bicliques end to end, and how many each has."""
    name, counts = ("rows", "cols")[side], np.array([len(b[side]) for b in bicliques], np.int64)
    require(counts.all(), f"biclique {counts.argmin() if len(counts) else 0} is empty")
    lines = integers(np.concatenate([np.zeros(0, int), *(b[side] for b in bicliques)]))
    owners = np.repeat(np.arange(len(counts)), counts)
    _refuse(owners[(lines < 0) | (lines >= size)], f"the {name} of biclique {{}} are out of range")
    is_repeated = np.diff(np.sort(owners * size + lines, kind="stable")) == 0
    _refuse(owners[1:][is_repeated], f"the {name} of biclique {{}} are not distinct")
    return lines, counts


def integer_weights(bicliques: Sequence[Weighted], report: Report) -> tuple[list[int], int]:
    """The weights' numerators over their common denominator, and that denominator."""
    unit = common_denominator((weight for *_, weight in bicliques), report)
    longest = max((max(abs(w.numerator), w.denominator) for *_, w in bicliques), default=0)
    report.spend(2 * len(bicliques) * product_steps(unit, longest), _SOLUTION)
    report.reserve(len(bicliques) * (unit * longest).bit_length() // 7, _SOLUTION)
    weights = [weight.numerator * (unit // weight.denominator) for *_, weight in bicliques]
    require(min(weights, default=1) > 0, "the weight of a biclique is not positive")
    return weights, unit


def _compare(coverage: Array, wanted: Any, cover: bool) -> tuple[int, str] | None:
    wrong = np.flatnonzero(coverage < wanted if cover else coverage != wanted)
    if not len(wrong):
        return None
    return int(wrong[0]), "too little" if (coverage < wanted)[wrong[0]] else "too often"


def _held_ones(
    factors: list[Factor], bicliques: Sequence[Weighted], cell_steps: int, report: Report
) -> Iterator[tuple[Array, Array]]:
    """Batches of the ones that the bicliques hold: each one's number, and its biclique."""
    (rows, heights), (cols, widths) = (_flat(bicliques, *s) for s in enumerate(shape_of(factors)))
    report.spend(int(heights @ widths) * (cell_steps + 3 * ARRAY_CELL * len(factors)), _SOLUTION)
    report.reserve(16 * (len(rows) + len(cols)) * len(factors), _SOLUTION)
    owner_of_row = np.repeat(np.arange(len(bicliques)), heights)
    pairs, col_ends = coordinates(factors, rows, cols), widths.cumsum()
    batch_of_row = widths[owner_of_row].cumsum() // _BATCH_CELLS
    # Some rows at a time, each paired with every col of its biclique.
    for some in np.split(np.arange(len(rows)), 1 + np.flatnonzero(np.diff(batch_of_row))):
        lengths = widths[owner_of_row[some]]
        row_at = np.repeat(some, lengths)
        owners = owner_of_row[row_at]
        col_at = np.arange(len(row_at)) - np.repeat(lengths.cumsum(), lengths) + col_ends[owners]
        numbers, is_one = np.zeros_like(row_at), np.ones(len(row_at), bool)
        for factor, pair in zip(factors, pairs):
            own = factor.numbers(pair[0][row_at], pair[1][col_at])
            _refuse(owners[own == ZERO], "biclique {} is no biclique: it holds a zero")
            numbers, is_one = numbers * len(factor.ones) + own, is_one & (own >= 0)
        yield numbers[is_one], owners[is_one]


def check_listed(
    factors: list[Factor], bicliques: Sequence[Weighted], cover: bool, report: Report
) -> None:
    """For a solution with every biclique written out."""
    counts = [len(factor.ones) for factor in factors]
    weights, unit = integer_weights(bicliques, report)
    most = unit + sum(weights)
    number_type = np.min_scalar_type(most)
    is_long = number_type.hasobject
    cell_bytes = 40 + most.bit_length() // 7 if is_long else number_type.itemsize
    cell_steps = PYTHON_STEP + cell_bytes if is_long else ARRAY_CELL
    report.reserve(math.prod(counts) * (cell_bytes + 2), _SOLUTION)
    report.spend(math.prod(counts) * cell_steps, _SOLUTION)
    coverage, shares = np.zeros(math.prod(counts), number_type), np.array(weights, number_type)
    for numbers, owners in _held_ones(factors, bicliques, cell_steps, report):
        np.add.at(coverage, numbers, shares[owners])
    if factors[0].is_graph:  # no biclique holds both cells of an edge, so the sum is below `most`
        rows, cols = factors[0].ones.T
        coverage = coverage + coverage[factors[0].numbers(cols, rows)]
    if wrong := _compare(coverage, unit, cover):
        raise WrongCover(_cell_of(factors, wrong[0]), factors[0].is_graph, wrong[1])


class OverCap(Fault):
    def __init__(self, side: int, line: int, cap: int) -> None:
        self.side, self.line = side, line
        super().__init__(
            f"{('row', 'col')[side]} {line} lies in more bicliques than the cap of {cap}"
        )


def check_cap(bicliques: Sequence[Weighted], side: int, cap: int, report: Report) -> None:
    """No row (side 0) or col has a greater weight. `check_listed` must have passed."""
    weights, unit = integer_weights(bicliques, report)
    sets = [cols if side else rows for rows, cols, _ in bicliques]
    report.spend(sum(map(len, sets)) * (PYTHON_STEP + unit.bit_length() // 8), _SOLUTION)
    loads: Counter[int] = Counter()
    for lines, weight in zip(sets, weights):
        loads.update(dict.fromkeys(map(int, lines), weight))
    for line, load in loads.most_common(1):
        if load > cap * unit:
            raise OverCap(side, line, cap)


def _cell_of(factors: list[Factor], number: int) -> tuple[int, int]:
    row = col = 0
    later = math.prod(len(factor.ones) for factor in factors)
    for factor in factors:
        later //= len(factor.ones)
        i, j = factor.ones[number // later % len(factor.ones)].tolist()
        row, col = row * factor.height + i, col * factor.width + j
    return row, col


def merged_factor(factor: Factor, twins: dict[str, Any], report: Report) -> Merge:
    """The factor with equal lines merged; per side, each line's new place and each one's count."""
    report.spend(SMALL_CHECK + ARRAY_CELL * sum(factor.shape), _SOLUTION)
    places, counts = [], []
    for side, size in zip(("rows", "cols"), factor.shape):
        require(all(twins[side]), "a group of merged lines is empty")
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


def _merged_lines(merges: list[Merge], digits: list[Array], side: int, number: int) -> Array:
    """One side of a biclique, given by its lines' digits, as lines of the merged product."""
    position, twins = np.zeros_like(digits[0]), np.ones_like(digits[0])
    for (core, places, counts), lines in zip(merges, digits):
        own = places[side][lines]
        require(own.min() >= 0, f"biclique {number} is no biclique: it has a line without ones")
        position, twins = position * core.shape[side] + own, twins * counts[side][own]
    position, firsts = np.unique(position, return_index=True)
    is_whole = twins[firsts].sum() == len(digits[0])
    require(is_whole, f"biclique {number} holds only some of a merged line")
    return position


def check_averaged(
    factors: list[Factor],
    bicliques: Sequence[Weighted],
    cover: bool,
    averaging: dict[str, Any],
    report: Report | None = None,
) -> int:
    """For a solution that stands for its average over a group. Returns the number of orbits.

    Spread over its images, a biclique covers all ones of an orbit alike. So it is enough that the
    weights times the orbit counts add up to each orbit's size. A graph's solution, with its
    weights doubled, must be one of the adjacency matrix: then each cell of an edge gets a half.
    """
    report = report or Report(thorough=True)
    require(len(averaging["twins"]) == len(factors), "the merged lines do not fit the factors")
    merges = [
        merged_factor(factor, twins, report) for factor, twins in zip(factors, averaging["twins"])
    ]
    orbits = ProductOrbits([core for core, *_ in merges], averaging["symmetry"], report)
    sides = (_flat(bicliques, *side) for side in enumerate(shape_of(factors)))
    listed = [np.split(lines, lengths.cumsum()) for lines, lengths in sides]
    weights, unit = integer_weights(bicliques, report)
    if factors[0].is_graph:
        weights = [2 * weight for weight in weights]
    number_bytes = 50 + (unit + sum(weights)).bit_length() // 7
    report.reserve(3 * number_bytes * len(orbits.sizes), _SOLUTION)
    coverage = np.zeros(len(orbits.sizes), object)
    for number, (rows, cols, weight) in enumerate(zip(*listed, weights)):
        report.spend(SMALL_CHECK + SORTED_CELL * (len(rows) + len(cols)) * len(factors), _SOLUTION)
        row_digits, col_digits = map(list, zip(*coordinates(factors, rows, cols)))
        rows = _merged_lines(merges, row_digits, 0, number)
        cols = _merged_lines(merges, col_digits, 1, number)
        for some_rows in np.array_split(rows, min(len(rows), 1 + len(rows) * len(cols) // 10**6)):
            cells = orbits.of_submatrix(some_rows, cols)
            require((cells != ZERO).all(), f"biclique {number} is no biclique: it holds a zero")
            held = np.bincount(cells[cells >= 0])
            met = held.nonzero()[0]
            report.spend(ARRAY_CELL * len(held) + 2 * number_bytes * len(met), _SOLUTION)
            coverage[met] += held[met].astype(object) * weight
    if wrong := _compare(coverage, orbits.sizes * unit, cover):
        raise Fault(f"the weights and class counts cover class {wrong[0]} {wrong[1]}")
    return len(orbits.sizes)
