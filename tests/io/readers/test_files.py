import gzip
import io
import json
import pickle

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import io as scipy_io
from scipy import sparse

from bnp import InputError
from bnp.io.readers.files import read_bytes
from bnp.io.readers.inputs import read_source
from bnp.io.readers.reading import Reading
from bnp.model.options import Missing

CELLS = np.array([[1, 1, 0, 0], [1, 1, 1, 0], [0, 1, 1, 1]])
ROWS, COLS = ("Zoë", "Bob", "Cy"), ("read", "write", "run", "café")
PAIRS = [(ROWS[i], COLS[j]) for i, j in np.argwhere(CELLS)]
FRAME = pd.DataFrame(CELLS, ROWS, COLS)


def read(content, extension="", **options):
    data = content.encode() if isinstance(content, str) else content
    ((_, matrix),), _ = read_bytes(data, extension, Reading(**options))
    return matrix


def lines(rows, separator=" ", end=""):
    return "".join(separator.join(map(str, row)) + end + "\n" for row in rows)


def written(save):
    buffer = io.BytesIO()
    save(buffer)
    return buffer.getvalue()


def graph():
    found = nx.Graph()
    found.add_nodes_from(ROWS, bipartite=0)
    found.add_nodes_from(COLS, bipartite=1)
    found.add_edges_from(PAIRS)
    return found


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return written(book.save)


def spelled(one, zero):
    return [
        ["", *COLS],
        *([name, *(one if c else zero for c in row)] for name, row in zip(ROWS, CELLS)),
    ]


