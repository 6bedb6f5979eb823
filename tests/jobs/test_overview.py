import pytest

from bnp.jobs import overview
from bnp.jobs.context import Context
from bnp.model.families import family
from bnp.model.instance import Instance
from bnp.model.matrix import Matrix
from bnp.model.options import Options
from bnp_runtime.workers import Workers


def bounds(matrix, **options):
    quantities = overview.overview(Instance("", (matrix,)), Options(**options), Context(Workers()))
    return {quantity.name: (quantity.lower, quantity.upper) for quantity in quantities}


@pytest.mark.parametrize("matrix", [Matrix.of_edges(3, []), Matrix.of_dense([[0, 0]])])
def test_without_ones_everything_is_0(matrix):
    assert list(bounds(matrix).values()) == [(0, 0)] * 6


def test_a_large_graph_gets_the_inertia_of_a_subgraph(monkeypatch):
    monkeypatch.setattr(overview, "MAX_VERTICES", 4)
    assert bounds(family("complete:6"))["inertia"] == (3, 5)


@pytest.mark.parametrize("name", ["petersen", "crown:5"])
def test_the_bounds_hold_without_any_time(name):
    hurried, whole = bounds(family(name), time_limit=0), bounds(family(name))
    for quantity, (lower, upper) in hurried.items():
        assert lower <= whole[quantity][1] and whole[quantity][0] <= upper
