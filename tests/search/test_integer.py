import csv
import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import bnp
from benchmarks.sat import sat_value
from bnp.model.families import family
from tests.oracles import (
    GAPS,
    cells_of,
    check_solution,
    explicit_value,
    kron,
    matrices,
    model_alone,
    solved,
    tables_of_methods,
)

problems = st.sampled_from(["bp", "bc"])


@given(matrices(4, free=True), problems)
def test_the_sat_oracle_agrees_with_the_explicit_program(cells, problem):
    assert sat_value(cells, problem == "bc", rank=False) == explicit_value(cells, problem)


@given(matrices(7, free=True), problems)
@settings(max_examples=250)
def test_values_agree_with_sat(cells, problem):
    result = solved([cells], problem)
    assert result.lower == result.upper == sat_value(cells, problem == "bc", rank=False)


@given(matrices(6, free=True, least=4), problems)
@settings(max_examples=60)
def test_the_tree_alone_agrees_with_sat(cells, problem):
    result = solved([cells], problem, table=model_alone)
    assert result.lower == result.upper == sat_value(cells, problem == "bc", rank=False)


@given(matrices(3, free=True), matrices(3), problems)
@settings(max_examples=30)
def test_products_agree_with_sat(first, second, problem):
    result = solved([first, second], problem)
    assert result.lower == result.upper == sat_value(kron(first, second), problem == "bc")


@given(st.sampled_from(GAPS), st.integers(0, 999), tables_of_methods)
@settings(max_examples=20)
def test_gaps_are_closed_by_search(text, seed, table):
    random = np.random.default_rng(seed)
    cells = random.permutation(random.permutation(cells_of(text)), axis=1)
    value = sat_value(cells, False, rank=False)
    assert value > max(np.linalg.matrix_rank(cells), math.ceil(bnp.solve(cells).upper))
    result = solved([cells], "bp", table=table)
    assert result.lower == result.upper == value


def test_configure_sees_a_model_when_the_cheap_bounds_leave_a_gap():
    models = []
    assert bnp.solve("polygon:7", "bc", configure=models.append).status == "optimal"
    assert models


def test_a_tree_that_scip_abandons_claims_nothing(monkeypatch):
    for rule in ("row_branching.RowBranching", "piece_branching.PieceBranching"):
        monkeypatch.setattr(f"bnp.colgen.trees.{rule}.children", lambda *_: ())
    result = solved([family("crown:7").dense()], "bc", table=model_alone)
    assert (result.status, result.lower) == ("unproved", 4)
    assert result.omitted == ("the rest of the tree: SCIP has ended it",)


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


@pytest.mark.slow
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


def test_real_data_with_free_cells(data):
    result = bnp.solve(data / "bmf" / "soybean.csv", "bc", missing="free")
    assert result.lower == result.upper == 83 and result.verify()
