from dataclasses import replace

import numpy as np
import pytest

from bnp.colgen.trees.master_heuristic import solve_restricted_master
from bnp.model.column import Column
from bnp.model.objective import Problem
from bnp.model.options import Options
from bnp.search.run import Run
from bnp_runtime.deadline import Deadline

COLUMNS = [
    Column(np.array(rows), np.ones(len(rows)), None)
    for rows in ([0, 1, 2], [2, 3, 4], [3], [4], [0], [1])
]


@pytest.mark.parametrize(
    ("problem", "below", "sizes"), [(Problem.BC, 5, [2]), (Problem.BP, 5, [3]), (Problem.BP, 3, [])]
)
def test_the_best_choice_of_columns_is_offered_last(problem, below, sizes):
    offered = []
    with Run.apart(Options(problem), Deadline()) as run:
        solve_restricted_master(COLUMNS, None, below, 10**9, run, offered.append)
    assert list(map(len, offered[-1:])) == sizes


def test_it_ends_when_its_dtime_is_spent():
    random, spent = np.random.default_rng(0), []
    rows = [np.sort(random.choice(150, 8, replace=False)) for _ in range(1500)]
    columns = [Column(own, np.ones(8), None) for own in rows]
    with Run.apart(Options(Problem.BC), Deadline()) as run:
        solve_restricted_master(columns, None, 150, 10**8, replace(run, spend=spent.append), len)
    assert 10**8 <= sum(spent) < 10**9
