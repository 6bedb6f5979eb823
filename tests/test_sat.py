"""The SAT method, and the verifier's side of its refutations."""

import base64
import copy
import functools
import json
import time
import zlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pysat.solvers import Glucose4

import bnp
from bnp.families import family
from bnp.jobs import single
from bnp.matrix import Matrix
from bnp.methods.sat import cubes
from bnp.methods.sat.formula import Formula
from bnp.methods.sat.pins import choose_pins, line_order
from bnp.options import MethodName
from bnp.verify import refutation
from bnp.verify.basics import Factor
from bnp.verify.records import Verifier
from bnp_runtime.deadline import Deadline
from bnp_runtime.jit import random_state
from tests.oracles import explicit_value, matrices, outcome_of


@given(matrices(5, free=True, least=2), st.sampled_from(["bp", "bc"]), st.integers(1, 9))
@settings(max_examples=200)
def test_both_encodings_agree_with_brute_force(cells, problem, most_pins):
    matrix, cover = Matrix.of_dense(cells), problem == "bc"
    if not len(matrix.ones):
        return
    value = explicit_value(cells, problem)
    pinned, order = choose_pins(matrix, 1000, random_state(0))[:most_pins], line_order(matrix)
    factor = Factor(matrix.shape, matrix.ones, matrix.free)
    assert len(pinned) <= value
    for count in range(len(pinned), value + 2):
        clauses = list(refutation.formula(factor, cover, count, pinned, order))
        assert clauses == Formula(matrix, cover, count, pinned, order).clauses
        with Glucose4(bootstrap_with=clauses) as solver:
            assert solver.solve() == (count >= value)


@given(matrices(8, free=True, least=5), st.sampled_from(["bp", "bc"]))
@settings(max_examples=100)
def test_every_optimum_gets_a_witness(cells, problem):
    assert Verifier().check(outcome_of([cells], problem, certify=True).file_record())


@pytest.mark.parametrize(
    ("name", "value"), [("polygon:17", 7), ("random:20:20:0.9", 8), ("random:20:20:0.8", 12)]
)
def test_dense_covers(name, value, cli):
    assert f"bc = {value}, optimal" in cli("solve", name, "--problem", "bc", "--output", "r").stdout
    cli("verify", "r")


@functools.cache
def cubed_record():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cubes, "_CONFLICTS", (1, 30_000))
        patch.setattr("bnp.methods.sat.solving._SLICE", 20)
        outcome = outcome_of([family("polygon:13").dense()], "bc", method=MethodName.SAT)
    record = outcome.file_record()
    assert Verifier().check(record) and len(witness(record)["cubes"]) > 4
    return record


def witness(record):
    (part,) = record["certificate"]["lower"]["witness"]["parts"]
    return part["witness"]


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
    monkeypatch.setattr(cubes, "MOST_PROOF_BYTES", 100)
    result = bnp.solve("polygon:13", "bc", method="sat", output=tmp_path / "result")
    assert result.status == "optimal" and "too large" in result.reason
    assert "has a witness only up to" in caplog.text
    verdict = result.verify()
    assert verdict.unchecked and not verdict.faults


def test_the_search_for_a_witness_alone_ends_at_the_cap(monkeypatch, tmp_path, caplog):
    monkeypatch.setattr(cubes, "MOST_PROOF_BYTES", 100)
    result = bnp.solve("polygon:12", "bp", output=tmp_path / "result", workers=1)
    assert (result.lower, result.upper) == (12, 12)  # the whole refutation is out of reach
    assert "has a witness only up to 11" in caplog.text


def test_finished_cubes_are_kept_in_the_checkpoint(monkeypatch, tmp_path):
    monkeypatch.setattr(cubes, "_CONFLICTS", (1, 30_000))
    monkeypatch.setattr("bnp.methods.sat.solving._SLICE", 20)
    task, done = cubes.cube_task, []

    def counted(shared, cube, *more):
        if len(done) == 5:
            done.append("stop")
            deadlines[-1].interrupt()
        answer = task(shared, cube, *more)
        done.append(cube)
        return answer

    deadlines = []
    monkeypatch.setattr(cubes, "cube_task", counted)
    monkeypatch.setattr(single, "Deadline", lambda _: deadlines.append(Deadline()) or deadlines[-1])
    options = {"method": "sat", "workers": 1, "checkpoint": tmp_path / "saved"}
    assert bnp.solve("polygon:13", "bc", **options).status != "optimal"
    (state,) = json.loads((tmp_path / "saved").read_text())["solves"].values()
    assert any(claim["refuted"] for key in state if key.startswith("sat") for claim in state[key])
    result = bnp.solve("polygon:13", "bc", **options)
    assert result.lower == 7 and result.verify()
    assert len(set(done)) == len(done)


def test_a_batch_tries_its_first_matrices_briefly_at_no_cost_in_witnesses(monkeypatch, tmp_path):
    names, step = ["random:8:8:0.6:57", "domino"], cubes.Sat.step
    tried = bnp.solve_all(names, "bp", workers=2, time_limit=100)[0]
    assert "search" in tried.reason

    def too_slow_for_a_trial(self, work, known):
        while self.run.options.time_limit is not None and self.run.options.time_limit < 100:
            self.run.deadline.check()
            time.sleep(0.01)
        return step(self, work, known)

    monkeypatch.setattr(cubes.Sat, "step", too_slow_for_a_trial)
    tried.save(tmp_path / "later")
    bnp.solve_all(names, "bp", workers=2, output=tmp_path / "at-once")
    verified = [bool(bnp.load(tmp_path / name)[0].verify()) for name in ("later", "at-once")]
    assert verified == [True, True]
