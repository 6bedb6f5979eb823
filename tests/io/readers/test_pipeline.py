"""One matrix as many tools export it: it is read, or the advice leads to it."""

import csv
import io
import json
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bnp import InputError
from bnp.io.readers.inputs import instances_of
from bnp.io.readers.reading import Reading
from bnp.io.readers.tables import columns
from tests.io.readers.support import advice_in, cells, is_open, pairs, read, reading_of
from tests.io.readers.test_files import damaged, read_or_refused, workbook

ACCESS = {"ada": ["mail", "wiki", "crm"], "ben": ["mail", "vpn"], "cleo": ["wiki", "vpn"]}
PAIRS = [(user, item) for user, items in ACCESS.items() for item in items]
LONG = pd.DataFrame(PAIRS, columns=["user", "permission"])
WIDE = pd.crosstab(LONG.user, LONG.permission)
MARGINS = pd.crosstab(LONG.user, LONG.permission, margins=True)
CSV, DENSE = LONG.to_csv(index=False), WIDE.to_csv()
CROSSES = WIDE.replace({1: "X", 0: ""})


def per_pair(line, top="", bottom=""):
    """{0} is the user, {1} the permission, and {2} the line's number."""
    return top + "".join(line.format(*pair, n) + "\n" for n, pair in enumerate(PAIRS, 1)) + bottom


def per_user(line, separator, top="", bottom=""):
    lines = (line.format(user, separator.join(items)) for user, items in ACCESS.items())
    return top + "\n".join(lines) + "\n" + bottom


