"""Starts from a members file, their names, and their repair for a table that has changed."""

import csv
import random

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bnp
from bnp.io.storage.csv_files import CsvWriter
from tests.oracles import graphs, matrices

GRANTS = [(user, right) for user in ("ada", "=ben") for right in ("mail", "wi,ki")]
GRANTS += [("=ben", "vpn"), ("zoë", "vpn")]
MEMBERS = """biclique,side,name
Staff,row,ada
Staff,row,'=ben
Staff,col,mail
Staff,col,"wi,ki"
B7,row,'=ben
B7,row,zoë
B7,col,vpn
"""
questions = st.sampled_from(
    [{}, {"cost": "size"}, {"max_per_row": 2}, {"cost": "3,0,1", "max_per_col": 2}]
)


def roles(result):
    return {b.name: {result.col_labels[col] for col in b.cols} for b in result.bicliques}


def members_file(result):
    return b"".join(CsvWriter(result).members()())


def saved_again(delimiter, order, encoding):
    def save(path):
        with path.open("w", newline="", encoding=encoding) as file:
            lines = ([line[at] for at in order] for line in csv.reader(MEMBERS.splitlines()))
            csv.writer(file, delimiter=delimiter).writerows(lines)

    return save


@pytest.mark.parametrize(
    "save",
    [
        saved_again(",", (0, 1, 2), "utf-8"),
        saved_again(";", (2, 0, 1), "cp1252"),
        saved_again("\t", (0, 1, 2), "utf-16"),
    ],
)
def test_a_members_file_is_a_start_and_its_names_last(save, tmp_path):
    save(tmp_path / "roles.csv")
    result = bnp.solve(GRANTS[::-1], "bc", start=tmp_path / "roles.csv", output=tmp_path / "r")
    assert roles(result) == {"Staff": {"mail", "wi,ki"}, "B7": {"vpn"}}
    assert sorted(members_file(result).decode("utf-8-sig").splitlines()) == sorted(
        MEMBERS.splitlines()
    )
    for start in (tmp_path / "r", result, result.to_frame()):
        assert roles(bnp.solve(GRANTS, "bc", start=start)) == roles(result)
    assert roles(bnp.load(tmp_path / "r")[0]) == roles(result) and result.verify()


def test_a_repair_counts_its_changes_and_gives_no_name_twice(cli, tmp_path):
    (tmp_path / "roles.csv").write_text(MEMBERS, "utf-8")
    changed = [*GRANTS[:4], ("cy", "mail"), ("cy", "wi,ki"), ("cy", "payroll")]
    pd.DataFrame(changed, columns=["user", "right"]).to_csv(tmp_path / "new.csv", index=False)
    command = "solve", "new.csv", "--problem", "bc", "--start", "roles.csv"
    assert "there is no row 'zoë'; --repair" in cli(*command, status=2).stderr
    assert "1 kept, 1 new, 1 dropped" in cli(*command, "--repair", "--members", "m.csv").stdout
    members = pd.read_csv(tmp_path / "m.csv")
    assert set(members.biclique) == {"Staff", "B8"}
    assert "cy" in members.query("biclique == 'Staff'").name.values


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("B7,col", "B7,right", "line 8: the side must be row or col"),
        ('"wi,ki"', "wi,ki", "line 5 has more fields"),
        ("B7,row,zoë", 'B7,row,"zoë', "line 7 has a quote"),
        ("Staff,row,ada", 'Staff,row,"ada', "line 2 has a quote"),
        ("B7,col,vpn\n", "", "B7 has no col"),
        ("B7,col", ",col", "line 8 names no biclique"),
        ("Staff,row,ada", "Staff,row,zoë", "Staff holds the zero in row 'zoë'"),
        ("biclique,", "role,", "no list of --members|no list of members="),
    ],
)
def test_a_damaged_members_file_is_refused(old, new, words, tmp_path):
    (tmp_path / "roles.csv").write_text(MEMBERS.replace(old, new), "utf-8")
    with pytest.raises(bnp.InputError, match=words):
        bnp.solve(GRANTS, "bc", start=tmp_path / "roles.csv")


def test_a_start_must_keep_the_cap_and_a_repair_needs_an_integer_start():
    start = bnp.solve("domino", "bc")
    with pytest.raises(bnp.InputError, match="row 1 lies in more bicliques than the cap"):
        bnp.solve("domino", "bc", start=start, max_per_row=1)
    with pytest.raises(bnp.InputError, match="is for bp and bc"):
        bnp.solve("domino", "bc_f", start=start, repair=True)
    with pytest.raises(bnp.InputError, match="needs a start"):
        bnp.solve("domino", "bc", repair=True)


@pytest.mark.parametrize(
    "names", [[" a", "a"], ["e\u0301", "x"], [1.0, 2.5], [101, 0], ["007", "7"]]
)
def test_odd_names_come_back_from_a_frame_and_a_file(names, tmp_path):
    table = pd.DataFrame([[1, 0], [0, 1]], columns=names)
    first = bnp.solve(table, "bc")
    (tmp_path / "m.csv").write_bytes(members_file(first))
    for start in (first.to_frame(), tmp_path / "m.csv"):
        assert roles(bnp.solve(table, "bc", start=start)).keys() == {"B1", "B2"}


