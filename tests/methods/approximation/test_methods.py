"""Each method alone, against brute force. Every answer passes through the verifier."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings

from bnp.methods.approximation.evolution import Evolution
from bnp.methods.approximation.methods import (
    EvolutionarySearch,
    FoolingPacking,
    NestedSearch,
    RankOne,
)
from bnp.methods.approximation.table import WeightedTable, heaviest_lines
from bnp.methods.approximation.undercover import ListedTree, PricedLp
from bnp.model.matrix import Matrix
from bnp.model.objective import LeastError
from bnp.verify.records import Verifier
from bnp_runtime.deadline import Deadline
from tests.methods.approximation.brute_force import (
    COSTS,
    GENERAL,
    GOALS,
    UNDERCOVERS,
    error_of,
    matrices,
    optimum,
)
from tests.methods.approximation.running import alone


def checked(outcome, cells, goal):
    result = outcome.result
    verdict = Verifier().check(outcome.file_record())
    assert verdict, verdict
    assert error_of(cells, result.bicliques, goal.zero_cost) == result.upper
    return result


@given(matrices(), GOALS)
def test_the_local_search_finds_the_optimum(cells, goal):
    result = checked(alone(EvolutionarySearch, cells, goal, 10**6), cells, goal)
    assert result.upper == optimum(cells, goal)


@given(matrices(), GOALS)
def test_a_packing_stays_below_the_optimum(cells, goal):
    result = checked(alone(FoolingPacking, cells, goal, 3 * 10**6, 1), cells, goal)
    assert result.lower <= optimum(cells, goal)


def test_a_packing_is_exact_on_a_diagonal():
    cells, goal = np.eye(9, dtype=int), LeastError(4)
    assert checked(alone(FoolingPacking, cells, goal, 10**7), cells, goal).lower == 5


@given(matrices(), GENERAL)
def test_the_nested_search_is_exact(cells, goal):
    result = checked(alone(NestedSearch, cells, goal), cells, goal)
    assert result.lower == result.upper == optimum(cells, goal)


def test_groups_of_lines_bound_what_is_too_hard_to_solve():
    cells, goal = np.random.default_rng(0).integers(2, size=(60, 40)), LeastError(2)
    outcome = alone(NestedSearch, cells, goal, 10**8, 1)
    assert len(outcome.bound.witness["groups"]) > 1
    assert (
        0
        < checked(outcome, cells, goal).lower
        < alone(EvolutionarySearch, cells, goal, 10**7).result.upper
    )


@given(matrices(), COSTS)
def test_rank_one_is_exact(cells, cost):
    goal = LeastError(1, False, cost)
    result = checked(alone(RankOne, cells, goal), cells, goal)
    assert result.lower == result.upper == optimum(cells, goal)


@given(matrices(), UNDERCOVERS)
def test_the_tree_is_exact(cells, goal):
    result = checked(alone(ListedTree, cells, goal), cells, goal)
    assert result.lower == result.upper == optimum(cells, goal)


def test_trees_that_branch_are_exact_and_valid_at_every_step():
    sizes = []
    for seed in range(8):
        more = np.random.default_rng(seed).random((4 * seed, 6)) < 0.75
        cells = np.concatenate([1 - np.eye(6, dtype=int), more])
        goal = LeastError(3, True)
        whole = alone(ListedTree, cells, goal)
        assert checked(whole, cells, goal).lower == whole.result.upper == optimum(cells, goal)
        assert (
            checked(alone(ListedTree, cells, goal, 1, 25), cells, goal).lower <= whole.result.upper
        )
        sizes.append(len(whole.bound.witness["nodes"]))
    assert max(sizes) > 4


@settings(max_examples=25)
@given(matrices(), UNDERCOVERS)
def test_pricing_stays_below_the_optimum(cells, goal):
    assert checked(alone(PricedLp, cells, goal), cells, goal).lower <= optimum(cells, goal)


def test_pricing_reaches_the_bound_of_the_listed_lp():
    cells, goal = (np.random.default_rng(1).random((24, 20)) < 0.6).astype(int), LeastError(3, True)
    priced = checked(alone(PricedLp, cells, goal, 10**10), cells, goal)
    exact = alone(ListedTree, cells, goal, 10**10).result
    assert 0.97 * exact.upper <= priced.lower <= exact.lower == exact.upper


def planted(shape, rank, chance, noise):
    random = np.random.default_rng(0)
    left, right = (random.random((size, rank)) < chance for size in shape)
    flips = random.random(shape) < noise
    return Matrix.of_dense((left @ right.T) ^ flips), flips.sum()


def test_planted_bicliques_are_recovered_whatever_the_threads():
    matrix, flipped = planted((400, 200), 8, 0.15, 0.02)
    found = []
    for threads in (1, 3):
        evolution = Evolution(WeightedTable.of(matrix, LeastError(8)), seed=0)
        evolution.run(0, 2 * 10**8, Deadline(), threads)
        assert evolution.error <= flipped
        found.append([(rows.tolist(), cols.tolist()) for rows, cols in evolution.bicliques()])
    assert found[0] == found[1]


@pytest.mark.parametrize(
    "kind", [EvolutionarySearch, FoolingPacking, NestedSearch, RankOne, PricedLp]
)
def test_a_matrix_beyond_the_memory_keeps_its_heaviest_lines(kind, monkeypatch):
    monkeypatch.setattr(
        "bnp.methods.approximation.table.heaviest_lines", lambda core, _: heaviest_lines(core, 25)
    )
    cells = np.random.default_rng(3).integers(2, size=(12, 6))
    goal = LeastError(1, kind is PricedLp, Fraction(1))
    result = checked(alone(kind, cells, goal, 10**7), cells, goal)
    assert result.lower < optimum(cells, goal) <= result.upper < cells.sum()
