"""Edges, symmetric matrices, and the graphs of networkx and igraph, as a `Matrix`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bnp.io.readers.cells import BITS, Place, kind_of, labelled, of_entries
from bnp.io.readers.notes import counted
from bnp.io.readers.reading import Reading
from bnp.model import limits
from bnp.model.exceptions import InputError, quoted
from bnp.model.matrix import Matrix
from bnp.model.messages import option, switch
from bnp_runtime.arrays import Array

_AS_MEANT = f"{switch('--support')} confirms that"
_UNDIRECTED = "the directions of the edges are not read"


def check_vertices(count: int) -> None:
    if count == 0:
        raise InputError("the graph has no vertices")
    if count > limits.MAX_LINES:
        raise InputError(f"the graph has {count:,} vertices; the limit is {limits.MAX_LINES:,}")


def of_edges(
    vertices: int, edges: Array, names: Sequence[Any] | None, place: Place, reading: Reading
) -> Matrix:
    check_vertices(vertices)
    limits.check_ones(len(edges), "the graph")
    loops = np.flatnonzero(edges[:, 0] == edges[:, 1])
    if len(loops) and not reading.ignore_loops:
        name = quoted((names or range(vertices))[edges[loops[0], 0]])
        fault = f"vertex {name} has a loop, and no biclique holds a loop"
        raise InputError(f"{place(loops[0])}: {fault}; {switch('--ignore-loops')} leaves them out")
    if len(loops):
        reading.notes.remark(f"left out {counted(len(loops), 'loop')}")
        edges = np.delete(edges, loops, axis=0)
    _doubt_parallel(edges, reading)
    return Matrix.of_edges(vertices, edges, labels=tuple(map(str, names)) if names else None)


def _doubt_parallel(edges: Array, reading: Reading) -> None:
    """An edge that is listed from each of its ends is one edge."""
    repeated = np.count_nonzero(np.diff(np.sort(edges @ [limits.MAX_LINES, 1])) == 0)
    if repeated and not reading.support:
        reading.notes.doubt(f"parallel edges count once ({repeated:,} repeat); {_AS_MEANT}")


def unweighted(weights: Array, reading: Reading) -> Array:
    """Which of these are edges. A graph has no use for a weight, unless it is 0."""
    if not reading.support and not np.isin(weights, (0, 1)).all():
        tell = reading.notes.doubt if (weights > 1).any() else reading.notes.remark
        tell(f"an edge of any weight but 0 counts as one edge; {_AS_MEANT}")
    return weights != 0


def of_adjacency(matrix: Matrix, reading: Reading) -> Matrix:
    """The graph of a symmetric matrix with a zero diagonal."""
    height, width = matrix.shape
    if height != width:
        raise InputError(
            f"the matrix is {height} x {width}, but the matrix of a graph is square and symmetric; "
            f"leave out {switch('--graph')}, "
            f"or say {option('--format', 'pairs')} if each line is an edge"
        )
    matrix = _with_cols_in_row_order(matrix)
    names = matrix.row_labels or matrix.col_labels

    def place(row: int, col: int) -> str:
        named = f" ({quoted(names[row])}, {quoted(names[col])})" if names else ""
        return f"row {row + 1}, column {col + 1}{named}"

    if len(free := matrix.free[matrix.free[:, 0] != matrix.free[:, 1]]):
        raise InputError(
            f"{place(*free[0])}: a graph has no free cells; say {option('--missing', 'zero')}"
        )
    rows, cols = matrix.ones.T
    if len(lonely := matrix.ones[~np.isin(cols * width + rows, rows * width + cols)]):
        cells = f"{place(*lonely[0])} is 1 but {place(*lonely[0, ::-1])} is 0"
        raise InputError(f"{cells}: the matrix is not symmetric, so it is no graph's")
    return of_edges(width, matrix.ones, names, lambda at: place(*matrix.ones[at]), reading)


def _with_cols_in_row_order(matrix: Matrix) -> Matrix:
    rows, cols = matrix.row_labels, matrix.col_labels
    if not rows or not cols or rows == cols:
        return matrix
    if len(set(rows) & set(cols)) < len(rows):
        shifted = {row for row, col in zip(rows, cols) if row != col} & set(cols)
        if any(not name.isdecimal() for name in shifted):  # numbers may count from 0 and from 1
            raise InputError(
                f"the rows and the cols name different vertices; leave out {switch('--graph')}"
            )
        return matrix
    numbers = {name: number for number, name in enumerate(rows)}
    moved = np.array([numbers[name] for name in cols])
    ones, free = (np.c_[cells[:, 0], moved[cells[:, 1]]] for cells in (matrix.ones, matrix.free))
    return labelled(Matrix.of_cells(matrix.shape, ones, free), rows, rows)


def of_networkx(graph: Any, reading: Reading, names: dict[Any, Any] | None = None) -> Matrix:
    """A matrix if the graph is bipartite, with each weight as its cell's value; else a graph."""
    limits.check_ones(graph.number_of_edges(), "the graph")
    default = graph.graph.get("edge_default", {}).get("weight", 1)  # as GraphML may give it
    edges = list(graph.edges(data="weight", default=default))
    if reading.ignore_loops and (loops := sum(tail == head for tail, head, _ in edges)):
        reading.notes.remark(f"left out {counted(loops, 'loop')}")  # before they hide two sides
        edges = [edge for edge in edges if edge[0] != edge[1]]
    labels = np.array([str((names or {}).get(node, node)) for node in graph], object)
    numbers = {node: number for number, node in enumerate(graph)}
    ends = np.array([numbers[end] for edge in edges for end in edge[:2]], np.int64).reshape(-1, 2)

    def place(at: int) -> str:
        return "the edge from {} to {}".format(*map(quoted, labels[ends[at]]))

    weights = np.zeros(len(edges))
    for at, (_, _, weight) in enumerate(edges):
        try:
            weights[at] = float(weight)
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"{place(at)}: its weight {quoted(weight)} is no number") from None
    is_col = None if reading.graph else _sides(graph, ends, reading)
    if is_col is None:
        if graph.is_directed():
            reading.notes.doubt(_UNDIRECTED)
        kept = np.flatnonzero(unweighted(weights, reading))
        return of_edges(len(graph), ends[kept], list(labels), lambda at: place(kept[at]), reading)
    _doubt_parallel(ends, reading)
    positions = np.where(is_col, np.cumsum(is_col), np.cumsum(~is_col)) - 1
    cells = positions[np.where(is_col[ends[:, :1]], ends[:, ::-1], ends)]
    rows, cols = list(labels[~is_col]), list(labels[is_col])
    return labelled(of_entries((len(rows), len(cols)), cells, weights, reading, place), rows, cols)


