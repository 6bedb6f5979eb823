"""A run that ends unproved says what it left out, and why."""

import json

import pytest
from scipy import sparse

import bnp
from bnp.model.families import family


def test_no_proof_is_named_in_the_text_the_record_and_the_file(cli, tmp_path):
    arguments = ["solve", "domino", "--power", 3, "--no-proof"]
    assert "left out exact pricing" in cli(*arguments, "--output", "result").stdout
    (why,) = json.loads(cli(*arguments, "--json").stdout)["omitted"]
    assert bnp.load(tmp_path / "result")[0].omitted == (why,) and "--no-proof" in why
    assert cli("powers", "domino", "--no-proof").stdout.count("left out") == 1


def test_a_run_that_is_optimal_or_stopped_has_no_such_field():
    assert "omitted" not in bnp.solve("polygon:7", "bc").record()
    assert "omitted" not in bnp.solve("domino", power=3, time_limit=0).record()


@pytest.mark.parametrize("parts", [1, 5])
def test_each_limit_is_named_also_from_the_parts(parts, monkeypatch):
    monkeypatch.setattr("bnp.colgen.trees.branch_and_price.growing_limits", lambda spend: [])
    monkeypatch.setattr("bnp.colgen.trees.branch_and_price._CELL_BYTES", 10**10)
    monkeypatch.setattr("bnp.methods.exact.sat.cubes._MAX_CLAUSES_AMONG_OTHERS", 10)
    cells = sparse.block_diag([family(f"polygon:{n}").dense() for n in range(10, 10 + parts)])
    result = bnp.solve(cells, "bc", method="branch-and-price", workers=1)
    assert result.status == "unproved"
    for words in ("over 10 clauses", "over 300,000", "without a list: the matrix is too large"):
        assert any(words in why for why in result.omitted)


def test_an_lp_that_does_not_fit_is_named(monkeypatch):
    monkeypatch.setattr("bnp.structure.subproblems._MAX_MULTISETS", 1)
    assert "do not fit into memory" in bnp.solve("domino", power=2, workers=1).omitted[0]


def test_an_approximation_that_gives_up_says_so(monkeypatch):
    monkeypatch.setattr("bnp.methods.approximation.dolls.MAX_ERROR", 0)
    result = bnp.approximate("random:12:12:0.5", 3, workers=1)
    assert result.status == "unproved" and result.omitted
