"""Workers that are noisy, that die, or that take no tasks."""

import operator
import os
import threading
import time
from collections import deque
from concurrent.futures import ThreadPoolExecutor

import pytest

import bnp
from bnp_runtime.deadline import Deadline
from bnp_runtime.pool import LocalPool, NoWorkers, WorkerLost
from bnp_runtime.workers import Shared, Workers, releases_gil


@pytest.fixture
def start_up_file(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    return (tmp_path / "sitecustomize.py").write_text


def test_what_a_start_up_file_prints_is_no_answer(start_up_file):
    start_up_file("print('a\\nb', end='', flush=True); print('c')")
    before = os.listdir("/dev/fd")
    with LocalPool(1) as pool:
        assert pool.submit(abs, -3).result() == 3
    assert len(os.listdir("/dev/fd")) <= len(before)


def test_a_lost_worker_is_quoted():
    dying = "import os; os.write(2, b'out of luck'); os._exit(1)"
    with LocalPool(1) as pool, pytest.raises(WorkerLost, match="out of luck"):
        pool.submit(exec, dying).result()


def test_workers_that_cannot_start_are_quoted_and_done_without(start_up_file, caplog):
    start_up_file("import os; os.write(2, b'no licence'); os._exit(1)")
    with LocalPool(1) as pool, pytest.raises(NoWorkers, match="no licence"):
        pool.submit(abs, -3).result()
    with Workers(2) as workers:
        assert workers.isolated(Deadline(), abs, -3) == 3
        tasks = deque([(1,), (2,)])
        sums = workers.spread(operator.add, Shared(10), tasks, Deadline(), lambda *_: None)
        assert list(sums) == [11, 12]
    assert "no licence" in caplog.text


@pytest.mark.parametrize("seconds_here", [0, 0.3])
def test_a_batch_goes_on_without_an_executor_that_is_shut_down(seconds_here, monkeypatch, caplog):
    monkeypatch.setattr("bnp.jobs.batch._SECONDS_HERE", seconds_here)
    executor = ThreadPoolExecutor(2)
    executor.shutdown()
    results = bnp.solve_all(["domino"] * 3, "bp_f", power=3, executor=executor, workers=2)
    assert [result.status for result in results] == ["optimal"] * 3
    assert seconds_here or "going on without workers" in caplog.text


@releases_gil
def nap(shared, number):
    time.sleep(0.002)
    return shared + number, os.getpid(), threading.get_ident()


def test_tasks_that_release_the_gil_run_on_threads_and_end_in_order():
    with Workers(2) as workers:
        results = workers.map(nap, Shared(10), [(n,) for n in range(20)], Deadline())
    sums, processes, threads = zip(*results)
    assert sums == tuple(range(10, 30)) and set(processes) == {os.getpid()}
    assert len(set(threads)) > 1
