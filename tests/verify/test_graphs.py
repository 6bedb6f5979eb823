"""Records of graphs, and witnesses that hold for the adjacency matrix but not for the graph."""

import copy

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bnp.verify import remainders
from bnp.verify.algebra import inertia_of
from bnp.verify.basics import Factor, Malformed, Report
from bnp.verify.records import Verifier
from tests.verify.building import graph_cells, solved_record, star_record, with_witness
from tests.verify.samples.graphs import COMPLETE, PENTAGON, averaged_pentagon, by_hand


def faults(record):
    return " ".join(Verifier().check(record).faults)


def lower(record):
    return record["certificate"]["lower"]


def factor(record):
    return record["certificate"]["factors"][0]


def free_edge(record):
    factor(record)["ones"].remove([0, 1])
    factor(record)["ones"].remove([1, 0])
    factor(record)["free"] += [[0, 1], [1, 0]]
    record["ones"] -= 1


def test_the_closing_line_counts_vertices_and_edges():
    conclusion = Verifier().check(by_hand()["inertia"]).conclusion()
    assert conclusion == "bp = 4 (optimal) for a graph with 5 vertices and 10 edges: verified"
    assert "6 edges, and 1 free edge" in Verifier().check(by_hand()["sum"]).conclusion()


@pytest.mark.parametrize("problem", ["bp", "bc", "bp_f", "bc_f"])
@pytest.mark.parametrize("cells", [COMPLETE, PENTAGON])
def test_the_adjacency_matrixs_witness_counts_only_half(cells, problem):
    of_matrix = solved_record(cells, problem)
    record = star_record(cells, problem, 0, {"kind": "none"}, is_graph=True)
    assert "the lower bound" in faults(with_witness(record, of_matrix["lower"], lower(of_matrix)))
    half = np.ceil if problem in ("bp", "bc") else np.floor
    value = int(half(of_matrix["value"] / 2))
    assert not faults(
        with_witness(record, value, {"kind": "adjacency", "witness": lower(of_matrix)})
    )


@pytest.mark.parametrize(
    ("name", "tamper", "fault"),
    [
        ("inertia", lambda r: lower(r).update(kind="rank"), "does not hold for a graph"),
        ("inertia", lambda r: r.update(problem="bc"), "does not bound bc"),
        ("inertia", free_edge, "free edges"),
        ("inertia", lambda r: r.update(ones=20), "miscounted"),
        ("inertia", lambda r: factor(r)["ones"].pop(), "not symmetric"),
        ("inertia", lambda r: factor(r)["ones"].append([2, 2]), "loop"),
        ("inertia", lambda r: r["certificate"]["factors"].append(factor(r)), "one factor"),
        ("inertia", lambda r: r.update(power=1), "power"),
        ("inertia", lambda r: r["bicliques"][1]["cols"].append(0), "vertices 0 and 1 too often"),
        ("inertia", lambda r: r["bicliques"][0]["cols"].pop(), "vertices 0 and 4 too little"),
        ("inertia", lambda r: r["bicliques"][0]["cols"].append(0), "holds a zero"),
        ("clique", free_edge, "have no edge"),
        ("clique", lambda r: r.update(problem="bc_f"), "does not bound bc_f"),
        ("clique", lambda r: lower(r)["vertices"].pop(), "gives only 2"),
        ("fooling", lambda r: lower(r).update(ones=[[0, 1], [1, 0]]), "share a biclique"),
        ("fooling", lambda r: lower(r).update(ones=[[0, 1], [1, 2]]), "share a biclique"),
        ("bipartite", lambda r: lower(r).update(rows=[0, 2, 4]), "holds an edge"),
        ("bipartite", lambda r: lower(r).update(rows=[0], cols=[0]), "not distinct"),
        ("sum", lambda r: lower(r)["parts"][0]["ones"].pop(), "have no edge"),
        ("sum", lambda r: lower(r)["parts"][0]["ones"].append([1, 0]), "twice"),
        ("sum", lambda r: lower(r)["fooling"].append([4, 3]), "share a biclique"),
        ("submatrix", lambda r: lower(r)["factors"][0].update(cols=[0, 1, 2, 3]), "differ"),
    ],
)
def test_tampering_is_named(name, tamper, fault):
    record = copy.deepcopy(by_hand()[name])
    assert Verifier().check(record)
    tamper(record)
    assert fault in faults(record)


def test_an_averaged_solution_is_half_the_adjacency_matrixs():
    record = averaged_pentagon()
    assert Verifier().check(record)
    assert "too little" in faults(record | {"format": 1, "graph": False, "ones": 10})


@pytest.mark.parametrize("change", [{"format": 1}, {"graph": False, "ones": 20}, {"format": 3}])
def test_only_a_graph_has_format_2(change):
    with pytest.raises(Malformed):
        Verifier().check(by_hand()["inertia"] | change)


@given(st.integers(0, 10**6), st.integers(1, 14))
def test_both_inertias_count_the_eigenvalues(seed, vertices):
    random = np.random.default_rng(seed)
    edges = np.argwhere(np.triu(random.random((vertices, vertices)) < random.random(), 1))
    cells = graph_cells(vertices, edges)
    eigenvalues = np.linalg.eigvalsh(cells)
    signs = ((eigenvalues > 1e-8).sum(), (eigenvalues < -1e-8).sum())
    assert inertia_of(Factor(cells.shape, np.argwhere(cells), (), True), Report()) == signs
    assert remainders.inertia(cells @ (1 << np.arange(vertices))) == max(signs)
