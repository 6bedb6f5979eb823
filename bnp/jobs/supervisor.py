"""Runs a search in a thread of its own, and watches the clock and the stop request.

A search stops itself at its next look at the deadline. Some steps cannot look (an LP under way, a
kernel being compiled), so after a short grace the supervisor goes on with the bounds that the
search has published, and lets the thread end by itself.
"""

import threading
from collections.abc import Callable

from bnp.jobs.context import Signal
from bnp_runtime.deadline import Deadline, Stopped
from bnp_runtime.forking import works_for

_TICK = 0.1  # seconds between looks at the clock, which also redraw the progress
_GRACE = 0.4  # seconds that a stopped search gets to publish what it has


class _SearchThread(threading.Thread):
    def __init__(self, search: Callable[[], None], deadline: Deadline) -> None:
        super().__init__(name="bnp-search")
        self._search, self._deadline = search, deadline
        self.error: BaseException | None = None
        self.done = threading.Event()  # unlike `join`, waiting for it survives Ctrl-C

    def run(self) -> None:
        works_for(self._deadline)
        try:
            self._search()
        except Stopped:
            pass
        except BaseException as error:
            self.error = error
        finally:
            self.done.set()


def supervise(
    search: Callable[[], None],
    deadline: Deadline,
    stop: Signal,
    on_tick: Callable[[], None] = lambda: None,
    has_answer: Callable[[], bool] = lambda: True,
) -> None:
    """Return when the search has ended, or when it is overdue and `has_answer`."""
    if stop.is_set():
        deadline.interrupt()
    thread = _SearchThread(search, deadline)
    thread.start()
    grace: Deadline | None = None
    try:
        while grace is None or not (grace.expired() and has_answer()):
            try:
                if thread.done.wait(_TICK):
                    break
                if stop.is_set():
                    deadline.interrupt()
                if not deadline.expired():
                    on_tick()
                elif grace is None:
                    grace = Deadline(_GRACE)
            except KeyboardInterrupt:
                stop.set()
                deadline.interrupt()
    except BaseException:
        deadline.interrupt()
        raise
    if thread.error is not None:
        raise thread.error
