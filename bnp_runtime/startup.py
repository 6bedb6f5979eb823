"""Quicker imports, for the processes that are ours alone: the command line and the workers."""

import gc
import importlib
import sys
import threading

# Of OpenMP, OpenBLAS, MKL and Apple's Accelerate. They count only if set before NumPy loads.
THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)

_ours = threading.Event()


class _Hiding(threading.local):
    """A finder of modules that refuses one, and only to the thread that asked for that."""

    unwanted: str | None = None

    def find_spec(self, name: str, *_: object) -> None:
        if name == self.unwanted:
            raise ModuleNotFoundError(f"{name} is not wanted here", name=name)


_hiding = _Hiding()


def claim_process() -> None:
    """No other code lives here, so imports may cut corners and the collector may come seldom."""
    _ours.set()
    if _hiding not in sys.meta_path:
        sys.meta_path.insert(0, _hiding)
    sys.set_int_max_str_digits(10**6)
    gc.set_threshold(50_000, 20, 100)


def is_our_process() -> bool:
    return _ours.is_set()


def import_without(name: str, unwanted: str) -> None:
    """Import a module that would pull in a slow optional dependency which we never use.

    In another program's process the module is imported as usual, since that program may use both.
    """
    _hiding.unwanted = unwanted
    try:
        importlib.import_module(name)
    finally:
        _hiding.unwanted = None


def import_for_good(name: str) -> None:
    """Import a large module out of the collector's sight: it would search long and find nothing."""
    if not is_our_process() or name in sys.modules:
        importlib.import_module(name)
        return
    gc.disable()
    try:
        importlib.import_module(name)
    finally:
        gc.freeze()
        gc.enable()


def load_numba() -> None:
    """A worker calls this before its first task, and any process before its first kernel."""
    import_for_good("numba")
