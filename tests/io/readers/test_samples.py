"""The files in `misreads/`, which invite a wrong reading, and others of their kinds."""

import io
import warnings
from pathlib import Path

import networkx as nx
import openpyxl
import pandas as pd
import pytest

import bnp
from bnp import InputError
from tests.io.readers.support import advice_in, cells, pairs, read

FOLDER = Path(__file__).parent / "misreads"
PEOPLE, APPS = "ada ben cy", "mail wiki vpn"
GRANTS = [("ada", "mail"), ("ada", "wiki"), ("ben", "mail")]
# A file, its options, and the cells, rows and cols that it must give.
READ = [
    ("pajek_blank_matrix.net", "", "110 011", "ada ben", "mail wiki repo"),
    ("unnamed.net", "", "0110 1011 1100 0100", "1 2 3 4", "1 2 3 4"),
    ("label0.gml", "", "011 101 110", "0 1 2", "0 1 2"),
    ("default0.graphml", "", "10 01", "a b", "x y"),
    ("gephi.gexf", "", "1", "a", "x"),
    ("longcomment.col", "", "010 101 010", "1 2 3", "1 2 3"),
    ("plain_pmatrix.tex", "", "101 110 011", "", ""),
    ("bars_matrix.txt", "", "110 111 011", "", ""),
    ("merged_marks.xlsx", "", "111 011 101", PEOPLE, APPS),
    ("merged_pairs.xlsx", "", "110 011", "ada ben", APPS),
    ("hidden.xlsx", "", "110 011 101", PEOPLE, APPS),
    ("name_pylist.txt", "", "11100 10110 11011 00011", "ada ben cem dee", "mail wiki repo pay vpn"),
    ("aligned_ticks.txt", "", "1100 0100 1111 1000 0000",
     "widgets.acme.test bindings gadgets.acme.test statuses vaults", "LIST CREATE UPDATE DELETE"),
    ("nested_actions.json", "", "11000 10100 00111", "Baker Taster Porter",
     "oven/read oven/write shelf/read shelf/write door/open"),
    ("bindings.json", "--fields members,role", "110 101 001",
     "user:ada@x.test user:ben@x.test user:cem@x.test", "roles/viewer roles/editor roles/billing"),
    ("rules.json", "--fields resources,verbs", "1110 1101 0001", "widgets gadgets sprockets",
     "get list create watch"),
    ("account_details.json", "--fields UserName,GroupList", "110 100 011", "ada ben cem",
     "dev ops pay"),
    ("member_date_item.csv", "--fields 1,3", "1001 1110 0110 1000", "1187 1808 2552 3037",
     "figs oat milk rye leeks"),
    ("baskets.csv", "--format fimi", "1111000 0000111 0001000 1000010 1100100 1001001", "",
     "figs rye leeks oat milk plums kefir cocoa"),
    ("policy_lines.csv", "--fields 2,3+4 --where 1=p --no-header", "1000 0100 0011",
     "ada ben clerk", "ledger+read ledger+write till+read till+write"),
    ("grants_two_part.csv", "--fields grantee,table_name+privilege_type", "1110 1001 0010",
     "ada ben cem", "orders+SELECT orders+UPDATE stock+SELECT stock+UPDATE"),
    ("titles_total.csv", "--ignore Year --ignore Stars", "100 011 101 010",
     "Blue Hour (1991) Total Fog (1995) Red Mill (1990) Old Pier (1988)", "Comic Scary Sad"),
    ("numeric_log.csv", "--fields JOB,RESOURCE --where GRANTED=1", "010 001 101",
     "117880 117908 118539", "17183 36724 39353"),
]  # fmt: skip
REFUSED = {
    "rules.yaml": "nested YAML",
    "formula_lastcol.xlsx": "cell C1: the formula",
    "formula_marks.xlsx": "cell C2: the formula",
    "nested.graphml": "nested",
    "twographs.graphml": "several graphs",
    "two_graphs.lst": "line 6 begins another graph",
    "graph_invariants.txt": "line 6 .* facts",
    "rules.json": "--fields",
    "account_details.json": "'UserName'.*--table N.*--fields ROW,COL",
    "member_date_item.csv": "'productDescription' .4 values.*--fields ROW,COL",
    "policy_lines.csv": "--fields",
    "titles_total.csv": "say --ignore Year --ignore Stars$",
    "numeric_log.csv": "^(?!.*--support).*--fields",
}


def read_file(name, options=""):
    return read((FOLDER / name).read_bytes(), options, Path(name).suffix)


def pairs_in(value, **keywords):
    with warnings.catch_warnings(action="error"):
        return sorted(pairs(bnp.read(value, **keywords).source.only().factors[0]))


@pytest.mark.parametrize(("name", "options", "wanted", "rows", "cols"), READ)
def test_cells_and_labels(name, options, wanted, rows, cols):
    matrix, notes = read_file(name, options)
    labels = [" ".join(side or ()) for side in (matrix.row_labels, matrix.col_labels)]
    assert (cells(matrix), labels, notes.doubts) == (wanted, [rows, cols], [])


