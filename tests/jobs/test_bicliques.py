import itertools

import networkx as nx
import numpy as np
import pytest

import bnp
from bnp.jobs.bicliques import BicliqueStream
from bnp.model.instance import Instance
from bnp.model.matrix import Matrix
from bnp_runtime.deadline import Deadline


def by_brute_force(graph):
    """Each maximal biclique as the set of its two sides."""

    def common(vertices):
        return frozenset(graph).intersection(*(graph[vertex] for vertex in vertices))

    subsets = (s for size in range(1, len(graph)) for s in itertools.combinations(graph, size))
    return {frozenset([common(s), common(common(s))]) for s in subsets if common(s)}


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("least", [(1, 1), (2, 2), (1, 3), (3, 2)])
def test_each_biclique_of_a_graph_comes_once(seed, least):
    graph = nx.gnp_random_graph(8, 0.6, seed)
    sizes = sorted(least)
    expected = [
        sides
        for sides in by_brute_force(graph)
        if (np.sort([len(side) for side in sides]) >= sizes).all()
    ]
    found = list(bnp.maximal_bicliques(nx.to_numpy_array(graph), *least, graph=True))
    assert all(len(b.rows) >= least[0] and len(b.cols) >= least[1] for b in found)
    assert {frozenset(map(frozenset, (b.rows, b.cols))) for b in found} == set(expected)
    assert len(found) == len(expected)
    listing = BicliqueStream(Instance("", (Matrix.of_edges(8, list(graph.edges)),)), *least)
    assert listing.count(Deadline(), 2) == (len(expected), True)