BOX = "+------+------------+\n"
BOXED = f"{BOX}| user | permission |\n{BOX}"
READ = {
    "MySQL": per_pair("| {:4} | {:10} |", BOXED, f"{BOX}7 rows in set (0.00 sec)\n"),
    "MySQL, with the query": per_pair("| {:4} | {:10} |", f"mysql> select * from t;\n{BOXED}", BOX),
    "a grid": per_pair("| {:4} | {:10} |\n" + BOX[:-1], BOXED[: -len(BOX)] + BOX.replace("-", "=")),
    "a grid without a header": per_pair("| {:4} | {:10} |\n" + BOX[:-1], BOX),
    "a box": per_pair(
        "│ {:4} │ {:4} │", "┌──────┬──────┐\n│ who  │ what │\n├──────┼──────┤\n", "└──────┴──────┘"
    ),
    "DuckDB": per_pair(
        "│ {:7} │ {:7} │",
        "┌─────────┬─────────┐\n│   who   │  what   │\n"
        "│ varchar │ varchar │\n├─────────┼─────────┤\n",
        "├─────────┴─────────┤\n│ 7 rows  2 columns │\n└───────────────────┘\n",
    ),
    "Polars": per_pair(
        "│ {:4} ┆ {:4} │",
        "shape: (7, 2)\n┌──────┬──────┐\n│ who  ┆ what │\n"
        "│ ---  ┆ ---  │\n│ str  ┆ str  │\n╞══════╪══════╡\n",
        "└──────┴──────┘\n",
    ),
    "psql": per_pair(" {:4} | {}", " who  | what\n------+------\n", "(7 rows)\n\nTime: 0.3 ms\n"),
    "psql, unaligned": per_pair("{}|{}", "user|permission\n", "(7 rows)\n"),
    "sqlcmd": per_pair("{:8} {:8}", "who      what\n-------- --------\n", "\n(7 rows affected)\n"),
    "sqlcmd, commas": per_pair("{},{}", "who,what\n---,----\n", "\n(7 rows affected)\n"),
    "Oracle": per_pair("{:6} {}", "WHO    WHAT\n------ ------\n", "\n7 rows selected.\n").replace(
        "ben    mail", "\nWHO    WHAT\n------ ------\nben    mail"
    ),
    "reStructuredText": per_pair("{:5} {}", "===== ====\nwho   what\n===== ====\n", "===== ====\n"),
    "Org": per_pair("| {:4} | {:4} |", "| who  | what |\n|------+------|\n"),
    "Markdown": per_pair(
        "| {} | {} |", "# Access\n\n| who | what |\n|:--|--:|\n", "\nSource: IT\n"
    ),
    "an underlined title": "Access list\n===========\n" + CSV,
    "Format-List": per_pair("user       : {}\npermission : {}\n"),
    "joined files": CSV.replace("ben,mail", "user,permission\nben,mail"),
    "a count": CSV + "Total,7\n",
    "a count in one cell": CSV + "Total: 7\n",
    "a sum": per_pair("{},{},1", "user,permission,weight\n", "Total,,7\n"),
    "notes": CSV + "\nExported on May 3, 2024\nSource: IT\n",
    "colons": per_user("{}: {}", ", "),
    "colons and semicolons": per_user("{}: {}", "; ", "Access of May\n"),
    "colons and brackets": per_user("{}: [{}]", ", "),
    "colons, a pair each": per_pair("{}: {}"),
    "equals": per_user("{} = {}", ","),
    "arrows": per_pair("{} -> {}"),
    "tight colons": per_user("{}:{}", ","),
    "tight colons, a pair each": per_pair("{}:{}"),
    "a space, then commas": per_user("{} {}", ","),
    "dashes": per_user("{} - {}", ", "),
    "getent": per_user("{}:x:100:{}", ","),
    "a printed dict": repr(ACCESS),
    "printed tuples": repr(PAIRS),
    "a last line without its note": per_pair("{},{},2024-05-0{}", "user,role,since\n")[:-11],
    "numbered fields": "id,role1,role2,role3 / ada,mail,wiki,crm / ben,mail,vpn, / cleo,wiki,vpn,",
    "verdicts as cells": WIDE.replace({1: "Allow", 0: "Deny"}).to_csv(),
    "YAML": per_user("{}:\n  - {}", "\n  - ", "---\n"),
    "bars in a cell": per_user("{},{}", "|", "user,groups\n"),
    "lines in a cell": per_user('{},"{}"', "\n", "user,groups\n"),
    "arrays of PostgreSQL": per_user('{},"{{{}}}"', ",", "user,groups\n"),
    "lists of PowerShell": per_user("{:4} {{{}}}", ", ", "Name Groups\n---- ------\n"),
    "lists first": per_user("{1}\t{0}", "; ", "groups\tuser\n"),
    "padded lists": "ben,mail,vpn,NA / ada,mail,wiki,crm / cleo,wiki,vpn,NA",
    "a dict": json.dumps(ACCESS),
    "a dict within one": json.dumps({"users": ACCESS}),
    "a dict of records": json.dumps({user: {"groups": ACCESS[user]} for user in ACCESS}),
    "a dict of fields": json.dumps(LONG.to_dict("list")),
    "a dict a line": "\n".join(json.dumps({user: ACCESS[user]}) for user in ACCESS),
    "a list a line": "\n".join(map(json.dumps, PAIRS)),
    "items of a dict": json.dumps(list(ACCESS.items())),
    "jq": "\n".join(json.dumps({"login": u, "teams": t}, indent=1) for u, t in ACCESS.items()),
    "an API": json.dumps(
        {"count": 3, "value": [{"upn": u, "of": [{"name": g} for g in ACCESS[u]]} for u in ACCESS]}
    ),
    "crosstab": WIDE.to_string(),
    "margins": MARGINS.to_csv(),
    "margins, printed": MARGINS.to_string(),
    "margins in JSON": MARGINS.to_json(orient="split"),
    "a row of totals": MARGINS.drop(columns="All").rename({"All": "Summe"}).to_csv(sep=";"),
    "a field of totals": WIDE.assign(held=WIDE.sum(axis=1)).to_csv(),
    "totals first": MARGINS.iloc[[3, 0, 1, 2], [4, 0, 1, 2, 3]].to_csv().replace("All", "Total"),
    "counted crosses": CROSSES.assign(Total=WIDE.sum(axis=1)).to_csv() + "Total,1,2,2,2,7\n",
    "a legend": CROSSES.to_csv() + "\nLegend:\nX = granted\n",
    "a note below spaces": WIDE.to_string() + "\n\nExported by IT\n",
    "a sheet": workbook(
        [["Access"], [], *csv.reader(io.StringIO(MARGINS.to_csv())), [], ["By IT"]]
    ),
    "tabular": "\\begin{tabular}{l|cccc}\\toprule\n"
    + CROSSES.to_csv()
    .replace(",", " & ")
    .replace("\n", " \\\\ \\hline\n")
    .replace("X", "$\\checkmark$")
    + "\\end{tabular}",
}
ASKED = {
    "a running number": per_pair("{2},{0},{1}", "nr,login,group\n"),
    "a ticket": per_pair("T-{2};{0};{1}", "Vorgang;Benutzer;Recht\n"),
    "a date": per_pair("2024-05-0{2},{0},{1}", "day,user,role\n"),
    "a date between": per_pair("{0},2024-05-0{2} 10:00,{1}"),
    "a constant": per_pair("corp,{0},{1}", "tenant,user,permission\n"),
    "an address": per_pair("{0},{0}@example.org,{1}", "user,email,permission\n"),
    "a box of three": per_pair(
        " {2}  | {0:4} | {1}", " id | who  | what\n----+------+-----\n", "(7 rows)"
    ),
    "a denial": per_pair("{},{},allow", "user,permission,effect\n", "ben,crm,DENY\n"),
    "a denial without a header": per_pair("{},{},Allow", "", "ben,crm,Deny\n"),
    "a denial first": per_pair("Allow,{},{}", "effect,user,permission\n", "Deny,ben,crm\n"),
    "a denial and an id": per_pair("{2},{0},{1},Allow", "id,user,role,type\n", "8,ben,crm,Deny\n"),
    "states": per_pair("{},{},active", "user,role,state\n", "ben,crm,revoked\nada,crm,new\n"),
    "a flag and an id": per_pair("{2},{0},{1},1", "id,user,role,granted\n", "8,ben,crm,0\n"),
    "signs": per_pair("{},{},1", "user,role,sign\n", "ben,crm,-1\n"),
    "ratings": per_pair("{},{},{}", "user,item,rating\n"),
    "numbers from 0": per_pair("{},{},{}", "user,item,line\n").replace(",7", ",0"),
    "a subtotal": CSV.replace("ben,mail", "ada Total,3\nben,mail"),
    "a footer": CSV + "Exported by IT\n",
    "a footer of two cells": CSV + "\nExported,2024-05-01\n",
    "lists first, and a remark": per_user("{1},{0},checked", ";", "groups,user,remark\n"),
    "margins and a remark": MARGINS.assign(remark="checked").to_csv(),
    "a wrong total": WIDE.assign(Total=[3, 2, 5]).to_csv(),
    "two remarks": WIDE.assign(Team=["IT", "IT", "HR"], Remarks=["", "new", ""]).to_csv(),
    "an age": WIDE.assign(age=[31, 45, 28]).to_csv(),
    "crosses and a team": CROSSES.reset_index()
    .assign(team=["IT", "IT", "HR"])
    .iloc[:, [0, 5, 1, 2, 3, 4]]
    .to_csv(index=False),
    "a legend without a gap": CROSSES.to_csv() + "X = granted,,,,\n",
    "a note without a gap": DENSE + "Source: IT,,,,\n",
    "repeated rows": pd.get_dummies(LONG.set_index("user").permission, dtype=int).to_csv(),
    "lists and a team": per_user("{},IT,{}", ";", "user,team,groups\n"),
    "a third name": per_pair("{0},app{2},{1}", "user,app,permission\n")
    .replace("app3", "app1")
    .replace("app5", "app1"),
    "records with lists": json.dumps(
        [{"id": n, "user": u, "roles": ACCESS[u]} for n, u in enumerate(ACCESS)]
    ),
}


