"""Files that look like another kind of file: each is read rightly, doubted or refused."""

import igraph
import networkx as nx
import numpy as np
import pytest

from bnp import InputError
from tests.io.readers.support import advice_in, cells, pairs, read
from tests.io.readers.test_graphs import PETERSEN, edges_of, expected, source_of

HOUSE = "1 2 / 1 3 / 2 3 / 3 4 / 4 5 / 2 5"
EDGES = "12 13 23 34 45 25"
GRANTS = "user,perm,{0} / ada,mail,{1} / ada,wiki,{1} / ben,mail,{1} / ben,wiki,{2}"
GRANTED = {("ada", "mail"), ("ada", "wiki"), ("ben", "mail")}


def edges(text):
    return set(map(frozenset, text.split()))


@pytest.mark.parametrize(
    ("text", "options", "wanted"),
    [
        (f"5 6 / {HOUSE} / 2 1 / 3 1 / 3 2 / 4 3 / 5 4 / 5 2", "", EDGES),
        (f"5 7 / {HOUSE}", "--header", EDGES),
        ("1 2 3 4 / 2 1 3 4 / 3 1 2 4 / 4 1 2 3", "", "12 13 14 23 24 34"),
        ("a b e / b a c / c b d / d c e / e d a", "", "ab bc cd de ea"),
        ("5 6 / 1 2 3 / 2 1 3 5 / 3 1 2 4 / 4 3 5 / 5 2 4", "--format rmp --header", EDGES),
        ("1 0", "", "01"),
        ("4 3 / 2 3 / 4 1 / 4 3", "--header", "23 41 43"),
        ("4 3 / 2 1 9 / 4 2 1 / 4 3 1", "--header --support", "21 42 34"),
        (HOUSE, "--ignore 2", "13 34 45"),
        (f"5 6 / {HOUSE}", "--ignore 5", "12 13 23 34"),
        ("1 2 7 / 2 3 7 / 1 3 7 / 3 4 7", "--ignore 2 --support", "13 34"),
        ("1: 2 3 4 / 2: 1 3 / 3: 1 2 4 / 4: 1 3", "--ignore 2", "13 14 34"),
    ],
)
def test_graphs_without_doubt(text, options, wanted):
    graph, notes = read(text, f"--graph {options}")
    assert (edges_of(graph), notes.doubts) == (edges(wanted), [])


@pytest.mark.parametrize(
    ("text", "option", "wanted"),
    [
        (f"6 5 / {HOUSE}", "--header", EDGES),
        (f"7 9 / {HOUSE}", "--header", EDGES),
        (f"5 6 / {HOUSE} / 5 6 / {HOUSE}", "--header", EDGES + " 56"),
        ("4 3 / 3 2 / 2 1 / 1 4", "--no-header", "43 32 21 14"),
        ("0,1 / 1,2 / 2,3 / 1,3", "--header", "12 23 13"),
        ("a pp b / a pp c / b pd c / c pd d", "--fields 1,3", "ab ac bc cd"),
        ("e 1 2 / e 1 3 / e 2 3 / e 3 4 / e 4 5", "--fields 2,3", "12 13 23 34 45"),
        ("0 1 0 / 0 1 1 / 0 2 0 / 1 2 0 / 2 3 0", "--fields 1,2", "01 02 12 23"),
        ("a,b,friend / b,c, / c,d,boss / d,a,kin", "--fields 1,2", "ab bc cd da"),
    ],
)
def test_doubted_graphs(text, option, wanted):
    assert option.split()[0] in read(text, "--graph")[1].doubts[0]
    assert edges_of(read(text, f"--graph {option}")[0]) == edges(wanted)


def test_views_and_directions_of_networkx():
    for graph in (PETERSEN, nx.MultiGraph(["ab", "ab", "bc", "ca"]), nx.karate_club_graph()):
        assert edges_of(source_of(graph.edges, graph=True).only().factors[0]) == expected(graph)
    assert "directions" in source_of(nx.DiGraph(["ab", "bc"])).doubts[0]
    assert not source_of(nx.DiGraph(["ab", "cb"])).doubts


