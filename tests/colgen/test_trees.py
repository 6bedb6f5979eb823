"""The methods that leave a tree of duals, each alone, and the checker of those trees."""

import base64
import copy
import itertools
import zlib
from unittest import mock

import flint
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bnp
from bnp.colgen.trees import branch_and_price
from bnp.colgen.trees.branch_and_price import TreeOverList
from bnp.colgen.trees.piece_branching import PieceBranching
from bnp.colgen.trees.row_sets import ByRowSets
from bnp.methods.exact.listed.by_list import ByList
from bnp.model import limits
from bnp.model.families import family
from bnp.model.matrix import Matrix
from bnp.proof.tree import REPLACE, STUCK, TAKE, WEIGH
from bnp.structure.bits import as_bits
from bnp.structure.candidates import side_candidates, single_candidates
from bnp.structure.demand_sets import demand_sets
from bnp.structure.row_sets import row_sets
from bnp.verify import candidates as verified
from bnp.verify.basics import Factor, Fault, Report
from bnp.verify.lower import proved_bound
from bnp.verify.records import Verifier
from bnp_runtime.deadline import Deadline
from tests.oracles import (
    GAPS,
    as_matrix,
    cells_of,
    file_record_by,
    graphs,
    matrices,
    subsets,
    symmetric_matrices,
)
from tests.verify.brute_force import true_value

inputs = st.one_of(matrices(5, free=True, least=4), graphs(6, least=4))

TWO_ABOVE = np.kron(np.eye(2, dtype=int), cells_of(GAPS[0]))


def factor_of(matrix):
    return Factor(matrix.shape, matrix.ones, matrix.free, matrix.is_graph)


def inner_witness(record):
    """The matrix without twins, and the witness that is about it."""
    (stored,), witness = record["certificate"]["factors"], record["certificate"]["lower"]
    whole = Factor(stored["shape"], stored["ones"], stored["free"], record.get("graph", False))
    return whole.submatrix(witness["factors"][0], Report()), witness["witness"]


@given(
    inputs | symmetric_matrices(5),
    st.sampled_from(["bp", "bc"]),
    st.sampled_from([ByList, TreeOverList]),
    st.sampled_from([0, 10**4]),
)
@settings(max_examples=200)
def test_each_tree_alone_proves_the_true_value(source, problem, kind, few):
    with mock.patch.object(branch_and_price, "_FEW_BICLIQUES", few):
        matrix, record = as_matrix(source), file_record_by(kind, source, problem)
    verdict = Verifier().check(record)
    assert record["status"] == "optimal" and not verdict.faults and not verdict.unchecked
    assert record["value"] == true_value(matrix.dense(), problem, matrix.is_graph)


@given(st.one_of(matrices(6, least=5), st.sampled_from(GAPS).map(cells_of)))
def test_the_row_sets_prove_the_true_value_up_to_the_rank_and_two(cells):
    record = file_record_by(ByRowSets, cells, "bp")
    verdict = Verifier().check(record)
    assert not verdict.faults and not verdict.unchecked
    assert int(record["lower"]) == min(true_value(cells, "bp"), np.linalg.matrix_rank(cells) + 2)


def test_two_sides_refute_the_rank_and_one_and_one_side_does_not():
    factor, witness = inner_witness(file_record_by(ByRowSets, TWO_ABOVE, "bp"))
    value = int(np.linalg.matrix_rank(TWO_ABOVE)) + 2
    assert value == 2 * true_value(cells_of(GAPS[0]), "bp")
    assert proved_bound([factor], "bp", witness, Report()) == value
    first, second = witness["trees"]
    for trees in ([first], [second], [first, first], []):
        with pytest.raises(Fault):
            proved_bound([factor], "bp", witness | {"trees": trees}, Report())
    with pytest.raises(Fault, match="allows other row sets"):
        proved_bound([factor], "bp", witness | {"count": value}, Report())
    zero = np.argwhere(factor.dense(Report()) < 0)[:1]
    with pytest.raises(Fault, match="free cells"):
        proved_bound([Factor(factor.shape, factor.ones, zero)], "bp", witness, Report())


@given(matrices(7, least=3))
def test_both_lists_of_row_sets_are_those_of_brute_force(cells):
    cells = cells[:, cells.any(axis=0)]
    if not cells.size:
        return
    rank, expected = flint.fmpz_mat(cells.tolist()).rank(), set()
    for rows in subsets(range(len(cells))):
        vector = np.isin(range(len(cells)), rows)
        is_spanned = flint.fmpz_mat(np.c_[cells, vector].tolist()).rank() == rank
        if is_spanned and cells[list(rows)].all(axis=0).any():
            expected.add(as_bits(vector))
    matrix = Matrix.of_dense(cells)
    assert row_sets(matrix, 10**4, Deadline()).sets == sorted(expected)
    table = verified.demand_table(factor_of(matrix), Report())
    assert verified.col_space_sets(table, Report()) - {0} == expected


