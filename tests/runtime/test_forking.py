import threading

from bnp_runtime import forking
from bnp_runtime.deadline import Deadline
from bnp_runtime.workers import Shared, Workers, releases_gil
from tests.conftest import needs_posix
from tests.runtime.processes import python

# The import stands for any step that cannot look at the deadline, and holds a lock meanwhile.
SLOW_MODULE = "import time\ntime.sleep(1.5)\nis_whole = True\n"
FORK = """
import multiprocessing, threading, bnp

def configure(model):
    import slow_module

def child(_):
    import slow_module
    return slow_module.is_whole and str(bnp.solve("domino", workers=1).upper)

bnp.solve("domino", workers=1, configure=lambda model: None)
bnp.solve("domino", workers=1, configure=configure, time_limit=0.4)
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.map_async(child, [0]).get(60))
"""


@needs_posix("fork")
def test_a_pool_forked_after_a_stopped_solve_works(tmp_path):
    (tmp_path / "slow_module.py").write_text(SLOW_MODULE)
    assert python(FORK, cwd=tmp_path) == "['5/2']\n"


def test_an_idle_thread_of_the_workers_holds_no_fork_up():
    deadline, tasks = Deadline(), [(1,), (2,)]
    with Workers(2) as workers:
        workers.map(releases_gil(lambda shared, number: number), Shared(None), tasks, deadline)
        deadline.interrupt()
        assert deadline not in forking._deadlines.values()
        assert any(thread.name.startswith("bnp-task") for thread in threading.enumerate())