@pytest.mark.parametrize(
    ("text", "options", "wanted"),
    [
        ("ada: mail, wiki / ben: mail", "--ignore wiki", "1 1"),
        ("ada,crm,wiki / ben,mail / cy,mail,vpn", "--ignore wiki", "100 010 011"),
        ("ada,crm,wiki / ben,mail,vpn", "--ignore wiki --format rmp", "100 011"),
        ("1 2 3 / 2 4 / 1 3 4 5", "--ignore 2", "1100 0010 1111"),
        ("0,1 / 0,1 / 2,3 / 0,3", "--header --format pairs", "11 01"),
        ("team p q / ada IT 1 0 / ben HR 0 1", "--ignore team", "10 01"),
        ("ada,x,y / ben,p,q,r / cy,q,s,p", "--ignore ada --format rmp", "1110 1101"),
        ("Access,, / ,, / ,1,2 / ada,6,0 / ben,3,3", "--header --support", "10 11"),
        ("10" * 300 + " / " + "01" * 300, "", "10" * 300 + " " + "01" * 300),
        ("tea jam / jam egg / tea", "--ignore jam --format fimi", "10 01 10"),
        (r"\begin{array}{cc} \checkmark & \times \\ \times & \checkmark \end{array}", "", "10 01"),
    ],
)
def test_matrices_without_doubt(text, options, wanted):
    matrix, notes = read(text, options)
    assert (cells(matrix), notes.doubts) == (wanted, [])


@pytest.mark.parametrize(
    "text",
    [
        GRANTS.format("denied", "0", "1"),
        GRANTS.format("is_deleted", "false", "true"),
        GRANTS.format("revoked_at", "", "2024-01-31"),
        GRANTS.format("revoked_at", "NULL", "2024-01-31"),
        GRANTS.format("status", "Enabled", "Locked"),
        "user,perm / ada,mail / ada,wiki / ben,mail / cy,None / dee,-",
        "ada: mail, wiki / ben: mail / cy: N/A",
        '[["user", "perm"], ["ada", "mail"], ["ada", "wiki"], ["ben", "mail"]]',
    ],
)
def test_the_advice_leads_to_the_grants(text):
    try:
        (message,) = read(text)[1].doubts
    except InputError as error:
        message = str(error)
    matrix, notes = read(text, advice_in(message)[0])
    assert (pairs(matrix), notes.doubts) == (GRANTED, [])


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("1 0 1 / 0 1 1 /  / 1 1 0 / 0 0 1", "from line 4 on"),
        ('{"A": [[1, 0], [0, 1]], "B": [[1, 1], [0, 1]]}', "inner list"),
        ("'ada','mail,wiki' / 'ben','mail' / 'cy','vpn,wiki'", "begins a list"),
    ],
)
def test_doubts_that_no_option_settles(text, doubt):
    assert doubt in " ".join(read(text)[1].doubts)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("5 6 / 2 3 / 1 3 5 / 1 2 4 / 3 5 / 2 4", "--graph", "METIS"),
        ("1 a / 2 b / 3 c / # / 1 2 / 2 3", "--graph", "TGF"),
        ("% bip unweighted / 1 2 / 1 3 / 2 1", "--graph", "leave out --graph"),
        (",a,b,c / b,0,1,1 / c,1,0,1 / d,1,1,0", "--graph", "different vertices"),
        ('{"n": 3, "edges": [[0, 1], [1, 2]]}', "--graph", "'edges' holds lists"),
        ('{"a": ["x", "z"], "a": ["y"], "b": ["x"]}', "", "key 'a' twice"),
        ("ada: mail, wiki, /   vpn / ben: mail", "", "line 2 seems to continue"),
        ("  a b / x 1 0 / y 0 1 /   c d / x 1 1 / y 0 1", "", "line 4: .* in parts"),
        ('$ada / [1] "mail" "wiki" /  / $ben / [1] "mail"', "", "printed R list"),
        ('[{"role": "p"}, {"user": "a", "role": "q"}]', "", "row 1: a name is missing"),
        ("matrix(c(1,0,1,1,0,1), nrow=2)", "", "R code"),
        (r"\begin{array}{cc} \checkmark & \times \\ \times & \cmark \end{array}", "", "line"),
    ],
)
def test_refusals(text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, options)


