import numpy as np
import pytest

from bnp.colgen.trees.at_hand import solve_at_hand
from bnp.model.objective import Problem
from bnp.model.options import Options
from bnp.search.run import Run
from bnp_runtime.deadline import Deadline

COLUMNS = list(map(np.array, ([0, 1, 2], [2, 3, 4], [3], [4], [0], [1])))


@pytest.mark.parametrize(
    ("problem", "below", "sizes"), [(Problem.BC, 5, [2]), (Problem.BP, 5, [3]), (Problem.BP, 3, [])]
)
def test_the_best_choice_of_columns_is_offered_last(problem, below, sizes):
    offered = []
    with Run.apart(Options(problem), Deadline()) as run:
        solve_at_hand(COLUMNS, below, 100, run, offered.append)
    assert list(map(len, offered[-1:])) == sizes
