"""Quicker imports, for the processes that are ours alone: the command line and the workers."""

import gc
import importlib
import sys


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


def load_numba() -> None:
    """Pay numba's start-up cost, less that of SciPy's BLAS, with the garbage collector off."""
    gc.disable()
    import_without("numba.np.arraymath", "scipy.linalg")
    from pricers.jit import random_below, random_state

    random_below(random_state(0), 1)
    gc.freeze()
    gc.enable()
