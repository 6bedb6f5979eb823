import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg

import bnp
from benchmarks.sat import sat_value
from bnp.methods import portfolios
from bnp.methods.derivations.relaxations import CoverBound
from bnp.methods.heuristics.covers import CoverLocalSearch
from bnp.methods.heuristics.flips import FlipLocalSearch
from bnp.model.families import family
from bnp.model.objective import Problem
from bnp.model.options import MethodName
from bnp.proof.witness import by_fooling_set, unwitnessed
from bnp.search import steps
from bnp.search.derivation import Derivation, Stage, Subproblem
from bnp.search.incumbent import Incumbent
from bnp.search.method import Findings, Method
from bnp.search.portfolio import Portfolio, Subsolver
from tests.conftest import slow
from tests.oracles import check_solution, explicit_value, matrices, outcome_of, solved


def with_only(problem, *kinds):
    """The default table, but that these are the subsolvers of this problem's components."""

    def table(subproblem):
        portfolio = portfolios.portfolio_of(subproblem)
        if (subproblem.stage, subproblem.options.problem) != (Stage.COMPONENT, problem):
            return portfolio
        return replace(portfolio, subsolvers=tuple(Subsolver({kind: 1}) for kind in kinds))

    return table


def test_a_derivation_of_ones_own_needs_only_a_line_in_the_portfolio():
    class Transposed(Derivation):
        def subproblems(self, known):
            factors = (self.matrix.transposed(),)
            return [Subproblem("transposed", factors, replace(self.options, objective=Problem.BC))]

        def lift(self, bounds):
            return Findings(bound=unwitnessed(int(bounds[0].lower.value), "the transpose"))

    table = with_only(Problem.BP, FlipLocalSearch, Transposed)
    cells = family("polygon:7").dense().astype(int)
    cells[0, 3] = 2  # a free cell takes the rank away
    result = solved([cells], "bp", table=table)
    assert (result.lower, result.reason) == (sat_value(cells, True), "the transpose")


def test_a_subsolver_waits_for_its_condition_while_another_can_finish():
    turns = []

    class Brief(Method):
        def step(self, dtime, known):
            turns.append("brief")
            return Findings(finished=len(turns) == 3)

    class Waiting(Method):
        def step(self, dtime, known):
            turns.append("waiting")
            return Findings(finished=True)

    subsolvers = Subsolver({Waiting: 1}, when=lambda matrix, known: False), Subsolver({Brief: 1})
    outcome_of([family("crown:4")], "bc", lambda _: Portfolio(subsolvers=subsolvers))
    assert turns == ["brief", "brief", "brief", "waiting"]


def test_each_member_of_a_subsolver_gets_the_share_that_the_table_gives_it():
    budgets = []

    class First(Method):
        def step(self, dtime, known):
            budgets.append(dtime)
            return Findings(finished=True)

    class Second(First):
        pass

    subsolvers = (Subsolver({First: 1, Second: 5}),)
    outcome_of([family("crown:4")], "bc", lambda _: Portfolio(subsolvers=subsolvers))
    assert budgets[1] == 5 * 2 * budgets[0]  # a round has twice the budget of the one before


def test_a_method_of_ones_own_needs_only_a_line_in_the_portfolio():
    budgets = []

    class Oracle(Method):
        def step(self, dtime, known):
            budgets.append(dtime)
            is_due = len(budgets) == 4
            return Findings(bound=unwitnessed(6, "an oracle") if is_due else None, finished=is_due)

    result = outcome_of(
        [family("polygon:7")], "bc", with_only(Problem.BC, CoverLocalSearch, Oracle)
    ).result
    assert (result.status, result.upper, result.reason) == ("optimal", 6, "an oracle")
    assert budgets == [budgets[0] << doubling for doubling in range(4)]


def components(count, least, most):
    random = np.random.default_rng(count)
    return [(random.random(random.integers(least, most + 1, 2)) < 0.7) * 1 for _ in range(count)]


@pytest.mark.parametrize(
    ("matrix", "problem"),
    [
        ("random:18:18:0.8", "bc"),
        ("random:25:25:0.9", "bc"),
        slow("random:30:30:0.9", "bc"),
        ("polygon:11", "bp"),
        ("random:24:24:0.5", "bp_f"),
        *((linalg.block_diag(*components(30, 7, 11)), p) for p in ("bc", "bp", "bc_f")),
    ],
    ids=lambda value: value if isinstance(value, str) else "parts",
)
def test_records_do_not_depend_on_the_workers(matrix, problem):
    one, two = (bnp.solve(matrix, problem, seed=2, workers=count) for count in (1, 2))
    assert one == two and one.status == "optimal"
    assert one._origin.certificate == two._origin.certificate


def test_steps_that_travel_find_the_same(monkeypatch):
    class Pickling(ThreadPoolExecutor):
        def submit(self, function, *arguments):
            sent.append(arguments[0].__name__)
            return super().submit(function, *pickle.loads(pickle.dumps(arguments)))

    sent = []
    monkeypatch.setattr(steps, "_REMOTE_DTIME", 0)
    monkeypatch.setattr("bnp_runtime.workers._REMOTE_MESSAGE", 0)
    with Pickling(2) as executor:
        assert bnp.solve("polygon:13", "bc", executor=executor) == bnp.solve("polygon:13", "bc")
    assert {"step_task", "cube_task"} <= set(sent)


@pytest.mark.parametrize("problem", ["bp", "bc", "bp_f", "bc_f"])
def test_many_parts_add_up(problem):
    parts = components(40, 1, 5)
    result = solved([linalg.block_diag(*parts)], problem, certify=True)
    assert result.lower == result.upper
    assert result.value == pytest.approx(sum(explicit_value(part, problem) for part in parts))


@given(matrices(7, free=True, least=4), st.sampled_from(["bp", "bc"]), st.sampled_from(MethodName))
@settings(max_examples=150)
def test_each_method_alone_agrees_with_sat(cells, problem, method):
    result = solved([cells], problem, method=method)
    assert result.lower == result.upper == sat_value(cells, problem == "bc", rank=False)


def test_a_method_runs_alone(cli):
    for method, reason in (("sat", "refutation"), ("branch-and-price", "the real rank")):
        assert reason in cli("solve", "crown:5", "--problem", "bp", "--method", method).stdout
    assert "sat solves bp and bc" in cli("solve", "domino", "--method", "sat", status=2).stderr


def test_a_bound_on_covers_reaches_partitions():
    """A free cell takes the rank away, and nothing else here can refute 5."""
    cells = family("polygon:7").dense().astype(int)
    cells[0, 3] = 2
    result = solved([cells], "bp", table=with_only(Problem.BP, FlipLocalSearch, CoverBound))
    assert result.lower == sat_value(cells, True) > 4
    check_solution(cells, result)


def test_a_bound_keeps_the_best_witness_below_it():
    best = Incumbent(integer=True, wants_witness=True)
    best.offer_lazily(Fraction(3), lambda: None)
    best.offer_bound(by_fooling_set([[0, 0]]))
    best.offer_bound(unwitnessed(3, "a search"))
    assert (best.bounds_meet, best.is_done, best.lower.checked) == (True, False, 1)
    best.offer_bound(by_fooling_set([[0, 0], [1, 1]]))
    assert (best.lower.value, best.lower.checked, best.lower.reason) == (3, 2, "a search")
    best.offer_bound(by_fooling_set([[0, 0], [1, 1], [2, 2]]))
    assert best.is_done and best.lower.witness["kind"] == "fooling"