def is_right(matrix):
    return matrix.shape == (3, 4) and pairs(matrix) == set(PAIRS)


# What the user says where bnp shows the fields or their values, and proposes nothing.
ANSWERS = {
    "a running number": "--fields login,group",
    "a ticket": "--fields Benutzer,Recht",
    "a date": "--fields user,role",
    "a date between": "--fields 1,3",
    "a box of three": "--fields who,what",
    "a denial and an id": "--fields user,role",
    "states": "--where state=active",
    "a flag and an id": "--fields user,role",
    "lists first, and a remark": "--fields user,groups",
    "lists and a team": "--fields user,groups",
    "records with lists": "--fields user,roles",
}


def following(content, wanted=is_right, options="", depth=3, answer="--fields user,permission"):
    """The options, advised one after the other, with which a content gives what is wanted."""
    try:
        matrix, notes = read(content, options)
        if wanted(matrix):
            return options
        messages = notes.doubts
    except InputError as error:
        messages = [error]
    for advice in (found for message in messages for found in advice_in(message)[:1]):
        advice = answer if is_open(advice) else advice
        if depth and (
            found := following(content, wanted, f"{options} {advice}", depth - 1, answer)
        ):
            return found
    return None


@pytest.mark.parametrize("name", READ)
def test_read_with_no_option(name):
    matrix, notes = read(READ[name])
    assert is_right(matrix)
    assert not notes.doubts


