"""Records of the least error and of undercovers, with every kind of witness."""

from fractions import Fraction

import numpy as np

import bnp
from bnp.approximation.methods import FoolingPacking, NestedSearch, RankOne
from bnp.approximation.undercover import ListedTree, PricedLp
from bnp.options import ErrorGoal
from tests.approximation.brute_force import least_error
from tests.approximation.running import alone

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
CASES = {
    "fooling_packing": (FoolingPacking, MIXED, ErrorGoal(2, False, Fraction(2, 3))),
    "undercover_packing": (FoolingPacking, MIXED, ErrorGoal(2, True)),
    "dolls": (NestedSearch, MIXED, ErrorGoal(2)),
    "rank_one": (RankOne, MIXED, ErrorGoal(1, False, Fraction(3, 2))),
    "undercover_dual": (PricedLp, MIXED, ErrorGoal(2, True)),
    "undercover_root": (ListedTree, MIXED, ErrorGoal(2, True)),
    "undercover_tree": (ListedTree, CROWN[:4, :4], ErrorGoal(3, True)),
}


def record_of(name):
    kind, cells, goal = CASES[name]
    return alone(kind, cells, goal, 1 if kind is FoolingPacking else 10**9, 1).file_record()


def records():
    yield from map(record_of, CASES)
    for rank in (0, 5):
        yield bnp.approximate(CROWN, rank, workers=1)._witnessed_records()[-1]


def is_true(record, cells):
    is_undercover, cost = record["problem"] == "undercover", Fraction(record["zero_cost"])
    least = least_error(cells, record["rank"], is_undercover, cost)
    return Fraction(record["lower"]) <= least <= Fraction(record["upper"])
