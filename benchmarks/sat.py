"""bp and bc by SAT: the baseline of the benchmarks, and an independent answer for the tests."""

import itertools
import threading
import time

import numpy as np
from pysat.formula import IDPool
from pysat.solvers import Solver

from bnp_runtime.arrays import Array


def _fooling_set(cells: Array) -> list[tuple[int, int]]:
    chosen: list[tuple[int, int]] = []
    ones = [(int(i), int(j)) for i, j in np.argwhere(cells == 1)]
    for i, j in sorted(
        ones, key=lambda one: (cells[one[0]] > 0).sum() + (cells[:, one[1]] > 0).sum()
    ):
        if all(not (cells[i, col] and cells[row, j]) for row, col in chosen):
            chosen.append((i, j))
    return chosen


def has_solution(
    cells: Array, count: int, cover: bool, seconds: float | None = None
) -> bool | None:
    """Whether `count` bicliques suffice (2 is a free cell); None if the time ran out.

    The ones of a fooling set get the first bicliques, and the other bicliques are used in order.
    """
    fooling, name = _fooling_set(cells), IDPool().id
    if len(fooling) > count:
        return False
    ones = fooling + [(i, j) for i, j in np.argwhere(cells == 1).tolist() if (i, j) not in fooling]
    with Solver(name="glucose4") as solver:
        for k in range(count):
            for i, j in np.argwhere(cells == 0).tolist():
                solver.add_clause([-name(("row", i, k)), -name(("col", j, k))])
            for place, (i, j) in enumerate(ones):
                held, row, col = name((place, k)), name(("row", i, k)), name(("col", j, k))
                solver.append_formula([[-held, row], [-held, col], [held, -row, -col]])
                if k > len(fooling):
                    last = place + cover
                    solver.add_clause([-held, *(name((p, k - 1)) for p in range(last))])
        for place in range(len(ones)):
            choices = [name((place, k)) for k in range(count)]
            solver.add_clause([choices[place]] if place < len(fooling) else choices)
            for first, second in () if cover else itertools.combinations(choices, 2):
                solver.add_clause([-first, -second])
        if seconds is None:
            return solver.solve()
        timer = threading.Timer(seconds, solver.interrupt)
        timer.start()
        answer = solver.solve_limited(expect_interrupt=True)
        timer.cancel()
        timer.join()
        return answer


def sat_value(
    cells: Array, cover: bool, seconds: float | None = None, rank: bool = True
) -> int | None:
    """Goes down from the number of distinct lines, until the rank or a refutation stops it."""
    end = None if seconds is None else time.monotonic() + seconds
    value = min(len({tuple(line) for line in side if 1 in line}) for side in (cells, cells.T))
    least = (
        np.linalg.matrix_rank(cells) if rank and not cover and cells.max() < 2 else min(value, 1)
    )
    while value > least:
        answer = has_solution(cells, value - 1, cover, end and max(end - time.monotonic(), 0))
        if not answer:
            return None if answer is None else value
        value -= 1
    return value
