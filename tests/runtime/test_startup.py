import gc

import pytest

from bnp_runtime import startup
from tests.runtime.processes import python


@pytest.fixture
def module_file(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    yield (tmp_path / "large_module.py").write_text
    gc.unfreeze()


@pytest.mark.parametrize("is_ours", [False, True])
def test_the_collector_pauses_only_in_our_process_and_outlasts_a_failed_import(
    is_ours, module_file, monkeypatch
):
    monkeypatch.setattr(startup, "is_our_process", lambda: is_ours)
    module_file("import gc; raise ValueError(f'collecting: {gc.isenabled()}')")
    with pytest.raises(ValueError, match=f"collecting: {not is_ours}"):
        startup.import_for_good("large_module")
    assert gc.isenabled()


HIDING = """
import sys, threading
from bnp_runtime import startup
sys.path.append(sys.argv[1])
startup.claim_process()
startup.import_without("large_module", "colorsys")
"""
IMPORTS_ON_TWO_THREADS = """
import threading
try:
    import colorsys
except ImportError:
    print("hidden")
other = threading.Thread(target=lambda: print(__import__("colorsys").__name__))
other.start()
other.join()
"""


def test_a_module_is_hidden_from_one_thread_only(tmp_path):
    (tmp_path / "large_module.py").write_text(IMPORTS_ON_TWO_THREADS)
    assert python(HIDING, tmp_path).split() == ["hidden", "colorsys"]
