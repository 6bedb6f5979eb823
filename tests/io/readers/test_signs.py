"""Signs that belong to a name in one file, and to the syntax in another."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

import bnp
from bnp import InputError
from tests.io.readers.support import advice_in, cells, pairs, read


@pytest.mark.parametrize(
    ("text", "options", "rows", "cols"),
    [
        ("ada: Bay # 1, Bay # 2 / ben: Bay # 2", "", "ada|ben", "Bay # 1|Bay # 2"),
        ("Bay # 1: ada, ben / Bay # 2: ben", "", "Bay # 1|Bay # 2", "ada|ben"),
        ("ada: R, C # / ben: C #", "", "ada|ben", "R|C #"),
        ("ada: p, q # new / ben: q", "", "ada|ben", "p|q"),
        ("#dev: p, q / ops: q", "--no-comments", "#dev|ops", "p|q"),
        ("user,role / ada,Bay # 1 / ada,Bay # 2 / ben,Bay # 2", "", "ada|ben", "Bay # 1|Bay # 2"),
        (
            "user,role / ada,p # A / ada,p # B / ben,p # B",
            "--no-comments",
            "ada|ben",
            "p # A|p # B",
        ),
        ("ada: p, q; / ben: q;", "", "ada|ben", "p|q"),
        ("ada\tp\tage=[1,5) / ben\tage=[1,5)", "--format rmp", "ada|ben", "p|age=[1,5)"),
        ('x,y / "[0, 9]",p / "[0, 9]",q / "[9, 20]",q', "--fields x,y", "[0, 9]|[9, 20]", "p|q"),
        ("x,y / [s].[a],p / [s].[a],q / [s].[b],q", "--fields x,y", "[s].[a]|[s].[b]", "p|q"),
        ("user,role / ada,[s].[a] / ada,[s].[b] / ben,[s].[b]", "", "ada|ben", "[s].[a]|[s].[b]"),
        ("item1,item2 / tea,jam / jam", "--format fimi", None, "tea|jam"),
        ("user;p;q / ada;WAHR;WAHR / ben;FALSCH;WAHR", "", "ada|ben", "p|q"),
        (
            "user,role,on / ada,p,✓ / ada,q,✓ / ben,p,× / ben,q,✓",
            "--fields 1,2,3",
            "ada|ben",
            "p|q",
        ),
    ],
)
def test_names_and_cells(text, options, rows, cols):
    matrix, notes = read(text, options)
    labels = [side and "|".join(side) for side in (matrix.row_labels, matrix.col_labels)]
    assert (cells(matrix), labels, notes.doubts) == ("11 01", [rows, cols], [])


def test_a_range_is_no_unknown_syntax():
    assert cells(read("ada\tp\tq\tage=[1,5) / ben\tq\tage=[1,5) / cy\tq")[0]) == "111 011 010"


def test_a_comment_at_the_end_of_a_line_is_shown():
    assert [item.text for item in read("1 0 # new / 1 1")[1].left_out()] == ["# new"]


def test_a_sheet_has_no_comments_within_its_cells():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in (["user", "role"], ["ada", "p # A"], ["ada", "p # B"]):
        book.active.append(row)
    book.save(file)
    assert read(file.getvalue())[0].col_labels == ("p # A", "p # B")


def test_semicolons_that_only_end_lines():
    assert cells(read("1 0 1; / 0 1 1; / 1 1 0;")[0]) == "101 011 110"
    assert cells(read("a -- b; / b -- c; / c -- a;", "--graph")[0]) == "011 101 110"


@pytest.mark.parametrize("options", ["", "--format rmp"])
def test_lists_beside_the_index_of_pandas(options):
    frame = pd.DataFrame({"user": ["ada", "ben", "cy"], "roles": ["p, q", "p", "q, r"]})
    wanted = {("ada", "p"), ("ada", "q"), ("ben", "p"), ("cy", "q"), ("cy", "r")}
    assert pairs(read(frame.to_csv(), options)[0]) == wanted


@pytest.mark.parametrize(
    ("one", "zero"), [("○", "×"), ("○", ""), ("✖", ""), ("❌", ""), ("✗", "-")]
)
def test_marks_that_could_be_ones_or_zeros_are_refused(one, zero):
    with pytest.raises(InputError, match="could mark a one or a zero"):
        read(f"user,p,q,r / ada,{one},{zero},{one} / ben,{zero},{one},{one}")


@pytest.mark.parametrize(("one", "zero"), [("●", "○"), ("✓", "✖"), ("✅", "❌"), ("✓", "×")])
def test_marks_that_are_zeros_beside_a_sure_one(one, zero):
    matrix, _ = read(f"user,p,q,r / ada,{one},{zero},{one} / ben,{zero},{one},{one}")
    assert cells(matrix) == "101 011"


@pytest.mark.parametrize(
    ("text", "options", "doubt"),
    [
        ("ada: p, q. / ben: q, p.", "", "'q.' and 'q' are read as two names"),
        ("(1, 2), / (2, 3), / (3, 1),", "--graph", "are read as two names"),
        ("Vertex 0: 1, 2 / Vertex 1: 0, 2 / Vertex 2: 0, 1", "--graph", "are read as two names"),
        ("0  ada  p, q, r / 1  ben  q, r / 2   cy  r, q", "", "is read as one name"),
    ],
)
def test_names_with_pieces_of_syntax_are_doubted(text, options, doubt):
    assert doubt in " ".join(read(text, options)[1].doubts)


_RECORDS = '[{"user":"ada","roles":[{"name":"p","x":%s},{"name":"q","x":%s}]},'
_RECORDS += '{"user":"ben","roles":[{"name":"q","x":%s}]}]'


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("#dev: p / ops: q / hr: q, p", "--ignore hr"),
        ("site,tree,m / A,oak,4 / A,elm,0 / B,oak,0 / B,elm,7", "--fields 1,2 --support"),
        ("site,tree,count / A,oak,4 / A,elm,0 / B,oak,0 / B,elm,7", "--fields 1,2"),
        (_RECORDS % ("true", "false", "true"), "--fields user,roles.name"),
        ("user,app,access / ada,p,read / ada,q,none / ben,q,edit", "--fields 1,2"),
        ("2 3 / 1 / 3", "--format fimi"),
    ],
)
def test_the_doubt_leads_to_the_identity(text, options):
    advice = advice_in(read(text, options)[1].doubts[-1])[-1]
    assert cells(read(text, f"{options} {advice}")[0]) == "10 01"


def test_an_inner_object_that_denies_is_no_one():
    text, options = _RECORDS % ('"Allow"', '"Deny"', '"Allow"'), "--fields user,roles.name"
    with pytest.raises(InputError, match="Deny") as error:
        read(text, options)
    assert cells(read(text, f"{options} {advice_in(error.value)[0]}")[0]) == "10 01"


@pytest.mark.parametrize("length", [50, 1100])
def test_a_late_line_that_denies_is_seen_at_any_length(length):
    def table(usual, last):
        lines = (f"u{n},p{n % 7},{usual}" for n in range(length))
        return " / ".join(["user,role,x", *lines, f"u0,p1,{last}"])

    with pytest.raises(InputError, match="revoked"):
        read(table("current", "revoked"), "--fields user,role")
    assert "has zeros" in read(table("yes", "no"), "--fields user,role")[1].doubts[0]


def test_a_total_is_doubted_where_support_would_read_it():
    text = "site,p,q,r,Richness / A,1,0,1,2 / B,1,1,1,3 / C,0,1,0,1"
    advice = advice_in(read(text, "--support")[1].doubts[0])[0]
    assert cells(read(text, f"--support {advice}")[0]) == cells(read(text)[0]) == "101 111 010"


def test_a_word_above_dates_does_not_make_the_first_pair_a_header():
    text = "ada,p,{} / ada,q,2025-01-31 / ben,p,2025-02-28"
    assert cells(read(text.format("NULL"))[0]) == "11 10"
    with pytest.raises(InputError, match="--no-header"):
        read(text.format("never"))


def test_a_field_of_a_matrix_named_dat_can_be_ignored():
    assert cells(read("100 1 0 1 / 101 0 1 1", "--ignore 1", ".dat")[0]) == "101 011"


@pytest.mark.parametrize("form", [np.asarray, np.ndarray.tolist, lambda a: io.StringIO(str(a))])
def test_support_is_not_offered_for_an_array_of_pairs(form):
    matrix = np.array([[1, 0, 1], [0, 1, 1], [1, 1, 0]])
    with pytest.raises(InputError, match="say format='pairs'$"):
        bnp.read(form(np.argwhere(matrix)))
    assert (bnp.read(form(np.argwhere(matrix)), format="pairs").to_numpy() == matrix).all()
