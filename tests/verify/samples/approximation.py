"""Records of the least error and of undercovers, with every kind of witness."""

from fractions import Fraction

import numpy as np

import bnp
from bnp.methods.approximation.methods import FoolingPacking, NestedSearch, RankOne
from bnp.methods.approximation.undercover import ListedTree, PricedLp
from bnp.model.objective import LeastError
from tests.methods.approximation.brute_force import optimum
from tests.methods.approximation.running import alone

PROBLEMS = ("least_error", "undercover")
CROWN = 1 - np.eye(5, dtype=int)
MIXED = np.array(  # with twins, free cells and an empty row
    [
        [1, 0, 0, 1, 1, 0],
        [0, 1, 1, 0, 2, 1],
        [1, 1, 0, 0, 0, 1],
        [1, 0, 0, 1, 1, 0],
        [0, 0, 2, 0, 0, 0],
        [0, 0, 1, 1, 0, 0],
        [0, 1, 0, 0, 1, 1],
    ]
)
SMALL = np.array([[1, 1, 1, 0], [1, 1, 1, 0], [2, 0, 2, 2], [0, 1, 0, 1], [1, 0, 0, 1]])
CASES = {
    "fooling_packing": (FoolingPacking, MIXED, LeastError(2, False, Fraction(2, 3))),
    "undercover_packing": (FoolingPacking, MIXED, LeastError(2, True)),
    "dolls": (NestedSearch, MIXED, LeastError(2)),
    "rank_one": (RankOne, MIXED, LeastError(1, False, Fraction(3, 2))),
    "undercover_dual": (PricedLp, MIXED, LeastError(2, True)),
    "undercover_root": (ListedTree, MIXED, LeastError(2, True)),
    "undercover_tree": (ListedTree, CROWN[:4, :4], LeastError(3, True)),
    "sized_tree": (ListedTree, SMALL, LeastError(2, True, min_rows=3)),
    "sized_both_ways": (ListedTree, SMALL.T, LeastError(2, True, min_rows=2, min_cols=2)),
    "sized_dolls": (NestedSearch, SMALL, LeastError(1, min_cols=2)),
}


def record_of(name):
    kind, cells, goal = CASES[name]
    return alone(kind, cells, goal, 1 if kind is FoolingPacking else 10**9, 1).file_record()


def records():
    yield from map(record_of, CASES)
    for rank in (0, 5):
        yield bnp.approximate(CROWN, rank, workers=1)._witnessed().file_records()[-1]


def is_true(record, cells):
    is_undercover, cost = record["problem"] == "undercover", Fraction(record["zero_cost"])
    sizes = record.get("min_rows", 1), record.get("min_cols", 1)
    if sizes != (1, 1) and cells.size > 25:
        return True  # too large to try everything
    least = optimum(cells, LeastError(record["rank"], is_undercover, cost, *sizes))
    return Fraction(record["lower"]) <= least <= Fraction(record["upper"])
