"""Quicker imports, for the processes that are ours alone: the command line and the workers."""

import gc
import importlib
import sys
import threading

_ours = threading.Event()


def claim_process() -> None:
    """No other code lives here, so imports may cut corners and the collector may come seldom."""
    _ours.set()
    sys.set_int_max_str_digits(10**6)
    gc.set_threshold(50_000, 20, 100)


def is_our_process() -> bool:
    return _ours.is_set()


def import_without(name: str, unwanted: str) -> None:
    """Import a module that would pull in a slow optional dependency which we never use."""
    if unwanted in sys.modules:
        importlib.import_module(name)
        return
    sys.modules[unwanted] = None  # type: ignore[assignment]
    try:
        importlib.import_module(name)
    finally:
        del sys.modules[unwanted]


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