@pytest.mark.parametrize("name", ASKED)
def test_the_first_advice_gives_the_right_matrix(name):
    assert following(ASKED[name], answer=ANSWERS.get(name, "--fields user,permission"))


@pytest.mark.parametrize(
    ("text", "advice", "expected"),
    [
        ("1 2 / 2 3 / 3 1", "--graph", "011 101 110"),
        ("1: 2 3 / 2: 1 / 3: 1", "--graph", "011 100 100"),
        ("3 3 / 1 2 / 2 3 / 3 1", "--header", "010 001 100"),
        ("1 0 / 0 2 / 0 0", "--format pairs", "11 10"),
        ("1,,0 / 0,1,1", "--missing zero", "100 011"),
        ("1 0 1 2 / 1 1 1 3", "--ignore 4", "101 111"),
        ("ada: Domain Users / ben: Domain Admins", "--format pairs", "10 01"),
        ('{"ada": [0, 1], "ben": [1, 0]}', "--format rmp", "11 11"),
        ("user,role / ada,p / ben,p / Total,", "--ignore Total", "1 1"),
        ("1 0 2 / 0 1 1", "--support", "101 011"),
        ("1 x 0 / 0 1 1", "--header", "011"),
        ("a,b / 5,1 / 1,0", "--row-names", "1 0"),
        ("bread,milk / bread,eggs,milk / eggs,milk / tea", "--format fimi", "1100 1110 0110 0001"),
        ("tea,jam,rye / tea,jam,fig / rye,jam,oat", "--fields 1,2", "1 1"),
        ("user,hr,it,all / ada,1,0,1 / ben,0,1,1", "--ignore all", "10 01"),
        ("user,role,admin / ada,p,0 / ada,q,1 / ben,p,1", "--fields user,role", "11 10"),
        ("user,role / ada,p;q / ada,r / ben,p", "--fields user,role --format rmp", "111 100"),
        ("user,roles / ada,p q r / ben,p q / cleo,q r", "--format rmp", "111 110 011"),
        ("id,user_id,role_id / 1,7,30 / 2,7,31 / 3,8,30", "--fields user_id,role_id", "11 10"),
        ("ada,mail,new,1 / ada,wiki,old,0 / ben,wiki,new,1", "--fields 1,2", "11 01"),
    ],
)
def test_other_advice(text, advice, expected):
    try:
        messages = read(text)[1].doubts
    except InputError as error:
        messages = [error]
    named = [found for message in messages for found in advice_in(message)]
    assert advice in named or advice.startswith("--fields") and "--fields ROW,COL" in named
    assert cells(read(text, advice)[0]) == expected


@pytest.mark.parametrize(
    "text",
    [
        "1 -1 1 / -1 1 1",
        "[[1, -1], [-1, 1]]",
        "%%MatrixMarket matrix array integer general / 1 2 / 1 / -1",
        "1 0 1 / 1 1 0 / 2 1 1",
        "1 0 1 2 / 1 1 1 3",
        MARGINS.to_csv() + "Total,2,4,4,4,14\n",
        ASKED["signs"],
        ASKED["a wrong total"],
        DENSE + "Total,9,9,9,9\n",
    ],
)
def test_support_is_not_advised_for_signs_or_totals(text):
    with pytest.raises(InputError) as raised:
        read(text)
    assert "--support" not in str(raised.value)


