"""Each bound alone, against its known value."""

import pytest

from bnp.methods.bounds.clique import Clique
from bnp.methods.bounds.fooling import FoolingSets
from bnp.methods.bounds.inertia import Inertia
from bnp.methods.bounds.rank import Rank
from bnp.model.families import family
from bnp.proof import trivial
from bnp.search.portfolio import Portfolio
from bnp.verify.records import Verifier
from tests.oracles import outcome_of, step_alone


@pytest.mark.parametrize(
    ("kind", "name", "problem", "value"),
    [
        (Rank, "crown:5", "bp", 5),
        (FoolingSets, "crown:5", "bc", 3),
        (Inertia, "complete:6", "bp", 5),
        (Clique, "complete:9", "bc", 4),
    ],
)
def test_the_value_and_its_witness(kind, name, problem, value):
    assert step_alone(kind, name, problem).bound.value == value
    record = outcome_of([family(name)], problem, lambda _: Portfolio((kind,))).file_record()
    assert not Verifier().check(record).faults


@pytest.mark.parametrize("name", ["random:40:30:0.3", "gnp:30:0.2"])
def test_the_first_bound_of_a_large_input_is_a_fooling_set(name):
    matrix = family(name)
    cells, chosen = matrix.dense(), trivial._sampled_fooling_set(matrix)
    assert len(chosen) > 5
    for at, (row, col) in enumerate(chosen):
        for other_row, other_col in chosen[:at]:
            assert not (cells[row, other_col] and cells[other_row, col])
            assert not (matrix.is_graph and cells[row, other_row] and cells[col, other_col])
