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


def test_a_pool_forked_after_a_stopped_solve_works(tmp_path):
    (tmp_path / "slow_module.py").write_text(SLOW_MODULE)
    assert python(FORK, cwd=tmp_path) == "['5/2']\n"
