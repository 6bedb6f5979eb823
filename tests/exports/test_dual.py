"""Duals, checked on every biclique in fractions."""

import csv
import json
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import block_diag

import bnp
from bnp.exports import dual
from bnp.model.costs import Costs
from bnp.model.families import family
from bnp.verify import lower
from bnp.verify.costs import lower as with_costs
from bnp.verify.records import Verifier
from tests.oracles import DOMINO, graphs, kron, matrices, outcome_of, subsets
from tests.verify.building import factor_of, graph_cells, star_record
from tests.verify.fuzzer import sample_records

fractional = st.sampled_from(["bp_f", "bc_f"])


def cells_of(record):
    factors = []
    for factor in record["certificate"]["factors"]:
        factors.append(np.zeros(factor["shape"], int))
        for kind, key in ((1, "ones"), (2, "free")):
            factors[-1][tuple(np.array(factor[key], int).reshape(-1, 2).T)] = kind
    return kron(*factors)


def check_dual(record):
    values, cells, is_graph = dual.dual_of(record), cells_of(record), record.get("graph")
    assert sum(values.values()) == Fraction(record["lower"])
    ones = {
        (i, j) for i, j in np.argwhere(np.triu(cells == 1) if is_graph else cells == 1).tolist()
    }
    assert {key for key in values if None not in key} == ones
    fixed, of_row, of_col = map(Fraction, record.get("cost", "100"))
    cap = record.get("max_per_row") or record.get("max_per_col") or 1
    for key, value in values.items():
        assert value <= 0 if None in key else value >= 0 or record["problem"] == "bp_f"

    def y(i, j):
        return values.get((i, j), 0) + (values.get((j, i), 0) if is_graph else 0)

    for rows in subsets(range(len(cells))):
        gains = [
            sum(y(i, j) for i in rows) - of_col + Fraction(values.get((None, j), 0), cap)
            for j in np.flatnonzero(cells[list(rows)].all(axis=0)).tolist()
        ]
        cost = fixed + sum(of_row - Fraction(values.get((i, None), 0), cap) for i in rows)
        assert sum(gain for gain in gains if gain > 0) <= cost


def kinds_in(value):
    if isinstance(value, dict):
        return {value.get("kind")} | kinds_in(list(value.values()))
    return set().union(*map(kinds_in, value)) if isinstance(value, list) else set()


def with_twins(cells):
    return cells[[0, *range(len(cells))]][:, [-1, *range(len(cells.T))]]


@given(matrices(5, free=True).map(with_twins) | graphs(6), fractional, st.booleans())
def test_of_matrices_and_graphs(source, problem, no_proof):
    check_dual(outcome_of([source], problem, no_proof=no_proof).file_record())


@given(matrices(3, free=True), matrices(2).map(with_twins), fractional, st.booleans())
def test_of_products(first, second, problem, no_proof):
    check_dual(outcome_of([first, second], problem, no_proof=no_proof).file_record())


@given(
    matrices(4, free=True).map(with_twins),
    fractional,
    st.sampled_from(["size", "3,1/2,0", "1,0,0"]),
    st.sampled_from([(None, None), (2, None), (None, 1)]),
    st.sampled_from([None, 0]),
)
def test_under_costs(cells, problem, cost, caps, limit):
    options = {"costs": Costs.checked(cost, *caps), "time_limit": limit}
    check_dual(outcome_of([block_diag(cells, [[1, 1]])], problem, **options).file_record())


def test_every_kind_of_witness_that_bounds_a_fractional_problem():
    records = [r for r in sample_records() if r["problem"] in ("bp_f", "bc_f")]
    fooling = {"kind": "fooling", "ones": [[0, 0], [2, 2]]}
    negative = outcome_of([DOMINO], "bp_f").file_record()["certificate"]["lower"]
    for value, witness in [
        (5, {"kind": "product", "covers": [None, fooling], "witness": negative}),
        (4, {"kind": "product", "covers": [fooling, None], "witness": negative}),
        (2, {"kind": "kronecker", "witness": {"kind": "fooling", "ones": [[0, 0], [8, 8]]}}),
    ]:
        records.append(star_record(kron(DOMINO, DOMINO), "bp_f", value, witness))
        records[-1]["certificate"]["factors"] = [factor_of(DOMINO)] * 2
    path = graph_cells(5, [(0, 1), (1, 2), (2, 3), (3, 4)])
    inner = {"kind": "fooling", "ones": [[0, 0], [1, 2]]}
    sides = {"kind": "bipartite", "rows": [1, 3], "cols": [0, 2, 4], "witness": inner}
    records.append(star_record(path, "bc_f", 2, sides, True))
    size = Costs.checked("size", None, None)
    for source in (block_diag(DOMINO, [[1]]), np.zeros((2, 2), int), family("cycle:5")):
        for limit in (None, 0):
            records.append(outcome_of([source], "bp_f", costs=size, time_limit=limit).file_record())
    for source in (block_diag(DOMINO, DOMINO), np.zeros((1, 1), int), family("cycle:5")):
        records.append(outcome_of([source], "bp_f").file_record())
    seen = {False: set(), True: set()}
    for record in records:
        assert Verifier().check(record)
        check_dual(record)
        seen["cost" in record] |= kinds_in(record["certificate"]["lower"])
    assert seen[False] >= {name for name, kind in lower.KINDS.items() if "bp_f" in kind.problems}
    assert seen[True] >= with_costs.KINDS.keys() - {"search"}


def test_the_command_writes_names_and_fractions(cli, tmp_path):
    (tmp_path / "t.csv").write_text('user,mail,=1+1,"a,b"\nada,1,1,0\nben,1,1,1\ncy,0,1,1\n')
    cli("solve", "t.csv", "--dual", "dual.csv", "--output", "result")
    cli("export", "result", "--to", "again.csv")
    text = (tmp_path / "dual.csv").read_text()
    header, *lines = csv.reader(text.splitlines())
    assert header == ["row", "col", "value"] and ["ben", "'=1+1", "-1/2"] in lines
    assert text == (tmp_path / "again.csv").read_text()
    assert sum(bnp.load(tmp_path / "result")[0].dual().values()) == Fraction(5, 2)


def test_a_dual_that_cannot_be_given_is_refused_before_the_solve(cli):
    for arguments, words in (("--problem=bp", "only bp_f and bc_f"), ("--power=9", "40,353,607")):
        done = cli("solve", "domino", arguments, "--dual", "d.csv", status=2)
        assert words in done.stderr and not done.stdout


@pytest.mark.parametrize("change", [{"lower": "3"}, {"certificate": {"lower": {"kind": "rank"}}}])
def test_a_damaged_result_gives_no_dual(change, tmp_path):
    record = outcome_of([DOMINO], "bp_f").file_record()
    change = {k: record[k] | v if isinstance(v, dict) else v for k, v in change.items()}
    (tmp_path / "result").write_text(json.dumps(record | change))
    with pytest.raises(bnp.InputError, match="damaged"):
        bnp.export(tmp_path / "result", tmp_path / "dual.csv")
