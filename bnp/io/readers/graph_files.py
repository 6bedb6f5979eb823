"""Files of one graph: GraphML, GML, GEXF and Pajek, through networkx or igraph, and DIMACS."""

import io
import re
import tempfile
from typing import Any

import numpy as np

from bnp.io.readers import graphs
from bnp.io.readers.blame import blamed_on
from bnp.io.readers.reading import Reading
from bnp.model.exceptions import InputError, quoted
from bnp.model.matrix import Matrix

_PROBLEM = r"(?am)^[ \t]*p[ \t]+(?:edges?|col|tw|td|ds|cep|sp|graph)"
_DIMACS = re.compile(_PROBLEM + r"[ \t]+(\d{1,18})[ \t]+(\d{1,18})[ \t]*$")
XML = r"\A<(\?xml|graphml|!--)"
PAJEK = r"(?im)^\s*\*vertices\s+(\d{1,18})"
_GEXF = "http://www.gexf.net/1.2draft"
_DIMACS_EDGE = re.compile(r"\s*(?:[ea]\s+)?(\d{1,18})\s+(\d{1,18})(?:\s+[-+.\de]+)?\s*", re.ASCII)


def _plain_xml(text: str) -> str:
    """Without comments, and without the declaration, whose encoding no longer holds.

    networkx would drop every graph but the first, and most nested ones, without a word.
    """
    if "<!ENTITY" in text:
        raise InputError("XML entities are not allowed")
    text = re.sub(r"(?s)<!--.*?(-->|\Z)", "", text)
    if len(re.findall(r"<(?:\w+:)?graph[\s>]", text)) > 1 and "yfiles.foldertype" not in text:
        raise InputError("it holds several graphs, or nested ones; save each in a file of its own")
    return re.sub(r"^\s*(<\?xml.*?\?>)?", "", text)


def _labels(graph: Any) -> dict[Any, Any]:
    given = {node: (data.get("label"), data.get("name")) for node, data in graph.nodes.items()}
    return {node: next((n for n in given[node] if n not in (None, "")), node) for node in given}


def read_graphml(text: str, reading: Reading) -> Matrix:
    import networkx

    with blamed_on("GraphML"):
        graph = networkx.parse_graphml(text := _plain_xml(text))
    if len(re.findall(r"<(?:\w+:)?node\s", text)) > len(graph):
        raise InputError("a node is there twice, or in a nested graph; save one flat graph")
    has_igraph_ids = all(re.fullmatch(r"n\d+", node) for node in graph)
    return graphs.of_networkx(graph, reading, _labels(graph) if has_igraph_ids else None)


def read_gexf(text: str, reading: Reading) -> Matrix:
    import networkx

    # The versions have nodes and edges alike, and networkx knows few of their namespaces.
    text = re.sub(r"https?://(www\.)?gexf\.net/[\w.]+", _GEXF, _plain_xml(text))
    with blamed_on("GEXF"):
        graph = networkx.read_gexf(io.BytesIO(text.encode()))
    return graphs.of_networkx(graph, reading, _labels(graph))


def read_gml(text: str, reading: Reading) -> Matrix:
    import networkx

    if not re.search(r"\bmultigraph\s+1", text):  # without it, networkx refuses a repeated edge
        text = re.sub(r"(?m)^\s*graph\s*\[", r"\g<0> multigraph 1 ", text, count=1)
    with blamed_on("GML"):
        graph = networkx.parse_gml(text, label=None)
    return graphs.of_networkx(graph, reading, _labels(graph))


def read_pajek(text: str, reading: Reading) -> Matrix:
    """igraph knows two-mode networks and lists of neighbours, which networkx does not."""
    import igraph

    if not (vertices := re.search(PAJEK, text)):
        raise InputError("a Pajek file has a line such as *Vertices 10")
    graphs.check_vertices(int(vertices[1]))
    if re.search(PAJEK, text[vertices.end() :]):
        raise InputError("it holds several networks, or partitions; save one network on its own")
    lines = [line for line in text.split("\n") if line.strip()[:1] not in "#%"]
    with tempfile.TemporaryFile() as file, blamed_on("Pajek"):  # igraph reads only real files
        file.write("\n".join([*lines, ""]).encode())  # and would stop at a blank line
        file.seek(0)
        graph = igraph.Graph.Read_Pajek(file)
    return graphs.of_igraph(graph, reading, first=1)


def is_dimacs(text: str) -> bool:
    """Comments, which begin with a c, may be long."""
    return bool(_DIMACS.search(text if re.match(r"\s*c", text) else text[:10_000]))


def read_dimacs(text: str, reading: Reading) -> Matrix:
    """`p edge N M`, and `e U V` for each edge. PACE's files leave out the e."""
    if not (problem := _DIMACS.search(text)):
        raise InputError("a DIMACS graph has a line such as 'p edge 10 15'")
    size, announced = int(problem[1]), int(problem[2])
    graphs.check_vertices(size)
    top = text.count("\n", 0, problem.start()) + 1
    entries = []
    for number, line in enumerate(text.split("\n"), 1):
        if edge := _DIMACS_EDGE.fullmatch(line):
            entries.append((number, int(edge[1]), int(edge[2])))
        elif line.lstrip().startswith(("c", "#", "%")):
            reading.notes.omit("comment", line, number)
        elif re.match(r"\s*[nv]\s", line):
            reading.notes.omit("vertex weight", line, number)
        elif line.strip() and number != top:
            raise InputError(f"line {number}: {quoted(line)} is no edge, such as 'e 1 2'")
    table = np.array(entries, np.int64).reshape(-1, 3)
    lines, edges = table[:, 0], table[:, 1:] - 1
    if len(outside := lines[((edges < 0) | (edges >= size)).any(axis=1)]):
        raise InputError(f"line {outside[0]}: the vertices are numbered from 1 to {size}")
    names = range(1, size + 1)
    graph = graphs.of_edges(size, edges, names, lambda at: f"line {lines[at]}", reading)
    # Published files count the lines, the edges, or each edge from both its ends.
    if announced not in (len(edges), len(graph.demands), len(graph.ones)):
        raise InputError(f"line {top} announces {announced:,} edges, but {len(edges):,} follow")
    return graph
