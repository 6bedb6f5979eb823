"""Signals, checkpoints and lost workers, on processes that these tests start themselves."""

import json
import os
import signal
import subprocess
from collections import deque
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import psutil
import pytest

import bnp
from bnp.jobs import single
from bnp_runtime.cores import usable_cores
from bnp_runtime.deadline import Deadline
from bnp_runtime.workers import Shared, Workers
from tests.conftest import BNP, ENVIRONMENT, ROOT, needs_posix
from tests.runtime.processes import started, wait_for

SIXTH = ["solve", "domino", "--power", "6", "--json"]
ENDLESS = ["solve", "domino", "--power", "7", "--json", "--workers", "2"]
# SAT holds the GIL, so its cubes go to worker processes where the pricers use threads.
BY_SAT = ["--problem", "bc", "--method", "sat", "--json", "--workers", "2"]


def busy_workers(process):
    return wait_for(lambda: [c for c in process.children() if c.cpu_times().user > 1.5])


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def saved_states(path):
    return list(json.loads(path.read_text())["solves"].values()) if path.exists() else []


def assert_is_the_sixth_power(record):
    assert record["status"] == "optimal"
    assert round(Fraction(record["upper"]), 6) == Fraction("174.539275")


@needs_posix("signal that can be sent to one process")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_prints_and_saves_the_bounds(number, tmp_path, cli):
    with started(tmp_path, *ENDLESS, "--checkpoint", "saved", "--output", "result") as process:
        wait_for(lambda: process.cpu_times().user > 4)
        workers = process.children()
        process.send_signal(number)
        record = json.loads(process.communicate()[0])
    assert (process.returncode, record["status"]) == (130, "interrupted")
    assert all(map(has_ended, workers))
    assert saved_states(tmp_path / "saved")[0]["whole"]["upper"] == record["upper"]
    assert (
        "verified     the upper bound"
        in subprocess.run(
            [*BNP, "verify", tmp_path / "result"], env=ENVIRONMENT, capture_output=True, text=True
        ).stdout
    )


@needs_posix("signal that can be sent to one process")
def test_a_signal_reaches_the_workers_of_a_batch(tmp_path):
    hard = ["random:40:40:0.7:1", "random:40:40:0.7:2", "random:40:40:0.7:3"]
    with started(
        tmp_path, "solve", *hard, "--problem", "bc", "--json", "--workers", "2"
    ) as process:
        busy_workers(process)
        process.send_signal(signal.SIGINT)
        found = list(map(json.loads, process.communicate()[0].splitlines()))
    assert process.returncode == 130
    assert (found[0]["instance"], found[0]["status"]) == (hard[0], "interrupted")


def test_no_worker_outlives_a_killed_parent(tmp_path):
    with started(tmp_path, "solve", "polygon:22", *BY_SAT) as process:
        busy_workers(process)
        workers = process.children()
        process.kill()
    assert wait_for(lambda: all(map(has_ended, workers)))


@pytest.mark.slow
def test_a_killed_worker_loses_nothing(tmp_path):
    with started(tmp_path, "solve", "paley:17", *BY_SAT) as process:
        busy_workers(process)[0].kill()
        assert json.loads(process.communicate()[0])["status"] == "optimal"


def die_once(marker, number):
    if number == 3 and not os.path.exists(marker):
        open(marker, "w").close()
        os._exit(9)
    return number * number


def test_the_task_of_a_killed_worker_runs_again(tmp_path):
    tasks, shared = deque((n,) for n in range(8)), Shared(str(tmp_path / "died"))
    with Workers(2) as workers:
        found = list(workers.spread(die_once, shared, tasks, Deadline(), lambda *_: None))
    assert found == [n * n for n in range(8)]
    assert (tmp_path / "died").exists()


@pytest.mark.slow
def test_a_run_killed_in_its_proof_resumes(tmp_path, cli):
    path = tmp_path / "saved"

    def proving():
        states = saved_states(path)
        return any(s.get("proof") for state in states for s in state.values()) and states[0]

    with started(tmp_path, *SIXTH, "--workers", "1", "--checkpoint", "saved") as process:
        wait_for(proving)
        process.kill()
    before = proving()["whole"]
    at_once = json.loads(cli(*SIXTH, "--checkpoint", "saved", "--time-limit", 0).stdout)
    assert Fraction(at_once["lower"]) >= Fraction(before["lower"])
    assert Fraction(at_once["upper"]) <= Fraction(before["upper"])
    assert proving()
    done = cli(*SIXTH, "--checkpoint", "saved")
    assert_is_the_sixth_power(json.loads(done.stdout))


