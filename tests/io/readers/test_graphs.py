import igraph
import networkx as nx
import numpy as np
import pytest
from scipy import io as scipy_io

from bnp import InputError
from bnp.io.readers.files import read_bytes
from bnp.io.readers.inputs import instances_of
from bnp.io.readers.reading import Reading

PETERSEN = nx.petersen_graph()


def source_of(value, **options):
    return instances_of(value, Reading.of(**options))


def read(value, **options):
    return source_of(value, **options).only().factors[0]


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "graph").write_text(text)
        return tmp_path / "graph"

    return save


def edges_of(matrix):
    assert matrix.is_graph
    names = matrix.row_labels or list(map(str, range(matrix.shape[0])))
    return {frozenset((names[i], names[j])) for i, j in matrix.ones}


def expected(graph):
    return {frozenset(map(str, edge)) for edge in graph.edges()}


def as_networkx(matrix):
    assert matrix.is_graph
    return nx.from_numpy_array(matrix.dense())


@pytest.mark.parametrize("write", [nx.write_gml, nx.write_graphml, nx.write_gexf, nx.write_pajek])
def test_a_file_is_a_graph_unless_it_is_bipartite(write, tmp_path):
    write(PETERSEN, tmp_path / "odd")
    assert edges_of(read(tmp_path / "odd")) == expected(PETERSEN)
    write(nx.path_graph(5), tmp_path / "even")
    assert read(tmp_path / "even").dense().tolist() == [[1, 0], [1, 1], [0, 1]]
    assert edges_of(read(tmp_path / "even", graph=True)) == expected(nx.path_graph(5))


@pytest.mark.parametrize("write", [nx.to_graph6_bytes, nx.to_sparse6_bytes])
@pytest.mark.parametrize("header", [False, True])
def test_batches_are_read_as_networkx_writes_them(write, header):
    sizes = [*range(1, 10), 16, 28, 32, 60, 63, 70]
    graphs = [nx.gnp_random_graph(n, p, seed=n) for p in (0, 0.1, 0.5, 1) for n in sizes]
    data = b"".join(write(graph, header=header) for graph in graphs)
    found, _ = read_bytes(data, "", Reading())
    assert [name for name, _ in found] == [f"[{at}]" for at in range(len(graphs))]
    for graph, (_, matrix) in zip(graphs, found):
        assert matrix.ones.tolist() == np.argwhere(nx.to_numpy_array(graph)).tolist()
        ((_, alone),), _ = read_bytes(write(graph, header=header), "", Reading())
        assert alone.fingerprint == matrix.fingerprint


@pytest.mark.parametrize(
    ("text", "options", "size", "edges"),
    [
        ("c x\np edge 4 3\ne 1 2\ne 2 3\ne 3 1\n", {}, 4, "12 23 13"),
        ("p edge 3 4\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n", {}, 3, "12 23"),
        ("p tw 3 2\n1 2\n2 3\n", {}, 3, "12 23"),
        ('*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n*Edgeslist\n1 2 3\n2 3\n', {}, 3, "ab ac bc"),
        (">A geng\nBw\n>Z 1 graphs generated\n", {}, 3, "01 02 12"),
        ("0 1\n1 2\n2 0\n1 0\n", {"graph": True}, 3, "01 12 02"),
        ("3 2\n1 2\n2 3\n", {"graph": True}, 3, "12 23"),
        ("1 2\n2 3\n3 1\n", {"graph": True}, 3, "12 23 13"),
        ("0 1 1\n1 0 0\n1 0 0\n", {"graph": True}, 3, "01 02"),
        (",b,a,c\na,1,0,1\nb,0,1,0\nc,0,1,0\n", {"graph": True}, 3, "ab ac"),
    ],
)
def test_graphs_in_text(text, options, size, edges, saved):
    graph = read(saved(text), **options)
    assert (graph.shape[0], edges_of(graph)) == (size, set(map(frozenset, edges.split())))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Bw\nC~\nD?\n", "line 3: 'D\\?' is not valid graph6: 5 vertices need 3 characters"),
        ("Bw\nC~\nC 1\n", "line 3: .* character 2 is ' '"),
        ("D~\n", "line 1: .* not valid graph6"),
        (":~~~~~~~~\n", "line 1: .* vertices"),
        (nx.to_sparse6_bytes(nx.Graph([(0, 1), (1, 1)])).decode(), "line 1: vertex '1' has a loop"),
        ("p edge 3 2\ne 1 2\ne 3 3\n", "line 3: vertex '3' has a loop"),
        ("p edge 3 2\ne 1 2\ne 3 4\n", "line 3: .* from 1 to 3"),
        ("p edge 3 3\ne 1 2\n", "line 1 announces 3 edges"),
        ("p edge 3 1\ne 1\n", "line 2: 'e 1' is no edge"),
        ("a b\nb c\nc c\n", "line 3: vertex 'c' has a loop"),
        ("*Vertices 99999999999\n", "limit"),
        ("0 1 0\n1 0 1\n0 0 0\n", "row 2, column 3 is 1 but row 3, column 2 is 0"),
        ("0 1 0\n1 1 1\n0 1 0\n", "row 2, column 2: .* loop"),
        ("0 1 0 1\n1 0 1 1\n", "2 x 4"),
        ("\n".join(nx.generate_gml(nx.Graph(["ab", "bb"]))), "from 'b' to 'b': .* loop"),
    ],
)
def test_faults_name_their_place(text, message, saved):
    with pytest.raises(InputError, match=message):
        read(saved(text), graph=True)


