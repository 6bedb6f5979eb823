import csv
import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import bnp
from benchmarks.sat import has_solution, sat_value
from bnp.families import family
from bnp.matrix import Matrix
from bnp.methods.listed_search import ListedSearch
from bnp.methods.rank_search import partition_into
from bnp.scip.branching import Tree
from bnp.structure.symmetry import automorphisms
from bnp_runtime.deadline import Deadline
from tests.oracles import check_solution, explicit_value, kron, matrices, solved

problems = st.sampled_from(["bp", "bc"])
# Found by a random search: bp is above both the rank and the rounded bp_f.
GAPS = [
    "101101 100101 111100 011011 001111 011110",
    "110100 010111 111011 101110 001011 111101",
    "111010 011100 001111 010111 011110 110011",
    "1111100 1101011 0011011 0101110 1011011 1111001",
    "1101011 0011111 1010000 1100110 0111101 1010110",
]


def cells_of(text):
    return np.array([list(map(int, row)) for row in text.split()])


@given(matrices(4, free=True), problems)
def test_the_sat_oracle_agrees_with_the_explicit_program(cells, problem):
    assert sat_value(cells, problem == "bc", rank=False) == explicit_value(cells, problem)


@given(matrices(7, free=True), problems)
@settings(max_examples=250)
def test_values_agree_with_sat(cells, problem):
    result = solved([cells], problem)
    assert result.lower == result.upper == sat_value(cells, problem == "bc", rank=False)


@given(matrices(6, free=True, least=4), problems)
@settings(max_examples=200)
def test_the_tree_alone_agrees_with_sat(cells, problem):
    result = solved([cells], problem, shortcuts=False)
    assert result.lower == result.upper == sat_value(cells, problem == "bc", rank=False)


@given(matrices(3, free=True), matrices(3), problems)
@settings(max_examples=30)
def test_products_agree_with_sat(first, second, problem):
    result = solved([first, second], problem)
    assert result.lower == result.upper == sat_value(kron(first, second), problem == "bc")


@given(st.sampled_from(GAPS), st.integers(0, 999), st.booleans())
@settings(max_examples=20)
def test_gaps_are_closed_by_search(text, seed, shortcuts):
    random = np.random.default_rng(seed)
    cells = random.permutation(random.permutation(cells_of(text)), axis=1)
    value = sat_value(cells, False, rank=False)
    assert value > max(np.linalg.matrix_rank(cells), math.ceil(bnp.solve(cells).upper))
    result = solved([cells], "bp", shortcuts=shortcuts)
    assert result.lower == result.upper == value


@pytest.mark.parametrize(("name", "problem", "value"), [("crown:4", "bc", 4), ("crown:5", "bp", 5)])
def test_the_branching_rule_is_exercised(name, problem, value, monkeypatch):
    splits, split = [], Tree.split
    monkeypatch.setattr(Tree, "split", lambda *call: splits.append(split(*call)))
    assert solved([family(name).dense()], problem, shortcuts=False).lower == value
    assert splits


def test_configure_sees_a_model_when_the_cheap_bounds_leave_a_gap():
    models = []
    assert bnp.solve("polygon:7", "bc", configure=models.append).status == "optimal"
    assert models


def test_a_tree_that_scip_abandons_claims_nothing():
    def configure(model):
        model.setParam("limits/nodes", 2)

    result = solved([family("crown:7").dense()], "bc", shortcuts=False, configure=configure)
    assert (result.status, result.lower) == ("unproved", 4)


@given(matrices(7, free=True, least=4), st.booleans())
@settings(max_examples=150)
def test_the_listed_search_agrees_with_sat(cells, cover):
    matrix, deadline = Matrix.of_dense(cells), Deadline()
    if not len(matrix.ones):
        return
    search = ListedSearch.of(matrix, automorphisms(matrix)[0], cover, deadline)
    value = sat_value(cells, cover)
    for count in range(max(1, value - 1), value + 1):
        while (found := search.decide(count, 10**5, deadline.flag)) is False:
            pass
        assert (found is True) == (count < value)
    times = np.zeros_like(cells)
    for lines in found:
        times[np.ix_(*lines)] += 1
    assert len(found) == value and not times[cells == 0].any()
    assert (
        times[cells == 1].min() == 1 == times[cells == 1].max() or cover and times[cells == 1].all()
    )


