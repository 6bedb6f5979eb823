"""Graphs against brute force: the four values, each reduction, and the bipartite case."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bnp
from bnp.model.matrix import Matrix
from bnp.model.options import MethodName
from bnp.structure.cover_reduction import reduce_cover
from bnp.structure.graph_reduction import reduce_graph_partition
from bnp.structure.twins import merge_twins
from bnp.verify.records import Verifier
from bnp_runtime.deadline import Deadline
from tests.oracles import graphs, matrices, outcome_of
from tests.verify.brute_force import true_value

PROBLEMS = st.sampled_from(["bp", "bc", "bp_f", "bc_f"])


def value_of(graph, problem):
    return true_value(graph.dense(), problem, True)


def verified(graph, problem, **options):
    outcome = outcome_of([graph], problem, certify=True, **options)
    verdict = Verifier().check(outcome.file_record())
    assert not verdict.faults and not verdict.unchecked and outcome.result.status == "optimal"
    return float(outcome.result.upper)


@given(graphs(7), PROBLEMS)
@settings(max_examples=150)
def test_all_four_values(graph, problem):
    assert verified(graph, problem) == pytest.approx(value_of(graph, problem))


@given(graphs(6, least=4), st.sampled_from(["bp", "bc"]), st.sampled_from(MethodName))
def test_each_method_alone(graph, problem, method):
    assert verified(graph, problem, method=method) == value_of(graph, problem)


@given(graphs(7), PROBLEMS)
@settings(max_examples=100)
def test_reductions_keep_the_value(graph, problem):
    core = merge_twins(graph).matrix
    assert value_of(core, problem) == pytest.approx(value_of(graph, problem))
    if not len(core.ones):
        return
    reduce = reduce_cover if problem.startswith("bc") else reduce_graph_partition
    reduction = reduce(core, Deadline())
    total = len(reduction.fixed) + sum(
        value_of(part.matrix, problem) for part in reduction.components
    )
    assert total == pytest.approx(value_of(graph, problem))


@given(matrices(5), PROBLEMS)
def test_a_bipartite_graph_has_the_values_of_its_matrix(cells, problem):
    graph = Matrix.of_edges(sum(cells.shape), np.argwhere(cells) + [0, len(cells)])
    assert verified(graph, problem) == pytest.approx(true_value(cells, problem))


@pytest.mark.parametrize("problem", ["bp", "bc"])
def test_a_large_sparse_graph_needs_no_dense_matrix(problem):
    count = 100_000
    ends = np.random.default_rng(0).integers(count, size=(2 * count, 2))
    graph = Matrix.of_edges(count, ends[ends[:, 0] != ends[:, 1]])
    result = outcome_of([graph], problem, time_limit=2).result
    assert 0 < result.lower <= result.upper < count


def test_graham_and_pollak():
    assert bnp.solve(nx.complete_graph(12), "bp").value == 11
    assert bnp.solve("complete:17", "bc").value == 5
