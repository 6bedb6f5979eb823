import networkx as nx
import numpy as np
import pytest

import bnp
from benchmarks.sat import graph_value
from bnp.methods.exact.listed.tiny_graphs import MAX_VERTICES, TinyBicliques
from bnp.model.matrix import Matrix
from bnp.structure.demand_sets import demand_sets
from bnp_runtime.deadline import Deadline

GRAPHS = [
    nx.complete_graph(MAX_VERTICES),
    *(nx.gnp_random_graph(5 + seed % 7, 0.4 + seed % 3 / 5, seed) for seed in range(21)),
]


@pytest.mark.parametrize("network", GRAPHS)
def test_the_list_is_that_of_the_general_listing(network):
    graph = Matrix.of_edges(len(network), list(network.edges))
    tiny = TinyBicliques(graph)
    assert np.array_equal(tiny.sets, demand_sets(graph, True, 10**6, Deadline()))
    for number, (word,) in enumerate(tiny.sets.tolist()):
        assert word == sum(1 << edge for edge in graph.demands_met(tiny.lines(number)).tolist())


@pytest.mark.parametrize("network", GRAPHS[1:])
def test_the_quick_search_agrees_with_a_plain_model_and_verifies(network):
    cells = nx.to_numpy_array(network, dtype=int)
    result = bnp.solve(cells, "bc", graph=True)
    assert result.lower == result.upper == graph_value(cells, cover=True)
    assert result.verify()
