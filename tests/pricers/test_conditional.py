import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bnp_runtime.deadline import Deadline
from bnp_runtime.workers import Workers
from pricers import conditional
from pricers.conditional import FORBIDDEN, Conditioned


def weight_of(problem, rows):
    weights = np.where(problem.weights == FORBIDDEN, -np.inf, problem.weights)
    for i, j, r, wanted in problem.conditions:
        if rows[r] != wanted and weights[i, j] > -np.inf:
            weights[i, j] = -np.inf if problem.disobeying else 0
    return int(np.maximum(weights[np.array(rows, bool)].sum(axis=0), 0).sum())


@given(st.integers(0, 10**6), st.booleans(), st.sampled_from([1, 10**6]))
@settings(max_examples=150)
def test_the_search_finds_a_heavier_set_of_rows_just_if_there_is_one(seed, cover, visits):
    random = np.random.default_rng(seed)
    weights = random.integers(0 if cover else -6, 9, (7, 5)) * (random.random((7, 5)) < 0.8)
    weights[random.random((7, 5)) < 0.15] = FORBIDDEN
    conditions = random.integers(0, [7, 5, 7, 2], (random.integers(12), 4))
    problem = Conditioned(weights, conditions, 0 if cover else FORBIDDEN)
    best = max(weight_of(problem, rows) for rows in itertools.product([0, 1], repeat=7))

    def heavier_than(threshold):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(conditional, "_FIRST_VISITS", visits)
            patch.setattr(conditional, "_TASK_VISITS", 200 * visits)
            return conditional.heavier_than(problem, threshold, Workers(), Deadline(), abs)

    assert not len(heavier_than(best))
    assert best == 0 or {weight_of(problem, rows) for rows in heavier_than(best - 1)} == {best}
    climbed, _ = conditional.climbed(problem, random.random((5, 7)) < 0.3, best // 2, seed)
    assert all(weight_of(problem, rows) > best // 2 for rows in climbed)
