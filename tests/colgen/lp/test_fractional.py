from fractions import Fraction

import numpy as np
import pyscipopt
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bnp
from bnp.colgen.lp.weaker_bounds import WeakerBounds
from bnp.model.column import Column
from bnp.model.options import Initial, PricerName
from bnp.proof.linear import solve_dense, solve_sparse
from bnp.proof.rational import ExactMaster, repaired
from bnp_runtime.deadline import Deadline, Stopped
from pricers.rounds import Priced, RoundPricer
from tests.oracles import (
    DOMINO,
    explicit_value,
    incidence,
    kron,
    matrices,
    model_alone,
    solved,
    tables_of_methods,
)

problems = st.sampled_from(["bp_f", "bc_f"])


@pytest.mark.parametrize(
    ("power", "value"),
    [(1, "5/2"), (2, "6"), (3, "2059/149"), (4, "32.040389"), (5, "75.201302"), (6, "174.539275")],
)
def test_the_powers_of_the_domino(power, value):
    result = bnp.solve(DOMINO, power=power)
    assert result.status == "optimal"
    assert result.lower == result.upper
    assert (round(result.upper, 6) if power > 3 else result.upper) == Fraction(value)
    assert result.averaged == (power > 4)


def test_the_seventh_power_without_proof():
    result = bnp.solve(DOMINO, power=7, no_proof=True)
    assert (result.status, result.lower) == ("unproved", 160)
    assert result.upper <= Fraction("407.85464")


@pytest.mark.parametrize(
    ("name", "power", "value"),
    [("crown:5", 1, "10/3"), ("crown:4", 2, "9"), ("crown:40", 1, "39/10"), ("domino", 6, "64")],
)
def test_known_fractional_covers(name, power, value):
    result = bnp.solve(name, "bc_f", power=power)
    assert result.lower == result.upper == Fraction(value)


@pytest.mark.parametrize("repeated", [False, True])
def test_a_shuffled_power_is_solved_as_a_plain_matrix(repeated):
    random = np.random.default_rng(0)
    rows = random.permutation([*range(81), *[5, 40] * repeated])
    cells = kron(*[DOMINO] * 4)[rows][:, random.permutation(81)]
    result = solved([cells], "bp_f")
    assert result.lower == result.upper == Fraction(62671, 1956)


@given(matrices(6, free=True), problems, st.booleans(), tables_of_methods)
@settings(max_examples=200)
def test_matrices_agree_with_the_explicit_lp(cells, problem, no_symmetry, table):
    result = solved([cells], problem, no_symmetry=no_symmetry, table=table)
    assert result.status == "optimal"
    assert result.value == pytest.approx(explicit_value(cells, problem))


@given(matrices(3, free=True), matrices(3), st.booleans(), problems, st.booleans())
def test_products_agree_with_the_explicit_lp(first, second, square, problem, no_symmetry):
    factors = [first, first if square else second[:2]]
    result = solved(factors, problem, no_symmetry=no_symmetry, table=model_alone)
    assert result.status == "optimal"
    if (kron(*factors) > 0).sum() < 50:
        assert result.value == pytest.approx(explicit_value(kron(*factors), problem))


@given(matrices(4, free=True, least=3), matrices(4, least=3), problems)
@settings(max_examples=25)
def test_a_product_has_the_value_of_its_matrix(first, second, problem):
    factors = [first, second]
    plain = solved([kron(*factors)], problem, no_symmetry=True)
    assert solved(factors, problem).lower == plain.upper == plain.lower


@given(matrices(6, free=True), problems, st.booleans())
def test_the_search_on_the_matrix_itself_agrees(cells, problem, no_symmetry):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("bnp.structure.subproblems.MAX_SUBPROBLEMS", 1)
        patch.setattr("bnp.structure.subproblems.MAX_PLAIN_SUBPROBLEMS", 1)
        result = solved([cells], problem, no_symmetry=no_symmetry, table=model_alone)
    assert result.status == "optimal"
    assert result.value == pytest.approx(explicit_value(cells, problem))


@pytest.mark.parametrize("no_symmetry", [False, True])
@pytest.mark.parametrize("pricer", PricerName)
@pytest.mark.parametrize("initial", Initial)
def test_every_choice_gives_the_same_square(initial, pricer, no_symmetry):
    options = {"initial": initial, "pricer": pricer, "no_symmetry": no_symmetry, "prune_after": 3}
    result = solved([DOMINO] * 2, "bp_f", **options)
    assert result.lower == result.upper == 6


def test_a_factor_whose_only_symmetry_is_transposition():
    rows = "010100 111101 011111 111111 001110 011101"
    cells = np.array([list(map(int, row)) for row in rows.split()])
    assert solved([cells, DOMINO], "bp_f").status == "optimal"


