"""Makes it safe to fork after a solve that was stopped.

A stopped solve returns at once, and may leave a thread behind that is compiling or importing. A
child forked then would inherit that thread's locks and half-made modules, and hang or fail in its
own first solve. So a fork waits for such threads, which end at their next look at the deadline.
"""

# These two take a lock before each fork, which our threads may need. Hooks that were registered
# later run earlier, so ours must be registered after theirs.
import concurrent.futures.thread  # noqa: F401
import logging  # noqa: F401
import os
import threading
import time
import weakref

from bnp_runtime.deadline import Deadline

_POLL = 0.02  # seconds
_PATIENCE = 120  # seconds; no compilation takes so long, and a fork must not wait for ever

_deadlines: weakref.WeakKeyDictionary[threading.Thread, Deadline | None] = (
    weakref.WeakKeyDictionary()
)


def works_for(deadline: Deadline | None) -> None:
    """Call this first in a thread that may outlive the solve with this deadline.

    A thread that goes on to wait for other work then calls it with None.
    """
    _deadlines[threading.current_thread()] = deadline


def _left_behind() -> threading.Thread | None:
    for thread in threading.enumerate():
        deadline = _deadlines.get(thread)
        if deadline is not None and deadline.expired():
            return thread
    return None


def _wait_for_stopped_solves() -> None:
    if _deadlines.get(threading.current_thread()) is not None:
        return  # the others may be waiting for this one
    end = time.monotonic() + _PATIENCE
    while (thread := _left_behind()) is not None and time.monotonic() < end:
        thread.join(_POLL)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_wait_for_stopped_solves)
