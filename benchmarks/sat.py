"""bp and bc by a plain SAT model: a baseline, and an independent answer for the tests."""

import itertools
import math
import random
import time

import numpy as np
from pysat.formula import IDPool
from pysat.solvers import Cadical195

from bnp_runtime.arrays import Array

Ones = list[tuple[int, int]]
Clauses = list[list[int]]
_GREEDY_TRIES = 10
_SLICE = 10_000  # conflicts between two looks at the clock


def _fooling_set(cells: Array, is_graph: bool = False) -> Ones:
    """The best of a few greedy ones, which prefer ones in short lines."""
    allowed, shuffle, best = (cells > 0).tolist(), random.Random(0), []
    rows, cols = (cells > 0).sum(axis=1).tolist(), (cells > 0).sum(axis=0).tolist()
    ones = np.argwhere(cells == 1).tolist()
    for noise in range(_GREEDY_TRIES):
        chosen: Ones = []
        taken: Ones = []  # of an edge, both cells
        for i, j in sorted(ones, key=lambda e: rows[e[0]] + cols[e[1]] + noise * shuffle.random()):
            if not any(allowed[i][col] and allowed[row][j] for row, col in taken):
                chosen.append((i, j))
                taken += [(i, j), (j, i)] if is_graph else [(i, j)]
        best = max(best, chosen, key=len)
    return best


def _clauses(
    cells: Array, count: int, cover: bool, fooling: Ones, is_graph: bool, is_sorted: bool
) -> Clauses:
    """The ones of the fooling set get the first bicliques. The rest are sorted by their rows."""
    name, clauses = IDPool().id, []
    ones, zeros = (np.argwhere(cells == value).tolist() for value in (1, 0))
    for k in range(count):
        clauses += [[-name(("row", i, k)), -name(("col", j, k))] for i, j in zeros]
        for i, j in ones:
            held, row, col = name((i, j, k)), name(("row", i, k)), name(("col", j, k))
            clauses += [[-held, row], [-held, col]]
            if not cover:
                clauses.append([held, -row, -col])
    for i, j in ones:
        if is_graph and i > j:
            continue
        choices = [name((i, j, k)) for k in range(count)]
        if is_graph:
            choices += [name((j, i, k)) for k in range(count)]
        clauses.append(choices)
        if not cover:
            clauses += [[-a, -b] for a, b in itertools.combinations(choices, 2)]
    clauses += [[name((i, j, k))] for k, (i, j) in enumerate(fooling)]
    for k in range(len(fooling), count - 1) if is_sorted else ():
        clauses.append([name(("tied", 0, k))])
        for i in range(len(cells)):
            tied, still = name(("tied", i, k)), name(("tied", i + 1, k))
            own, other = name(("row", i, k)), name(("row", i, k + 1))
            clauses += [[-tied, own, -other], [-tied, own, still], [-tied, -other, still]]
    return clauses


def has_solution(
    cells: Array,
    count: int,
    cover: bool,
    end: float = math.inf,
    fooling: Ones | None = None,
    is_graph: bool = False,
    is_sorted: bool = True,
) -> bool | None:
    """Whether `count` bicliques suffice (2 is a free cell); None if the clock reached `end`."""
    fooling = _fooling_set(cells, is_graph) if fooling is None else fooling
    if len(fooling) > count:
        return False
    with Cadical195(
        bootstrap_with=_clauses(cells, count, cover, fooling, is_graph, is_sorted)
    ) as solver:
        answer = None
        while answer is None and time.monotonic() < end:
            solver.conf_budget(_SLICE)
            answer = solver.solve_limited()
        return answer


def _descend(
    cells: Array, cover: bool, least: int, value: int, end: float, is_graph: bool
) -> int | None:
    """Goes down from a feasible value, until `least` or a refutation stops it."""
    fooling = _fooling_set(cells, is_graph) if value > least else []
    while value > least:
        answer = has_solution(cells, value - 1, cover, end, fooling, is_graph)
        if not answer:
            return None if answer is None else value
        value -= 1
    return value


def sat_value(
    cells: Array, cover: bool, seconds: float = math.inf, rank: bool = True
) -> int | None:
    """Of a matrix. It starts from the number of distinct lines, and for bp stops at the rank."""
    end = time.monotonic() + seconds
    value = min(len({tuple(line) for line in side if 1 in line}) for side in (cells, cells.T))
    least = min(value, 1)
    if rank and not cover and cells.max() < 2:
        least = int(np.linalg.matrix_rank(cells))
    return _descend(cells, cover, least, value, end, is_graph=False)


def graph_value(cells: Array, cover: bool, seconds: float = math.inf) -> int | None:
    """Of a graph. It starts from greedy stars, and for bp stops at the inertia."""
    end = time.monotonic() + seconds
    rest, stars = cells.copy(), 0
    while rest.any():
        centre = rest.sum(axis=1).argmax()
        rest[centre, :] = rest[:, centre] = 0
        stars += 1
    least = min(stars, 1)
    if not cover:
        eigenvalues = np.linalg.eigvalsh(cells).round(9)
        least = int(max((eigenvalues > 0).sum(), (eigenvalues < 0).sum()))
    return _descend(cells, cover, least, stars, end, is_graph=True)
