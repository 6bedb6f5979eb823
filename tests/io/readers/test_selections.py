"""The options that select, on the files in `selections/` and on others of their kinds."""

import json
import shlex
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bnp
from bnp import InputError
from tests.io.readers.support import advice_in, cells, is_open, pairs, read
from tests.io.readers.test_files import workbook

FOLDER = Path(__file__).parent / "selections"
CASES = list(map(json.loads, (FOLDER / "expected.jsonl").read_text().splitlines()))
by_case = pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])


def is_right(case, options=""):
    path = FOLDER / case["file"]
    options = f"{shlex.join(case.get('given', []))} {options}"
    matrix, _ = read(path.read_bytes(), options, path.suffix)
    shape = [len(set(side)) for side in matrix.ones.T]
    return (shape, len(matrix.demands)) == (case["shape"], case["ones"])


@by_case
def test_read_rightly_or_asked(case):
    try:
        assert is_right(case)
    except InputError as error:
        assert case["alone"] != "read"
        assert case.get("options", ["--"])[0] in str(error)
        assert case.get("wrong_advice", "\0") not in str(error)


@pytest.mark.parametrize("case", [c for c in CASES if "options" in c], ids=lambda c: c["file"])
def test_read_with_the_options(case):
    assert is_right(case, shlex.join(case["options"]))


def grants(text):
    """From `ada:mail,wiki ben:mail`."""
    lists = (part.split(":", 1) for part in text.split())
    return {(row, col) for row, cols in lists for col in cols.split(",")}


