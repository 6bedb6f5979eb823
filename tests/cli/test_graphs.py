"""Graphs through the commands."""

import json
from collections import Counter

import networkx as nx
import pytest

K4 = "a b\na c\na d\nb c\nb d\nc d\n"


def records(done):
    return list(map(json.loads, done.stdout.splitlines()))


def test_an_edge_list_is_solved_saved_verified_and_drawn(cli, tmp_path):
    (tmp_path / "k4.txt").write_text(K4)
    done = cli("solve", "k4.txt", "--graph", "--problem", "bp", "--json", "--output", "result")
    (record,) = records(done)
    expected = {"format": 2, "graph": True, "shape": [4, 4], "ones": 6, "upper": "3"}
    assert {name: record[name] for name in expected} == expected
    assert record["row_labels"] == record["col_labels"] == list("abcd")
    assert "Every claim is verified" in cli("verify", "result").stdout
    cli("plot", "result", "--output", "picture.svg")
    assert ">d</text>" in (tmp_path / "picture.svg").read_text()


def test_a_batch_on_standard_input_keeps_its_order_and_has_the_published_counts(cli):
    """They are those of OEIS A355335 for 6 vertices."""
    graphs = [g for g in nx.graph_atlas_g() if len(g) == 6 and nx.is_connected(g)]
    text = b"".join(nx.to_graph6_bytes(graph, header=False) for graph in graphs).decode()
    found = records(cli("solve", "-", "--problem", "bc", "--json", input=text))
    assert [record["ones"] for record in found] == [graph.size() for graph in graphs]
    assert {record["status"] for record in found} == {"optimal"}
    assert Counter(record["upper"] for record in found) == {"1": 3, "2": 38, "3": 67, "4": 4}


def test_bounds_show_the_inertia(cli):
    found = {r["problem"]: r["lower"] for r in records(cli("bounds", "petersen", "--json"))}
    assert found.pop("fooling_set") <= "5"
    assert found == {"inertia": "6", "bc_f": "5", "bc": "6", "bp_f": "5", "bp": "6"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "petersen", "--power", "2"], "petersen is a graph"),
        (["solve", "domino", "--times", "petersen"], "petersen is a graph"),
        (["powers", "petersen", "--up-to", "1"], "no products of graphs"),
        (["solve", "loop.txt", "--graph"], "loop"),
    ],
)
def test_refusals_name_their_cause(arguments, message, cli, tmp_path):
    (tmp_path / "loop.txt").write_text("a b\nb b\n")
    assert message in cli(*arguments, status=2).stderr
