import copy
import functools
import json
from contextlib import suppress
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bnp.jobs import powers
from bnp.jobs.context import Context
from bnp.jobs.powers import root_above, solve_powers
from bnp.methods.bounds.asymptotic import information
from bnp.methods.bounds.asymptotic.common import NoBound
from bnp.model.instance import Instance
from bnp.model.matrix import Matrix
from bnp.model.objective import Problem
from bnp.model.options import Options
from bnp.structure.symmetry import automorphisms
from bnp.structure.twins import merge_twins
from bnp.verify.records import Verifier
from bnp_runtime.deadline import Deadline
from bnp_runtime.workers import Workers
from tests.conftest import slow
from tests.oracles import DOMINO, explicit_value, matrices, outcome_of


def table(cells, up_to, problem="bp_f"):
    base = Instance("test", (Matrix.of_dense(cells),))
    return list(solve_powers(base, up_to, Options(Problem(problem)), Context(Workers())))


def test_the_main_job(cli):
    lines = cli("powers", "domino", "--up-to", 5, "--output", "table.gz").stdout.splitlines()
    assert [line.split()[1:5] for line in lines[1:6]] == [
        ["2.500000", "2.500000", "2.500000", "optimal"],
        ["6.000000", "2.449490", "2.236068", "optimal"],
        ["13.818792", "2.399699", "2.154435", "optimal"],
        ["32.040389", "2.379164", "2.114743", "optimal"],
        ["75.201302", "2.372712", "2.091279", "optimal"],
    ]
    assert "[2.244" in lines[7] and "2.372713]" in lines[7]
    assert "information bound, in ball arithmetic" in cli("verify", "table.gz").stdout


def test_each_record_has_the_interval_so_far(cli):
    records = map(json.loads, cli("powers", "domino", "--up-to", 3, "--json").stdout.splitlines())
    for power, record in enumerate(records, 1):
        lower, upper = (Fraction(record["asymptotic"][end]) for end in ("lower", "upper"))
        assert Fraction("2.244") <= lower < Fraction("2.2448")
        assert (upper - Fraction(1, 10**9)) ** power < Fraction(record["upper"]) <= upper**power
    assert power == 3


@pytest.mark.parametrize("first", [0, *map(slow, range(25, 200, 25))])
def test_the_asymptotic_bound_never_exceeds_a_root(first, monkeypatch):
    """On 200 matrices; the bound is the witness's own, also where bc_f is higher."""
    monkeypatch.setattr(information, "_TERMS", 10**5)
    found = 0
    for seed in range(first, first + 25):
        random = np.random.default_rng(seed)
        cells = (random.random(random.integers(3, 6, 2)) < random.uniform(0.5, 0.8)).astype(int)
        cells[0, 0] = 1
        matrix = merge_twins(Matrix.of_dense(cells)).matrix
        with suppress(NoBound):
            group = automorphisms(matrix)[0]
            bound = information.information_bound(matrix, group, Fraction(0), 0, Deadline()).value
            assert bound <= explicit_value(cells, "bp_f") + 1e-9
            assert bound**2 <= outcome_of([cells] * 2, "bp_f", no_proof=True).result.upper
            found += 1
    assert found >= 21


@given(matrices(4, least=3))
@settings(max_examples=15)
def test_every_row_of_a_table_verifies(cells):
    rows, verifier = table(cells, 2 if cells.sum() > 10 else 3), Verifier()
    for row in rows:
        assert rows[-1].limit_lower.value ** row.power <= row.outcome.result.upper
        assert row.paper_bound <= row.outcome.result.upper
        assert verifier.check(row.outcome.file_record())


@pytest.mark.parametrize(
    ("cells", "problem", "reason", "remark"),
    [
        (DOMINO, "bc_f", "bc_f", "covers"),
        (DOMINO, "bp", "the rank", "no higher"),
        ([[1, 1, 2], [1, 1, 1], [0, 1, 1]], "bp_f", "bc_f", "free cells"),
        ([[int(i != j) for i in range(16)] for j in range(16)], "bp_f", "bc_f", "too large"),
        ([[0]], "bp_f", "bc_f", "no ones"),
    ],
)
def test_the_fallback_says_why(cells, problem, reason, remark):
    (row,) = table(cells, 1, problem)
    assert row.limit_lower.reason == reason
    assert remark in row.remark
    assert not Verifier().check(row.outcome.file_record()).faults


def witness(record):
    return record["certificate"]["asymptotic"]["lower"]


@functools.cache
def first_record(kind):
    with pytest.MonkeyPatch.context() as patch:
        if kind == "entropy":
            patch.setattr(powers, "_SEARCHES", {"the entropy bound": powers.entropy_bound})
        record = table(DOMINO, 1)[0].outcome.file_record()
    assert witness(record)["kind"] == kind and Verifier().check(record)
    return record


def raised(name, place, step):
    def tamper(record):
        numbers = witness(record)[name]
        numbers[place] = str(Fraction(numbers[place]) + Fraction(step))

    return tamper


@pytest.mark.parametrize(
    ("kind", "tamper", "fault"),
    [
        *(
            (kind, tamper, fault)
            for kind in ("entropy", "information")
            for tamper, fault in [
                (lambda r: r["asymptotic"].update(lower="2245/1000"), "proves less"),
                (lambda r: r["asymptotic"].update(upper="249/100"), "below the root"),
                (raised("row_weights", 1, "1/2"), "proves less"),
                (lambda r: r.update(problem="bc_f"), "bound does not hold for bc_f"),
                (lambda r: r["certificate"]["factors"][0].update(free=[[0, 2]]), "with free cells"),
            ]
        ),
        ("entropy", lambda r: witness(r)["costs"].__setitem__(0, "4/5"), "too low"),
        *(("information", raised("lambda", one, "1/100"), "too high") for one in range(7)),
        ("information", raised("tau", 0, "1/1000"), "not a distribution"),
        ("information", lambda r: r["asymptotic"].update(upper="2"), "above the upper one"),
        ("information", lambda r: r.update(power=2), "not that of the factors"),
        ("information", lambda r: r["certificate"]["asymptotic"].update(power=0), "below 1"),
    ],
)
def test_the_verifier_guards_the_interval(kind, tamper, fault):
    record = copy.deepcopy(first_record(kind))
    tamper(record)
    assert any(fault in found for found in Verifier().check(record).faults)


@given(st.fractions(0, 10**6), st.integers(1, 12))
def test_roots_are_rounded_up(value, power):
    root = root_above(value, power)
    assert max(root - Fraction(1, 10**9), 0) ** power <= value <= root**power
    assert root_above(value**power, power) == value