@pytest.mark.parametrize("name", REFUSED)
def test_refused_alone(name):
    with pytest.raises(InputError, match=REFUSED[name]):
        read_file(name, "--graph" if "graph" in name.split(".")[0] else "")


def test_remarks():
    assert read_file("baskets.csv")[0].shape == (6, 7)
    assert len([r for r in read_file("hidden.xlsx")[1].remarks if "hidden" in r]) == 2
    (doubt,) = read_file("grants_two_part.csv")[1].doubts
    assert "--fields grantee,table_name+privilege_type" in advice_in(doubt)


def test_the_line_names_both_sides_and_what_is_left_out():
    found = bnp.read(FOLDER / "member_date_item.csv", fields="1,3")
    assert (
        "rows from the field 'Card_number': '1187', '1808', '2552', ...; cols from the field "
        "'productDescription': 'figs', 'oat milk', 'rye', ...; left out the field 'Date'"
    ) in found.source.description


def test_the_fields_of_an_inner_object_stay_together():
    text = """[{"who": "ada", "may": [{"on": "till", "do": ["read"], "effect": "Allow"},
                                      {"on": "safe", "do": ["open", "lock"], "effect": "Allow"},
                                      {"on": "door", "do": ["open"], "effect": "Deny"}]}]"""
    matrix, _ = read(text, "--fields who,may.on+may.do --where may.effect=Allow")
    assert pairs(matrix) == {("ada", "till+read"), ("ada", "safe+open"), ("ada", "safe+lock")}


def test_a_merged_title_stays_a_title():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in [["Access review"], ["user", "mail", "wiki"], ["ada", 1, 1], ["ben", 1, 0]]:
        book.active.append(row)
    book.active.merge_cells("A1:C1")
    book.save(file)
    assert sorted(pairs(read(file.getvalue())[0])) == GRANTS


def test_loops_and_parallel_edges():
    with pytest.raises(InputError, match="--ignore-loops"):
        read("a b / b b / b c", "--graph")
    graph, notes = read("a b / b b / b c", "--graph --ignore-loops")
    assert (cells(graph), notes.remarks) == ("010 101 010", ["left out 1 loop"])
    assert not read("a b / b a / b c / c b", "--graph")[1].doubts
    with pytest.warns(bnp.ReadingWarning, match="parallel edges .* support=True"):
        bnp.read(nx.MultiGraph(["ab", "ba", "bc", "ca"]))


@pytest.mark.parametrize(
    "make",
    [
        lambda: pd.DataFrame(GRANTS, columns=["user", "app"]).itertuples(index=False),
        lambda: iter(GRANTS),
        lambda: set(GRANTS),
        lambda: io.StringIO("user,app\nada,mail\nada,wiki\nben,mail\n"),
    ],
)
def test_frames_iterables_and_open_files(make):
    assert pairs_in(make()) == GRANTS


def test_pairs_of_numbers():
    assert pairs_in(zip([7, 7, 8], [20, 30, 20])) == [("7", "20"), ("7", "30"), ("8", "20")]


def test_python_is_told_keywords():
    with pytest.warns(bnp.ReadingWarning, match="format='fimi'"):
        found = bnp.read([["tea", "jam", "rye"], ["fig", "jam"], ["oat", "rye", "jam"]])
    assert "format='fimi'" in found.remarks[0]
    with pytest.raises(InputError, match=r"ignore=\['Year', 'Stars'\]"):
        bnp.solve(FOLDER / "titles_total.csv")


@pytest.mark.parametrize(
    "value",
    [
        {"ada": {"mail", "wiki"}, "ben": {"mail"}}.items(),
        pd.MultiIndex.from_tuples(GRANTS),
        pd.DataFrame(GRANTS, columns=["user", "app"]).set_index("user"),
        pd.DataFrame(GRANTS).to_numpy(),
        pd.DataFrame(GRANTS, columns=["user", "app"]).to_records(index=False),
        io.StringIO("ada: [mail, wiki] # admin\nben: [mail]"),
        io.StringIO("ada:\n  - mail # old\n  - wiki\nben:\n  - mail"),
        io.StringIO("[groups]\nada = mail, wiki\nben = mail"),
        io.StringIO(
            r"\begin{array}{lcc} & \rotatebox{90}{mail} & wiki \\ ada&1&1 \\ ben&1&0 \end{array}"
        ),
    ],
)
def test_other_forms_of_the_grants(value):
    assert pairs_in(value) == GRANTS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,Q1,Q2,Q3 / 1,Agree,Agree,Disagree / 2,Agree,Disagree,Disagree", "like cells"),
        ("tree,site1,site2 / oak,present,present / elm,present,absent", "--one WORD"),
        ("ada: &id001 / - mail / ben: *id001", "YAML"),
        ("User,Groups / ada,mail;#1;#wiki;#2 / ben,mail;#1", "SharePoint"),
    ],
)
def test_words_that_are_no_items(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_leading_zeros_are_a_doubt():
    assert "leading zeros" in read("customer,sku / ada,0123 / ben,123")[1].doubts[0]
