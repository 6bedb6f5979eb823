"""Checks the duals of an undercover, and the best single biclique.

Give each one a value from 0 to its weight. Then r bicliques without zeros miss at least the sum of
the values, less the weight of the r heaviest maximal bicliques.
"""

from fractions import Fraction

import numpy as np

from bnp.verify.approximation.table import MAX_TOTAL, Table
from bnp.verify.basics import Array, Report, Witness, integers, positions, require
from bnp.verify.bicliques import maximal_sets, members
from bnp.verify.fields import LINES, or_null
from bnp.verify.limits import ARRAY_CELL, PYTHON_STEP, SMALL_CHECK, SORTED_CELL
from bnp.verify.submatrix import exceeds
from bnp_runtime.jit import kernel

TREE_FORM = LINES | {
    "value": int,
    "denominator": int,
    "nodes": [{"values": [int], "branch": or_null(LINES)}],
}
DUAL_FORM = LINES | {"denominator": int, "values": [int], "heaviest": int}
RANK_ONE_FORM = LINES | {"saving": int}
_TREE, _SEARCH = "so large a tree of duals", "a search for the heaviest biclique"


def _values(table: Table, given: list[int], denominator: int) -> Array:
    """The dual, on the cells of the table."""
    require(table.is_undercover, "a dual bounds only an undercover")
    total = int(table.one_sizes.sum()) * (len(table.ones) + 1)
    require(0 < denominator < MAX_TOTAL // (total + 1), "the denominator is out of range")
    values = integers(given)
    require(len(values) == len(table.ones), "a dual has not one value for each one")
    is_within = (values >= 0) & (values <= table.one_sizes * denominator)
    require(is_within.all(), "a dual value is negative, or above the weight of its one")
    return np.append(values, [0, 0])[table.numbers]  # FREE and ZERO index the two zeros


@kernel
def _weigh(rows: Array, cols: Array, numbers: Array, values: Array, weights: Array) -> None:
    own_rows, own_cols = np.empty(values.shape[0], np.int64), np.empty(values.shape[1], np.int64)
    for place in range(len(numbers)):
        height = members(rows[numbers[place]], own_rows)
        width = members(cols[numbers[place]], own_cols)
        for i in range(height):
            for j in range(width):
                weights[place] += values[own_rows[i], own_cols[j]]


@kernel
def _add_sizes(sets: Array, twins: Array, sizes: Array) -> None:
    lines = np.empty(len(twins), np.int64)
    for number in range(len(sets)):
        for place in range(members(sets[number], lines)):
            sizes[number] += twins[lines[place]]


class _Bicliques:
    """The maximal bicliques of the table, by their numbers. `numbers` are those large enough."""

    def __init__(self, table: Table, report: Report) -> None:
        self._report, self._shape = report, table.sizes.shape
        self._sides = maximal_sets(table.factor, report)
        count, words = len(self._sides[0]), sum(side.shape[1] for side in self._sides)
        report.reserve(count * (80 + 24 * words), _TREE)  # with the arrays of one node
        heights, widths = (
            np.bitwise_count(side.view(np.uint64)).sum(axis=1, dtype=np.int64)
            for side in self._sides
        )
        self._steps = (heights + 2) * (widths + 2) + 2 * SORTED_CELL + 5 * words
        self.numbers = np.arange(count)
        for side, twins, least in zip(self._sides, table.twins, table.min_shape):
            if least > 1:
                report.spend(SMALL_CHECK + 64 * side.size + 5 * ARRAY_CELL * count, _TREE)
                sizes = np.zeros(count, np.int64)
                _add_sizes(side, twins, sizes)
                self.numbers = self.numbers[sizes[self.numbers] >= least]

    def weights(self, numbers: Array, values: Array) -> Array:
        steps = int(self._steps[numbers].sum())
        self._report.spend(SMALL_CHECK + 3 * ARRAY_CELL * values.size + steps, _TREE)
        weights = np.zeros(len(numbers), np.int64)
        _weigh(*self._sides, numbers, values, weights)
        return weights

    def without(self, numbers: Array, masks: list[Array]) -> Array:
        is_same = np.ones(len(numbers), bool)
        for side, mask in zip(self._sides, masks):
            padded = np.pad(mask, (0, 64 * side.shape[1] - len(mask)))
            is_same &= (side[numbers] == np.packbits(padded, bitorder="little").view("<i8")).all(1)
        return numbers[~is_same]


def _masks(table: Table, branch: Witness) -> list[Array]:
    return [
        np.isin(np.arange(size), positions(branch[key], size, f"the {key} of a branch"))
        for key, size in zip(("rows", "cols"), table.sizes.shape)
    ]


def check_tree(table: Table, witness: Witness, report: Report) -> Fraction:
    """No solution misses fewer than `value`. A node that does not show this by its dual has two
    children, which follow it: first one that takes its `branch`, then one that does without."""
    claim, denominator = witness["value"], witness["denominator"]
    require(0 <= claim <= table.one_sizes.sum(), "the value of the tree is out of range")
    bicliques = _Bicliques(table, report)
    most = min(table.rank, len(table.ones))  # more are of no use, and their sum might overflow
    stack = [(most, bicliques.numbers, np.ones(table.sizes.shape, bool))]
    for node in witness["nodes"]:
        require(stack, "the tree has a node too many")
        rank, candidates, is_open = stack.pop()
        report.reserve(len(stack) * (is_open.size + bicliques.numbers.nbytes), _TREE)
        values = _values(table, node["values"], denominator) * is_open
        weights = bicliques.weights(candidates, values)
        heaviest = np.sort(weights)[::-1][: min(rank, len(weights))]
        # How far the bound is from excluding an error of claim - 1; below 0 it does.
        slack = (claim - 1) * denominator - int(values.sum()) + int(heaviest.sum())
        if node["branch"] is None:
            require(slack < 0, "a leaf of the tree does not reach the bound")
            continue
        require(rank > 0, "a node takes more bicliques than the rank allows")
        displaced = int(heaviest[-1]) if len(heaviest) == rank else 0
        is_possible = np.maximum(displaced - weights, 0) <= slack
        masks = _masks(table, node["branch"])
        rest = bicliques.without(candidates[is_possible], masks)
        stack += [(rank, rest, is_open), (rank - 1, rest, is_open & ~np.outer(*masks))]
    require(not stack, "the tree lacks a node")
    count = len(witness["nodes"])
    duals = "a dual solution" if count == 1 else f"a tree of {count:,} duals"
    which = "maximal bicliques" + " that are large enough" * (max(table.min_shape) > 1)
    report.verified.append(f"{duals} over all {len(bicliques.numbers):,} {which}")
    return Fraction(claim * table.unit)


@kernel
def _is_heavier(
    values: Array, limit: int, sums: Array, rows: Array, gains: Array, max_steps: int
) -> tuple[bool, int]:
    """Whether a biclique weighs more than `limit`, and the steps; it gives up after `max_steps`.

    A zero has the value -1. At each depth, `sums` has the biclique's weight in each col, or -1 for
    a col that is lost. `rows` may still join it, each with its gain; the last is tried first. A row
    that costs no col joins at once.
    """
    counts, reach = np.zeros(len(rows), np.int64), np.zeros(len(rows), np.int64)
    cols, depth, steps = np.zeros(values.shape[1], np.int64), 0, 0
    for place in range(rows.shape[1]):
        counts[0], reach[0] = place + 1, reach[0] + gains[0, place]
    for _ in range(max_steps):
        while depth >= 0 and (counts[depth] == 0 or reach[depth] <= limit):
            depth -= 1
        if depth < 0 or steps > max_steps:
            return False, steps
        counts[depth] -= 1
        reach[depth] -= gains[depth, counts[depth]]
        row, width, count, weight, possible = rows[depth, counts[depth]], 0, 0, 0, 0
        for col in range(values.shape[1]):
            is_kept = min(sums[depth, col], values[row, col]) >= 0
            sums[depth + 1, col] = sums[depth, col] + values[row, col] if is_kept else -1
            cols[width] = col
            width += 1 if is_kept else 0
        for place in range(counts[depth]):
            row, gain, least = rows[depth, place], 0, 0
            for at in range(width):
                gain += max(values[row, cols[at]], 0)
                least = min(least, values[row, cols[at]])
            if least == 0:
                for at in range(width):
                    sums[depth + 1, cols[at]] += values[row, cols[at]]
            elif gain > 0:
                rows[depth + 1, count], gains[depth + 1, count] = row, gain
                count, possible = count + 1, possible + gain
        for at in range(width):
            weight += sums[depth + 1, cols[at]]
        if weight > limit:
            return True, steps
        steps += 30 + values.shape[1] + counts[depth] * (5 + width)
        depth += 1
        counts[depth], reach[depth] = count, weight + possible
    return False, max_steps + 1


def check_dual(table: Table, witness: Witness, report: Report) -> Fraction:
    values = _values(table, witness["values"], witness["denominator"])
    heaviest, total = witness["heaviest"], int(values.sum())
    require(0 <= heaviest <= total, "the weight of the heaviest biclique is out of range")
    values = np.where(table.is_zero, -1, values)
    values = np.ascontiguousarray(values.T if values.shape[0] > values.shape[1] else values)
    height, width = values.shape
    report.reserve(24 * (height + 1) * width, _SEARCH)
    report.spend(SMALL_CHECK + 5 * ARRAY_CELL * values.size, _SEARCH)
    sums, rows, gains = (np.zeros((height + 1, size), np.int64) for size in (width, height, height))
    totals = np.maximum(values, 0).sum(axis=1)
    rows[0] = np.argsort(-totals, kind="stable")
    gains[0] = totals[rows[0]]
    is_heavier, steps = _is_heavier(values, heaviest, sums, rows, gains, report.budget.left())
    report.budget.spent(steps, _SEARCH)
    require(not is_heavier, "a biclique is heavier than it says")
    report.verified.append("a dual solution, by exact search")
    return Fraction(total - table.rank * heaviest, witness["denominator"]) * table.unit


def check_rank_one(table: Table, witness: Witness, report: Report) -> Fraction:
    """No submatrix takes more than `saving` off the error of no bicliques."""
    require(table.rank <= 1, "the best submatrix bounds only rank 1")
    require(witness["saving"] >= 0, "the saving is negative")
    missed, covered = table.costs()
    report.reserve(200 * missed.size, _SEARCH)
    report.spend(SMALL_CHECK + 5 * PYTHON_STEP * missed.size, _SEARCH)
    is_beaten = exceeds((missed - covered).astype(object), witness["saving"], report)
    require(not is_beaten, "a submatrix saves more than it says")
    report.verified.append("the best submatrix, by exact search")
    return Fraction(int(missed.sum()) - witness["saving"])