@pytest.mark.parametrize(
    "text",
    [
        "ada: [mail; wiki] / ben: [mail]",
        "ada|['mail', 'wiki'] / ben|['mail']",
        "ada:wiki mail / ben:mail",
        "user perm / ---- --------- / ada  mail;wiki / ben  mail",
        '"user","perm" / ada,mail / ada,wiki / ben,mail',
        'user,perm / ada,"mail / wiki" / # a "remark / ben,mail',
    ],
)
def test_other_ways_to_write_the_grants(text):
    assert pairs(read(text)[0]) == GRANTED


def test_a_comment_sign_within_quotes_is_part_of_a_name():
    matrix, notes = read('user,groups / ada,"#dev / #ops" / ben,#dev')
    assert (pairs(matrix), notes.left_out()[1:]) == (
        {("ada", "#dev"), ("ada", "#ops"), ("ben", "#dev")},
        [],
    )


@pytest.mark.parametrize("header", ["user,role1,role2", "login,groups"])
def test_numbers_below_a_header_are_names_with_items(header):
    matrix, notes = read(f"{header} / 101,7,8 / 102,7 / 103,8")
    wanted = {("101", "7"), ("101", "8"), ("102", "7"), ("103", "8")}
    assert (pairs(matrix), notes.doubts) == (wanted, [])


@pytest.mark.parametrize(
    ("text", "options", "wanted"),
    [
        ("101 7 8 / 102 7 / 103 8 9 7", "", "110 100 111"),
        ("Who may do what / ada,X,,X / ben,,X,X", "", "101 011"),
        ("Access of May / X,,X / ,X,X", "", "101 011"),
        ("Report: rights / ada,mail,wiki / ben,mail", "--no-header", "11 10"),
        ("Export of May / tea,jam / jam,fig", "--format fimi", "110 011"),
    ],
)
def test_the_doubt_leads_to_the_matrix(text, options, wanted):
    advice = advice_in(read(text, options)[1].doubts[-1])[-1]
    matrix, notes = read(text, f"{options} {advice}")
    assert (cells(matrix), notes.doubts) == (wanted, [])


def test_unnamed_vertices_have_their_own_numbers():
    graph = source_of(igraph.Graph([(0, 1), (1, 2), (0, 2), (2, 3)])).only().factors[0]
    assert edges_of(graph) == edges("01 12 02 23")
    assert edges_of(read("*Vertices 4 / *Edges / 1 2 / 2 3 / 1 3 / 3 4")[0]) == edges("12 23 13 34")


def test_a_long_table_may_end_in_lines_that_are_left_out():
    lines = [f"u{n},p{n % 7},{'yes' if n < 1100 else 'no'}" for n in range(1200)]
    matrix, _ = read(" / ".join(["user,perm,on", *lines]), "--where on=yes")
    assert matrix.shape == (1100, 7)


@pytest.mark.parametrize(
    "text", ["id,item1,item2,item3 / 1,4,4,2 / 2,3,5", "user,role1,role2 / ada,1,0 / ben,2,1"]
)
def test_answers_and_slips_below_a_numbered_header_are_no_items(text):
    with pytest.raises(InputError):
        read(text)


def test_a_list_of_numbers_may_be_all_padding():
    assert (
        cells(read("1,2,3 / NA,NA,NA / 2,NA,NA / 1,3,4", "--format fimi")[0])
        == "1110 0000 0100 1011"
    )


def test_a_total_is_asked_about_below_any_number_of_rows_of_its_name():
    lines = ["user,role", *(f"Total,p{n}" for n in range(1100)), "ada,p1", "Total,77"]
    with pytest.raises(InputError, match="looks like a total"):
        read(" / ".join(lines))


def test_the_only_layer_of_an_array_is_named_as_its_file(tmp_path):
    np.save(path := tmp_path / "one.npy", [[[1, 0], [0, 1]]])
    assert source_of(path).only().name == str(path)
