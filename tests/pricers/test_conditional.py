"""The search with costs on lines and under conditions, against brute force."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bnp.model.matrix import Matrix
from bnp.structure.listing import Listed, list_maximal
from bnp_runtime.deadline import Deadline
from bnp_runtime.workers import Workers
from pricers import listed
from pricers.conditional import MINUS_INFINITY, Conditioned, local_optima
from pricers.listed import ListedPricer, Submatrices
from pricers.listed_repair import repair


def value_of(problem, rows):
    rows = np.array(rows, bool)
    weights = np.where(problem.weights == MINUS_INFINITY, -np.inf, problem.weights)
    for i, j, r, wanted in problem.conditions:
        if rows[r] != wanted and weights[i, j] > -np.inf:
            weights[i, j] = -np.inf if problem.disobeying else 0
    sums = weights[rows].sum(axis=0) - problem.col_costs
    return int(np.maximum(sums, 0).sum() - problem.row_costs[rows].sum())


def random_problem(random, cover):
    shape = random.integers(4, 9, 2)
    weights = random.integers(0 if cover else -6, 9, shape) * (random.random(shape) < 0.8)
    weights[random.random(shape) < random.choice([0, 0.15])] = MINUS_INFINITY
    costs = (random.integers(0, random.choice([1, 6, 20]), size) for size in shape)
    conditions = random.integers(0, [*shape, shape[0], 2], (random.choice([0, 3, 12]), 4))
    scale = random.choice([1, 2**35 + 1])
    weights[weights > MINUS_INFINITY] *= scale
    return Conditioned(
        weights, *(scale * c for c in costs), conditions, 0 if cover else MINUS_INFINITY
    )


@given(st.integers(0, 10**6), st.booleans(), st.booleans(), st.booleans())
@settings(max_examples=400)
def test_the_search_finds_a_better_set_of_rows_just_if_there_is_one(seed, cover, whole, in_tasks):
    random = np.random.default_rng(seed)
    problem = random_problem(random, cover)
    height, width = problem.weights.shape
    best = max(value_of(problem, rows) for rows in itertools.product([0, 1], repeat=height))
    parts = list_maximal(Matrix.of_dense(problem.weights > MINUS_INFINITY), 10**4, Deadline())
    if whole:
        parts = Listed.of([(np.arange(height), np.arange(width))])

    def search(threshold):
        with pytest.MonkeyPatch.context() as patch:
            if in_tasks:
                patch.setattr(listed, "_TASK_CELLS", 500)
            pricer = ListedPricer(Submatrices(*parts), Workers(), abs)
            return pricer.search(problem, threshold, 5, Deadline(), insists=True)[::2]

    assert search(best) == ([], best)
    for threshold in {best - 1, best // 2} if best else ():
        found, bound = search(threshold)
        values = [value_of(problem, np.isin(range(height), rows)) for rows in found]
        assert values[0] == bound == best and min(values) > threshold
    optima, _ = local_optima(problem, random.random((5, height)) < 0.3, best // 2, seed)
    assert all(value_of(problem, rows) > best // 2 for rows in optima)


def test_a_long_search_is_cut_into_tasks_and_agrees_with_the_other_solver():
    from pricers import max_sum_submatrix

    random = np.random.default_rng(0)
    weights, costs = random.integers(-9, 10, (26, 30)), random.integers(0, 4, 56)
    problem = Conditioned.plain(weights, costs[:26], costs[26:])
    best = int(max_sum_submatrix(weights, row_weights=-costs[:26], col_weights=-costs[26:]).value)
    with Workers(2) as workers:
        whole = Submatrices(*Listed.of([(np.arange(26), np.arange(30))]))
        pricer = ListedPricer(whole, workers, abs)
        assert pricer.search(problem, best, 5, Deadline(), insists=False)[::2] == ([], None)
        assert pricer.search(problem, best, 5, Deadline(), insists=True)[::2] == ([], best)
        (rows, *_), *_ = pricer.search(problem, best - 1, 5, Deadline(), insists=True)
    assert value_of(problem, np.isin(range(26), rows)) == best


@given(st.integers(0, 10**6), st.booleans())
def test_a_repair_only_lowers_weights_and_leaves_nothing_above_the_threshold(seed, cover):
    problem = random_problem(np.random.default_rng(seed), cover)
    problem, given = Conditioned.plain(*problem[:3]), problem.weights.copy()
    row_sets = list(itertools.product([0, 1], repeat=len(given)))
    threshold = max(value_of(problem, rows) for rows in row_sets) // 2
    parts = list_maximal(Matrix.of_dense(given > MINUS_INFINITY), 10**4, Deadline())
    pricer = ListedPricer(Submatrices(*parts), Workers(), abs)
    pricer.search(problem, threshold, 5, Deadline(), insists=False)
    repair(problem, pricer.suspects, threshold, Deadline(), abs)
    assert max(value_of(problem, rows) for rows in row_sets) <= threshold
    assert (problem.weights <= given).all() and (problem.weights[given >= 0] >= 0).all()
