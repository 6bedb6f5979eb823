"""Files as R, pandas, networkx and spreadsheets write them. ` / ` is a line break."""

import bz2
import csv
import io
import lzma
import re
import zipfile

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import io as scipy_io
from scipy import sparse

import bnp
from bnp import InputError
from bnp.io.readers.files import read_bytes
from bnp.io.readers.reading import Reading
from bnp.model import limits
from bnp.model.options import Missing
from tests.io.readers.test_files import CELLS, FRAME, PAIRS, graph, read, written

BIRDS = ",flies,swims,sings / lark,X,,X / duck,X,X, / cod,,X,"
ZERO, SUPPORT = {"missing": Missing.ZERO}, {"support": True}


def cells(text, **options):
    dense = read(text.replace(" / ", "\n") + "\n", **options).dense()
    return " ".join("".join(map(str, row)) for row in dense)


def told(text, **options):
    reading = Reading(**options)
    read_bytes(text.replace(" / ", "\n").encode(), "", reading)
    return "; ".join(reading.notes.sentences())


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("ada mail wiki vpn / ben mail wiki / cleo wiki", {}, "111 110 010"),
        ("cleo wiki / ben mail wiki / ada mail wiki vpn", {}, "100 110 111"),
        ("ada mail wiki vpn / ben mail / cleo wiki", {}, "111 100 010"),
        ("ada,mail,wiki,vpn / ben,mail,wiki / cleo,wiki", {}, "111 110 010"),
        ("ada mail wiki / ben wiki vpn", {}, "110 011"),
        ("user,mail,wiki / ada,X,X / ben,X,", ZERO | SUPPORT, "11 10"),
        ("user,mail,wiki / ada,X,X / ben,X,", {}, "11 10"),
        ("//srv/hr,ada / //srv/it,ben / //srv/it,ada", {}, "10 11"),
        ("ops,ada / //srv/hr,ada / ops,ben", {}, "11 10"),
        ("#dev,ada / ops,ada / ops,ben", {}, "10 11"),
        ("ops,ada / #dev,cleo / ops,ben", {}, "101 010"),
        ("#dev ada / ops ada / ops ben", {}, "10 11"),
        ("#user,item / ada,mail / ada,wiki", {}, "11"),
        ("ada,mail / #ada,vpn / ada,wiki", {}, "11"),
        ("user,item,rating / 1,10,5 / 1,11,3 / 2,11,4 / 3,12,2", SUPPORT, "110 010 001"),
        ("userId,movieId,rating,timestamp / 1,10,5,999 / 1,11,3,998 / 2,11,0,7", SUPPORT, "11 00"),
        ('"V1" "V2" "V3" / "1" 1 1 0 / "2" 0 1 1', {}, "110 011"),
        ('"V1" "V2" "V3" / "1" 1 1 0 / "2" 0 1 1', SUPPORT, "110 011"),
        ('"V1" "V2" / "1" 0 1', {}, "01"),
        ("  V1 V2 / 1  1  0 / 2  0  1 / 3  1  1", {}, "10 01 11"),
        ("     [,1] [,2] / [1,]    1    0 / [2,]    1    1", {}, "10 11"),
        ("     a b / [1,] 1 0 / [2,] 1 1", SUPPORT, "10 11"),
        ('"user" "item" / "1" "ada" "mail" / "2" "ada" "wiki" / "3" "ben" "mail"', {}, "11 10"),
        ("0,1 / ada,mail / ada,wiki / ben,mail", {}, "11 10"),
        ("Access list / user item / ada mail / ada wiki / ben mail", {"header": True}, "11 10"),
        ("Access / who,what / ada,mail / ada,wiki / ben,mail", {"header": True}, "11 10"),
        ("Access,2024 / user,item / ada,mail / ada,wiki / ben,mail", {"header": True}, "11 10"),
        ('ada,"mail, wiki" / ben,mail', {}, "11 10"),
        ('user,rights / ada,"mail, wiki" / ben,mail', {"header": True}, "11 10"),
        ("ada,mail;wiki / ben,mail", {}, "11 10"),
        ('Access of May / ada,"mail, wiki" / ben,mail', {}, "11 10"),
        ('Access of May / Draft / user,apps / ada,"mail, wiki" / ben,mail', {}, "11 10"),
        ('cleo / ada,"mail, wiki" / ben,mail', {}, "00 11 10"),
        ("user,item,rating / n/a 1,10,1 / 1,11,1 / 2,11,1", {"format": "pairs"}, "10 01 01"),
        (f"```csv / {BIRDS} / ```", {}, "101 110 010"),
        ("``` / ada,mail / ada,wiki / ben,mail / ```", {}, "11 10"),
        ("~~~json / [[1, 0], [1, 1]] / ~~~", {}, "10 11"),
        ("user,items / ada,\"['mail', 'wiki']\" / ben,['mail']", {}, "11 10"),
        ('hr,"Lee, Ada" / hr,"Lee, Ben" / it,"Lee, Ada"', {}, "11 10"),
        *((BIRDS.replace("X", mark), {}, "101 110 010") for mark in "Xx✓"),
        *(
            (f",a,b / p,{yes},{no} / q,{yes},{yes}", {}, "10 11")
            for yes, no in ("YN", "TF", ("yes", "no"), ("Yes", ""), "X.")
        ),
        ("X,,X / ,X,X", {}, "101 011"),
        (",x,y / p,x, / q,x,x", {}, "10 11"),
        ("a,x / b,y / a,y", {}, "11 01"),
        ("3 4 / 1 1 0 0 / 0 1 1 0 / 0 0 1 1", {}, "1100 0110 0011"),
        ("3 2 / 1 0 / 0 1 / 1 1", {}, "10 01 11"),
        ("2 3 / 110 / 011", {}, "110 011"),
        ("3 3 5 / 1 1 / 1 2 / 2 2 / 2 3 / 3 3", {}, "110 011 001"),
        ("2 2 3 / 1 1 1 / 1 2 1 / 2 2 1", {}, "11 01"),
        ("ada,mail,2024-01-05 / ben,wiki,2024-02-01", {}, "10 01"),
        ("user,item,note / ada,mail,since May / ada,wiki, / ben,mail,asked", {}, "11 10"),
        ("ada,mail,new / ada,wiki,old / ben,mail,new", {}, "11 10"),
        (
            "user,item,date,granted / a,p,2024-01-05,1 / a,q,2024-01-05,0 / b,q,2024-01-06,1",
            {},
            "10 01",
        ),
        (",user,item / 0,ada,mail / 1,ada,wiki / 2,ben,mail", {}, "11 10"),
        (",user,item / 0,1,10 / 1,1,11 / 2,2,10", {}, "11 10"),
        (",0,1 / 0,ada,mail / 1,ada,wiki / 2,ben,mail", {}, "11 10"),
        ("ada mail {} / ada wiki {} / ben mail {}", {}, "11 10"),
        ("0 2 {'weight': 1} / 0 3 {'weight': 0, 'k': 2} / 1 3 {}", {}, "10 01"),
        ("1 2 / 2 3", {"undirected": True, "format": "pairs"}, "010 101 010"),
        *(
            (text, {}, "110 011")
            for text in (
                "[[1 1 0] /  [0 1 1]]",
                "[[1. 1. 0.] /  [0. 1. 1.]]",
                "array([[ True,  True, False], /        [False,  True,  True]])",
                "array([[1, 1, 0], /        [0, 1, 1]], dtype=uint8)",
                "[1 1 0; 0 1 1]",
                "A = [1, 1, 0 / 0, 1, 1];",
                "{{1,1,0},{0,1,1}}",
                "[1 1 0] / [0 1 1]",
                "matrix(ZZ, [[1,1,0],[0,1,1]])",
                "[ / [True, True, False,], / [False, True, True], / ]",
                "((1, 1, 0), (0, 1, 1))",
                "| | a | b | c | / |---|:-:|---|---| / | p | 1 | 1 | 0 | / | q | 0 | 1 | 1 |",
                "| | a | b | c | / |---|---|---|---| / | p | x | x | | / | q | | x | x |",
                "a | b | c / --|--|-- / 1 | 1 | 0 / 0 | 1 | 1",
            )
        ),
    ],
)
def test_the_only_plausible_reading_is_taken(text, options, expected):
    assert cells(text, **options) == expected


