"""The four values of a tiny matrix or graph, by HiGHS on all bicliques. 2 is a free cell."""

import functools

import numpy as np
from scipy.optimize import LinearConstraint, milp

from tests.colgen.plugin.explicit import all_bicliques
from tests.oracles import subsets


def _incidence(cells, is_graph, maximal):
    """A row per demand, and a col per distinct set of demands that one biclique meets."""
    is_demand = np.triu(cells == 1) if is_graph else cells == 1
    columns = set()
    for rows in subsets(range(len(cells))):
        common = np.flatnonzero(cells[list(rows)].all(axis=0))
        for cols in [common] if maximal else subsets(common):
            held = np.zeros(cells.shape, bool)
            held[np.ix_(rows, cols)] = True
            columns.add((held | held.T if is_graph else held)[is_demand].tobytes())
    return np.array([np.frombuffer(column, bool) for column in sorted(columns)], float).T


@functools.lru_cache(10_000)
def _value(data, shape, problem, is_graph):
    cells = np.frombuffer(data, np.int8).reshape(shape)
    cover = problem.startswith("bc")
    matrix = _incidence(cells, is_graph, cover)
    costs, rows = np.ones(matrix.shape[1]), LinearConstraint(matrix, 1, np.inf if cover else 1)
    if problem.endswith("_f"):
        return milp(costs, constraints=rows).fun
    return round(milp(costs, constraints=rows, integrality=costs).fun)


def true_value(cells, problem, is_graph=False):
    cells = np.asarray(cells, np.int8)
    if not (cells == 1).any():
        return 0
    if not is_graph:  # empty lines and twins change no value
        for _ in range(2):
            cells = np.unique(cells[(cells == 1).any(axis=1)], axis=0).T
        cells = cells.T if cells.shape[0] > cells.shape[1] else cells
    return _value(cells.tobytes(), cells.shape, problem, is_graph)


def explicit_cost(matrix, problem, costs):
    """HiGHS on all bicliques."""
    if not len(matrix.demands):
        return 0
    listed = list(all_bicliques(matrix.dense()))
    rows, cols = (
        np.array([np.isin(range(size), lines[side]) for lines in listed])
        for side, size in enumerate(matrix.shape)
    )
    i, j = matrix.demands.T
    meets = rows[:, i] & cols[:, j] | (rows[:, j] & cols[:, i] if matrix.is_graph else False)
    rules = [LinearConstraint(meets.T, 1, np.inf if problem.startswith("bc") else 1)]
    if costs.cap:
        rules.append(LinearConstraint((rows, cols)[costs.cap.side].T, 0, costs.cap.most))
    fixed, row, col = map(float, costs.terms)
    prices = fixed + row * rows.sum(axis=1) + col * cols.sum(axis=1)
    is_integer = not problem.endswith("_f")
    return milp(prices, constraints=rules, integrality=is_integer, options={"mip_rel_gap": 0}).fun