@pytest.mark.parametrize(
    ("name", "problem", "power"),
    [
        ("domino", "bp_f", 5),
        ("random:20:20:0.5", "bp_f", 1),
        ("polygon:10", "bc", 1),
        ("shitov", "bc", 2),
    ],
)
def test_stopping_anywhere_and_resuming_reaches_the_same_value(name, problem, power, tmp_path):
    whole, last = bnp.solve(name, problem, power=power), None
    for share in (0, 0.1, 0.2, 0.4, None):
        limit = share and share * whole.seconds
        result = bnp.solve(
            name, problem, power=power, time_limit=limit, checkpoint=tmp_path / "c.gz"
        )
        assert last is None or last.lower <= result.lower <= result.upper <= last.upper
        last = result
    assert last.lower == last.upper == whole.upper


def test_a_checkpoint_resumes_under_other_options(tmp_path):
    options = {"times": "crown:5", "checkpoint": tmp_path / "saved"}
    first = bnp.solve("domino", no_proof=True, **options)
    assert bnp.solve("domino", no_symmetry=True, **options).lower == first.upper


def test_finished_matrices_are_not_solved_again(tmp_path, monkeypatch, cli):
    batch = ["solve", "domino", "crown:5", "--problem", "bp", "--checkpoint", "saved"]
    cli(*batch)
    assert [list(state) for state in saved_states(tmp_path / "saved")] == [["whole"]] * 2
    assert cli(*batch, "--time-limit", 0).stdout.count("optimal") == 2
    bnp.solve("domino", checkpoint=tmp_path / "one")
    monkeypatch.setattr(single.driver, "solve", None)
    assert bnp.solve("domino", checkpoint=tmp_path / "one").status == "optimal"


def test_files_of_format_1_still_open(tmp_path, cli):
    folder = ROOT / "tests" / "releases" / "first"
    (tmp_path / "saved.gz").write_bytes((folder / "checkpoint.json.gz").read_bytes())
    at_once = json.loads(cli(*SIXTH, "--checkpoint", "saved.gz", "--time-limit", 0).stdout)
    assert round(Fraction(at_once["upper"]), 6) == Fraction("174.539275")
    assert "Every claim is verified" in cli("verify", folder / "results.jsonl.gz").stdout


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="no CPU affinity here")
def test_the_worker_count_follows_the_affinity():
    cores = os.sched_getaffinity(0)
    try:
        os.sched_setaffinity(0, {min(cores)})
        assert usable_cores() == 1
    finally:
        os.sched_setaffinity(0, cores)


def test_any_executor_will_do_and_a_dead_one_is_survived():
    expected = bnp.solve("domino", power=4)
    with ThreadPoolExecutor(2) as executor:
        assert bnp.solve("domino", power=4, executor=executor) == expected
    assert bnp.solve("domino", power=4, executor=executor) == expected


@pytest.mark.parametrize(
    ("arguments", "answers"),
    [
        (["crown:200", "--power", 2], ["bp_f <= 40000", "too large"]),
        (["crown:500", "--times", "domino"], ["bp_f <="]),
        (["crown:650", "--power", 2], ["bp_f <=", "too large"]),
        (["identity:1600", "--times", "domino"], ["bp_f"]),
    ],
)
def test_a_huge_group_does_not_hold_up_a_stop(arguments, answers, tmp_path):
    with started(tmp_path, "solve", *map(str, arguments), "--time-limit", "1") as process:
        text = "".join(process.communicate(timeout=120))
    assert any(answer in text for answer in answers) and "Traceback" not in text


def test_checkpoints_of_format_1_resume_an_integer_problem(tmp_path):
    path = tmp_path / "saved.gz"
    path.write_bytes(
        (ROOT / "tests" / "releases" / "first" / "cover-checkpoint.json.gz").read_bytes()
    )
    assert bnp.solve("polygon:17", "bc", checkpoint=path, time_limit=0).upper == 7
    result = bnp.solve("polygon:17", "bc", checkpoint=path)
    assert result.lower == 7 and result.verify()
