"""Generation of col sets, forced on small matrices and compared with the explicit LP."""

from contextlib import contextmanager
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bnp
from bnp.colgen.lp.generation import Generation
from bnp.colgen.lp.root import ScipRoot
from bnp.colgen.sets import exact_pricing, generation, to_basis
from bnp.colgen.sets.finish import Finish
from bnp.colgen.sets.master import SetMaster
from bnp.model.families import family
from bnp.verify.records import Verifier
from bnp_runtime.deadline import Stopped
from tests.conftest import slow
from tests.oracles import (
    explicit_value,
    graphs,
    matrices,
    model_alone,
    outcome_of,
    solved,
)

problems = st.sampled_from(["bp_f", "bc_f"])
dense = st.integers(0, 999).map(lambda seed: family(f"random:7:6:0.8:{seed}").dense().astype(int))
tables = matrices(7, free=True, least=5) | dense


@contextmanager
def by_sets():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ScipRoot, "wants_warm_start", lambda *_: True)
        patch.setattr(generation, "_FIRST_LISTING", 0)
        yield patch


def stop_after(patch, owner, name, calls):
    method, left = getattr(owner, name), iter(range(calls))

    def stopping(*arguments):
        if next(left, None) is None:
            raise Stopped
        return method(*arguments)

    patch.setattr(owner, name, stopping)


@given(tables, problems, st.booleans())
@settings(max_examples=80)
def test_the_optimum_is_exact_and_needs_no_simplex(cells, problem, no_symmetry):
    with by_sets() as patch:
        patch.delattr(Generation, "converge")
        result = solved([cells], problem, no_symmetry=no_symmetry, table=model_alone)
    assert result.status == "optimal"
    assert result.value == pytest.approx(explicit_value(cells, problem))


@given(tables, problems, st.integers(0, 8), st.sampled_from([1, 5, 50]))
@settings(max_examples=120)
def test_the_bounds_hold_at_any_stopping_point(cells, problem, rounds, steps):
    with by_sets() as patch:
        patch.setattr(generation, "_MIN_STEPS", steps)
        patch.setattr(generation, "_ROUNDS_PER_SOLUTION", 1)
        stop_after(patch, SetMaster, "advance", rounds)
        result = solved([cells], problem, table=model_alone)
    assert result.lower - 1e-7 <= explicit_value(cells, problem) <= result.upper + 1e-7


@pytest.mark.parametrize("problem", ["bp_f", "bc_f"])
def test_a_stopped_run_keeps_a_rounded_solution_and_a_mended_dual(problem):
    cells = family("random:24:24:0.5").dense().astype(int)
    value = solved([cells], problem).upper
    with by_sets() as patch:
        stop_after(patch, Finish, "attempt", 0)
        result = solved([cells], problem)
    assert 0.999 * value < result.lower <= value <= result.upper < 1.001 * value


@given(matrices(3, free=True, least=3), matrices(3, least=3), st.booleans(), problems)
@settings(max_examples=30)
def test_a_product_is_multiplied_out_for_them(first, second, is_square, problem):
    factors = [first, first if is_square else second]
    with by_sets():
        result = solved(factors, problem, table=model_alone)
    assert result.lower == result.upper == solved(factors, problem).upper


@given(graphs(7, least=5), problems)
@settings(max_examples=20)
def test_a_graph_has_half_the_value_of_its_matrix(graph, problem):
    with by_sets():
        outcome = outcome_of([graph], problem, no_symmetry=True, table=model_alone)
    verdict = Verifier().check(outcome.file_record())
    assert outcome.result.status == "optimal" and not verdict.faults + verdict.unchecked
    value = explicit_value(graph.dense().astype(int), problem)
    assert 2 * outcome.result.value == pytest.approx(value)


@pytest.mark.parametrize("obstacle", ["no list", "no dense factor", "no basis"])
@pytest.mark.parametrize("problem", ["bp_f", "bc_f"])
def test_scip_finishes_what_the_sets_cannot(obstacle, problem):
    cells, masters = family("random:9:9:0.7:3").dense().astype(int), []
    converge = Generation.converge
    with by_sets() as patch:
        patch.setattr(Generation, "converge", lambda *call: masters.append(1) or converge(*call))
        if obstacle == "no list":
            patch.setattr(exact_pricing.ExactSetPricing, "max_bicliques", 1)
        elif obstacle == "no dense factor":
            patch.setattr(to_basis, "DENSE_ROWS", 1)
        else:
            patch.setattr(Finish, "attempt", lambda *_: False)
        result = solved([cells], problem, table=model_alone)
    assert result.status == "optimal" and masters
    assert result.value == pytest.approx(explicit_value(cells, problem))


@given(tables, problems, st.booleans())
def test_scips_master_ends_what_the_warm_start_begins(cells, problem, no_symmetry):
    models = []
    with by_sets():
        options = {"no_symmetry": no_symmetry, "configure": models.append}
        result = solved([cells], problem, table=model_alone, **options)
    assert result.status == "optimal"
    assert result.value == pytest.approx(explicit_value(cells, problem))
    assert models or result.upper.denominator == 1


def test_the_result_does_not_depend_on_the_workers():
    one, two = (bnp.solve("random:40:40:0.5", workers=count) for count in (1, 2))
    assert one.status == "optimal" and one.bicliques == two.bicliques


def test_a_checkpoint_keeps_the_bounds_of_a_stopped_run(tmp_path):
    name, checkpoint = "random:24:24:0.5", tmp_path / "checkpoint"
    with by_sets() as patch:
        stop_after(patch, Finish, "attempt", 0)
        stopped = bnp.solve(name, checkpoint=checkpoint, workers=1)
    with by_sets() as patch:
        stop_after(patch, SetMaster, "advance", 0)
        resumed = bnp.solve(name, checkpoint=checkpoint, workers=1)
    assert stopped.lower == resumed.lower < resumed.upper == stopped.upper
    assert bnp.solve(name, checkpoint=checkpoint, workers=1).status == "optimal"


@pytest.mark.parametrize(
    ("file", "value"),
    [("hp/fire1.txt", Fraction(196, 3)), slow("bmf/flare.csv", Fraction(289, 7))],
)
def test_real_tables(data, file, value):
    result = bnp.solve(data / file, missing="zero")
    assert result.lower == result.upper == value and result.verify()