def _sides(graph: Any, ends: Array, reading: Reading) -> Array | None:
    """Whether each node is a col: by attribute, else by direction, else by its distance from the
    first node of its component. None if the graph has no two sides."""
    is_col = marked = _marked_sides(graph)
    if is_col is None and graph.is_directed() and not np.isin(ends[:, 0], ends[:, 1]).any():
        is_col = np.isin(np.arange(len(graph)), ends[:, 1])
    elif is_col is None:
        is_col = _at_odd_distance(graph)
        if graph.is_directed():
            reading.notes.doubt(_UNDIRECTED)
    is_within = (is_col[ends[:, 0]] == is_col[ends[:, 1]]).any()
    if is_within and marked is not None:
        reading.notes.doubt("an edge lies within one of the marked sides, so it is one graph")
    return is_col if 0 < is_col.sum() < len(is_col) and not is_within else None


def _marked_sides(graph: Any) -> Array | None:
    defaults = graph.graph.get("node_default", {})
    for name in ("bipartite", "type"):  # networkx's convention, and igraph's
        marks = dict(graph.nodes(data=name, default=defaults.get(name)))
        unmarked = [node for node in marks if kind_of(str(marks[node])) not in BITS]
        if not unmarked:
            return np.array([kind_of(str(mark)) for mark in marks.values()], bool)
        if name == "bipartite" and any(mark is not None for mark in marks.values()):
            raise InputError(f"node {quoted(unmarked[0])}: its attribute 'bipartite' is not 0 or 1")
    return None


def _at_odd_distance(graph: Any) -> Array:
    import networkx

    plain = graph.to_undirected(as_view=True) if graph.is_directed() else graph
    distances: dict[Any, int] = {}
    for node in graph:
        if node not in distances:
            distances |= networkx.single_source_shortest_path_length(plain, node)
    return np.array([distances[node] % 2 for node in graph], bool)


def of_igraph(graph: Any, reading: Reading, first: int = 0) -> Matrix:
    """A vertex without a name has its number, counted from `first`."""
    import networkx

    copy = networkx.MultiDiGraph() if graph.is_directed() else networkx.MultiGraph()
    copy.add_nodes_from((vertex.index, vertex.attributes()) for vertex in graph.vs)
    weights = graph.es["weight"] if graph.is_weighted() else [None] * graph.ecount()
    for edge, weight in zip(graph.get_edgelist(), weights):
        is_given = weight is not None and weight == weight  # igraph fills gaps with NaN
        copy.add_edge(*edge, weight=weight if is_given else 1)
    key = next((key for key in ("name", "_nx_name") if key in graph.vs.attributes()), None)
    given = enumerate(graph.vs[key] if key else [None] * len(copy))
    names = {at: at + first if name in (None, "") else name for at, name in given}
    return of_networkx(copy, reading, names)
