"""Refutations that break symmetry by automorphisms, of matrices, graphs and products."""

import copy
import json

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pysat.solvers import Cadical195

import bnp
from bnp.methods.exact.sat.symmetric_formula import (
    SymmetricFormula,
    choose_order,
    choose_symmetries,
)
from bnp.model.families import family
from bnp.model.matrix import Matrix
from bnp.structure.line_group import LineGroup
from bnp.verify.records import Verifier
from tests.oracles import as_matrix, kron, symmetric_graphs, symmetric_matrices
from tests.verify.brute_force import true_value
from tests.verify.samples.symmetric import refuted_record


def is_satisfiable(factors, cover, count, order=None):
    group = LineGroup(factors)
    order = order or choose_order(group, factors[0].is_graph)
    formula = SymmetricFormula(factors, cover, count, order, choose_symmetries(group, order))
    with Cadical195(bootstrap_with=formula.clauses) as solver:
        return solver.solve()


@given(symmetric_matrices(6) | symmetric_graphs(7), st.booleans(), st.randoms())
@settings(max_examples=120)
def test_the_formula_is_satisfiable_just_from_the_true_value_on(source, cover, random):
    """For any order of any of the lines, since a witness may give any."""
    matrix = as_matrix(source)
    value = true_value(matrix.dense(), "bc" if cover else "bp", matrix.is_graph)
    lines = sum(matrix.shape)
    for order in (None, random.sample(range(lines), random.randint(1, lines))):
        assert is_satisfiable((matrix,), cover, max(value, 1), order)
        assert value < 2 or not is_satisfiable((matrix,), cover, value - 1, order)


@given(symmetric_matrices(3), symmetric_matrices(3), st.integers(0, 2), st.randoms())
def test_the_formula_on_the_factors_has_the_value_of_the_product(first, other, choice, random):
    second = [first, first.T, other][choice]
    factors, value = (as_matrix(first), as_matrix(second)), true_value(kron(first, second), "bc")
    lines = sum(first.shape) + sum(second.shape)
    for order in (None, random.sample(range(lines), lines)):
        assert is_satisfiable(factors, True, max(value, 1), order)
        assert value < 2 or not is_satisfiable(factors, True, value - 1, order)


def tampered(record, change):
    record = copy.deepcopy(record)
    change(record, record["certificate"]["lower"])
    return Verifier().check(record).faults


def test_tampering_is_false():
    matrix, product = (
        refuted_record(["polygon:6"], "bc", 4),
        refuted_record(["crown:3"] * 2, "bc", 8),
    )
    assert Verifier().check(matrix) and Verifier().check(product)
    swap = {"images": [1, 0, *range(2, 12)], "length": 1}
    halves = {"images": [*range(6, 9), *range(3, 6), *range(3), *range(9, 12)], "length": 1}

    def as_partition(record, witness):
        record["problem"] = witness["problem"] = "bp"

    for record, change, words in [
        (matrix, lambda _, w: w["symmetries"].append(swap), "no automorphism"),
        (product, lambda _, w: w["symmetries"].append(halves), "no automorphism"),
        (matrix, lambda _, w: w["symmetries"][0]["images"].pop(), "not a permutation"),
        (matrix, lambda _, w: w["symmetries"][0].update(length=-1), "out of range"),
        (matrix, lambda _, w: w.update(pinned=[[0, 2]]), "pins and symmetries"),
        (matrix, lambda _, w: w.update(pinned=[[0, 2]], kind="refutation"), "pins and symmetries"),
        (matrix, lambda _, w: w.update(count=5), "does not follow"),
        (product, as_partition, "only for covers"),
    ]:
        assert any(words in fault for fault in tampered(record, change)), words


def test_a_graph_keeps_the_two_lines_of_each_vertex_together():
    record = refuted_record(["complete:5"], "bc", 2)
    assert Verifier().check(record)
    rows_only = {"images": [1, 0, *range(2, 10)], "length": 1}
    assert "no automorphism" in tampered(record, lambda _, w: w["symmetries"].append(rows_only))[0]


def test_the_order_of_a_file_changes_nothing_in_the_formula():
    def shape_of_choices(cells):
        group = LineGroup((Matrix.of_dense(cells),))
        order = choose_order(group, False)
        zeros = group.relations[order] == 1
        return (zeros @ zeros.T).tolist(), len(choose_symmetries(group, order))

    cells, random = family("polygon:11").dense(), np.random.default_rng(0)
    shuffled = random.permutation(random.permutation(cells), axis=1)
    assert shape_of_choices(cells) == shape_of_choices(shuffled)


def test_points_against_pairs(tmp_path):
    result = bnp.solve("disjoint-sets:9:1:2", "bc", output=tmp_path / "result")
    assert result.lower == result.upper == 9 and result.verify()
    assert "symmetric_refutation" in (tmp_path / "result").read_text()


def test_the_square_of_a_crown_is_refuted_on_its_factors_and_resumes(tmp_path):
    options = {"power": 2, "workers": 1, "checkpoint": tmp_path / "saved"}
    asked = bnp.solve("crown:5", "bc", time_limit=1.5, **options)
    (state,) = json.loads((tmp_path / "saved").read_text())["solves"].values()
    claims = [claim for key in state if key.startswith("sat") for claim in state[key]]
    assert any(len(claim["order"]) == 10 and claim["symmetries"] for claim in claims)
    assert bnp.solve("crown:5", "bc", time_limit=0.5, **options).lower >= asked.lower