STAFF = "user,team,role,on / ada,IT,p,1 / ada,IT,q,0 / ben,HR,q,1 / cleo,OPS,r,1"


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (STAFF, "--fields user,role", "110 010 001"),
        (STAFF, "--fields ROLE,User", "100 110 001"),
        (STAFF, "--fields 1,3,4", "100 010 001"),
        (STAFF, "--fields user,role --where team=IT --where team=HR", "11 01"),
        (STAFF, "--fields user,role --where team=IT --where on=true", "1"),
        (STAFF, "--fields user,role --ignore cleo", "11 01"),
        (STAFF, "--ignore team --ignore 4", "110 010 001"),
        ("Staff / of May /  / " + STAFF, "--fields user,role", "110 010 001"),
        ("#" + STAFF, "--fields user,role", "110 010 001"),
        ("user role / 0 ada p / 1 ada q / 2 ben q", "--fields role,user", "10 11"),
        ("user,team,p,q / ada,IT,1,0 / ben,HR,0,1 / cleo,IT,1,1", "--where team=IT", "10 11"),
        ("ada,mail / ada,wiki / ben,wiki", "--ignore mail", "1 1"),
        ("nr,wer,was / 1,ada,p / 2,ada,q / 3,ben,p", "--ignore nr", "11 10"),
        ("ort,wer,was / a,ada,p / b,ada,q / a,ben,p", "--ignore ort --header", "11 10"),
        ("1 0 7 / 0 1 9", "--ignore 3", "10 01"),
        ("B /  / 2 / 2 /  / a / b / p / q / X. / XX", "--ignore a", "11"),
        (
            "user,p,q / ada,1,? / ada,0,0 / ben,?,0 / ben,1,0",
            "--merge-rows --missing free",
            "12 10",
        ),
        ('user,groups / ada,"Lee, A;Kim, B" / ben,"Lee, A"', "", "11 10"),
        ('user,groups / ada,"p (r, w), q" / ben,q', "", "11 01"),
        ('user,group / ada,"CN=p,DC=x" / ben,"CN=q,DC=x"', "", "10 01"),
        ("user,role / ada,ｍａｉｌ / ada\u2003b,mail / ada  b,wiki", "", "10 11"),
        ("user,role / ada,p / ada,q / ben, / cleo,NULL", "", "11 00 00"),
        ("Name     Role / ----     ---- / Ada Lind Mail Users / Ben Roth Wiki", "", "10 01"),
        ("$A = \\left(\\begin{array}{cc} 1 & 0 \\\\ 1 & 1 \\end{array}\\right)$", "", "10 11"),
        ("user      role / Ada Lind  p / Ada Lind  q / Ben       p", "", "11 10"),
        ("user  roles / ada   p q / ben   p", "", "11 10"),
        ("app:read,ada / app:write,ada / app:read,ben", "", "11 10"),
        ("user,p,q,Total / ada,1,0,1 / ben,0,1,1 / cleo,1,1,2", "", "10 01 11"),
        ("a: 1 0 1 / b: 0 1 1", "", "101 011"),
        (",p,q / a,+,- / b,-,- / c,+,+", "", "10 00 11"),
        ("a,b,c / 1,2,3 / 2,0,2", "--support --no-row-names", "111 101"),
        ("4 2 / 1 2 / 2 3", "--graph", "0100 1010 0100 0000"),
        ("1 2 0.5 / 2 3 2 / 1 3 0 / 3 4 1", "--graph", "0100 1010 0101 0010"),
        ("id,from,to / 1,a,b / 2,b,c", "--graph --fields from,to", "010 101 010"),
    ],
)
def test_options_and_cells(text, options, expected):
    assert cells(read(text, options)[0]) == expected


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (STAFF, "--fields user,rôle", "no field 'rôle'; the fields are 'user', 'team'"),
        (STAFF, "--fields 1,9", "no field '9'"),
        (STAFF, "--fields user,1", "twice"),
        (STAFF, "--fields user,role --where team=ITS", "no line has 'ITS' .*'IT', 'HR'"),
        (STAFF, "--fields user,role --ignore zoe", "no field and no row 'zoe'"),
        (STAFF, "", r"2 'team' \(3 values: 'IT', 'HR', 'OPS'\), 3 'role'"),
        ("u,a,b,c / p,x,1,0 / q,y,0,z", "--ignore a", "line 3, column 4: 'z'"),
        ('[{"user": "a", "role": "p"}, {"role": "q"}]', "", "row 2: a name is missing"),
        ("1 0 / 0 1", "--merge-rows", "names"),
        ("%%MatrixMarket matrix array integer general / 1 1 / 1", "--fields 1,2", "for a table"),
        ("\\begin{pmatrix}1 & \\cdots & 0\\end{pmatrix}", "", "several cells"),
        ("u p / 0 ada mail / .. ... ... / 99 ben wiki", "", "line 3: .* abbreviated"),
        ("Name Groups / ---- ------ / ada  {p, q, r, s...}", "", "cut short"),
        ("dn: cn=ada,dc=x / memberOf: cn=p", "", "LDIF files are not read"),
        ("- user: ada /   role: p", "", "YAML files are not read"),
        ("-- dump / INSERT INTO t VALUES ('ada','p');", "", "SQL files are not read"),
        ('<?xml version="1.0"?> / <rows><row u="ada"/></rows>', "", "XML .* not read"),
        ("1 1:1 3:1 / 0 2:1", "", "LIBSVM files are not read"),
        (b"SQLite format 3\0", "", "SQLite files are not read"),
    ],
)
def test_refusals_name_the_cause(text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, options)