@pytest.mark.parametrize(
    ("text", "advice", "options", "expected"),
    [
        ("user,item,rating / 1,10,5 / 1,11,3 / 2,11,4", "--support", SUPPORT, "11 01"),
        ("1,10,5 / 1,11,3 / 2,11,4", "--fields ROW,COL", SUPPORT | {"format": "pairs"}, "11 01"),
        ('ada,"mail, wiki"', "--format rmp", {"format": "rmp"}, "11"),
        ('ada,"mail, wiki"', "--format pairs", {"format": "pairs"}, "1"),
        ("ada vpn ssh / ben mail / cleo mail", "--format rmp", {"format": "rmp"}, "110 001 001"),
        (
            "#dev,ada / ops,ben / ops,cleo",
            "--no-comments",
            {"comments": False, "header": False},
            "100 011",
        ),
        ("#who,what / ops,ben / ops,cleo", "--comments", {"comments": True}, "11"),
        ('Export / user,kit / ada,"mail, wiki" / ben,mail', "--header", {"header": True}, "11 10"),
        ('Staff,IT / user,kit / ada,"p, q" / ben,p', "--header", {"header": True}, "11 10"),
        ("Export / u1,r / u2,p,q / u3,p", "--header", {"header": True}, "100 011 010"),
        ("a b / 0 1 0 / 1 1 1", "--header", {"header": True}, "10 11"),
        ("Two rows / 0 1 0 / 1 1 1", "--no-header", {"header": False}, "010 111"),
    ],
)
def test_advice_when_followed_gives_the_right_matrix(text, advice, options, expected):
    with pytest.raises(InputError, match=advice):
        cells(text)
    assert cells(text, **options) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3 4 / 1 1 0 0 / 0 1 1 0", "announces 3 rows"),
        ("3 3 5 / 1 1 / 1 2 / 2 2", "announces 5 pairs"),
        ("[[1 1 ... 0] /  [0 1 ... 1]]", "abbreviated"),
        ("[[__import__('os').getpid(), 1]]", "not JSON"),
        (",a,b,note / p,X,,new / q,,X,old", "--ignore note"),
        ("ada,hr,1,0,1 / ben,it,0,1,1", "not 0 or 1"),
    ],
)
def test_what_does_not_add_up_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        cells(text)


