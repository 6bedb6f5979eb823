"""Records of matrices and products, with each of the kinds of witness that they began with."""

import json

import numpy as np

from tests.oracles import DOMINO, result_file
from tests.verify.building import bare_record, factor_of, solved_record, star_record, with_witness

CROWN = 1 - np.eye(4, dtype=int)
NO_GROUP = {"generators": [], "transposition": None}


def _averaged():
    """One biclique, spread over the rotations of a crown whose first row is doubled."""
    turn = {"rows": [1, 2, 0], "cols": [1, 2, 0]}
    cells = (1 - np.eye(3, dtype=int))[[0, 1, 2, 0]]
    record = bare_record([factor_of(cells)], "bp_f", 0, {"kind": "none"}, [([0, 3], [1, 2], 3)])
    record["averaged"] = True
    record["certificate"]["averaging"] = {
        "twins": [{"rows": [[0, 3], [1], [2]], "cols": [[0], [1], [2]]}],
        "symmetry": {"equal": [[0]], "groups": [NO_GROUP | {"generators": [turn]}]},
    }
    return record


def _products():
    corner = np.array([[1, 1], [1, 0]])
    fooling = {"kind": "fooling", "ones": [[0, 1], [1, 0]]}
    record = json.loads(result_file(corner, "bp", times=corner, workers=1))
    yield with_witness(record, 4, {"kind": "rank"})
    yield with_witness(
        record, 4, {"kind": "product", "covers": [fooling, None], "witness": fooling}
    )
    antidiagonal = {"kind": "fooling", "ones": [[0, 3], [1, 2], [2, 1], [3, 0]]}
    yield with_witness(record, 4, {"kind": "kronecker", "witness": antidiagonal})
    yield solved_record("domino", "bp_f", power=2)


def _asymptotic():
    """Of two blocks of ones, whose limit is 2. The first power cites itself."""
    cells = np.array([[1, 1, 0], [1, 1, 0], [0, 0, 1]])
    fooling = {"kind": "fooling", "ones": [[0, 0], [2, 2]]}
    view = {"rows": [0, 1, 2], "cols": [0, 1, 2]}
    weights = view | {"row_weights": ["1", "1", "2"], "col_weights": ["1", "1", "2"]}
    masses = {"tau": ["1/8"] * 4 + ["1/2"], "lambda": ["-1/200"] * 5}
    for problem, lower, witness in [
        ("bc_f", "2", {"kind": "cover", "witness": fooling}),
        ("bp", "2", view | {"kind": "rank", "witness": {"kind": "rank"}}),
        ("bp_f", "19/10", weights | {"kind": "entropy", "costs": ["29/20"] * 4 + ["1/100"]}),
        ("bp_f", "19/10", weights | masses | {"kind": "information"}),
    ]:
        bicliques = [([0, 1], [0, 1], 1), ([2], [2], 1)]
        record = bare_record([factor_of(cells)], problem, 2, fooling, bicliques)
        record["certificate"]["asymptotic"] = {"power": 1, "lower": witness}
        yield record | {"power": 1, "asymptotic": {"lower": lower, "upper": "2"}}


def records():
    with_free = np.array([[1, 1, 0, 2], [0, 1, 1, 0], [2, 0, 1, 1], [1, 0, 0, 1]])
    two_parts = np.kron(np.eye(2, dtype=int), DOMINO)
    for problem in ("bp", "bc", "bp_f", "bc_f"):
        for cells in (CROWN, with_free, two_parts):
            yield solved_record(np.where(cells == 2, np.nan, cells), problem, missing="free")
    yield solved_record("crown:5", "bc", method="sat")
    yield solved_record("polygon:6", "bp", method="sat")
    yield star_record(CROWN, "bc", 4, {"kind": "antichain", "side": "cols", "lines": [0, 1, 2, 3]})
    view = {"rows": [0, 1, 2], "cols": [0, 1, 2]}
    inner = {"kind": "submatrix", "factors": [view], "witness": {"kind": "rank"}}
    yield star_record(two_parts, "bp", 3, {"kind": "search", "value": 3, "witness": inner})
    yield _averaged()
    yield from _products()
    yield from _asymptotic()
