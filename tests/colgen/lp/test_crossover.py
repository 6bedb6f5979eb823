"""From a nearly optimal point straight to the exact optimum."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, sparse

import bnp
from bnp.colgen.lp import exact, restricted
from bnp.colgen.lp.crossover import Crossover, NoBasis, Point
from bnp.colgen.lp.generation import Generation
from bnp.colgen.lp.root import ScipRoot
from bnp_runtime.deadline import Deadline


def point_within_the_optimal_face(dense, error, random):
    """The mean of some optimal vertices."""
    rows, columns = dense.shape
    optima = [
        optimize.linprog(1 + 1e-6 * random.random(columns), A_eq=dense, b_eq=np.ones(rows)).x
        for _ in range(4)
    ]
    y = optimize.linprog(np.ones(columns), A_eq=dense, b_eq=np.ones(rows)).eqlin.marginals
    x = np.mean(optima, axis=0)
    return Point(x, y + error * random.random(rows), np.where(x > 0, 0, abs(1 - y @ dense)))


@given(st.integers(0, 10**6), st.sampled_from([1e-4, 1e-9]), st.sampled_from([0.1, 0.3]))
@settings(max_examples=40)
def test_the_basis_is_optimal_also_on_degenerate_programs(seed, error, density):
    dense = np.c_[np.eye(40), np.random.default_rng(seed).random((40, 70)) < density]
    dense = dense[:, dense.any(axis=0)]
    matrix, costs = sparse.csc_array(dense), np.ones(dense.shape[1])
    point = point_within_the_optimal_face(dense, error, np.random.default_rng(seed))
    columns, spare_rows = Crossover(matrix, costs, point, Deadline()).optimal_basis()
    square = np.c_[dense[:, columns], np.eye(40)[:, spare_rows]]
    values = np.linalg.solve(square, np.ones(40))
    duals = np.linalg.solve(square.T, np.r_[costs[columns], point.y[spare_rows]])
    assert values.min() > -1e-9 and np.allclose(values[len(columns) :], 0)
    assert (duals @ dense).max() < 1 + 1e-9
    assert values.sum() == pytest.approx(optimize.linprog(costs, A_eq=dense, b_eq=np.ones(40)).fun)


@pytest.fixture
def masters(monkeypatch):
    """Gives small LPs a warm start, and lists the calls of SCIP."""
    calls, converge = [], Generation.converge
    monkeypatch.setattr(ScipRoot, "wants_warm_start", lambda *_: True)
    monkeypatch.setattr(exact, "_FEW_UNKNOWNS", 5)
    monkeypatch.setattr(Generation, "converge", lambda *call: calls.append(1) or converge(*call))
    return calls


CASES = [(f"random:13:13:0.6:{seed}", p) for seed in range(3) for p in ("bp_f", "bc_f")]


@pytest.mark.parametrize(("name", "problem"), [*CASES, ("polygon:9", "bp_f"), ("crown:6", "bp_f")])
def test_the_exact_optimum_needs_no_simplex_and_equals_scips(name, problem, masters):
    result = bnp.solve(name, problem, workers=1)
    assert result.status == "optimal" and result.verify() and not masters
    assert bnp.solve(name, problem, workers=1, configure=lambda model: None).upper == result.upper


def test_scip_takes_over_when_the_crossover_gives_up(masters, monkeypatch):
    def give_up(*_):
        raise NoBasis

    monkeypatch.setattr(restricted, "Crossover", give_up)
    result = bnp.solve("random:13:13:0.6", workers=1)
    assert masters and result.status == "optimal" and result.verify()