@given(matrices(6), st.integers(0, 2))
@settings(max_examples=150)
def test_the_rank_search_agrees_with_sat(cells, slack):
    count = max(1, np.linalg.matrix_rank(cells) + slack)
    found = partition_into(Matrix.of_dense(cells), count, 10**12, Deadline().flag)
    assert isinstance(found, list) == has_solution(cells, count, False)
    if found is not True:
        parts = [
            np.outer(np.isin(range(len(cells)), r), np.isin(range(cells.shape[1]), c))
            for r, c in found
        ]
        assert len(parts) <= count
        assert (sum(parts, np.zeros_like(cells)) == cells).all()


@pytest.mark.parametrize(
    ("name", "problem", "value"),
    [
        ("domino", "bc", 2),
        ("domino", "bp", 3),
        ("shitov", "bp", 5),
        ("shitov", "bc", 4),
        ("shitov", "bp_f", 4),
        *((f"crown:{n}", "bp", n) for n in range(2, 12)),
        *((f"crown:{n}", "bc", k) for n, k in zip(range(2, 13), (2, 3, 4, 4, 4, 5, 5, 5, 5, 6, 6))),
        *((f"polygon:{n}", "bc", k) for n, k in zip(range(3, 11), (3, 4, 5, 5, 6, 6, 6, 7))),
    ],
)
def test_small_known_values(name, problem, value):
    result = solved([family(name).dense()], problem)
    assert result.lower == result.upper == value


def test_neither_rank_is_multiplicative():
    crown = solved([family("crown:4").dense()] * 2, "bc")
    assert crown.lower == crown.upper == 12
    assert solved([family("shitov").dense()] * 2, "bp", no_proof=True).upper == 24


def test_factors_multiply_back():
    cells = family("random:9:12:0.6").dense()
    left, right = bnp.solve(cells, "bp").factors()
    assert (left @ right == cells).all()
    left, right = bnp.solve(cells, "bc").factors()
    assert ((left @ right > 0) == cells).all()


@pytest.mark.parametrize("problem", ["bp", "bc", "bp_f", "bc_f"])
@pytest.mark.parametrize("seconds", [0, 1.5])
def test_a_time_limit_gives_a_valid_solution(problem, seconds):
    cells = family("random:70:60:0.7").dense()
    cells[0, :5] = 2
    result = bnp.solve(
        np.where(cells == 2, np.nan, cells), problem, time_limit=seconds, missing="free"
    )
    assert result.status == "time_limit"
    assert result.lower >= 1
    check_solution(cells, result)


@pytest.mark.parametrize("problem", ["bp", "bc"])
def test_large_sparse_data_needs_no_dense_matrix(problem):
    cells = sparse.random_array((30_000, 30_000), density=9e-5, rng=0).astype(bool)
    result = bnp.solve(cells, problem, no_proof=True)
    assert result.lower > 0.97 * result.upper


def test_the_published_binary_ranks(data, cli):
    files = sorted((data / "ebmf").glob("*.json"))
    published = [
        row[" best"].strip()
        for file in files
        for row in csv.DictReader(
            (data / "ebmf" / f"{file.stem}_stats_100").read_text().splitlines()
        )
    ]
    done = cli("solve", *files, "--problem", "bp", "--json", "--output", "all.gz")
    cli("verify", "all.gz")
    records = map(json.loads, done.stdout.splitlines())
    assert len(published) == 480
    assert [(record["lower"], record["upper"]) for record in records] == list(
        zip(published, published)
    )


@pytest.mark.parametrize(
    ("name", "problem", "value"),
    [
        *((f"hp/{n}.txt", "bc", v) for n, v in [("hc", 14), ("domino", 20), ("fire1", 64)]),
        *((f"hp/{n}.txt", "bp", v) for n, v in [("hc", 14), ("domino", 20), ("fire1", 68)]),
        ("hp/customer.txt", "bc", 276),
        ("hp/customer.txt", "bp", 276),
        ("hp/americas_large.txt", "bc", 398),
        ("hp/americas_large.txt", "bc_f", 398),
        *((f"rmplib/PLAIN_small_0{n}.rmp", "bc", v) for n, v in [(1, 24), (5, 49), (8, 50)]),
        ("bmf/zoo.csv", "bc", 25),
        ("bmf/flare.csv", "bc", 42),
        ("bmf/flare.csv", "bp", 42),
        ("bmf/lymphography.csv", "bc", 52),
    ],
)
def test_real_data(data, name, problem, value):
    result = bnp.solve(data / name, problem)
    assert result.lower == result.upper == value
