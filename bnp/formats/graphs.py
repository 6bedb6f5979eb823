"""Bipartite graphs, of networkx or igraph, as matrices."""

from typing import Any

import numpy as np

from bnp.errors import InputError, quoted
from bnp.formats.cells import Reading, kind_of, labelled, of_entries
from bnp.matrix import ONE, ZERO, Matrix


def _sides(graph: Any) -> dict[Any, int]:
    """0 for a row and 1 for a col: by attribute, else by direction, else by the first node."""
    import networkx

    defaults = graph.graph.get("node_default", {})
    for name in ("bipartite", "type"):  # networkx's convention, and igraph's
        marks = {node: data.get(name, defaults.get(name)) for node, data in graph.nodes(data=True)}
        sides = {node: kind_of(str(mark)) for node, mark in marks.items()}
        unmarked = [node for node, side in sides.items() if side not in (ZERO, ONE)]
        if not unmarked:
            return sides
        if name == "bipartite" and any(mark is not None for mark in marks.values()):
            raise InputError(f"node {quoted(unmarked[0])}: its attribute 'bipartite' is not 0 or 1")
    if graph.is_directed() and not any(graph.in_degree(n) and graph.out_degree(n) for n in graph):
        return {node: int(graph.in_degree(node) > 0) for node in graph}
    plain, sides = graph.to_undirected(as_view=True), {}
    for node in graph:
        if node not in sides:
            distances = networkx.single_source_shortest_path_length(plain, node)
            sides |= {other: distance % 2 for other, distance in distances.items()}
    return sides


def of_graph(graph: Any, reading: Reading, names: dict[Any, Any] | None = None) -> Matrix:
    """An edge is a one, unless it has a weight, which is then the cell's value."""
    sides = _sides(graph)
    nodes = [[node for node in graph if sides[node] == side] for side in (0, 1)]
    place = {node: position for side in nodes for position, node in enumerate(side)}
    edges = list(graph.edges(data="weight", default=1))

    def where(at: int) -> str:
        return f"the edge from {quoted(edges[at][0])} to {quoted(edges[at][1])}"

    entries = np.zeros((len(edges), 3))
    for at, (first, second, weight) in enumerate(edges):
        if sides[first] == sides[second]:
            raise InputError(f"{where(at)} lies within one side: the graph is not bipartite")
        row, col = (second, first) if sides[first] else (first, second)
        try:
            entries[at] = place[row], place[col], float(weight)
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"{where(at)}: its weight {quoted(weight)} is no number") from None
    rows, cols, weights = entries.T
    matrix = of_entries(list(map(len, nodes)), rows, cols, weights, reading, where)
    row_names, col_names = ([(names or {}).get(node, node) for node in side] for side in nodes)
    return labelled(matrix, row_names, col_names)


def of_igraph(graph: Any, reading: Reading) -> Matrix:
    import networkx

    copy = networkx.MultiDiGraph() if graph.is_directed() else networkx.MultiGraph()
    copy.add_nodes_from((vertex.index, vertex.attributes()) for vertex in graph.vs)
    weights = graph.es["weight"] if graph.is_weighted() else [None] * graph.ecount()
    for (first, second), weight in zip(graph.get_edgelist(), weights):
        copy.add_edge(first, second, weight=1 if weight is None else weight)
    key = next((key for key in ("name", "_nx_name") if key in graph.vs.attributes()), None)
    return of_graph(copy, reading, dict(enumerate(graph.vs[key])) if key else None)
