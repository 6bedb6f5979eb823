"""Checks a record of the least error or of an undercover: it recounts the wrong cells, and checks
the witness of the lower bound."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from bnp.verify import limits
from bnp.verify.approximation import dolls, duals, packing
from bnp.verify.approximation.table import Goal, Table
from bnp.verify.basics import Factor, Report, Witness, positions, rational, require
from bnp.verify.fields import COMMON, FACTORS, LINES, exact, number, one_of
from bnp.verify.limits import ARRAY_CELL, SMALL_CHECK, SORTED_CELL
from bnp.verify.verdict import Audit, Record, bounds_claim, require_status, shown

# Each gives its bound in the table's units.
KINDS: dict[str, tuple[Any, Callable[[Table, Witness, Report], Fraction]]] = {
    "fooling_packing": (packing.FORM, packing.check_packing),
    "rank_one": (duals.RANK_ONE_FORM, duals.check_rank_one),
    "undercover_dual": (duals.DUAL_FORM, duals.check_dual),
    "undercover_tree": (duals.TREE_FORM, duals.check_tree),
    "dolls": (dolls.FORM, dolls.check_dolls),
}
_WITNESS = one_of({"none": {}, "no_bicliques": {}} | {kind: KINDS[kind][0] for kind in KINDS})
FORM = COMMON | {
    "format": (2, 3),
    "problem": ("least_error", "undercover"),
    "graph?": (False,),
    "rank": int,
    "zero_cost": exact,
    "min_rows?": int,
    "min_cols?": int,
    "value": number,
    "missed": int,
    "extra": int,
    "bicliques": [LINES | {"weight": ("1",)}],
    "certificate": {"factors": FACTORS, "lower": _WITNESS, "reason?": str},
}
_COUNTING = "counting the wrong cells"


def _min_shape(record: Record) -> tuple[int, int]:
    return record.get("min_rows", 1), record.get("min_cols", 1)


def claim_of(record: Record) -> str:
    cost = rational(record["zero_cost"])
    name = "least error" if record["problem"] == "least_error" else "least error of an undercover"
    name += f" at rank {record['rank']}"
    if cost != 1:
        name += f" with a zero cost of {shown(cost)}"
    if record["format"] == 3:
        name += " by bicliques of at least {} x {}".format(
            *map(shown, map(Fraction, _min_shape(record)))
        )
    return bounds_claim(
        name, record["status"], rational(record["lower"]), rational(record["upper"])
    )


def check_errors(record: Record, factors: list[Factor], audit: Audit) -> None:
    lower, upper = rational(record["lower"]), rational(record["upper"])
    is_undercover = record["problem"] == "undercover"
    goal = Goal(record["rank"], is_undercover, rational(record["zero_cost"]), _min_shape(record))
    for key, least in zip(("min_rows", "min_cols"), goal.min_shape):
        require((key in record) == (record["format"] == 3), f"format 3, and no other, has {key}")
        require(1 <= least <= limits.LINES, f"{key} is out of range")
    require(len(factors) == 1, "an approximation has one factor")
    require(goal.rank >= 0, "the rank is negative")
    require(goal.zero_cost > 0, "the zero cost is not positive")
    require(goal.zero_cost == 1 or not goal.is_undercover, "an undercover has no zero cost")
    with audit.claim("the status"):
        require_status(record["status"], lower, upper)
        require(record["value"] == float(upper), "the value is not the upper bound")
    with audit.claim(f"the upper bound {shown(upper, upward=True)}") as report:
        _check_upper(record, factors[0], goal, report)
    with audit.claim(f"the lower bound {shown(lower)}") as report:
        proved = _proved_bound(factors[0], goal, record["certificate"]["lower"], report)
        require(lower <= proved, f"its witness gives only {shown(proved)}")


def _check_upper(record: Record, factor: Factor, goal: Goal, report: Report) -> None:
    count = len(record["bicliques"])
    require(count <= goal.rank, "there are more bicliques than the rank")
    missed, extra = _wrong_cells(factor, record["bicliques"], report)
    for biclique in record["bicliques"] if record["format"] == 3 else ():
        for key, least in zip(("rows", "cols"), goal.min_shape):
            require(len(set(biclique[key])) >= least, f"a biclique has fewer than {least} {key}")
    require(record["missed"] == missed, f"the bicliques miss {missed} ones")
    require(record["extra"] == extra, f"the bicliques cover {extra} zeros")
    require(not (extra and goal.is_undercover), "an undercover covers a zero")
    error = missed + goal.zero_cost * extra
    require(rational(record["upper"]) == error, f"the error of the bicliques is {shown(error)}")
    report.verified.append(f"{count} bicliques miss {missed} ones and cover {extra} zeros")


def _wrong_cells(factor: Factor, bicliques: list[Witness], report: Report) -> tuple[int, int]:
    """The missed ones and the covered zeros, from a table of the lines that are in a biclique."""
    report.spend(SMALL_CHECK // 5 * len(bicliques) + 3 * SORTED_CELL * len(factor.cells), _COUNTING)
    sides = [
        [positions(biclique[key], size, f"the {key} of a biclique") for biclique in bicliques]
        for key, size in zip(("rows", "cols"), factor.shape)
    ]
    used = [np.unique(np.concatenate([np.zeros(0, np.int64), *side])) for side in sides]
    report.reserve(len(used[0]) * len(used[1]), _COUNTING)
    cells = sum(len(rows) * len(cols) for rows, cols in zip(*sides))
    report.spend(len(used[0]) * len(used[1]) + ARRAY_CELL * cells, _COUNTING)
    covered = np.zeros((len(used[0]), len(used[1])), bool)
    for biclique in zip(*sides):
        covered[np.ix_(*map(np.searchsorted, used, biclique))] = True
    met = []
    for kind in (factor.ones, factor.free):
        inside = kind[np.isin(kind[:, 0], used[0]) & np.isin(kind[:, 1], used[1])]
        met.append(int(covered[tuple(map(np.searchsorted, used, inside.T))].sum()))
    return len(factor.ones) - met[0], int(np.count_nonzero(covered)) - sum(met)


def _proved_bound(factor: Factor, goal: Goal, witness: Witness, report: Report) -> Fraction:
    """Rounded up, since every error is a whole number of units."""
    if witness["kind"] == "none":
        report.verified.append("no error is negative")
        return Fraction(0)
    if witness["kind"] == "no_bicliques":
        is_too_large = any(least > size for least, size in zip(goal.min_shape, factor.shape))
        require(goal.rank == 0 or is_too_large, "the rank is not 0, and a biclique would fit")
        report.verified.append("without bicliques every one is missed")
        return Fraction(len(factor.ones))
    table = Table(factor, goal, witness, report)
    return Fraction(math.ceil(KINDS[witness["kind"]][1](table, witness, report)), table.unit)