@given(inputs)
def test_the_lists_hold_every_biclique_and_agree_with_the_verifiers(source):
    matrix = as_matrix(source)
    if not len(matrix.ones):
        return
    factor, cells = factor_of(matrix), matrix.dense()
    sides = side_candidates(matrix, 10**4, Deadline())
    maximal = single_candidates(demand_sets(matrix, True, 10**4, Deadline()))
    theirs = (
        verified.smaller_sides(factor, Report()),
        verified.whole_bicliques(factor, True, Report()),
    )
    for ours, pieces in zip((sides, maximal), theirs):
        assert np.array_equal(ours.demand_start, pieces.starts)
        assert np.array_equal(ours.demands, pieces.demands)
    expected = {
        frozenset(matrix.demands_met(bnp.model.matrix.Lines(rows, cols)).tolist())
        for rows in subsets(range(len(cells)))
        for cols in subsets(np.flatnonzero(cells[list(rows)].all(axis=0)))
    }
    made = {
        frozenset(sides.demands_of(np.array(pieces)).tolist())
        for first, end in itertools.pairwise(sides.piece_start)
        for pieces in subsets(range(first, end))
    }
    every = verified.whole_bicliques(factor, False, Report())
    listed = set(map(frozenset, np.split(every.demands, every.starts[1:-1])))
    assert made == listed == expected - {frozenset()}


def steps_of(witness, demands):
    numbers = b"".join(zlib.decompress(base64.b64decode(text)) for text in witness["steps"])
    numbers, steps = np.frombuffer(numbers, "<i4").tolist(), []
    while numbers:
        length = 1 + {WEIGH: demands, TAKE: 1, STUCK: 1, REPLACE: 2}[numbers[0]]
        steps, numbers = [*steps, numbers[:length]], numbers[length:]
    return steps


def with_steps(witness, steps):
    numbers = np.array([number for step in steps for number in step], "<i4")
    return witness | {"steps": [base64.b64encode(zlib.compress(numbers.tobytes())).decode()]}


@pytest.mark.parametrize("kind", [ByList, TreeOverList])
@pytest.mark.parametrize(("name", "problem"), [("polygon:7", "bc"), ("complete:5", "bp")])
def test_a_tampered_tree_is_false(kind, name, problem):
    factor, witness = inner_witness(file_record_by(kind, family(name), problem))
    steps = steps_of(witness, len(factor.demands))
    takes = [place for place, step in enumerate(steps) if step[0] == TAKE]
    assert takes and witness["count"] + 1 == proved_bound([factor], problem, witness, Report())
    forgeries = [
        with_steps(witness, steps[:-1]),
        with_steps(witness, steps + steps[-1:]),
        with_steps(witness, steps[: takes[0]] + steps[-1:]),
        with_steps(witness, [[STUCK, 0]]),
        with_steps(witness, [[REPLACE, 0, 0], *steps]),
        with_steps(witness, [[TAKE, 10**6], *steps]),
        with_steps(witness, [[WEIGH] + [-1] * len(factor.demands)]),
        witness | {"count": witness["count"] + 1},
        witness | {"symmetries": [[1, 0, *range(2, len(factor.demands))]]},
    ]
    for forged in forgeries:
        with pytest.raises(Fault):
            proved_bound([factor], problem, forged, Report())
    if problem == "bp":
        with pytest.raises(Fault, match="does not bound bc"):
            proved_bound([factor], "bc", witness, Report())


def test_a_tree_is_false_for_a_matrix_with_a_lower_value():
    factor, witness = inner_witness(file_record_by(TreeOverList, family("crown:4"), "bc"))
    diagonal = [[line, line] for line in range(4)]
    other = Factor((4, 4), [[row, col] for row in range(3) for col in range(4)], [])
    for easier in (Factor((4, 4), factor.ones, diagonal), other):
        with pytest.raises(Fault):
            proved_bound([easier], "bc", copy.deepcopy(witness), Report())


@pytest.mark.parametrize(("name", "problem", "value"), [("crown:4", "bc", 4), ("crown:4", "bp", 4)])
def test_the_branching_rule_is_exercised(name, problem, value, monkeypatch):
    splits, children = [], PieceBranching.children
    monkeypatch.setattr(PieceBranching, "children", lambda *c: splits.append(c) or children(*c))
    assert file_record_by(TreeOverList, family(name), problem)["value"] == value
    assert splits


def test_a_tree_past_the_cap_costs_only_the_witness(monkeypatch):
    monkeypatch.setattr(limits, "MAX_WITNESS_BYTES", 10)
    for kind in (ByList, TreeOverList):
        record = file_record_by(kind, family("polygon:7"), "bc")
        verdict = Verifier().check(record)
        assert (record["status"], record["value"]) == ("optimal", 6)
        assert verdict.unchecked and not verdict.faults