CRUD = "role,table,C,R,U / clerk,orders,X,X, / clerk,stock,,X, / guest,orders,,,"
CLERK = "clerk:orders:C,orders:R,stock:R"
STATUS = "user,app,status / ada,p,Active / ada,q,on leave / ben,q, ACTIVE / cy,p,Gone"
LEVELS = "task,Admin,Guest / read,Full,View / edit,Full,None / ban,**Own**,"
WIDE = "id,team,age,p,q,note / ada,IT,31,1,0,new / ben,HR,45,1,1, / cy,IT,28,0,1,"
THREE = "ada:p ben:p,q cy:q"
RIGHTS = "| Right | p | q | / |---|---|---| / | ada | x | | / | ben | x | x | / | cy | | x |"
ROLES = "| Role | For | / |---|---| / | p | all | / | q | some |"
BOX = "+---+---+ / | {} | {} | / +---+---+ / | a | x | / | a | y | / | b | x | / +---+---+"
TWO_LISTS = "user,role / ada,dev / ben,ops /  / role,permission / dev,p / dev,q / ops,q"
TABULAR = r"\begin{{tabular}}{{lcc}} & p & q \\ {} \end{{tabular}}"
READ = [
    (CRUD, "--fields role,table --flags C..U", CLERK),
    (CRUD, "--fields 1,2 --flags 3,4,5 --header", CLERK),
    (CRUD.replace("X", "Y"), "--fields role,table --flags c,r,u", CLERK),
    (CRUD.replace("X", "own"), "--fields role,table --flags C.. --one any", CLERK),
    (CRUD, "--fields role,table --flags C..U --where table!=stock", "clerk:orders:C,orders:R"),
    ('[{"u": "a", "t": ["x", "y"], "r": true, "w": 0}]', "--fields u,t --flags r,w", "a:x:r,y:r"),
    (STATUS, "--where status=active", "ada:p ben:q"),
    (STATUS, "--fields user,app --where 'status != gone'", "ada:p,q ben:q"),
    (STATUS, "--where status!=gone --where 'status!=On Leave'", "ada:p ben:q"),
    ("user,app,new! / a,p,y / a,q,n / b,q,y", "--fields user,app --where new!=y", "a:p b:q"),
    (LEVELS, "--one full --one Own", "read:Admin edit:Admin ban:Admin"),
    (LEVELS, "--one any", "read:Admin,Guest edit:Admin ban:Admin"),
    ("Rights /  / " + LEVELS, "--one View", "read:Guest"),
    ("t,p,q / a,✅ all,❌ No / b,No access,x / c,N/A,own", "--one any", "a:p b:q c:q"),
    ("u,p,l / a,x,Read / a,x,Edit / b,x,Read / b,y,Edit", "--fields u,p,l --one edit", "a:x b:y"),
    (WIDE, "--cells p..q", THREE),
    (WIDE, "--cells 4..5", THREE),
    (WIDE, "--cells p,q", THREE),
    (WIDE, "--ignore team..age --ignore note", THREE),
    (WIDE, "--cells p..q --where team=it", "ada:p cy:q"),
    ("n,id,2019,2020 / 7,a,1,0 / 8,b,1,1", "--cells 2019..2020 --ignore n", "a:2019 b:2019,2020"),
    ("id,note,p,q / a,new,RW,- / b,old,R,R", "--cells p.. --one any", "a:p b:p,q"),
    (f"# Page /  / {ROLES} /  / Some prose, at length. /  / {RIGHTS} / ", "--table 2", THREE),
    (f"{RIGHTS} /  / ## Roles / {ROLES}", "--table 1", THREE),
    (f"{ROLES} /  / {RIGHTS}", "--cells p..q", THREE),
    (f"Intro. /  / {RIGHTS} /  / ## More / - one / - two /  / See a, b, and c.", "", THREE),
    (f"{BOX.format('s', 't')} /  / {BOX.format('u', 'v')}", "--table 2", "a:x,y b:x"),
    (TWO_LISTS, "--table 2", "dev:p,q ops:q"),
    (TABULAR.format("z & 1 & 1") + TABULAR.format("a & 0 & 1"), "--table 2", "a:q"),
    ('{"a": [{"u": "z", "p": "z"}], "b": [{"u": "a", "p": "q"}]}', "--table 2", "a:q"),
    (workbook([line.split(",") for line in TWO_LISTS.split(" / ")]), "--table 2", "dev:p,q ops:q"),
    ("n;unit;g / a;S;p;q / b;S;q", "--fields n,g --format rmp", "a:p,q b:q"),
    ("role,users / p,ada,ben / q,ben,cy", "--fields users,role --format rmp", THREE),
    ('role,who / p,"ada, ben" / q,"ben, cy"', "--fields who,role", THREE),
    ("role,who / p,ada;ben / q,ben;cy / r,ben", "--fields who,role", THREE + " ben:r"),
    ("role,who / p,ada ben / q,ben cy", "--fields who,role --split 'who= '", THREE),
    ('[{"w": ["a"], "m": "p"}, {"w": "b", "m": ["p", "q"]}]', "--fields w,m", "a:p b:p,q"),
    ('{"id": "a", "state": "live", "may": ["p", "q"]}', "--fields id,may", "a:p,q"),
    ("id: a / state: live / may: /  - p /  - q", "--fields id,may", "a:p,q"),
    ('{"version": 2, "a": ["p", "q"], "b": "p"}', "--ignore version", "a:p,q b:p"),
    ("R = {(a,1), (a,2), /  (b,2)}", "", "a:1,2 b:2"),
    ("{(1,2), (1,3), (2,3)}", "", "1:2,3 2:3"),
    ("A = {a, b} / B = {p, q} / R = {(a, p), (b, q)}", "", "a:p b:q"),
    ("(a,p) / (a,q) / (b,q)", "", "a:p,q b:q"),
    ("user,app / ada,p / ben,p/q / cy,q", "--split /", THREE),
    ('{"tags": ["t"], "users": {"a": ["p"], "b": ["p", "q"]}}', "", "a:p b:p,q"),
    ('{"version": 1, "users": {"a": ["p"], "b": ["p", "q"]}}', "", "a:p b:p,q"),
    ('{"meta": {"v": 1}, "a": ["p"], "b": ["p", "q"]}', "--ignore meta", "a:p b:p,q"),
    ('{"columns": ["user", "app"], "rows": [["a", "p"], ["a", "q"]]}', "", "a:p,q"),
    ("3 / 1: 2 3 / 2: 1 / 3: 1", "", "1:2,3 2:1 3:1"),
    ("user,app,odd / a,p,FALSE / a,q,TRUE / b,q,FALSE", "--where odd=false", "a:p b:q"),
    ("user,app,is_grantable / a,p,NO / a,q,YES", "", "a:p,q"),
    ("| user | apps | / |-|-| / | ada | p | / | ben | p<br>q | / | cy | q |", "", THREE),
    (RIGHTS.replace(" / | cy", " /  / ## B /  / | Right | p | q | / |-|-|-| / | cy"), "", THREE),
    ("ada,p / ben,p、q / cy,q", "", THREE),
    ("ada: p, q; r / ben: q, r", "--split ',;'", "ada:p,q,r ben:q,r"),
    (",p,q / ada,2,0 / ben,1,3 / cy,0,1 / ,3,4", "--support", THREE),
    ("user p q / ada  1 / ben  1 1 / cy     1", "--missing zero", THREE),
    ("user team app / ada  p / ben IT p / ben IT q / cy  q", "--fields user,app", THREE),
    ("user,app,0 / ada,p,1 / ada,q,0 / ben,p,1 / ben,q,1 / cy,p,0 / cy,q,1", "", THREE),
    (",,0 / ada,p,1 / ada,q,0 / ben,p,1 / ben,q,1 / cy,p,0 / cy,q,1", "", THREE),
]  # fmt: skip


@pytest.mark.parametrize(("content", "options", "wanted"), READ)
def test_read(content, options, wanted):
    assert pairs(read(content, options)[0]) == grants(wanted)