TABLE = spelled(1, 0)
CROSSES = lines([["X" if cell else "." for cell in row] for row in CELLS], "")
NUMBERED = np.argwhere(CELLS) + 1
# name: (text, extension, which sides have the names above)
TEXTS = {
    "spaces": (lines(CELLS), ".txt", ""),
    "tabs": (lines(CELLS, "\t"), "", ""),
    "commas": (lines(CELLS, ","), ".csv", ""),
    "commas and spaces": (lines(CELLS, ", "), "", ""),
    "semicolons": (lines(CELLS, ";"), ".csv", ""),
    "digits": (lines(CELLS, ""), "", ""),
    "dense .dat": (lines(CELLS), ".dat", ""),
    "savetxt": (written(lambda f: np.savetxt(f, CELLS)).decode(), "", ""),
    "separator ends rows": (lines(CELLS, ",", ","), ".csv", ""),
    "decimal commas, spaces": (lines([[f"{c},0" for c in row] for row in CELLS]), "", ""),
    "title": ("A small matrix\n" + lines(CELLS), "", ""),
    "title over digits": ("A small matrix\n" + lines(CELLS, ""), "", ""),
    "pandas": (FRAME.to_csv(), ".csv", "rc"),
    "pandas, no names": (pd.DataFrame(CELLS).to_csv(), ".csv", ""),
    "pandas, no index": (pd.DataFrame(CELLS).to_csv(index=False), ".csv", ""),
    "header": (FRAME.to_csv(index=False), ".csv", "c"),
    "row names": (FRAME.to_csv(header=False), ".csv", "r"),
    "corner": (FRAME.to_csv(index_label="user"), ".csv", "rc"),
    "numbered rows": (pd.DataFrame(CELLS, [7, 8, 12], COLS).to_csv(index_label="id"), "", "c"),
    "aligned": (FRAME.to_string() + "\n", "", "rc"),
    "tsv": (lines(TABLE, "\t"), ".tsv", "rc"),
    "quoted": (FRAME.to_csv(quoting=1), ".csv", "rc"),
    "title over header": ("Access rights\n" + lines(TABLE, ","), ".csv", "rc"),
    "padded title": ("Access rights;;;;\n;;;;\n" + lines(TABLE, ";") + ";;;;\n", ".csv", "rc"),
    "separator ends all": (lines(TABLE, ";", ";"), ".csv", "rc"),
    "declared separator": ("sep=;\n" + lines(TABLE, ";"), ".csv", "rc"),
    "1.0": (lines(spelled("1.0", "0.0"), ","), ".csv", "rc"),
    "1,0": (lines(spelled("1,0", "0,0"), ";"), ".csv", "rc"),
    "quoted 1,0": (lines(spelled('"1,0"', '"0,0"'), ","), ".csv", "rc"),
    "TRUE": (lines(spelled("TRUE", "FALSE"), ","), ".csv", "rc"),
    "pairs": (lines(PAIRS), ".txt", "rc"),
    "repeated pairs": (lines(PAIRS + PAIRS[:2], ","), ".csv", "rc"),
    "pairs with header": ("user,permission\n" + lines(PAIRS, ","), ".csv", "rc"),
    "pairs with title": ("Who may do what\nuser;permission;\n" + lines(PAIRS, ";", ";"), "", "rc"),
    "numbered pairs": (lines(NUMBERED[::-1] * 10, "   "), ".txt", ""),
    "konect": ("% bip unweighted\n% 8 3 4\n" + lines(NUMBERED, end=" "), "", ""),
    "rmp": (
        lines([[r, *np.array(COLS)[row > 0]] for r, row in zip(ROWS, CELLS)], "\t"),
        ".rmp",
        "rc",
    ),
    "fimi": (lines(map(np.flatnonzero, CELLS)), ".dat", ""),
    "mtx": (written(lambda f: scipy_io.mmwrite(f, sparse.coo_array(CELLS))).decode(), "", ""),
    "mtx array": (written(lambda f: scipy_io.mmwrite(f, CELLS * 1.0)).decode(), ".mtx", ""),
    "mtx pattern": (
        "%%MatrixMarket matrix coordinate pattern general\n3 4 9\n" + lines([*NUMBERED, (1, 1)]),
        "",
        "",
    ),
    "cxt": ("B\n\n3\n4\n\n" + "\n".join(ROWS + COLS) + "\n" + CROSSES, "", "rc"),
    "json": (json.dumps(CELLS.tolist(), indent=1), "", ""),
    "json object": (
        json.dumps({"matrix": (CELLS > 0).tolist(), "row_labels": ROWS, "col_labels": COLS}),
        ".json",
        "rc",
    ),
    "graphml": (written(lambda f: nx.write_graphml(graph(), f)).decode(), "", "rc"),
}
BINARIES = {
    "npy": (written(lambda f: np.save(f, CELLS > 0)), "", ""),
    "npz": (written(lambda f: np.savez(f, cells=CELLS)), ".npz", ""),
    "sparse npz": (written(lambda f: sparse.save_npz(f, sparse.csr_array(CELLS), False)), "", ""),
    "mat": (written(lambda f: scipy_io.savemat(f, {"A": CELLS, "n": 3, "note": "x"})), ".mat", ""),
    "sparse mat": (
        written(lambda f: scipy_io.savemat(f, {"A": sparse.csc_array(CELLS * 1.0)})),
        "",
        "",
    ),
    "xlsx": (written(FRAME.to_excel), ".xlsx", "rc"),
    "xlsx of pairs": (workbook([["User", "Permission"], *PAIRS]), "", "rc"),
    "xlsx with title": (
        workbook([["Rights"], [], *([None, *r] for r in spelled(True, False))]),
        "",
        "rc",
    ),
}
FORMS = {
    "plain": str.encode,
    "gzip": lambda text: gzip.compress(text.encode()),
    **{
        name: lambda text, name=name: text.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "decomposed once": lambda text: text.replace("ë", "e\u0308", 1).encode(),
    "one legacy byte": lambda text: text.encode().replace("ë".encode(), b"\xeb", 1),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no last line end": lambda text: text.rstrip("\n").encode(),
    "blank lines": lambda text: (text.replace("\n", "\n\n") + " \n").encode(),
    "comments": lambda text: (
        text.replace("\n", "\n# a remark, of sorts\n", 1) + "# end\n"
    ).encode(),
}


def assert_is_the_matrix(matrix, named):
    assert matrix.dense().tolist() == CELLS.tolist()
    assert "r" not in named or matrix.row_labels == ROWS
    assert "c" not in named or matrix.col_labels == COLS


@pytest.mark.parametrize("name", TEXTS)
def test_every_form_of_a_text_format_reads_alike(name):
    text, extension, named = TEXTS[name]
    for form, save in FORMS.items():
        if form != "comments" or name not in ("cxt", "json", "json object", "graphml"):
            assert_is_the_matrix(read(save(text), extension), named)


@pytest.mark.parametrize("name", BINARIES)
def test_binary_formats(name):
    content, extension, named = BINARIES[name]
    assert_is_the_matrix(read(content, extension), named)


def claimed_npy(shape):
    header = {"descr": "<i8", "fortran_order": False, "shape": shape}
    return written(lambda f: np.lib.format.write_array_header_1_0(f, header))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("# only a remark\n", "no matrix"),
        ("1 0 1\n1 0\n", "line 2 has 2 cells, but line 1 has 3"),
        ("1 0\n1 0 1\n", "line 2 has 3 cells"),
        ("1 1 0\n1\n0 1 1\n", "line 2 has 1 cells"),
        ("101\n11\n", "line 2 has 2 cells"),
        ("101\n121\n", "line 2, column 2: '2'"),
        ("1 0 1\n1 2 0\n", "line 2, column 2: '2' is not 0 or 1; --support"),
        ("0 1 2\n1 1 0\n", "line 1"),
        ("1 0\n0 2\n", "line 2, column 2: '2'.*--format pairs"),
        ("1 0\nx 1\n", "line 2, column 1: 'x'"),
        ("1 x 0\n0 1 1\n", "line 1, column 2: 'x'.*--header"),
        ("x 1 0\n0 1 1\n", "line 1, column 1: 'x'"),
        ("1,0,\n1,0,1\n", "line 1, column 3.*--missing"),
        ("1,0,1,\n1,0,1\n", "line 2 has 3 cells"),
        ("a,b,c\n1,0\n1,1,0\n", "line 3 has 3 cells"),
        ("1 ? 0\n", "--missing"),
        ("who,what\nann,read\nann,run\n", "--header or --no-header"),
        ("user,permission\n", "empty"),
        ("ann 0110\nbob 1100\n", "--format pairs"),
        ("[[1, 0], [1]]", "row 2 has 1 cell,"),
        ("[[1, 0], [1, 0.5]]", "row 2, column 2"),
        ("[[[1]], [[3]]]", r"matrix \[1\]"),
        ("[[1, 0]", "line 1, column 8"),
        ("[]", "empty"),
        ("[" * 100_000 + "]" * 100_000, "nested too deeply"),
        ("%%MatrixMarket matrix coordinate pattern general\n1000000000000 2 1\n1 1\n", "limit"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 2 99999999999\n1 1\n", "announces"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 2 1\n\n3 1\n", "line 4"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 1\n1 1 0\n", "another value"),
        ("B\n\n1000000000000\n1\n\na\n", "limit"),
        (claimed_npy((10**12, 3)), "limit"),
        (claimed_npy((10**6, 10**6)), "truncated"),
        (written(lambda f: np.save(f, np.array([[None]]))), "pickled"),
        (pickle.dumps([[1]]), "pickle files are not read"),
        (b"\x01\x02\x03\x04\x05\0", "neither text nor"),
        (gzip.compress(b"1 0\n", mtime=0)[:-5], "gzip"),
    ],
    ids=lambda value: repr(value[:30]),
)
def test_bad_files_name_the_cause(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("content", "options", "cells"),
    [
        ("1,0,\n,nan,?\n*,1,1\n", {"missing": Missing.FREE}, [[1, 0, 2], [2, 2, 2], [2, 1, 1]]),
        (",1,0\n1,0,1\n", {"missing": Missing.ZERO}, [[0, 1, 0], [1, 0, 1]]),
        ("1\t\t1\n0\t1\t\n", {"missing": Missing.FREE}, [[1, 2, 1], [0, 1, 2]]),
        ("2 0 -0.5\n0 7 1\n", {"support": True}, [[1, 0, 1], [0, 1, 1]]),
        ("1 0\n0 2\n", {"support": True, "format": "dense"}, [[1, 0], [0, 1]]),
        ("1 0\n0 1\n", {}, [[1, 0], [0, 1]]),
        ("0 0\n0 1\n", {"format": "pairs"}, [[1, 1]]),
        ("a x 1\nb x 0\nb y 1\n", {"format": "pairs"}, [[1, 0], [0, 1]]),
        ("who,what\nann,read\nann,run\n", {"header": True}, [[1, 1]]),
        ("0,1,0\n1,1,1\n", {"row_names": True}, [[1, 0], [1, 1]]),
        ("#a,1,0\n#b,0,1\n", {}, [[1, 0], [0, 1]]),
        ("Room # 5,1,0\nRoom # 6,0,1  # a remark\n", {}, [[1, 0], [0, 1]]),
        ("% sym\n1 2\n2 3\n", {}, [[0, 1, 0], [1, 0, 1], [0, 1, 0]]),
        ("1\n0\n", {}, [[1], [0]]),
        ("1", {}, [[1]]),
    ],
)
def test_options_settle_what_is_open(content, options, cells):
    assert read(content, **options).dense().tolist() == cells