def source_of(value, **options):
    return instances_of(value, Reading.of(**options))


@pytest.mark.parametrize(
    ("value", "options"),
    [
        (ACCESS, {}),
        ({user: set(items) for user, items in ACCESS.items()}, {}),
        (pd.Series(ACCESS), {}),
        (pd.Series(ACCESS).to_frame("groups"), {}),
        (pd.Series(ACCESS).reset_index(), {}),
        (pd.Series(ACCESS).explode(), {}),
        (LONG.groupby("user").permission.unique(), {}),
        (WIDE.stack(), {}),
        (MARGINS, {}),
        (LONG.to_dict("records"), {}),
        (LONG.assign(id=range(7)).iloc[:, ::-1], {"fields": ("user", "permission")}),
        (LONG.set_index("user"), {"fields": "user,permission"}),
        (
            pd.concat([LONG.assign(on=True), LONG.assign(on=False, user="zoe")]),
            {"where": {"on": True}},
        ),
        (WIDE.assign(team="IT"), {"ignore": "team"}),
        (
            pd.DataFrame([[user, *items, None][:4] for user, items in ACCESS.items()]),
            {"format": "rmp"},
        ),
        ([[user, *items, np.nan][:4] for user, items in ACCESS.items()], {"format": "rmp"}),
    ],
)
def test_python_objects(value, options):
    source = source_of(value, **options)
    assert is_right(source.only().factors[0])
    assert not source.doubts


def test_baskets_in_python_are_doubted():
    source = source_of([("tea", "jam", "rye"), ("tea", "jam", "fig"), ("rye", "jam", "oat")])
    assert source.only().factors[0].shape == (3, 5)
    assert source.doubts


@pytest.mark.parametrize("separator", [",", " ", "\t"])
def test_long_tables_read_alike_in_pieces(separator, monkeypatch):
    monkeypatch.setattr(columns, "_CHUNK", 300)
    rows = [[f"u{n % 37}", f"p{n % 41}", "Allow"] for n in range(1200)]
    lines = [separator.join(row) for row in [["user", "role", "effect"], *rows]]
    lines[1100:1100] = ["", "# a comment", separator.join(["u1", "p1100", "Deny"])]
    with pytest.raises(InputError, match="line 1103: .* 'Deny'"):
        read("\n".join(lines), "--fields user,role")
    matrix, _ = read("\n".join(lines) + "\n(1201 rows)", "--where effect=Allow")
    assert pairs(matrix) == {(user, role) for user, role, _ in rows}


OPTIONS = ["", "", "--fields 1,2", "--fields 2,1,3", "--fields user,permission", "--where 2=mail"]
OPTIONS += ["--ignore ada", "--ignore 2", "--graph", "--merge-rows", "--support", "--no-header"]


@given(st.integers(0, 10**9))
@settings(max_examples=10)
def test_damaged_exports_give_only_clear_errors(seed):
    random = np.random.default_rng(seed)
    for text in [*READ.values(), *ASKED.values()]:
        if isinstance(text, str):
            options = reading_of(" ".join(random.choice(OPTIONS, 2)))
            read_or_refused(damaged(text.encode(), random), "", options)


