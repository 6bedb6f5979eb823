"""`bnp.approximate`, `bnp.error_curve` and the command, end to end."""

import csv
import json
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings

import bnp
from tests.conftest import slow
from tests.methods.approximation.brute_force import GOALS, error_of, matrices, optimum

TABLE = "user,mail,wiki,=code\nada,1,1,1\nben,1,1,1\ncem,1,1,0\ndee,0,0,1\n"


@settings(max_examples=30)
@given(matrices(), GOALS)
def test_the_portfolio_is_exact_on_tiny_matrices(cells, goal):
    cost = None if goal.undercover else goal.zero_cost
    result = bnp.approximate(
        np.where(cells == 2, np.nan, cells),
        goal.rank,
        undercover=goal.undercover,
        zero_cost=cost,
        missing="free",
        workers=1,
    )
    assert result.status == "optimal" and result.verify()
    assert result.upper == error_of(cells, result.bicliques, goal.zero_cost) == optimum(cells, goal)
    left, right = result.factors()
    covered = left @ right > 0
    wrong = (np.argwhere(~covered & (cells == 1)), np.argwhere(covered & (cells == 0)))
    assert result.wrong_cells() == tuple(list(map(tuple, part.tolist())) for part in wrong)


@pytest.mark.parametrize(
    ("matrix", "rank", "error"),
    [("domino", 0, 7), ("domino", 2, 0), ("domino", 10**30, 0), ([[0, 0]], 2, 0), ([[0]], 0, 0)],
)
@pytest.mark.parametrize("undercover", [False, True])
def test_extreme_ranks_and_empty_matrices(matrix, rank, error, undercover):
    result = bnp.approximate(matrix, rank, undercover=undercover)
    assert (result.status, result.upper) == ("optimal", error) and result.verify()


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"rank": -1}, "the rank must be a whole number"),
        ({"rank": 1.5}, "the rank must be a whole number"),
        ({"zero_cost": 2, "undercover": True}, "takes no zero cost"),
        ({"zero_cost": 1 / 3}, "write it like 1/3"),
        ({"matrix": "petersen"}, "only matrices"),
        *(
            ({"zero_cost": cost}, "must be a positive number")
            for cost in (0, -1, "x", "1/0", float("nan"), float("inf"), "1e999999999", [1], True)
        ),
    ],
)
def test_bad_input_gets_one_message(keywords, message):
    with pytest.raises(bnp.InputError, match=message):
        bnp.approximate(**{"matrix": "domino", "rank": 1} | keywords)


def test_a_cost_is_exact():
    assert bnp.approximate("domino", 1, zero_cost=0.1).upper == Fraction(1, 5)


def test_a_stopped_run_has_valid_bounds():
    result = bnp.approximate("random:40:40:0.5", 3, time_limit=0)
    assert result.status == "time_limit" and result.upper < result.ones and result.verify()


def test_the_curve_falls_to_zero_at_the_cover_number():
    errors = [result.upper for result in bnp.error_curve("crown:6", 5, undercover=True)]
    assert errors == sorted(errors, reverse=True) and errors.index(0) == 3


def test_an_exact_cover_is_found_where_the_rank_allows_one(monkeypatch):
    monkeypatch.setattr(
        "bnp.methods.approximation.methods.EvolutionarySearch.applies", lambda _: False
    )
    result = bnp.approximate("polygon:21", 8, workers=1)
    assert result.upper == 0 and len(result.bicliques) <= 8


def test_results_are_saved_loaded_and_drawn(tmp_path):
    pytest.importorskip("matplotlib")
    curve = bnp.error_curve("crown:4", 2, zero_cost="3/2", output=tmp_path / "curve.jsonl")
    loaded = bnp.load(tmp_path / "curve.jsonl")
    assert loaded == curve and all(result.verify() for result in loaded)
    assert loaded[1].wrong_cells() == curve[1].wrong_cells()
    legend = [text.get_text() for text in loaded[0].plot().axes[0].get_legend().get_texts()]
    assert f"covered zeros: {loaded[0].extra}" in legend


def test_the_command_takes_a_table_to_roles_and_missed_rights(cli, tmp_path):
    (tmp_path / "t.csv").write_text(TABLE)
    files = ["--factors", "f", "--wrong-cells", "wrong.csv", "--output", "r.json"]
    done = cli("approximate", "t.csv", "--rank", 1, "--undercover", *files)
    assert "error = 3, optimal" in done.stdout and "{ada, ben" in done.stdout
    with open(tmp_path / "wrong.csv") as file:
        wrong = list(csv.reader(file))
    assert len(wrong) == 4 and ["dee", "'=code", "missed"] in wrong
    assert (tmp_path / "f_V.csv").read_text().startswith(",mail,wiki")
    assert "at rank 1 = 3 (optimal)" in cli("verify", "r.json").stdout


def test_the_command_tabulates_and_draws_the_curve(cli, tmp_path):
    pytest.importorskip("matplotlib")
    done = cli("approximate", "domino", "--up-to", 2, "--json", "--plot", "curve.svg")
    assert [json.loads(line)["upper"] for line in done.stdout.splitlines()] == ["2", "0"]
    assert "proved lower bound" in (tmp_path / "curve.svg").read_text()
    assert "either --rank" in cli("approximate", "domino", status=2).stderr


@pytest.mark.parametrize(
    ("name", "rank", "undercover", "error"),
    [
        ("zoo.txt", 2, False, 271),
        ("zoo.csv", 14, True, 47),
        slow("lymp.txt", 1, False, 1381),
        slow("tumor_w_missing.txt", 2, False, 1351),
        slow("votes.csv", 8, True, 592),
        slow("heart.txt", 10, True, 553),
        slow("lymp.txt", 10, True, 756),
    ],
)
def test_known_optima(data, name, rank, undercover, error):
    result = bnp.approximate(data / "bmf" / name, rank, undercover=undercover, missing="free")
    assert (result.lower, result.upper) == (error, error) and result.verify()


def test_a_gap_that_stays_ends_as_unproved_with_any_workers(monkeypatch):
    monkeypatch.setattr("bnp.methods.approximation.methods.Bounding.patience", 10**7)
    monkeypatch.setattr("bnp.methods.approximation.methods.FoolingPacking.patience", 10**7)
    monkeypatch.setattr("bnp.search.scheduler._MIN_PATIENCE", 10**7)
    monkeypatch.setattr("bnp.search.scheduler._MAX_PATIENCE", 10**7)
    alone, together = (bnp.approximate("random:18:18:0.5", 6, workers=count) for count in (1, 2))
    assert alone == together and alone.status == "unproved" and alone.lower > 0 and alone.verify()


@pytest.mark.parametrize("undercover", [False, True])
def test_an_approximation_comes_back_from_another_process_whole(undercover):
    result = bnp.approximate("polygon:7", 3, undercover=undercover)
    copy = pickle.loads(pickle.dumps(result))
    assert copy == result and copy.verify() and copy.wrong_cells() == result.wrong_cells()
