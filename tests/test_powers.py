import copy
import json
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bnp.instance import Instance
from bnp.jobs.context import Context
from bnp.jobs.powers import root_above, solve_powers
from bnp.matrix import Matrix
from bnp.options import Options, Problem
from bnp.verify.records import Verifier
from bnp_runtime.workers import Workers
from tests.oracles import DOMINO, matrices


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
    assert "[2.182" in lines[7] and "2.372713]" in lines[7]
    assert "entropy bound, in ball arithmetic" in cli("verify", "table.gz").stdout


def test_each_record_has_the_interval_so_far(cli):
    records = map(json.loads, cli("powers", "domino", "--up-to", 3, "--json").stdout.splitlines())
    for power, record in enumerate(records, 1):
        lower, upper = (Fraction(record["asymptotic"][end]) for end in ("lower", "upper"))
        assert Fraction("2.18") <= lower < Fraction("2.1823")
        assert (upper - Fraction(1, 10**9)) ** power < Fraction(record["upper"]) <= upper**power
    assert power == 3


@given(matrices(5, least=3))
@settings(max_examples=40)
def test_the_asymptotic_bound_never_exceeds_a_root(cells):
    rows, verifier = table(cells, 2 if cells.sum() > 10 else 3), Verifier()
    for row in rows:
        assert rows[-1].limit_lower.value ** row.power <= row.outcome.result.upper
        assert row.paper_bound <= row.outcome.result.upper
        verdict = verifier.check(row.outcome.file_record())
        assert not verdict.faults + verdict.unchecked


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


@pytest.mark.parametrize(
    ("tamper", "fault"),
    [
        (lambda r: r["asymptotic"].update(lower="2183/1000"), "proves less"),
        (lambda r: r["asymptotic"].update(upper="249/100"), "below the root"),
        (lambda r: witness(r)["costs"].__setitem__(0, "4/5"), "too low"),
        (lambda r: witness(r)["row_weights"].__setitem__(1, "1"), "proves less"),
        (lambda r: r.update(problem="bc_f"), "entropy bound does not hold for bc_f"),
        (lambda r: r["certificate"]["factors"][0].update(free=[[0, 2]]), "with free cells"),
    ],
)
def test_the_verifier_guards_the_interval(tamper, fault):
    record = copy.deepcopy(table(DOMINO, 1)[0].outcome.file_record())
    tamper(record)
    assert any(fault in found for found in Verifier().check(record).faults)


@given(st.fractions(0, 10**6), st.integers(1, 12))
def test_roots_are_rounded_up(value, power):
    root = root_above(value, power)
    assert max(root - Fraction(1, 10**9), 0) ** power <= value <= root**power
    assert root_above(value**power, power) == value
