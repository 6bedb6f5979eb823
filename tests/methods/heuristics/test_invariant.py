"""Solutions that an automorphism preserves."""

from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import bnp
from bnp.methods.heuristics.invariant import InvariantSearch
from bnp.model.families import family
from bnp.model.objective import Problem
from bnp.model.options import Options
from bnp.proof.solution import stars
from bnp.search.method import Known
from bnp.search.run import Run
from bnp.structure.line_group import plain_factors
from bnp.verify.basics import Report
from bnp.verify.upper import check_listed
from bnp_runtime.deadline import Deadline
from tests.oracles import as_matrix, symmetric_graphs, symmetric_matrices
from tests.verify.brute_force import true_value


def found_by_search(matrix, problem, count, dtime):
    with Run.apart(Options(Problem(problem)), Deadline()) as run:
        known = Known(Fraction(0), Fraction(count + 1), stars(matrix))
        solution = InvariantSearch(matrix, run).step(dtime, known).solution
    if solution is not None:
        weighted = [(*lines, Fraction(1)) for lines in solution.bicliques]
        check_listed(plain_factors((matrix,)), weighted, problem == "bc", Report())
        assert solution.value <= count
    return solution


@given(symmetric_matrices(6) | symmetric_graphs(7), st.sampled_from(["bp", "bc"]))
def test_what_it_finds_is_a_solution(source, problem):
    matrix = as_matrix(source)
    value = true_value(matrix.dense(), problem, matrix.is_graph)
    found_by_search(matrix, problem, value + 1, 10**7)
    assert found_by_search(matrix, problem, value - 1, 10**7) is None


@pytest.mark.parametrize(
    ("name", "problem", "value"),
    [("polygon:32", "bc", 8), ("complete:8", "bc", 3), ("cycle:12", "bp", 6), ("crown:6", "bp", 6)],
)
def test_it_finds_known_optima(name, problem, value):
    assert found_by_search(family(name), problem, value, 10**10).value == value


@pytest.mark.slow
def test_a_solve_reaches_the_cover_of_the_33_gon():
    assert bnp.solve("polygon:33", "bc", at_most=8).is_at_most
