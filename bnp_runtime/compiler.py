"""Hands functions to numba. Its private options are used only where this numba has them."""

from collections.abc import Callable
from typing import Any

from bnp_runtime.notices import say_once
from bnp_runtime.startup import load_numba

# They spare wrappers and reference counts, and change no result.
_PRIVATE_OPTIONS = {"no_cpython_wrapper", "no_cfunc_wrapper", "_nrt"}


def is_switched_off() -> bool:
    load_numba()
    import numba

    if numba.config.DISABLE_JIT:
        say_once("NUMBA_DISABLE_JIT is set, so nothing is compiled and large jobs are very slow")
    return bool(numba.config.DISABLE_JIT)


def dispatcher_of(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """What compiles the function at its first call with each kind of arguments."""
    import numba

    missing = _missing_options()
    if missing:
        say_once(f"this numba lacks the options {', '.join(sorted(missing))}; kernels are slower")
    known = {name: value for name, value in options.items() if name not in missing}
    return numba.njit(**known)(function)


def _missing_options() -> set[str]:
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return _PRIVATE_OPTIONS
    return {name for name in _PRIVATE_OPTIONS if not hasattr(CPUTargetOptions, name)}
