"""Costs and caps, against the explicit model."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import block_diag

import bnp
from bnp.colgen.sets import generation
from bnp.colgen.sets.master import SetMaster
from bnp.colgen.trees import search_pricing
from bnp.colgen.trees.branch_and_price import TreeWithoutList
from bnp.methods import portfolios
from bnp.model.costs import Costs
from bnp.search.portfolio import Portfolio, Subsolver
from bnp.verify.records import Verifier
from tests.colgen.test_sets import stop_after
from tests.conftest import slow
from tests.oracles import DOMINO, as_matrix, graphs, kron, matrices, outcome_of
from tests.verify.brute_force import explicit_cost

problems = st.sampled_from(["bp", "bc", "bp_f", "bc_f"])
terms = st.sampled_from(
    ["size", "assignments", "1,0,0", "3,0,0", "5,1,0", "0,0,2", "7/2,1/3,1", "900,1,1"]
)
caps = st.sampled_from([(None, None), (1, None), (2, None), (3, None), (None, 1), (None, 2)])
costs = st.builds(lambda t, cap: Costs.checked(t, *cap), terms, caps).filter(
    lambda costs: not costs.is_counting
)
plain = matrices(5, free=True, least=4)
tables = plain | plain.map(
    lambda cells: cells[[0, *range(len(cells))]][:, [1, *range(len(cells.T))]]
)


def checked(source, problem, costs, **options):
    """A result whose solution the verifier accepts, and whose bounds hold the true value."""
    outcome = outcome_of([source], problem, costs=costs, **options)
    result, verdict = outcome.result, Verifier().check(outcome.file_record())
    assert not verdict.faults and all("search tree" in claim for claim in verdict.unchecked)
    assert bool(verdict.unchecked) == bool(outcome.bound.unchecked)
    value = explicit_cost(as_matrix(source), problem, costs)
    assert result.lower - 1e-6 <= value <= result.upper + 1e-6
    return result


@given(tables, problems, costs)
@settings(max_examples=3 * settings().max_examples)
def test_small_matrices_end_optimal(cells, problem, costs):
    assert checked(cells, problem, costs).status == "optimal"


@given(graphs(5, least=4), problems, st.sampled_from(["size", "assignments", "5/2,1,1", "2,0,0"]))
def test_small_graphs_end_optimal(graph, problem, terms):
    assert checked(graph, problem, Costs.checked(terms, None, None)).status == "optimal"


@given(tables, st.sampled_from(["bp", "bc"]), costs)
def test_the_tree_alone_ends_optimal(cells, problem, costs):
    subsolvers = (Subsolver({TreeWithoutList: 1}),)
    alone = Portfolio(subsolvers=subsolvers, first=portfolios.first_with_costs)
    assert checked(cells, problem, costs, table=lambda _: alone).status == "optimal"


@given(tables, st.sampled_from(["bp_f", "bc_f"]), costs)
@settings(max_examples=30)
def test_a_dual_of_long_numbers_is_priced_exactly(cells, problem, costs):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search_pricing, "_LONG_NUMBER", 0)
        patch.setattr(generation.SetGeneration, "converge", lambda self: None)
        patch.setattr(search_pricing.BicliqueSearch, "negative", lambda *_, insists: NOTHING)
        assert checked(cells, problem, costs).status == "optimal"


NOTHING = search_pricing.SearchRound([], 0)


@given(tables, problems, costs, st.integers(0, 6), st.sampled_from([1, 5, 50]))
@settings(max_examples=2 * settings().max_examples)
def test_a_stopped_run_has_true_bounds_and_keeps_the_cap(cells, problem, costs, rounds, steps):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(generation, "_FIRST_LISTING", 0)
        patch.setattr(generation, "_MIN_STEPS", steps)
        patch.setattr(generation, "_ROUNDS_PER_SOLUTION", 1)
        patch.setattr(TreeWithoutList, "applies", lambda _: False)
        stop_after(patch, SetMaster, "advance", rounds)
        checked(cells, problem, costs)


def least_assignments(n):
    """Of a cover of the complete graph (Hansel), and of the triangular matrix one smaller."""
    k = int(math.log2(n))
    return n * k + 2 * (n - 2**k)


@pytest.mark.parametrize("size", [*range(1, 18), 24, 32, *map(slow, range(18, 32))])
def test_the_triangular_matrices(size):
    result = bnp.solve(f"triangle:{size}", "bc", cost="assignments")
    assert result.lower == result.upper == least_assignments(size + 1) and result.verify()


@pytest.mark.parametrize("size", range(2, 9))
def test_the_complete_graphs(size):
    wanted = least_assignments(size)
    result = bnp.solve(
        f"complete:{size}", "bc", cost=(0, 1, 1), at_most=None if size < 6 else wanted
    )
    assert result.upper == wanted and (size > 5 or result.status == "optimal")


def test_costs_that_are_far_apart_still_close():
    assert bnp.solve("complete:4", "bp", cost=(1, 10**6, 10**6)).lower == 8_000_003
    cells = [[1, 1, 0, 1], [1, 1, 1, 1], [0, 1, 1, 1], [1, 0, 1, 0]]
    result = checked(np.array(cells), "bc", Costs.checked((10**6 - 1, 10**6, 1), None, None))
    assert result.status == "optimal"


def test_a_product_is_multiplied_out():
    product = bnp.solve(DOMINO, "bp", power=2, cost="size", max_per_col=2)
    assert product.upper == bnp.solve(kron(DOMINO, DOMINO), "bp", cost="size", max_per_col=2).lower
    assert not product.verify().faults and product.shape == (9, 9)


def test_many_components_add_up_in_a_batch_too():
    parts = [bnp.read(f"random:5:5:0.7:{seed}").to_numpy() for seed in range(6)]

    alone = bnp.solve_all(parts, "bc", cost="size", max_per_row=2)
    whole = bnp.solve(block_diag(*parts), "bc", cost="size", max_per_row=2)
    assert whole.lower == whole.upper == sum(result.upper for result in alone)
    assert not whole.verify().faults


def test_the_record_has_format_4_only_under_a_cost_or_a_cap(tmp_path):
    result = bnp.solve(DOMINO, "bc", cost=(0.5, "1/3", 1), max_per_row=2, output=tmp_path / "r")
    record = result.record()
    assert (record["format"], record["cost"], record["max_per_row"]) == (4, ["1/2", "1/3", "1"], 2)
    assert bnp.load(tmp_path / "r") == [result] and "bc" not in repr(result)
    assert bnp.solve(DOMINO, "bc", max_per_col=1).record()["cost"] == ["1", "0", "0"]
    assert bnp.solve(DOMINO, "bc", cost="1,0,0") == bnp.solve(DOMINO, "bc")


def test_at_most_is_in_the_users_unit():
    value = bnp.solve("crown:5", "bc", cost="size").upper / 4
    for limit, answer in ((value, True), (value - Fraction(1, 8), False)):
        result = bnp.solve("crown:5", "bc", cost="1/4,1/4,1/4", at_most=limit)
        assert result.is_at_most is answer and result.at_most == limit


def test_a_checkpoint_belongs_to_its_costs(tmp_path):
    keywords = {"cost": "size", "max_per_row": 3, "checkpoint": tmp_path / "state"}
    first = bnp.solve("random:14:14:0.6", "bc", no_proof=True, **keywords)
    again = bnp.solve("random:14:14:0.6", "bc", time_limit=0, **keywords)
    assert again.upper == first.upper and again.verify()
    with pytest.raises(bnp.InputError, match="another instance or problem"):
        bnp.solve("random:14:14:0.6", "bc", **keywords | {"max_per_row": 2})


@pytest.mark.parametrize(
    ("name", "keywords", "words"),
    [
        ("domino", {"cost": "1,1"}, "three numbers"),
        ("domino", {"cost": 5}, "three numbers"),
        ("domino", {"cost": (1, "nan", 1)}, "three numbers"),
        ("domino", {"cost": "0,0,0"}, "not only 0"),
        ("domino", {"cost": (1, -1, 0)}, "no negative"),
        ("domino", {"cost": (10**7, 1, 1)}, "multiples of one number"),
        ("domino", {"max_per_row": 0}, "max_per_row= must be a whole number"),
        ("domino", {"max_per_row": 1, "max_per_col": 1}, "not both"),
        ("domino", {"cost": "size", "method": "sat"}, "only count"),
        ("domino", {"cost": "size", "power": 12}, "multiplied out"),
        ("petersen", {"cost": "1,1,2"}, "A = B"),
        ("petersen", {"max_per_col": 2}, "no rows or cols to cap"),
    ],
)
def test_what_makes_no_sense_is_refused(name, keywords, words):
    with pytest.raises(bnp.InputError, match=words):
        bnp.solve(name, "bc", **keywords)


def test_the_summary_gives_the_size_and_never_calls_a_cost_bc(cli, tmp_path):
    said = cli("solve", "identity:3", "--problem", "bc").stdout
    assert "3 of rows + 3 of cols = 6, for 3 ones; at most 1 biclique on a row" in said
    assert "saves nothing" in said and "--cost size" in said
    assert "saves nothing" not in cli("solve", "crown:9", "--problem", "bc").stdout
    options = "--problem", "bc", "--cost", "size", "--max-per-row", 1
    said = cli("solve", "domino", *options, "--output", "r.json", "--members", "m.csv").stdout
    assert "a cover with at most 1 on a row: size = 13, optimal" in said
    assert "bc" not in said + cli("verify", "r.json").stdout
    cli("plot", "domino", *options, "--output", "p.svg")
    assert "size = 13" in (tmp_path / "p.svg").read_text()


@pytest.mark.parametrize(
    ("file", "size"),
    [("hp/hc.txt", 207), ("hp/domino.txt", 410), ("rmplib/PLAIN_small_05.rmp", 581)],
)
def test_real_tables(data, file, size):
    result = bnp.solve(data / file, "bc", cost="size")
    assert result.lower == result.upper == size and result.verify()
