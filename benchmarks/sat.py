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
_GREEDY_TRIES = 10
_SLICE = 10_000  # conflicts between two looks at the clock


def _fooling_set(cells: Array) -> Ones:
    """The best of a few greedy ones, which prefer ones in short lines."""
    allowed, shuffle, best = (cells > 0).tolist(), random.Random(0), []
    rows, cols = (cells > 0).sum(axis=1).tolist(), (cells > 0).sum(axis=0).tolist()
    ones = np.argwhere(cells == 1).tolist()
    for noise in range(_GREEDY_TRIES):
        chosen: Ones = []
        for i, j in sorted(ones, key=lambda e: rows[e[0]] + cols[e[1]] + noise * shuffle.random()):
            if not any(allowed[i][col] and allowed[row][j] for row, col in chosen):
                chosen.append((i, j))
        best = max(best, chosen, key=len)
    return best


def _clauses(cells: Array, count: int, cover: bool, fooling: Ones) -> list[list[int]]:
    """The ones of the fooling set get the first bicliques. The rest are sorted by their rows."""
    name, clauses = IDPool().id, []
    ones, zeros = (np.argwhere(cells == value).tolist() for value in (1, 0))
    for k in range(count):
        clauses += [[-name(("row", i, k)), -name(("col", j, k))] for i, j in zeros]
        for i, j in ones:
            held, row, col = name((i, j, k)), name(("row", i, k)), name(("col", j, k))
            clauses += [[-held, row], [-held, col]] + [[held, -row, -col]] * (not cover)
    for i, j in ones:
        clauses.append(choices := [name((i, j, k)) for k in range(count)])
        clauses += [] if cover else [[-a, -b] for a, b in itertools.combinations(choices, 2)]
    clauses += [[name((i, j, k))] for k, (i, j) in enumerate(fooling)]
    for k in range(len(fooling), count - 1):
        clauses.append([name(("tied", 0, k))])
        for i in range(len(cells)):
            tied, still = name(("tied", i, k)), name(("tied", i + 1, k))
            own, other = name(("row", i, k)), name(("row", i, k + 1))
            clauses += [[-tied, own, -other], [-tied, own, still], [-tied, -other, still]]
    return clauses


def has_solution(
    cells: Array, count: int, cover: bool, end: float = math.inf, fooling: Ones | None = None
) -> bool | None:
    """Whether `count` bicliques suffice (2 is a free cell); None if the clock reached `end`."""
    fooling = _fooling_set(cells) if fooling is None else fooling
    if len(fooling) > count:
        return False
    with Cadical195(bootstrap_with=_clauses(cells, count, cover, fooling)) as solver:
        answer = None
        while answer is None and time.monotonic() < end:
            solver.conf_budget(_SLICE)
            answer = solver.solve_limited()
        return answer


def sat_value(
    cells: Array, cover: bool, seconds: float = math.inf, rank: bool = True
) -> int | None:
    """Goes down from the number of distinct lines, until the rank or a refutation stops it."""
    end = time.monotonic() + seconds
    value = min(len({tuple(line) for line in side if 1 in line}) for side in (cells, cells.T))
    least = (
        np.linalg.matrix_rank(cells) if rank and not cover and cells.max() < 2 else min(value, 1)
    )
    fooling = _fooling_set(cells) if value > least else []
    while value > least:
        answer = has_solution(cells, value - 1, cover, end, fooling)
        if not answer:
            return None if answer is None else value
        value -= 1
    return value
