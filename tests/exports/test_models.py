"""The explicit model and the plain formula, solved by HiGHS, QSopt_ex and a SAT solver."""

import re
import tempfile
from fractions import Fraction
from pathlib import Path

import highspy
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pysat.formula import CNF
from pysat.solvers import Minisat22

import bnp
from bnp.io.readers.notes import Notes
from bnp.io.readers.shown import Input
from bnp.io.readers.source import Source
from bnp.model.costs import Costs
from tests.exports.programs import ODD_COLS, ODD_ROWS, outside
from tests.oracles import DOMINO, as_matrix, graphs, incidence, matrices
from tests.verify.brute_force import explicit_cost, true_value

problems = st.sampled_from(["bp", "bc", "bp_f", "bc_f"])
ODD = pd.DataFrame(DOMINO, ODD_ROWS, ODD_COLS)


def as_input(source):
    return Input(Source.of("matrix", [("", as_matrix(source))], "built in", Notes()))


def by_highs(source, problem=None, extension="lp", **keywords):
    """The value, and the number of variables."""
    with tempfile.TemporaryDirectory() as folder:
        (path,) = bnp.export(source, Path(folder, f"model.{extension}"), problem, **keywords)
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("mip_rel_gap", 0)
        assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    return highs.getObjectiveValue(), highs.getNumCol()


@given(
    matrices(4, free=True, least=2) | graphs(5), problems, st.sampled_from(["lp", "mps"]), st.data()
)
def test_the_model_has_the_true_value(source, problem, extension, data):
    matrix = as_matrix(source)
    if not len(matrix.ones):
        return
    cost = data.draw(st.sampled_from([None, None, "size", "7/3,1/2,1/2"]))
    caps = [(None, None)] + [(2, None), (None, 1)] * (not matrix.is_graph)
    per_row, per_col = data.draw(st.sampled_from(caps))
    keywords = {"cost": cost, "max_per_row": per_row, "max_per_col": per_col}
    value, _ = by_highs(as_input(matrix), problem, extension, **keywords)
    assert value == pytest.approx(explicit_cost(matrix, problem, Costs.checked(*keywords.values())))


def test_there_is_a_variable_for_each_biclique_or_each_maximal_one():
    assert by_highs("domino", "bp") == (3, incidence(DOMINO).shape[1])
    assert by_highs("domino", "bc", power=2) == (4, 16)
    assert by_highs("complete:4", "bp") == (3, (3**4 - 2 * 2**4 + 1) // 2)


def test_a_result_gives_the_model_of_its_own_problem():
    result = bnp.solve("crown:4", "bc", cost="size", max_per_row=1)
    assert by_highs(result)[0] == pytest.approx(result.value)


@pytest.mark.parametrize("extension", ["lp", "mps"])
def test_names_stay_comments_in_a_model(extension):
    assert by_highs(ODD, "bp_f", extension)[0] == pytest.approx(2.5)


@pytest.mark.slow
def test_exact_solvers_read_the_model(tmp_path):
    bnp.export(ODD, tmp_path / "m.lp", "bp_f", times=[[1, 1], [0, 1]])
    value = bnp.solve(DOMINO, times=[[1, 1], [0, 1]]).upper
    outside("esolver", "-L", "-O", "solution", "m.lp", cwd=tmp_path)
    assert Fraction(re.search(r"Value = (\S+)", (tmp_path / "solution").read_text())[1]) == value
    bnp.export(ODD, tmp_path / "m.mps", "bp")
    outside("glpsol", "--freemps", "m.mps", "-o", "solution", cwd=tmp_path)
    assert "= 3 (MINimum)" in (tmp_path / "solution").read_text()


def model_of(source, problem, count):
    with tempfile.TemporaryDirectory() as folder:
        (path,) = bnp.export(source, Path(folder, "f.cnf"), problem, at_most=count)
        text = path.read_text("ascii")
    formula = CNF(from_string=text)
    ((variables, clauses),) = re.findall(r"^p cnf (\d+) (\d+)$", text, re.MULTILINE)
    assert len(formula.clauses) == int(clauses) and formula.nv <= int(variables)
    with Minisat22(bootstrap_with=formula.clauses) as solver:
        return (solver.get_model(), text) if solver.solve() else None


@given(matrices(5, free=True) | graphs(6), st.sampled_from(["bp", "bc"]))
@settings(max_examples=100)
def test_the_formula_has_a_model_at_the_value_and_none_below(source, problem):
    matrix = as_matrix(source)
    value = true_value(matrix.dense(), problem, matrix.is_graph)
    assert model_of(as_input(matrix), problem, value)
    assert not value or not model_of(as_input(matrix), problem, value - 1)


def test_the_comments_say_what_the_variables_mean():
    model, text = model_of(ODD, "bp", 3)
    (each, row), (_, col) = re.findall(r"(\d+)\*b \+ (\d+) \+ [ij],", text)
    has = np.array(model).reshape(3, int(each)) > 0
    rows, cols = (has[:, int(first) - 1 :][:, :3].astype(int) for first in (row, col))
    assert (rows.T @ cols == DOMINO).all()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("domino --power 3 --to m.lp", r"at least 2\^27 - 1 variables.*bnp solve"),
        ("crown:19 --to m.mps", r"at least [\d,]+ variables.*bnp solve"),
        ("crown:25 --problem bc --to m.lp", "over 500,000 variables"),
        ("domino --power 12 --to m.lp", "13,841,287,201 ones"),
        ("domino --power 6 --problem bp --at-most 700 --to f.cnf", r"[\d,]+ clauses.*--at-most"),
        ("domino --at-most 2 --to f.cnf", "--problem bp or --problem bc"),
        ("domino --problem bp --to f.cnf", "needs --at-most"),
        ("domino --problem bp --at-most 2 --cost size --to f.cnf", "only counts"),
        ("domino --at-most 2 --to m.lp", "is for a formula"),
        ("domino --to t.tex", "needs a result file"),
        ("domino --to m.txt", "end the name in"),
    ],
)
def test_what_cannot_be_exported_is_refused(arguments, words, cli, tmp_path):
    assert re.search(words, cli("export", *arguments.split(), status=2).stderr)
    assert not list(tmp_path.iterdir())


def test_output_points_to_export_and_export_replaces_no_input(cli, tmp_path):
    for name in ("t.tex", "m.lp", "m.mps.gz", "f.cnf"):
        assert "bnp export" in cli("solve", "domino", "--output", name, status=2).stderr
    np.savetxt(tmp_path / "m.lp", DOMINO, "%d")
    cli("export", "m.lp", "--format", "dense", "--to", "m.lp", status=2)
    assert (np.loadtxt(tmp_path / "m.lp") == DOMINO).all()
