import random
from collections import Counter

import networkx as nx
import pytest
from matplotlib.figure import Figure

import bnp


def edges_by_colour(axes):
    _, held, _ = axes.collections
    return sorted(Counter(map(tuple, held.get_colors())).values())


def test_a_partition_colours_each_edge_by_its_biclique():
    result = bnp.solve("petersen", "bp")
    (axes,) = result.plot().axes
    assert edges_by_colour(axes) == sorted(len(b.rows) * len(b.cols) for b in result.bicliques)


def test_overlapping_bicliques_get_a_panel_each_unless_axes_are_given():
    result = bnp.solve("complete:4", "bc")
    assert [edges_by_colour(axes) for axes in result.plot().axes] == [[4], [4]]
    axes = Figure().subplots()
    assert result.plot(axes) is axes.figure
    assert edges_by_colour(axes) == [2, 4]


@pytest.mark.parametrize("graph", [nx.empty_graph(3), nx.Graph([(0, 1), (1, 2), (0, 2), (3, 4)])])
def test_a_graph_in_pieces_is_drawn_and_the_callers_generator_is_left_alone(graph):
    state = random.getstate()
    figure = bnp.solve(nx.to_numpy_array(graph), "bp", graph=True).plot()
    assert sum(edges_by_colour(figure.axes[0])) == graph.size()
    assert random.getstate() == state
