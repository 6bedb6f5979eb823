"""`--members`, `to_frame()` and sparse factors, and the one name of each biclique."""

import csv
import re
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import bnp

LOG = pd.DataFrame({"user": [7, 7, 12, 12, 30], "right": [7, 200, 7, 300, 300]})


def lines_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def cells_of(members):
    """Once for each biclique that holds it."""
    rows, cols = (members[members.side == side] for side in ("row", "col"))
    return sorted(rows.merge(cols, on="biclique")[["name_x", "name_y"]].itertuples(False, None))


@pytest.mark.parametrize("problem", ["bc", "bp"])
@pytest.mark.parametrize("name", ["hc", "fire1"])
def test_the_members_give_the_matrix_back(name, problem, data, cli, tmp_path):
    path = data / "hp" / f"{name}.txt"
    cli("solve", path, "--problem", problem, "--members", "m.csv")
    cells = cells_of(pd.read_csv(tmp_path / "m.csv"))
    wanted = sorted(map(tuple, np.loadtxt(path, int).tolist()))
    assert (sorted(set(cells)) if problem == "bc" else cells) == wanted


def test_names_stay_text_and_agree_with_the_terminal_and_the_factors(cli, tmp_path):
    (tmp_path / "in.csv").write_text("user,right\n=ada,mail\n=ada,wiki\nben,mail\nben,@vpn\n")
    shown = cli("solve", "in.csv", "--members", "m.csv", "--factors", "f").stdout
    lines = lines_of(tmp_path / "m.csv")
    assert {line["name"] for line in lines} == {"'=ada", "ben", "mail", "wiki", "'@vpn"}
    assert sum(map(Fraction, {line["biclique"]: line["weight"] for line in lines}.values())) == 2
    factors = {
        name.split()[0]: value for name, value in lines_of(tmp_path / "f_U.csv")[1].items() if name
    }
    for name in {line["biclique"] for line in lines}:
        has_ben = any((line["biclique"], line["name"]) == (name, "ben") for line in lines)
        assert has_ben == (factors[name] == "1") == bool(re.search(rf"{name} .*ben", shown))
    assert "--problem bc" in shown
    assert "--problem bc" not in cli("solve", "in.csv", "--problem", "bp_f").stdout


def test_the_summary_marks_what_it_cuts(cli, tmp_path):
    (tmp_path / "in.txt").write_text(f"ada: {'x' * 60}end, mail")
    shown = cli("solve", "in.txt", "--problem", "bc").stdout
    assert re.search(r"B1 +1 x 2 +100.0% .*x\.\.\.x+end", shown) and "--members FILE" in shown


@pytest.mark.parametrize(
    "make",
    [
        lambda: LOG,
        lambda: pd.crosstab(LOG.user, LOG.right),
        lambda: LOG.groupby("user").right.agg(list),
        lambda: zip(LOG.user, LOG.right),
        lambda: {7: [7, 200], 12: [7, 300], 30: [300]},
    ],
)
@pytest.mark.filterwarnings("ignore::bnp.ReadingWarning")
def test_a_frame_joins_with_integer_labels(make):
    result = bnp.solve(make(), "bp")
    assert cells_of(result.to_frame()) == sorted(LOG.itertuples(False, None))
    assert result.row_labels == ("7", "12", "30") and result.to_frame().name.dtype == np.int64


def test_each_side_keeps_its_own_type():
    log = pd.DataFrame({"right": ["1", "2", "1"], "note": "x", "user": [1, 1, 2]})
    members = bnp.solve(log, "bc", fields="user,right").to_frame()
    assert {(side, type(name)) for _, side, name in members.values} == {("row", int), ("col", str)}


def test_vertices_and_positions():
    grid = nx.grid_2d_graph(2, 2)
    assert set(bnp.solve(grid, "bc", graph=True).to_frame().name) == set(grid)
    assert cells_of(bnp.approximate(np.eye(2), 2).to_frame()) == [(0, 0), (1, 1)]


@pytest.mark.parametrize("matrix", ["polygon:6", [[0, 0]]])
def test_sparse_factors_are_the_dense_ones(matrix):
    result = bnp.solve(matrix, "bc")
    for sparse, dense in zip(result.factors(sparse=True), result.factors()):
        assert sparse.format == "csr" and np.array_equal(sparse.toarray(), dense)