def test_skipped_lines_and_other_readings_are_told(cli):
    text = "Who may do what\n# old\nuser,permission\nada,mail\n% new\nben,mail\n"
    line = cli("solve", "-", input=text).stderr.splitlines()[0]
    assert "skipped 1 title, 2 comments, 1 header, the first 'Who may do what'" in line
    assert re.search("'3 3', may be a size line; --header", told("3 3 / 1 2 / 2 3 / 3 1"))
    assert cells("3 3 / 1 2 / 2 3 / 3 1", header=True) == "010 001 100"
    assert "'ben' is both a row and a col" in told("ada ben / ben cleo / ada cleo")
    assert not told("ada mail / ada wiki") and not told("1 0 / 0 1")


def zipped(files):
    def save(buffer):
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in files.items():
                archive.writestr(name, content)

    return written(save)


CSV = FRAME.to_csv().encode()
CONTAINERS = {
    "bz2": bz2.compress(CSV),
    "xz": lzma.compress(CSV),
    "zip": zipped({"d/m.csv": CSV, "README.txt": "words", "__MACOSX/d/._m.csv": "\0"}),
    "unsigned": written(lambda f: scipy_io.mmwrite(f, sparse.coo_array(CELLS.astype(np.uint32)))),
    "SuiteSparse": written(
        lambda f: scipy_io.savemat(
            f, {"Problem": {"name": "n", "A": sparse.csc_array(CELLS * 1.0)}}, do_compression=True
        )
    ),
    "gml": "\n".join(nx.generate_gml(graph())),
    **{o: FRAME.to_json(orient=o) for o in ("columns", "records", "split", "values", "table")},
    "lines": FRAME.to_json(orient="records", lines=True),
    **{
        f"pairs as {o}": pd.DataFrame(PAIRS, columns=["who", "what"]).to_json(orient=o)
        for o in ("columns", "records", "split", "values", "table", "index")
    },
}


@pytest.mark.parametrize("name", CONTAINERS)
def test_containers(name):
    assert read(CONTAINERS[name]).dense().tolist() == CELLS.tolist()


@pytest.mark.parametrize("pack", [bz2.compress, lzma.compress, lambda d: zipped({"a": d, "b": d})])
def test_archives_keep_the_cap(pack, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 3000)
    with pytest.raises(InputError, match="limit of 3,000 bytes"):
        read(pack(b"1 0\n" * 1000))


