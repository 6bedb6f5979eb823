"""The search over a list of bicliques, with no other method beside it."""

from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bnp.methods.exact.listed.by_list import ByList
from bnp.model.families import family
from bnp.model.objective import Problem
from bnp.model.options import Options
from bnp.proof.solution import stars
from bnp.search.method import Known
from bnp.search.run import Run
from bnp.verify.records import Verifier
from bnp_runtime.deadline import Deadline
from tests.oracles import as_matrix, file_record_by, graphs, matrices
from tests.verify.brute_force import true_value


@given(matrices(5, free=True, least=3) | graphs(6, least=3), st.sampled_from(["bp", "bc"]))
@settings(max_examples=40)
def test_it_proves_the_true_value(source, problem):
    matrix, record = as_matrix(source), file_record_by(ByList, source, problem)
    verdict = Verifier().check(record)
    assert record["status"] == "optimal" and not verdict.faults and not verdict.unchecked
    assert record["value"] == true_value(matrix.dense(), problem, matrix.is_graph)


@pytest.mark.parametrize("dtime", [10**6, 10**9])
def test_steps_of_any_size_rise_to_the_published_value(dtime):
    matrix, lower = family("crown:6"), Fraction(1)
    solution = stars(matrix)
    with Run.apart(Options(Problem.BC), Deadline()) as run:
        method = ByList(matrix, run)
        for _ in range(1000):
            known = Known(lower, solution.value, solution)
            found = method.step(max(dtime, method.min_budget()), known)
            lower = found.bound.value if found.bound else lower
            if found.finished:
                break
    assert lower == found.solution.value == 4  # the least k with C(k, k // 2) >= 6


def test_it_leaves_a_large_matrix_to_others():
    with Run.apart(Options(Problem.BC), Deadline()) as run:
        assert not ByList(family("crown:40"), run).applies()
