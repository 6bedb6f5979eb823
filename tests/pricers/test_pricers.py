from fractions import Fraction

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from bnp_runtime.deadline import Deadline
from bnp_runtime.jit import random_state
from bnp_runtime.workers import Workers
from pricers import exact, max_sum_submatrix
from pricers.enumeration import maximise_each
from pricers.exact import Proof
from pricers.local_search import local_search
from pricers.milp import solve_milp
from pricers.subproblems import PricingProblem, pack
from tests.oracles import heaviest_submatrix

seeds = st.integers(0, 10**6).map(np.random.default_rng)


def subproblems_of(*matrices):
    return pack(
        [PricingProblem(m, *(np.ones(size, np.int64) for size in m.shape)) for m in matrices]
    )


def proof_of(subproblems, weights, limit):
    proof = Proof(subproblems, list(map(int, weights)), int(limit), Deadline())
    proof.advance(Workers())
    return proof


@given(seeds, st.booleans(), st.booleans())
def test_max_sum_submatrix_agrees_with_brute_force(random, whole, forbid):
    shape = random.integers(1, 15, 2)
    weights = random.integers(-4, 4, shape).astype(float) if whole else random.normal(size=shape)
    weights[random.random(shape) < 0.1 * forbid] = -np.inf
    best = max_sum_submatrix(weights)
    assert best.optimal
    assert best.value == pytest.approx(heaviest_submatrix(np.maximum(weights, -1e6)))
    assert best.value == pytest.approx(weights[np.ix_(best.rows, best.cols)].sum())


def test_a_stopped_search_says_so_and_gives_a_valid_bound():
    best = max_sum_submatrix(np.random.default_rng(0).normal(size=(90, 90)), time_limit=0.3)
    assert not best.optimal
    assert best.value < best.bound


@given(seeds)
def test_the_sweep_bounds_every_subproblem(random):
    weights = random.normal(size=30)
    cells = [random.integers(30, size=random.integers(1, 11, 2)) for _ in range(5)]
    values, bounds, _ = maximise_each(subproblems_of(*cells), np.arange(5), weights, 0.0)
    truth = np.array([heaviest_submatrix(weights[subproblem]) for subproblem in cells])
    assert values == pytest.approx(truth, abs=1e-3)
    assert (truth <= bounds).all()
    assert (bounds <= truth + 1e-2).all()


@given(seeds, st.sampled_from(["subsets", "circulant", "plain"]), st.sampled_from([1, 10**30]))
@settings(max_examples=150)
def test_the_proof_is_sharp_to_one_unit(random, kind, scale):
    """With the subproblem's group, in many small tasks, and where floats cannot see the
    difference."""
    lines = np.arange(16)
    cells = {
        "subsets": np.bitwise_count(lines[:, None] & lines) * 5
        + np.bitwise_count(lines[:, None] ^ lines),
        "circulant": (lines[:14, None] + lines[:14]) % 14,
        "plain": random.integers(25, size=(13, 20)),
    }[kind].astype(np.int32)
    coarse, fine = random.integers(-9, 9, 25), random.integers(-3, 4, 25) * (scale > 1)
    whole, extra = divmod(int(heaviest_submatrix((coarse * 10**4 + fine)[cells])) + 5000, 10**4)
    optimum = whole * scale + extra - 5000
    weights = [int(a) * scale + int(b) for a, b in zip(coarse, fine)]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(exact, "_TRIAL_VISITS", 1)
        patch.setattr(exact, "TASK_VISITS", 20_000)
        assert proof_of(subproblems_of(cells), weights, optimum).holds
        if optimum:
            (found, *_) = proof_of(subproblems_of(cells), weights, optimum - 1).improving
            assert sum(weights[c] for c in cells[found.rows][:, found.cols].ravel()) == optimum


small = st.lists(st.integers(-2, 2), min_size=12, max_size=12)


@given(small, small)
@example([0, 0, -1, 1, 0, 0, -1, 1, 1, -1, -1, 0], [2, -1, 1, 0, -1, 0, 2, 0, 0, -2, 2, -2])
def test_sums_that_are_zero_only_in_floating_point_still_count(coarse, fine):
    cells = np.arange(12, dtype=np.int32).reshape(4, 3)
    weights = [a * 2**99 + b for a, b in zip(coarse, fine)]
    if optimum := heaviest_submatrix(np.array(weights, object)[cells]):
        assert proof_of(subproblems_of(cells), weights, optimum).holds
        assert proof_of(subproblems_of(cells), weights, optimum - 1).improving


def test_a_saved_proof_skips_finished_subtrees_only_for_the_same_weights(monkeypatch):
    monkeypatch.setattr(exact, "_TRIAL_VISITS", 1)
    monkeypatch.setattr(exact, "TASK_VISITS", 20_000)
    weights = np.random.default_rng(1).integers(-9, 10, 400).tolist()
    cells = np.arange(400).reshape(20, 20)
    limit = int(max_sum_submatrix(np.array(weights)[cells]).value)
    subproblems, workers = subproblems_of(cells), Workers()
    proof = Proof(subproblems, weights, limit, Deadline())
    total = Proof(subproblems, weights, limit, Deadline()).advance(workers)
    assert proof.advance(workers, total * 3 // 4) - total * 3 // 4 in (0, 1)
    assert total > 15
    resumed = Proof(subproblems, weights, limit, Deadline(), proof.snapshot())
    assert resumed.advance(workers) < total // 2
    assert resumed.holds
    other = Proof(subproblems, weights, limit - 1, Deadline(), resumed.snapshot())
    other.advance(workers)
    assert other.improving


@given(seeds)
@settings(max_examples=20)
def test_the_ilp_and_the_local_search_reach_the_optimum(random):
    weights = random.normal(size=random.integers(1, 7, 2))
    optimum = heaviest_submatrix(weights)
    pool = [weights[rows][:, cols].sum() for rows, cols in solve_milp(weights, 0.0, 60.0)]
    assert max(pool, default=0) == pytest.approx(optimum, abs=1e-5)
    optima = local_search(weights, np.zeros((0, len(weights)), bool), 256, 1e-9, 5, random_state(0))
    assert np.maximum(optima @ weights, 0).sum(axis=1).max(initial=0) == pytest.approx(optimum)


def test_the_bound_is_rounded_up():
    assert Fraction(max_sum_submatrix([[2.0**53, 1]]).bound) >= 2**53 + 1
    assert Fraction(max_sum_submatrix([[0.1, 0.7]]).bound) >= Fraction(0.1) + Fraction(0.7)
    assert max_sum_submatrix([[1e308, 1e308]]).bound == np.inf
    with pytest.raises(ValueError, match="exactly"):
        max_sum_submatrix([[2**53 + 1]])


@given(st.integers(0, 10**6), st.booleans(), st.booleans())
def test_chosen_lines_add_their_weights(seed, has_rows, has_cols):
    random = np.random.default_rng(seed)
    weights = random.integers(-9, 10, random.integers(1, 7, 2))
    rows, cols = (
        random.integers(-9, 5, n) * has for n, has in zip(weights.shape, (has_rows, has_cols))
    )
    masks = np.arange(2 ** len(weights))[:, None] >> np.arange(len(weights)) & 1
    best = (masks @ rows + np.maximum(masks @ weights + cols, 0).sum(axis=1)).max()
    found = max_sum_submatrix(
        weights, row_weights=rows if has_rows else None, col_weights=cols if has_cols else None
    )
    chosen = list(found.rows), list(found.cols)
    assert found.value == best
    assert weights[np.ix_(*chosen)].sum() + rows[chosen[0]].sum() + cols[chosen[1]].sum() == best
