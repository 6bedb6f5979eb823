"""Checks the duals of an undercover, and the best single biclique.

Give each one a value from 0 to its weight. Then r bicliques without zeros miss at least the sum of
the values, less the weight of the r heaviest maximal bicliques.
"""

from fractions import Fraction

import numpy as np

from bnp.verify.basics import ZERO, Array, Report, Witness, integers, positions, require
from bnp.verify.bicliques import maximal_sets, members
from bnp.verify.error_table import MOST_TOTAL, Table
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
    require(0 < denominator < MOST_TOTAL // (total + 1), "the denominator is out of range")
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


class _Bicliques:
    """The maximal bicliques of the table, by their numbers."""

    def __init__(self, table: Table, report: Report) -> None:
        self._report, self._shape = report, table.sizes.shape
        self._sides = maximal_sets(table.factor, report)
        heights, widths = (
            np.bitwise_count(side.view(np.uint64)).sum(axis=1, dtype=np.int64)
            for side in self._sides
        )
        words = sum(side.shape[1] for side in self._sides)
        self._steps = (heights + 2) * (widths + 2) + 2 * SORTED_CELL + 5 * words
        self.numbers = np.arange(len(heights))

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
    stack = [(table.rank, bicliques.numbers, np.ones(table.sizes.shape, bool))]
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
    report.verified.append(f"{duals} over all {len(bicliques.numbers):,} maximal bicliques")
    return Fraction(claim * table.unit)


def _allow_search(cells: int, report: Report) -> None:
    report.reserve(200 * cells, _SEARCH)
    report.spend(SMALL_CHECK + 5 * PYTHON_STEP * cells, _SEARCH)


def check_dual(table: Table, witness: Witness, report: Report) -> Fraction:
    """Each biclique is sought among the cols of its first row, where a zero outweighs all."""
    values, heaviest = (
        _values(table, witness["values"], witness["denominator"]),
        witness["heaviest"],
    )
    require(heaviest >= 0, "the weight of the heaviest biclique is negative")
    numbers = table.numbers
    if numbers.shape[0] > numbers.shape[1]:
        values, numbers = values.T, numbers.T
    for row in range(len(values)):
        report.spend(SMALL_CHECK + ARRAY_CELL * values.size, _SEARCH)
        cols = numbers[row] != ZERO
        block, is_zero = values[row:, cols], numbers[row:, cols] == ZERO
        _allow_search(block.size, report)
        weights = np.where(is_zero, -block.sum(axis=0), block).astype(object)
        require(not exceeds(weights, heaviest, report), "a biclique is heavier than it says")
    report.verified.append("a dual solution, by exact search")
    return Fraction(int(values.sum()) - table.rank * heaviest, witness["denominator"]) * table.unit


def check_rank_one(table: Table, witness: Witness, report: Report) -> Fraction:
    """No submatrix takes more than `saving` off the error of no bicliques."""
    require(table.rank <= 1, "the best submatrix bounds only rank 1")
    require(witness["saving"] >= 0, "the saving is negative")
    missed, covered = table.costs()
    _allow_search(missed.size, report)
    is_beaten = exceeds((missed - covered).astype(object), witness["saving"], report)
    require(not is_beaten, "a submatrix saves more than it says")
    report.verified.append("the best submatrix, by exact search")
    return Fraction(int(missed.sum()) - witness["saving"])
