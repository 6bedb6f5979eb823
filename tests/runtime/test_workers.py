"""Workers that are noisy, that die, or that take no tasks."""

import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import bnp
from bnp_runtime.deadline import Deadline
from bnp_runtime.jit import fetch_add, kernel
from bnp_runtime.pool import LocalPool, NoWorkers, WorkerLost
from bnp_runtime.workers import Shared, Workers, releases_gil
from tests.runtime.processes import open_files


@pytest.fixture
def start_up_file(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    return (tmp_path / "sitecustomize.py").write_text


def test_what_a_start_up_file_prints_is_no_answer(start_up_file):
    start_up_file("print('a\\nb', end='', flush=True); print('c')")
    before = open_files()
    with LocalPool(1) as pool:
        assert pool.submit(abs, -3).result() == 3
    assert open_files() <= before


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
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("bnp.jobs.batch._SECONDS_HERE", 0)
        assert [result.upper for result in bnp.solve_all(["domino"] * 2, "bc", workers=2)] == [2, 2]
    assert "no licence'; going on without workers" in caplog.text


@pytest.mark.parametrize("seconds_here", [0, 0.3])
def test_a_batch_goes_on_without_an_executor_that_is_shut_down(seconds_here, monkeypatch, caplog):
    monkeypatch.setattr("bnp.jobs.batch._SECONDS_HERE", seconds_here)
    executor = ThreadPoolExecutor(2)
    executor.shutdown()
    results = bnp.solve_all(["domino"] * 3, "bp_f", power=3, executor=executor, workers=2)
    assert [result.status for result in results] == ["optimal"] * 3
    assert seconds_here or "going on without them" in caplog.text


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


def test_a_worker_loads_libraries_while_it_waits_and_leaves_standard_input_alone():
    with LocalPool(1) as pool:
        code = "import numpy, os, scipy.linalg; assert os.read(0, 1) == b''"
        assert pool.submit(exec, code).result(60) is None
        assert pool.submit(os.getenv, "VECLIB_MAXIMUM_THREADS").result() == "1"


def test_workers_with_other_code_are_not_used(monkeypatch, caplog):
    main = threading.get_ident()
    monkeypatch.setattr("bnp_runtime.workers.of_all_sources", lambda: threading.get_ident() == main)
    with ThreadPoolExecutor(1) as executor, Workers(1, executor) as workers:
        ((total, _, thread),) = workers.map(nap, Shared(10), [(1,)], Deadline())
    assert (total, thread) == (11, main) and "lack this version of bnp" in caplog.text


@kernel
def count_to(counter, times):
    for _ in range(times):
        fetch_add(counter, 0, 1)


def test_threads_that_count_together_lose_nothing():
    counter = np.zeros(1, np.int64)
    count_to.expect_dtime()  # undoing an interpreted call would undo what the others have counted
    with ThreadPoolExecutor(2) as threads:
        list(threads.map(count_to, [counter] * 4, [10**6] * 4))
    assert counter[0] == 4 * 10**6