@pytest.mark.filterwarnings("ignore::bnp.ReadingWarning")
def test_python_objects():
    pairs = [(1, 1), (1, 2), (2, 1), (2, 2), (7, 9)]
    for value in (pairs, set(pairs), np.array(pairs), pd.DataFrame(pairs)):
        assert bnp.solve(value, "bc", format="pairs").upper == 2
    for value in (
        PAIRS,
        pd.DataFrame(PAIRS),
        pd.DataFrame(PAIRS, columns=["who", "what"]).iloc[::-1],
        pd.DataFrame(np.argwhere(CELLS) + 5, columns=["user", "item"]),
        FRAME.replace({1: "X", 0: ""}),
        igraph.Graph.Biadjacency(CELLS.tolist()),
        igraph.Graph.from_networkx(graph()),
    ):
        result = bnp.solve(value, "bp")
        assert (result.shape, result.ones, result.upper) == ((3, 4), 8, 3)


def by_csv(rows, separator):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue()


def writings(frame, separator):
    """Each with whether it keeps the names."""
    dense = frame.to_numpy()
    pairs = [(frame.index[i], frame.columns[j]) for i, j in np.argwhere(dense)]
    edges, listed = nx.Graph(), pd.DataFrame(pairs, columns=["user", "item"])
    edges.add_nodes_from(frame.index, bipartite=0)
    edges.add_nodes_from(frame.columns, bipartite=1)
    edges.add_edges_from(pairs)
    for table in (frame, frame > 0, frame * 1.0, frame.replace({1: "X", 0: ""}), listed):
        yield table.to_csv(sep=separator), True
        yield table.to_json(), True
    yield from ((text, True) for text in (frame.to_string(), listed.to_string()))
    yield frame.rename_axis("user").to_csv(sep=separator), True
    yield frame.reset_index(drop=True).to_csv(sep=separator), False
    yield frame.to_csv(sep=separator, index=False), False
    yield pd.DataFrame(dense).to_csv(sep=separator), False
    yield pd.DataFrame(dense).to_string(), False
    yield listed.to_csv(sep=separator, index=False), True
    yield listed.assign(day="2024-05-01", weight=1).to_csv(sep=separator, index=False), True
    for index in (False, True):
        yield pd.DataFrame(pairs).to_csv(sep=separator, index=index), True
    yield by_csv(pairs, separator), True
    yield (
        by_csv([[name, *frame.columns[row > 0]] for name, row in frame.iterrows()], separator),
        True,
    )
    yield written(lambda f: np.savetxt(f, dense, delimiter=separator)).decode(), False
    yield from ((text, False) for text in (str(dense), repr(dense), str(dense.tolist())))
    yield written(lambda f: scipy_io.mmwrite(f, sparse.coo_array(dense))).decode(), False
    for data in (True, False):
        yield "\n".join(nx.generate_edgelist(edges, separator, data)), True
    yield "\n".join(nx.generate_gml(edges)), True


WORDS = re.findall(r"\w+", "ada ben cleo dora emil finn gus hana mail wiki vpn git crm café zoë")


@given(
    st.integers(0, 10**6),
    st.sampled_from(",;\t"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\n\n"]),
)
@settings(max_examples=50)
def test_what_libraries_write_is_never_misread(seed, separator, encoding, end):
    random = np.random.default_rng(seed)
    height, width = random.integers(2, 8, 2)
    dense = (random.random((height, width)) < 0.5).astype(int)
    dense[np.arange(height), random.integers(width, size=height)] = 1
    dense[random.integers(height, size=width), np.arange(width)] = 1
    numbered = [f"u{n}" for n in range(height)] + [f"p{n}" for n in range(width)]
    names = random.permutation(WORDS).tolist() if random.random() < 0.6 else numbered
    frame = pd.DataFrame(dense, names[:height], names[height : height + width])
    wanted = {(frame.index[i], frame.columns[j]) for i, j in np.argwhere(dense)}
    refused = 0
    for text, is_named in writings(frame, separator):
        try:
            matrix = read(text.replace("\r\n", "\n").replace("\n", end).encode(encoding))
        except InputError as error:
            assert re.search("could be .* say --", str(error)), text
            refused += 1
            continue
        if is_named:
            rows, cols = matrix.row_labels, matrix.col_labels
            assert {(rows[i], cols[j]) for i, j in matrix.ones} == wanted, text
        else:
            assert matrix.dense().tolist() == dense.tolist(), text
    assert refused <= 6
