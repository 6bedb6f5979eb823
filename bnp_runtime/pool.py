"""Local worker processes behind the `Executor` interface.

The standard library's pool either forks a process that has threads or imports the user's script
again, and one killed worker breaks it for good. These workers are fresh interpreters that talk
over their standard streams, end when those close, and are replaced one by one.
"""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future
from typing import Any

from bnp_runtime.startup import claim_process

THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_SERVE = "import sys; sys.path[:] = sys.argv[1:]; from bnp_runtime.pool import serve; serve()"


class WorkerLost(BrokenExecutor):
    """The process that had a task ended without an answer."""


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class LocalPool(Executor):
    def __init__(self, workers: int) -> None:
        self._tasks: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._processes: set[subprocess.Popen[bytes]] = set()
        self._lock = threading.Lock()
        self._closed = False
        self._threads = [threading.Thread(target=self._feed, daemon=True) for _ in range(workers)]
        for thread in self._threads:
            thread.start()

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        self._tasks.put((future, (fn, args, kwargs)))
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        """End the workers at once: a task is pure, so none is worth waiting for."""
        with self._lock:
            self._closed = True
            for process in self._processes:
                process.kill()
        for _ in self._threads:
            self._tasks.put(None)
        for thread in self._threads if wait else ():
            thread.join()

    def _start(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._closed:
                raise EOFError
            process = subprocess.Popen(
                [sys.executable, "-c", _SERVE, *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | dict.fromkeys(THREAD_VARIABLES, "1"),
                start_new_session=True,  # Ctrl-C is the parent's business
            )
            self._processes.add(process)
            return process

    def _end(self, process: Any) -> None:
        if process is not None:
            process.kill()
            with contextlib.suppress(OSError), process:
                self._processes.discard(process)

    def _feed(self) -> None:
        process: Any = None
        while (task := self._tasks.get()) is not None:
            future, call = task
            if not future.set_running_or_notify_cancel():
                continue
            try:
                request = pickle.dumps(call, pickle.HIGHEST_PROTOCOL)
                process = process or self._start()
                pickle.dump(request, process.stdin)
                process.stdin.flush()
                failed, answer = pickle.load(process.stdout)
            except (OSError, EOFError, pickle.UnpicklingError):
                with self._lock:
                    self._end(process)
                process, failed, answer = None, True, WorkerLost("a worker process ended")
            except Exception as error:
                failed, answer = True, error
            (future.set_exception if failed else future.set_result)(answer)
        with self._lock:
            self._end(process)


def serve() -> None:
    """The main loop of a worker."""
    claim_process()
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not reach the pipe
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)  # the parent is gone, however it ended

    threading.Thread(target=listen, daemon=True).start()
    while True:
        try:
            function, args, kwargs = pickle.loads(requests.get())
            answer = False, function(*args, **kwargs)
        except Exception as error:
            error.add_note(traceback.format_exc())
            answer = True, error
        pickle.dump(answer, answers, pickle.HIGHEST_PROTOCOL)
        answers.flush()