def test_a_pricer_that_finds_nothing_proves_nothing(monkeypatch):
    monkeypatch.setattr(RoundPricer, "price", lambda *_: Priced([], np.inf))
    assert solved([DOMINO] * 3, "bp_f").lower == Fraction(2059, 149)


def test_exact_pivots_finish_what_the_lp_solver_cannot_see(monkeypatch):
    monkeypatch.setattr(RoundPricer, "price", lambda *_: Priced([], np.inf))
    monkeypatch.setattr("bnp.colgen.lp.fractional._VISIBLE", np.inf)
    assert solved([DOMINO] * 3, "bp_f").lower == Fraction(2059, 149)


def test_a_proof_that_does_not_end_leaves_weaker_bounds_that_verify(monkeypatch):
    monkeypatch.setattr("pricers.exact._TRIAL_VISITS", 1)
    monkeypatch.setattr("pricers.exact.TASK_VISITS", 20_000)
    monkeypatch.setattr("bnp.colgen.lp.fractional._TURN", 20)
    advance = WeakerBounds.advance

    def advance_once(bounds, tasks):
        advance(bounds, tasks)
        raise Stopped

    monkeypatch.setattr(WeakerBounds, "advance", advance_once)
    result = solved([kron(*[DOMINO] * 5)], "bp_f", table=model_alone)
    assert 2 < result.lower < result.upper
    assert result.reason == "a dual solution of the LP"


def lp_sizes(prune_after):
    sizes = []

    class Counter(pyscipopt.Heur):
        def heurexec(self, *_):
            sizes.append(self.model.getNLPCols())
            return {"result": pyscipopt.SCIP_RESULT.DIDNOTFIND}

    def configure(model):
        timing = pyscipopt.SCIP_HEURTIMING.DURINGPRICINGLOOP
        model.includeHeur(Counter(), "counter", "", "c", timingmask=timing)

    result = bnp.solve(DOMINO, power=5, prune_after=prune_after, configure=configure)
    assert round(result.lower, 6) == Fraction("75.201302")
    return sizes


def test_pruning_shrinks_the_lp():
    pruned, unpruned = lp_sizes(1), lp_sizes(0)
    assert (np.diff(pruned) < 0).any()
    assert (np.diff(unpruned) >= 0).all()
    assert max(pruned) < max(unpruned)


def columns_of(cells):
    return [
        Column(np.flatnonzero(c), np.ones(int(c.sum()), np.int64), None) for c in incidence(cells).T
    ]


@given(matrices(4), st.booleans(), st.randoms(use_true_random=False))
def test_exact_pivots_reach_the_optimum_from_any_basis(cells, cover, random):
    if not (count := int(cells.sum())):
        return
    columns = columns_of(cells)
    singles = sorted((c for c in columns if len(c.orbits) == 1), key=lambda c: c.orbits[0])
    master = ExactMaster(np.ones(count, np.int64), cover, singles, solve_dense)
    master.add(columns)
    # Triangular, so it is a basis; but it is rarely feasible.
    basis = [random.choice([c for c in columns if c.orbits[0] == row]) for row in range(count)]
    master.start_from(basis[1:], [0])
    master.optimise(Deadline())
    value = sum(weight for _, weight in master.support())
    assert min(weight for _, weight in master.support()) > 0
    assert value == Fraction(sum(master.dual[0]), master.dual[1])
    assert float(value) == pytest.approx(explicit_value(cells, "bc_f" if cover else "bp_f"))


@given(st.lists(st.floats(0, 2), min_size=21, max_size=21), st.booleans())
def test_repair_makes_any_weights_feasible(weights, cover):
    columns = columns_of(DOMINO)
    singles = sorted((c for c in columns if len(c.orbits) == 1), key=lambda c: c.orbits[0])
    coverage = np.full(7, Fraction(0))
    for column, weight in repaired(list(zip(columns, weights)), np.ones(7, int), cover, singles):
        coverage[column.orbits] += weight
    assert (coverage >= 1).all() if cover else (coverage == 1).all()


@given(st.integers(0, 10**6))
def test_sparse_systems_are_solved_or_called_singular(seed):
    random = np.random.default_rng(seed)
    matrix = random.integers(1, 4, (6, 6)) * (random.random((6, 6)) < 0.4)
    rows = [{j: a for j, a in enumerate(row) if a} for row in matrix.tolist()]
    if np.linalg.matrix_rank(matrix) < 6:
        with pytest.raises(ZeroDivisionError):
            solve_sparse(rows, [1] * 6)
    else:
        assert (matrix @ np.array(solve_sparse(rows, list(range(6)))) == range(6)).all()
