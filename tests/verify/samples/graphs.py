"""Records of graphs, with each kind of witness that holds for one."""

import itertools

from tests.verify.building import bare_record, factor_of, graph_cells, solved_record, star_record

COMPLETE = graph_cells(5, itertools.combinations(range(5), 2))
PENTAGON = graph_cells(5, [(i, (i + 1) % 5) for i in range(5)])
TRIANGLES = graph_cells(6, [(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5)], free=[(2, 3)])


def averaged_pentagon():
    """One star of weight 5/2, spread over the rotations."""
    turn = {"rows": [1, 2, 3, 4, 0], "cols": [1, 2, 3, 4, 0]}
    singles = [[vertex] for vertex in range(5)]
    witness = {"kind": "fooling", "ones": [[0, 1], [2, 3]]}
    record = bare_record([factor_of(PENTAGON)], "bp_f", 2, witness, [([0], [1, 4], "5/2")], True)
    record["averaged"] = True
    record["certificate"]["averaging"] = {
        "twins": [{"rows": singles, "cols": singles}],
        "symmetry": {"equal": [[0]], "groups": [{"generators": [turn], "transposition": None}]},
    }
    return record


def by_hand():
    triangle = {"kind": "clique", "vertices": [0, 1, 2]}
    parts = [{"rows": own, "cols": own, "witness": triangle} for own in ([0, 1, 2], [3, 4, 5])]
    parts[0]["ones"] = [[0, 1], [2, 0], [1, 2]]
    path = {"kind": "bipartite", "rows": [0, 2], "cols": [1, 3], "witness": {"kind": "rank"}}
    view = {"rows": [0, 1, 2, 4], "cols": [0, 1, 2, 4]}
    cases = {
        "inertia": (COMPLETE, "bp", 4, {"kind": "inertia"}),
        "clique": (COMPLETE, "bc", 3, {"kind": "clique", "vertices": [0, 1, 2, 3, 4]}),
        "fooling": (PENTAGON, "bc", 2, {"kind": "fooling", "ones": [[0, 1], [3, 2]]}),
        "adjacency": (PENTAGON, "bp", 3, {"kind": "adjacency", "witness": {"kind": "rank"}}),
        "bipartite": (PENTAGON, "bp", 2, path),
        "sum": (TRIANGLES, "bc", 4, {"kind": "sum", "fooling": [], "parts": parts}),
        "submatrix": (
            COMPLETE,
            "bp",
            3,
            {"kind": "submatrix", "factors": [view], "witness": {"kind": "inertia"}},
        ),
    }
    return {name: star_record(*case, is_graph=True) for name, case in cases.items()}


def records():
    yield from by_hand().values()
    yield averaged_pentagon()
    for problem in ("bp", "bc", "bp_f", "bc_f"):
        yield solved_record("gnp:7:0.6:1", problem)
    for problem in ("bp", "bc"):
        yield solved_record("cycle:7", problem, method="sat")
