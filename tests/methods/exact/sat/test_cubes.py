"""The SAT method, and the verifier's side of its refutations."""

import base64
import copy
import functools
import itertools
import json
import os
import time
import zlib
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pysat.solvers import Glucose4

import bnp
from bnp.jobs import single
from bnp.methods.exact.sat import claim, cubes, proof_file, solving
from bnp.methods.exact.sat.pinned_formula import PinnedFormula
from bnp.methods.exact.sat.pins import choose_pins, line_order
from bnp.model import limits
from bnp.model.families import family
from bnp.model.matrix import Lines, Matrix
from bnp.model.objective import Problem
from bnp.model.options import MethodName, Options
from bnp.proof.solution import stars
from bnp.search.method import Known
from bnp.search.run import Run
from bnp.verify import refutation
from bnp.verify.basics import Factor
from bnp.verify.records import Verifier
from bnp_runtime import notices
from bnp_runtime.deadline import Deadline
from bnp_runtime.jit import random_state
from tests.conftest import slow
from tests.oracles import explicit_value, matrices, outcome_of
from tests.runtime.processes import python


@given(matrices(5, free=True, least=2), st.sampled_from(["bp", "bc"]), st.integers(1, 9))
@settings(max_examples=200)
def test_both_encodings_agree_with_brute_force(cells, problem, max_pins):
    matrix, cover = Matrix.of_dense(cells), problem == "bc"
    if not len(matrix.ones):
        return
    value = explicit_value(cells, problem)
    pinned, order = choose_pins(matrix, 1000, random_state(0))[:max_pins], line_order(matrix)
    factor = Factor(matrix.shape, matrix.ones, matrix.free)
    assert len(pinned) <= value
    for count in range(len(pinned), value + 2):
        clauses = list(
            refutation.formula(refutation.Cells.of(factor, False), cover, count, pinned, order)
        )
        assert clauses == PinnedFormula(matrix, cover, count, pinned, order).clauses
        with Glucose4(bootstrap_with=clauses) as solver:
            assert solver.solve() == (count >= value)


@given(matrices(8, free=True, least=5), st.sampled_from(["bp", "bc"]))
@settings(max_examples=100)
def test_every_optimum_gets_a_witness(cells, problem):
    assert Verifier().check(outcome_of([cells], problem, certify=True).file_record())


@pytest.mark.parametrize(
    ("name", "value"), [("polygon:17", 7), ("random:20:20:0.9", 8), slow("random:20:20:0.8", 12)]
)
def test_dense_covers(name, value, cli):
    assert f"bc = {value}, optimal" in cli("solve", name, "--problem", "bc", "--output", "r").stdout
    cli("verify", "r")


@functools.cache
def cubed_record():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(claim, "_CONFLICTS", (1, 30_000))
        patch.setattr("bnp.methods.exact.sat.solving._SLICE", 20)
        patch.setattr("bnp.methods.exact.sat.formulas._MAX_PINNED", 0)  # no symmetric formula
        outcome = outcome_of([family("polygon:13").dense()], "bc", method=MethodName.SAT)
    record = outcome.file_record()
    assert Verifier().check(record) and len(witness(record)["cubes"]) > 4
    return record


def witness(record):
    found = record["certificate"]["lower"]["witness"]
    while found["kind"] != "refutation":
        found = found.get("parts", [found])[0]["witness"]
    return found