@pytest.mark.parametrize(
    ("text", "options", "wanted"),
    [
        ("2 3 7 0.5 / 1 0 1 / 0 1 1", "", "101 011"),
        ("2 3 5 / 1 0 1 / 0 1 1", "--support --no-row-names", "111 101 011"),
        ("2 / 3 / 1 0 1 / 0 1 1", "", "101 011"),
        ("2 3 0.5 / 101 / 011", "--header", "101 011"),
        ("1 3 5 7 / 1 4 5 8 / 2 3 6 7 / 2 4 6 8", "", "10101010 10011001 01100110 01010101"),
        ("{a b} / {b c}", "", "110 011"),
        ("F = {{a, b}, {b, c}}", "", "110 011"),
        ("V = {a,b,c} / E = {{a,b}, {b,c}}", "--graph", "010 101 010"),
        ("3 2 / 1 2 / 2 1 3 / 3 2", "--graph --format rmp", "010 101 010"),
        ("4 3 / 0 1 2 3 / 1 / 2 / 3", "--graph", "0111 1000 1000 1000"),
        ("1 0 / 1 1 /  / 0 1 / 1 0", "--table 2", "01 10"),
        ("[[[1, 0]], [[0, 1]]]", "--table 2", "01"),
        ("t,p,q / a,Y,? / b,N,Y", "--one y --missing free", "12 01"),
    ],
)
def test_cells(text, options, wanted):
    assert cells(read(text, options)[0]) == wanted


def test_a_gene_set_has_no_description_among_its_items():
    text = "A\thttp://a.test\tp\tq / B\thttp://b.test\tq / C\thttp://c.test\tq\tr\ts"
    assert pairs(read(text, "", ".gmt")[0]) == grants("A:p,q B:q C:q,r,s")
    with pytest.raises(InputError, match="--ignore 2"):
        read(text)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (CRUD, "", "--flags A,B,C"),
        (CRUD, "--flags C,R", "--fields ROW,COL"),
        (CRUD, "--fields role,table --flags U..C", "last field stands before"),
        (CRUD, "--fields role,table --flags U", "no flag is set"),
        (CRUD.replace("X,X", "X,own"), "--fields 1,2 --flags C..U", "'own'.*--one WORD"),
        (STATUS.replace("Gone", "Suspended"), "", "'on leave'.*--where status=VALUE"),
        (LEVELS, "", "--one WORD"),
        (LEVELS, "--one Ful", "no cell is 'Ful'"),
        ("u,p,l / a,x,Read / a,y,Write / b,x,Read", "--one Write", "--fields ROW,COL"),
        ("t,p,q / a,Yes,No / b,Partly,Yes / c,No,No", "", "'Partly'.*--one WORD"),
        (WIDE, "--cells p..z", "no field 'z'"),
        ("id,n,p,q / a,1,1,0 / b,2,1,1 / c,3,0,1", "", "^(?!.*--support).*--cells FIRST..LAST"),
        (TWO_LISTS, "", "2 tables .*line 5, 'role', 'permission'.*--table N"),
        (TWO_LISTS, "--table 3", "2 tables"),
        ("1 0 / 1 1", "--table 2", "1 table"),
        ('role,users / p,"ada, ben" / q,"cy, dan"', "--fields users,role", "--split users=,"),
        ("version: 1.2 / ada: p, q / ben: p", "", "'version'.*--ignore KEY"),
        ('{"count": 2, "ada": ["p", "q"]}', "", "'count'"),
        ("user,app / ada,p / ben,p/q / cy,q", "", "--split /"),
        ("ada: p + q / ben: q + r / cy: p", "", r"--split \+"),
        ('ada,"p, q; r" / ben,"q, r" / cy,"p, r"', "--format rmp", "--split ';,'"),
        ('name,login / "Sales, EMEA",ada / Sales,ben / IT,cy', "", "--fields 2,1 .* --fields 1,2"),
        ("a -> b 3 / a -> c 1 / b -> c 2", "--graph", "weight"),
        ("a -> b 3 / b -> c 2", "--graph", "weight"),
        ("a: b(3), d(2) / b: d(1)", "--graph", "weight"),
        ("1 -> 2 5 / 1 -> 3 7 / 2 -> 3 4", "--graph", "weight"),
        ("7 9 / 0 1 2 / 1 0 / 2 0", "--graph", "--header"),
        ("2 0 / 1 3 / 0 1 / 3 4", "--support --format rmp --one x", "--one is for"),
        ("2 0 1 / 1 3 0 / 0 1 1 / 3 4 2", "--support --no-header", "line 4 is the sum"),
        ("[[0, 1, 1], [0, 2, 1], [1, 2, 1], [3, 0, 1]]", "", "^(?!.*--support).*--format pairs"),
        ('{"meta": {"v": 1}, "a": ["p"]}', "", "--ignore meta"),
        ('title = "Access" / [users] / ada = ["p", "q"]', "", "'title'"),
        ("user,app,LockedOut / a,p,FALSE / a,q,TRUE", "", "--where LockedOut=FALSE"),
        ("user,app,termination_date / a,p, / a,q,2021-03-04", "", "--where termination_date="),
        ("Report,Review / Made,2024-05-01 /  / user,app / a,p / a,q", "", "--table N"),
        (",Office,Net / user,p,q / a,1,0 / b,1,1", "", "second header"),
        ("  (0, 0)\t1 /   (0, 1)\t1 /   (1, 0)\t1", "", "SciPy"),
        ("1 2 #SUP: 4 / 1 #SUP: 5", "", "SPMF"),
        ("{1 2} / {1 3 4}", "", "--format fimi"),
    ],
)
def test_refusals(text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, options)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("user,app,valid_to / a,p, / a,q,2021-03-04", "--where valid_to="),
        ("owner: it / a: /  - p /  - q / b: [p]", "--ignore owner"),
        ("a: p, q (revoked) / b: p", "--ignore 'q (revoked)'"),
    ],
)
def test_doubts(text, advice):
    assert advice in advice_in("; ".join(read(text)[1].doubts))