NAMES = re.findall(r"\w+", "ada ben cleo dora emil finn gus mail wiki vpn git crm erp café")
EXTRAS = {
    "id": lambda n, user, random: n,
    "ticket": lambda n, user, random: f"T{7 * n}",
    "tenant": lambda n, user, random: "corp",
    "created": lambda n, user, random: f"2024-05-{random.integers(10, 29)}",
    "email": lambda n, user, random: f"{user}@example.org",
    "team": lambda n, user, random: f"team{len(user)}",
    "approver": lambda n, user, random: random.choice(["kim", "lou", "max"]),
    "effect": lambda n, user, random: "Allow",
    "weight": lambda n, user, random: 1,
}


def long_rows(frame, random):
    extras = random.permutation(list(EXTRAS))[: random.integers(4)].tolist()
    rows = [["user", "permission", *extras]]
    for n, (i, j) in enumerate(np.argwhere(frame.to_numpy()), 1):
        user = frame.index[i]
        rows.append([user, frame.columns[j], *(EXTRAS[name](n, user, random) for name in extras)])
    order = random.permutation(len(rows[0]))
    if random.random() < 0.5 or len(order) == 2:
        order.sort()
    rows = [[row[at] for at in order] for row in rows]
    if random.random() < 0.3:
        rows.append(["Total", len(rows) - 1, *[""] * len(extras)])
    return rows


def wide_rows(frame, random):
    if random.random() < 0.4:
        frame = frame.assign(Total=frame.sum(axis=1))
    if random.random() < 0.4:
        frame = pd.concat([frame, frame.sum().to_frame("Total").T])
    rows = [["user", *frame.columns], *([name, *row] for name, row in frame.iterrows())]
    for name in random.permutation(["email", "team", "created"])[: random.integers(3)]:
        at = random.integers(1, len(rows[0]) + 1)
        for n, row in enumerate(rows):
            row.insert(
                at, name if not n else "" if row[0] == "Total" else EXTRAS[name](n, row[0], random)
            )
    return rows


def drawn(rows, random):
    rows = [list(map(str, row)) for row in rows]
    widths = [max(map(len, cells)) + 1 for cells in zip(*rows)]
    padded = [list(map(str.ljust, row, widths)) for row in rows]
    dashes = ["-" * width for width in widths]
    style = random.integers(6)
    if style < 3:
        lines = [",;\t"[style].join(row) for row in rows]
    elif style == 3:
        lines = [" ".join(row) for row in [padded[0], dashes, *padded[1:]]]
    elif style == 4:
        lines = ["|".join(padded[0]), "+".join(dashes), *map("|".join, padded[1:])]
    else:
        rule, (header, *body) = f"+{'+'.join(dashes)}+", [f"|{'|'.join(row)}|" for row in padded]
        lines = [rule, header, rule, *body, rule]
    footers = ["", f"({len(rows) - 1} rows)", "\nSource: IT audit", "\nExported by the help desk"]
    return "\n".join([*lines, footers[random.integers(len(footers))]])


@given(st.integers(0, 10**6))
@settings(max_examples=150)
def test_extra_fields_totals_rules_and_footers_are_never_misread_in_silence(seed):
    random = np.random.default_rng(seed)
    height, width = random.integers(3, 8, 2)
    dense = (random.random((height, width)) < 0.5).astype(int)
    dense[np.arange(height), random.integers(width, size=height)] = 1
    dense[random.integers(height, size=width), np.arange(width)] = 1
    names = random.permutation(NAMES).tolist()
    frame = pd.DataFrame(dense, names[:height], names[height : height + width])
    wanted = {(frame.index[i], frame.columns[j]) for i, j in np.argwhere(dense)}

    def is_wanted(matrix):
        """Or its transpose, if the permission stands first."""
        is_whole = sorted(matrix.shape) == sorted(dense.shape)
        return is_whole and pairs(matrix) in (wanted, {pair[::-1] for pair in wanted})

    for rows in (long_rows(frame, random), wide_rows(frame, random)):
        text = drawn(rows, random)
        ignoring = " ".join(f"--ignore {name}" for name in EXTRAS if name in rows[0])
        answer = "--fields user,permission" if "permission" in rows[0] else ignoring
        assert following(text, is_wanted, answer=answer) is not None, text
        if "permission" in rows[0]:
            assert pairs(read(text, "--fields user,permission")[0]) == wanted, text