def on_steps(change):
    def tamper(record):
        cube = max(witness(record)["cubes"], key=lambda cube: len(cube["steps"]))
        numbers = np.frombuffer(zlib.decompress(base64.b64decode(cube["steps"])), "<i4")
        steps = np.split(numbers.copy(), np.flatnonzero(numbers == 0)[1:-1:2] + 1)
        change(steps, len(steps) // 2)
        cube["steps"] = base64.b64encode(zlib.compress(np.concatenate(steps).tobytes())).decode()

    return tamper


def another_matrix(record):
    record["certificate"]["factors"][0]["free"] = [[0, 0]]


def another_count(record):
    witness(record)["count"] += 1


TAMPERINGS = {
    "a step dropped": on_steps(lambda steps, at: steps.pop(at)),
    "the last step dropped": on_steps(lambda steps, at: steps.pop()),
    "a literal negated": on_steps(lambda steps, at: steps[at].put(0, -steps[at][0])),
    "a literal unknown": on_steps(lambda steps, at: steps[at].put(0, 10**9)),
    "a hint changed": on_steps(lambda steps, at: steps[at].put(-2, 1)),
    "a hint ahead": on_steps(lambda steps, at: steps[at].put(-2, 10**8)),
    "a step cut": on_steps(lambda steps, at: steps.append(steps.pop()[:-1])),
    "a bare empty clause": on_steps(lambda steps, at: steps.insert(0, np.zeros(2, "<i4"))),
    "no base64": lambda record: witness(record)["cubes"][0].update(steps="?"),
    "a cube missing": lambda record: witness(record)["cubes"].pop(2),
    "no cubes": lambda record: witness(record)["cubes"].clear(),
    "a cube widened": lambda record: witness(record)["cubes"][-1]["literals"].clear(),
    "another count": another_count,
    "another matrix": another_matrix,
    "another problem": lambda record: witness(record).update(problem="bp"),
    "a fractional problem": lambda record: record.update(problem="bc_f"),
    "no fooling set": lambda record: witness(record)["pinned"].__setitem__(
        slice(2), [[0, 2], [0, 3]]
    ),
    "a pinned zero": lambda record: witness(record)["pinned"].__setitem__(0, [0, 0]),
    "another order": lambda record: witness(record)["order"].reverse(),
}


@pytest.mark.parametrize("name", TAMPERINGS)
def test_a_tampered_refutation_is_false(name):
    record = copy.deepcopy(cubed_record())
    TAMPERINGS[name](record)
    assert any("the lower bound" in fault for fault in Verifier().check(record).faults)


def test_a_proof_past_the_cap_leaves_the_bound_unwitnessed(monkeypatch, tmp_path, caplog):
    monkeypatch.setattr(limits, "MAX_WITNESS_BYTES", 100)
    result = bnp.solve("polygon:13", "bc", method="sat", output=tmp_path / "result")
    assert result.status == "optimal" and "checked step by step but was too large" in result.reason
    assert "has a witness only up to" in caplog.text
    verdict = result.verify()
    assert verdict.unchecked and not verdict.faults


def test_the_search_for_a_witness_alone_ends_at_the_cap(monkeypatch):
    monkeypatch.setattr(limits, "MAX_WITNESS_BYTES", 100)
    matrix = family("polygon:12")  # its whole refutation is out of reach
    known = Known(Fraction(11), Fraction(12), stars(matrix), to_witness=Fraction(12))
    with Run.apart(Options(Problem.BP, certify=True), Deadline()) as run:
        findings = cubes.Sat(matrix, run).step(10**12, known)
    assert findings.finished and findings.bound.value <= 11


def test_finished_cubes_are_kept_in_the_checkpoint(monkeypatch, tmp_path):
    monkeypatch.setattr(claim, "_CONFLICTS", (1, 30_000))
    monkeypatch.setattr("bnp.methods.exact.sat.solving._SLICE", 20)
    task, done = claim.cube_task, []

    def counted(shared, cube, *more):
        if len(done) == 5:
            done.append("stop")
            deadlines[-1].interrupt()
        answer = task(shared, cube, *more)
        done.append((shared[0].count, cube))
        return answer

    deadlines = []
    monkeypatch.setattr(claim, "cube_task", counted)
    monkeypatch.setattr(single, "Deadline", lambda _: deadlines.append(Deadline()) or deadlines[-1])
    options = {"method": "sat", "workers": 1, "checkpoint": tmp_path / "saved"}
    assert bnp.solve("polygon:13", "bc", **options).status != "optimal"
    (state,) = json.loads((tmp_path / "saved").read_text())["solves"].values()
    assert any(saved["refuted"] for key in state if key.startswith("sat") for saved in state[key])
    result = bnp.solve("polygon:13", "bc", **options)
    assert result.lower == 7 and result.verify()
    assert len(set(done)) == len(done)


def test_a_batch_tries_its_first_matrices_briefly_at_no_cost_in_witnesses(monkeypatch, tmp_path):
    names, step = ["random:8:8:0.6:57", "domino"], cubes.Sat.step
    tried = bnp.solve_all(names, "bp", workers=2, time_limit=100)[0]
    assert "search" in tried.reason

    def too_slow_for_a_trial(self, dtime, known):
        while self.run.options.time_limit is not None and self.run.options.time_limit < 100:
            self.run.deadline.check()
            time.sleep(0.01)
        return step(self, dtime, known)

    monkeypatch.setattr(cubes.Sat, "step", too_slow_for_a_trial)
    tried.save(tmp_path / "later")
    bnp.solve_all(names, "bp", workers=2, output=tmp_path / "at-once")
    verified = [bool(bnp.load(tmp_path / name)[0].verify()) for name in ("later", "at-once")]
    assert verified == [True, True]


def least_bicliques(graph, cover):
    """bp or bc of a small graph, by trying every union of bicliques."""
    dense, sets = graph.dense(), set()
    for sides in itertools.product(range(3), repeat=len(dense)):
        rows, cols = (np.flatnonzero(np.array(sides) == side) for side in (1, 2))
        if dense[np.ix_(rows, cols)].all():
            sets.add(sum(1 << e for e in graph.demands_met(Lines(rows, cols)).tolist()))
    reached = {0}
    for count in itertools.count():
        if 2 ** len(graph.demands) - 1 in reached:
            return count
        reached = {old | new for old in reached for new in sets if cover or not old & new}


@given(st.lists(st.sampled_from([0, 1, 1, 2]), min_size=15, max_size=15), st.booleans(), st.data())
@settings(max_examples=60)
def test_both_encodings_of_a_graph_agree_with_brute_force(kinds, cover, data):
    pairs, kinds = np.argwhere(np.tri(6, k=-1)), np.array(kinds)
    graph = Matrix.of_edges(6, pairs[kinds == 1], pairs[kinds == 2] if cover else ())
    if not len(graph.ones):
        return
    value, order = least_bicliques(graph, cover), line_order(graph)
    pinned = choose_pins(graph, 1000, random_state(0))
    assert len(pinned) <= value
    pinned = pinned[: data.draw(st.integers(0, 4))]
    cells = refutation.Cells.of(Factor(graph.shape, graph.ones, graph.free), True)
    for count in range(max(len(pinned), 1), value + 2):
        formula = PinnedFormula(graph, cover, count, pinned, order)
        assert list(refutation.formula(cells, cover, count, pinned, order)) == formula.clauses
        with Glucose4(bootstrap_with=formula.clauses) as solver:
            assert solver.solve() == (count >= value)
            if count >= value:
                met = np.concatenate(
                    [*map(graph.demands_met, formula.bicliques(solver.get_model()))]
                )
                assert set(met) == set(range(len(graph.demands)))
                assert cover or len(met) == len(graph.demands)


def sat_result(**options):
    return bnp.solve("polygon:13", "bc", method="sat", workers=1, **options)


def polygon_formula():
    matrix = family("polygon:13")
    return PinnedFormula(
        matrix, True, 6, choose_pins(matrix, 10**5, random_state(0)), line_order(matrix)
    )


@pytest.mark.parametrize("certify", [True, False])
def test_cubes_past_the_cap_are_checked_only_for_a_result_file(certify, monkeypatch):
    is_refuted, checked = PinnedFormula.is_refuted, []

    def check(formula, cube, steps):
        checked.append(cube)
        return is_refuted(formula, cube, steps)

    monkeypatch.setattr(PinnedFormula, "is_refuted", check)
    past_the_cap = {"open": [[[1], 10**5], [[-1], 10**5]], "refuted": None, "checked": True}
    with Run.apart(Options(Problem.BC, certify=certify), Deadline()) as run:
        resumed = claim.Claim(polygon_formula(), run, past_the_cap)
        bound = resumed.advance() or resumed.advance()
    assert bound.value == 7 and "too large" in bound.reason
    assert checked == ([(1,), (-1,)] if certify else [])
    assert ("checked step by step" in bound.reason) == resumed.state["checked"] == certify


def test_a_wrong_proof_proves_nothing(monkeypatch, caplog):
    steps = solving.refutation_steps
    monkeypatch.setattr(solving, "refutation_steps", lambda *given: steps(*given)[:-2])
    monkeypatch.setattr(notices, "_said", set())
    result = sat_result()
    assert result.lower < 7 and not result.verify().faults
    assert caplog.text.count("wrong proof") == 1


def no_folder():
    raise FileNotFoundError


@pytest.mark.parametrize("trouble", ["full", "no folder", "no interface"])
def test_a_proof_that_cannot_be_written_costs_only_the_witness(trouble, monkeypatch, caplog):
    monkeypatch.setattr(notices, "_said", set())
    if trouble == "no interface":
        monkeypatch.delattr("pysolvers.cadical195_tracepr")
    elif trouble == "no folder":
        monkeypatch.setattr(proof_file, "_nameless_file", no_folder)
    elif os.path.exists("/dev/full"):
        monkeypatch.setattr(
            proof_file, "_nameless_file", functools.partial(open, "/dev/full", "r+b")
        )
    else:
        pytest.skip("this system has no file that is always full")
    result = sat_result()
    assert (result.status, result.lower) == ("optimal", 7) and "not be written" in result.reason
    assert caplog.text.count("could not be written:") == 1
    verdict = result.verify()
    assert verdict.unchecked and not verdict.faults


def test_an_older_checkpoint_gives_up_its_broken_cubes():
    with Run.apart(Options(Problem.BC), Deadline()) as run:
        resumed = claim.Claim(polygon_formula(), run, {"open": [], "refuted": [[[], "broken"]]})
        assert [cube for cube, _ in resumed.state["open"]] == [()]
        assert resumed.advance().checked == 7


GUEST = """
import os, sys, bnp
from tests.runtime.processes import open_files
def solve():
    assert bnp.solve("polygon:13", "bc", method="sat", workers=1).verify()
    return open_files()
assert solve() == solve()
assert bnp.solve("random:12:12:0.8", "bc", method="sat", workers=1).status == "optimal"
for number in range(9):
    os.write(os.open(f"{sys.argv[1]}/{number}", os.O_WRONLY | os.O_CREAT), b"mine")
"""


def test_no_stream_is_left_to_write_into_the_callers_files(tmp_path):
    python(GUEST, tmp_path)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"mine"] * 9


def test_the_checker_gives_up_when_its_dtime_is_spent():
    checker = refutation.Checker([[1] * 1000, [-1]])
    steps = np.array([1, 0, 1, 0] * 100 + [0, 1, 2, 0], np.int32)
    wrong, dtime = checker.follow([], steps)
    assert wrong == 0 and dtime > 100_000
    assert checker.follow([], steps, dtime - 1).wrong_step is None