def test_a_code_page_can_be_named():
    assert read("имя,1\nдом,0\n".encode("cp1251"), encoding="cp1251").row_labels == ("имя", "дом")


def test_a_huge_sparse_shape_costs_only_its_ones():
    matrix = read("%%MatrixMarket matrix coordinate pattern general\n9000000 9000000 1\n7 7\n")
    assert (matrix.shape, matrix.ones.tolist()) == ((9_000_000, 9_000_000), [[6, 6]])


SAMPLES = [(text.encode(), extension) for text, extension, _ in TEXTS.values()]
SAMPLES += [(content, e) for name, (content, e, _) in BINARIES.items() if "mat" not in name]
PIECES = [
    b"",
    b"\n",
    b",",
    b'"',
    b"\0",
    b"\xff",
    b" ",
    b"-1",
    b"9" * 30,
    b"#",
    b"[",
    b"\t",
    b"x",
    b"0",
]


def damaged(content, random):
    content = bytearray(content)
    for _ in range(random.integers(1, 4)):
        at = random.integers(len(content) + 1)
        length = random.choice([0, 1, 1, 1, 3, 20, len(content)])
        content[at : at + length] = [*PIECES, random.bytes(1)][random.integers(len(PIECES) + 1)]
    return bytes(content)


def read_or_refused(content, extension, reading):
    try:
        found, _ = read_bytes(content, extension, reading)
    except InputError as error:
        assert len(str(error)) > 10
        return
    for _, matrix in found:
        assert ((matrix.ones >= 0) & (matrix.ones < matrix.shape)).all()
        for labels, size in zip((matrix.row_labels, matrix.col_labels), matrix.shape):
            assert labels is None or len(labels) == size


