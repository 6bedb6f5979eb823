"""Runs a search in a thread of its own, and watches the clock and the stop request.

A search stops itself at its next look at the deadline. Some steps cannot look (an LP under way, a
kernel being compiled), so after a short grace the supervisor goes on with the bounds that the
search has published, and lets the thread end by itself.
"""

import threading
import time
from collections.abc import Callable

from bnp.jobs.context import Signal
from bnp_runtime.deadline import Deadline, Stopped

_TICK = 0.1  # seconds
_GRACE = 0.4


def supervise(
    search: Callable[[], None],
    deadline: Deadline,
    stop: Signal,
    on_tick: Callable[[], None] = lambda: None,
    has_answer: Callable[[], bool] = lambda: True,
) -> None:
    done = threading.Event()
    errors: list[BaseException] = []

    def work() -> None:
        try:
            search()
        except Stopped:
            pass
        except BaseException as error:
            errors.append(error)
        finally:
            done.set()

    if stop.is_set():
        deadline.interrupt()
    threading.Thread(target=work, name="bnp-search").start()
    leave_at = None
    try:
        while not done.is_set():
            try:
                if done.wait(_TICK):
                    break
                if stop.is_set():
                    deadline.interrupt()
                if deadline.expired():
                    leave_at = leave_at or time.monotonic() + _GRACE
                    if time.monotonic() >= leave_at and has_answer():
                        break
                else:
                    on_tick()
            except KeyboardInterrupt:
                stop.set()
                deadline.interrupt()
    except BaseException:
        deadline.interrupt()
        raise
    if errors:
        raise errors[0]