def test_python_objects_and_symmetric_matrices(tmp_path):
    cells = nx.to_scipy_sparse_array(PETERSEN)
    scipy_io.mmwrite(tmp_path / "m.mtx", cells)
    for value in (PETERSEN, igraph.Graph.from_networkx(PETERSEN)):
        assert edges_of(read(value)) == expected(PETERSEN)
    for value in (cells, cells.toarray(), tmp_path / "m.mtx", list(PETERSEN.edges)):
        assert edges_of(read(value, graph=True)) == expected(PETERSEN)
    assert len(read(nx.karate_club_graph()).demands) == 78  # its edges have weights
    assert read(nx.empty_graph(3)).shape == (3, 3)
    assert "directions" in source_of(nx.DiGraph(["ab", "bc", "ca"])).doubts[0]


@pytest.mark.parametrize(
    ("name", "graph"),
    [
        ("complete:1", nx.complete_graph(1)),
        ("complete:6", nx.complete_graph(6)),
        ("cycle:7", nx.cycle_graph(7)),
        ("petersen", PETERSEN),
        ("kneser:6:2", nx.complement(nx.line_graph(nx.complete_graph(6)))),
        ("paley:13", nx.paley_graph(13).to_undirected()),
        ("paley:9", nx.cartesian_product(nx.complete_graph(3), nx.complete_graph(3))),
        ("rook:3:4", nx.cartesian_product(nx.complete_graph(3), nx.complete_graph(4))),
        ("hypercube:4", nx.hypercube_graph(4)),
        ("gnp:6:1:3", nx.complete_graph(6)),
        ("gnp:6:0", nx.empty_graph(6)),
        ("gnp:1:0.5", nx.empty_graph(1)),
    ],
)
def test_built_in_graphs(name, graph):
    assert nx.is_isomorphic(as_networkx(read(name)), graph)


def test_a_sparse_random_graph_costs_only_its_edges():
    graph = read("gnp:100000:0.00002:1")
    assert 98_000 < len(graph.demands) < 102_000
    assert graph.fingerprint == read("gnp:100000:0.00002:1").fingerprint


@pytest.mark.parametrize("name", ["paley:7", "paley:21", "cycle:2", "kneser:40:20", "gnp:5:2:1"])
def test_built_in_graphs_that_do_not_exist(name):
    with pytest.raises(InputError, match=name):
        read(name)


@pytest.mark.parametrize(
    ("name", "vertices", "edges"),
    [
        ("ieee30.txt", 30, 41),
        ("ieee118.txt", 118, 179),
        ("surfers.txt", 43, 336),
        ("dolphins62.gml", 62, 159),
        ("lesmis76.gml", 77, 254),
        ("football114.gml", 115, 613),
    ],
)
def test_real_graphs_have_their_published_size(name, vertices, edges, data):
    graph = read(data / "graphs" / name, graph=name.endswith(".txt"))
    assert (graph.is_graph, graph.shape[0], len(graph.demands)) == (True, vertices, edges)
