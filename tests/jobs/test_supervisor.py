import multiprocessing
import subprocess
import sys
import threading
import time

import pytest

from bnp.jobs.supervisor import supervise
from bnp_runtime.deadline import Deadline
from tests.conftest import ENVIRONMENT, needs_posix


def test_an_error_of_the_search_reaches_the_caller():
    with pytest.raises(KeyError):
        supervise(lambda: {}["key"], Deadline(), threading.Event())


@pytest.mark.filterwarnings("ignore:.*fork")
@needs_posix("fork")
def test_a_fork_waits_for_a_search_that_was_left_behind():
    lock, has_returned = threading.Lock(), threading.Event()

    def compile_for_long():
        with lock:
            has_returned.wait()
            time.sleep(0.2)

    supervise(compile_for_long, Deadline(0), threading.Event())
    assert lock.locked()
    has_returned.set()
    child = multiprocessing.get_context("fork").Process(target=lambda: sys.exit(lock.locked()))
    child.start()
    child.join()
    assert child.exitcode == 0


FORKING = """
import multiprocessing, bnp

def value(name):
    return bnp.solve(name, "bp_f", workers=1).status

stopped = bnp.solve("random:40:40:0.5", time_limit=1, workers=1)
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(stopped.status, *pool.map(value, ["random:16:16:0.5"]))
"""


@pytest.mark.slow
def test_a_forked_pool_solves_after_a_stop_in_the_first_compilation(tmp_path):
    environment = ENVIRONMENT | {"NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-c", FORKING]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=400)
    assert done.stdout == "time_limit optimal\n", done.stderr