@given(st.integers(0, 10**9))
def test_damaged_files_give_only_clear_errors(seed):
    random = np.random.default_rng(seed)
    for content, extension in SAMPLES:
        flags = [[None, None, True, False][i] for i in random.integers(4, size=4)]
        reading = Reading(None, bool(flags[0]), Missing.FREE if flags[1] else None, *flags[2:])
        read_or_refused(damaged(content, random), extension, reading)


@given(st.integers(0, 10**9))
@settings(max_examples=8)
def test_damaged_matlab_files_give_only_clear_errors(seed):
    read_or_refused(
        damaged(BINARIES["sparse mat"][0], np.random.default_rng(seed)), ".mat", Reading()
    )


KNOWN = """
hp/hc.txt 46 46 1486; hp/domino.txt 79 231 730; hp/fire1.txt 365 709 31951;
hp/customer.txt 10021 277 45427; hp/americas_large.txt 3485 10127 185294;
rmplib/PLAIN_small_01.rmp 50 44 600; rmplib/PLAIN_small_02.rmp 50 48 1082;
rmplib/PLAIN_small_05.rmp 100 93 1372; rmplib/PLAIN_small_07.rmp 100 193 9371;
rmplib/PLAIN_small_08.rmp 100 184 4415; rmplib/PLAIN_medium_01.rmp 500 479 15567;
rmplib/PLAIN_medium_02.rmp 500 468 33959; bmf/zoo.csv 101 28 640; bmf/lymp.txt 148 44 1887;
bmf/lymphography.csv 148 54 1823; bmf/votes.csv 435 17 2961 392;
bmf/tumor_w_missing.txt 339 24 1974 670; formats/livingbeings_en.cxt 8 9 34;
formats/seasoningplanner_de.cxt 56 37 413; formats/zoo.dat 101 28 640;
formats/out.moreno_crime_crime 829 551 1476; formats/karate.mtx 34 34 156;
formats/lp_afiro_structure.mtx 27 51 102
"""


@pytest.mark.parametrize(
    "entry", list(map(str.split, KNOWN.split(";"))), ids=lambda entry: entry[0]
)
def test_real_files_have_their_published_size(entry, data):
    name, *numbers = entry
    reading = Reading(missing=Missing.FREE if len(numbers) == 4 else None)
    (matrix,) = read_source(str(data / name), reading).only().factors
    sizes = [*matrix.shape, len(matrix.ones), len(matrix.free)]
    assert sizes == [*map(int, numbers), 0][:4]
    (piped,) = read_bytes((data / name).read_bytes(), "", reading)[0]
    assert piped[1].fingerprint == matrix.fingerprint


def test_a_matlab_file_with_several_matrices_is_a_batch(data):
    source = read_source(str(data / "formats/SlackMat.mat"), Reading(support=True))
    sizes = sorted((*i.factors[0].shape, len(i.factors[0].ones)) for i in source.instances)
    assert sizes == [(12, 14, 120), (20, 12, 180), (24, 24, 432), (30, 32, 840)]