def test_lost_leading_zeros_are_no_change_and_a_repair_names_what_is_gone(tmp_path, caplog):
    text = "[draft] roles\nbiclique,side,name\nA,row,ann\nA,col,71\nB,row,bob\nB,col,Wiki\n"
    (tmp_path / "m.csv").write_text(text)
    grants = [("ann", "0071"), ("bob", "wiki")]
    result = bnp.solve(grants, "bc", start=tmp_path / "m.csv", repair=True)
    assert roles(result) == {"A": {"0071"}, "B1": {"wiki"}}
    assert "lacks 1 col of the start: 'Wiki'" in caplog.text


def test_a_fractional_members_file_has_weights_and_positions(tmp_path):
    best = bnp.solve("domino", "bp_f", cost="size")
    (tmp_path / "m.csv").write_bytes(members_file(best))
    again = bnp.solve("domino", "bp_f", cost="size", start=tmp_path / "m.csv", time_limit=0)
    assert again.bicliques == best.bicliques


@given(
    matrices(5, free=True, least=4), st.sampled_from(["bp", "bc"]), questions, st.integers(0, 999)
)
def test_a_repair_costs_nothing_of_the_optimum(cells, problem, question, seed):
    def solve(cells, **more):
        cells = np.where(cells == 2, np.nan, cells)
        return bnp.solve(cells, problem, missing="free", workers=1, **question, **more)

    start = solve(cells)
    changed = np.where(np.random.default_rng(seed).random(cells.shape) < 0.15, cells == 0, cells)
    changed = changed[: len(cells) - seed % 2]
    repaired, at_once = (solve(changed, start=start, repair=True, time_limit=t) for t in (None, 0))
    assert repaired.upper == repaired.lower == solve(changed).upper
    assert not repaired.verify().faults and not at_once.verify().faults
    old = {f"B{place}": biclique.cols for place, biclique in enumerate(start.bicliques, 1)}
    assert all(old.get(b.name, b.cols) == b.cols for b in repaired.bicliques)


@given(graphs(6, least=5), graphs(6, least=5), st.sampled_from(["bp", "bc"]))
def test_the_solution_of_any_graph_can_be_repaired_for_another(first, second, problem):
    start = bnp.solve(first.dense(), problem, graph=True)
    result = bnp.solve(second.dense(), problem, graph=True, start=start, repair=True, time_limit=0)
    assert not result.verify().faults


@pytest.mark.parametrize(("revoked", "granted", "least"), [(0, 0, 64), (5, 5, 56), (10, 0, 56)])
def test_the_roles_of_a_real_table_keep_their_names(data, revoked, granted, least):
    lines = (data / "hp" / "fire1.txt").read_text().splitlines()
    pairs = [(f"user {user}", f"right {right}") for user, right in map(str.split, lines)]
    start, chance = bnp.solve(pairs, "bc"), random.Random(1)
    chance.shuffle(pairs)
    changed = pairs[revoked:] + [(pairs[n][0], pairs[-n][1]) for n in range(granted)]
    result = bnp.solve(changed, "bc", start=start, repair=revoked > 0)
    assert result.status == "optimal" and result.verify()
    assert sum(int(biclique.name[1:]) <= 64 for biclique in result.bicliques) >= least


KEYS = [
    ((101, 102, 103), (7, 8, 9)),
    ((1, 2, 3), (2, 0, 1)),
    ((2**60, 2**60 + 1, 2**60 + 2), (0.5, 1.5, 2.5)),
    (((0, "a"), (0, "b"), (1, "a")), (0.5, 2.0, "x")),
]


def keyed_domino(rows, cols):
    indexes = (pd.Index(names, tupleize_cols=False) for names in (rows, cols))
    return pd.DataFrame([[1, 1, 0], [1, 1, 1], [0, 1, 1]], *indexes)


@pytest.mark.parametrize(("rows", "cols"), KEYS)
def test_a_start_may_name_lines_by_the_callers_own_objects(rows, cols):
    table = keyed_domino(rows, cols)
    first = bnp.solve(table, "bc")
    frame = first.to_frame()
    by_name = [([rows[i] for i in b.rows], [cols[j] for j in b.cols]) for b in first.bicliques]
    by_position = [(b.rows, b.cols) for b in first.bicliques]
    for start in (frame, by_name, by_position):
        assert bnp.solve(table, "bc", start=start, time_limit=0).bicliques == first.bicliques
    assert bnp.solve(table.iloc[::-1], "bc", start=frame, time_limit=0).upper == 2


def test_a_refused_start_says_how_it_read_its_numbers():
    with pytest.raises(
        bnp.InputError, match=r"no row '104' \(its whole numbers were read as names"
    ):
        bnp.solve(keyed_domino(*KEYS[0]), "bc", start=[([101, 104], [7, 8])])
    with pytest.raises(bnp.InputError, match="were read as positions from 0"):
        bnp.solve(keyed_domino(*KEYS[1]), "bc", start=[([1, 2], [0, 1])])
    with pytest.raises(bnp.InputError, match="no row at position 101"):
        bnp.solve("domino", "bc", start=[([101], [0])])
