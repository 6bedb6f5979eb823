"""Records made by hand, around a witness that a test wants to see."""

import json
from fractions import Fraction

import numpy as np

from tests.oracles import result_file


def solved_record(source, problem, **options):
    return json.loads(result_file(source, problem, workers=1, **options))


def factor_of(cells):
    ones, free = (np.argwhere(np.asarray(cells) == kind).tolist() for kind in (1, 2))
    return {"shape": list(np.shape(cells)), "ones": ones, "free": free}


def graph_cells(vertices, edges, free=()):
    cells = np.zeros((vertices, vertices), int)
    for kind, pairs in ((1, edges), (2, free)):
        for i, j in pairs:
            cells[i, j] = cells[j, i] = kind
    return cells


def with_bounds(record, lower, upper=None):
    upper = Fraction(record["upper"] if upper is None else upper)
    status = "optimal" if Fraction(lower) == upper else "unproved"
    return record | {
        "lower": str(lower),
        "upper": str(upper),
        "value": float(upper),
        "status": status,
    }


def with_witness(record, lower, witness):
    return with_bounds(record, lower) | {"certificate": record["certificate"] | {"lower": witness}}


def bare_record(factors, problem, lower, witness, bicliques=(), is_graph=False):
    """`factors` are as in a certificate, and `bicliques` are (rows, cols, weight)."""
    ones = np.prod([len(factor["ones"]) for factor in factors], dtype=object)
    record = {
        "format": 2 if is_graph else 1,
        "instance": "made by hand",
        "problem": problem,
        "shape": np.prod([factor["shape"] for factor in factors], axis=0, dtype=object).tolist(),
        "ones": ones // 2 if is_graph else ones,
        "averaged": False,
        "bicliques": [{"rows": r, "cols": c, "weight": str(w)} for r, c, w in bicliques],
        "certificate": {"factors": factors, "lower": witness},
    }
    if is_graph:
        record["graph"] = True
    return with_bounds(record, lower, sum(Fraction(weight) for *_, weight in bicliques))


def star_record(cells, problem, lower, witness, is_graph=False):
    """Its solution is a star for each row."""
    is_demand = np.triu(cells == 1) if is_graph else cells == 1
    stars = [([i], np.flatnonzero(row).tolist(), 1) for i, row in enumerate(is_demand) if row.any()]
    return bare_record([factor_of(cells)], problem, lower, witness, stars, is_graph)