@pytest.mark.parametrize("name", ["ada\tx", "a, b, c", "a;b;c", "Lind, Ada"])
def test_one_odd_name_among_the_rows_is_no_list(name):
    matrix, _ = read(f'user,app / "{name}",p / ada,q / ben,p', "--fields user,app")
    assert matrix.row_labels == (name, "ada", "ben")


def test_a_late_denial_among_many_statuses():
    lines = [f"u{n},p{n % 7},step{n % 9}" for n in range(1500)]
    with pytest.raises(InputError, match="line 1502.*'revoked'"):
        read(" / ".join(["user,app,state", *lines, "u1,p2,revoked"]), "--fields user,app")


@given(st.lists(st.sampled_from(["Active", "Revoked", "Terminated", "Odd", ""]), min_size=2))
@settings(max_examples=60)
def test_advice_keeps_no_unknown_status(statuses):
    lines = [f"u{n // 2},p{n % 3},{status}" for n, status in enumerate(statuses)]
    try:
        messages = read(" / ".join(["user,app,status", *lines]), "--fields user,app")[1].doubts
    except InputError as error:
        messages = [error]
    advice = [found for message in messages for found in advice_in(message) if not is_open(found)]
    assert set(advice) <= {"--where status=Active", "--ignore status"}
    assert messages or len(set(statuses) - {""}) < 2


@given(st.integers(0, 10**6))
@settings(max_examples=40)
def test_flags_are_the_set_cells_of_a_frame(seed):
    random = np.random.default_rng(seed)
    frame = pd.DataFrame(random.random((12, 3)) < 0.4, columns=["r", "w", "x"])
    frame.loc[0, "r"] = True
    frame["role"], frame["table"] = random.choice(list("abcd"), 12), random.choice(list("pq"), 12)
    lines = frame.to_dict("records")
    wanted = {(n["role"], f"{n['table']}:{flag}") for n in lines for flag in "rwx" if n[flag]}
    found = bnp.read(frame, fields=("role", "table"), flags="r..x")
    assert pairs(found.source.only().factors[0]) == wanted
    assert sorted(found.col_labels) == sorted({col for _, col in wanted})
    assert sorted(found.row_labels) == sorted(set(frame.role))


def test_keywords_on_frames():
    frame = pd.DataFrame({"note": ["x", "y"], "p": ["RW", None], "q": ["R", "RW"]}, ["a", "b"])
    found = bnp.read(frame, cells=["p", "q"], one="RW")
    assert (found.to_numpy().tolist(), found.row_labels) == ([[1, 0], [0, 1]], ("a", "b"))
    with pytest.raises(InputError, match="one='WORD'"):
        bnp.read(frame, cells="p..q")


@pytest.mark.parametrize("names", [("ada", "Ada"), ("Acme Inc", "Acme Inc.")])
@pytest.mark.parametrize(
    "layout", ["user,app\n{},p\n{},p\n", "user,app\nz,{}\nz,{}\n", ",{},{}\nz,1,0\n"]
)
def test_similar_names_are_a_doubt_wherever_it_is_told(tmp_path, names, layout):
    (path := tmp_path / "names.csv").write_text(layout.format(*names))
    with warnings.catch_warnings(record=True, action="always") as caught:
        found = bnp.read(path)
    doubt = "'{}' and '{}' are read as two names".format(*names)
    assert doubt in str(found) and doubt in str(caught[0].message)
    told = [*found.source.sides, *found.source.notes.remarks]
    assert all(part in str(found) and part in found.source.description for part in told)
