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
from collections import deque
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future
from typing import Any

from bnp_runtime.cores import usable_cores as usable_cores
from bnp_runtime.startup import THREAD_VARIABLES, claim_process

_SERVE = "import sys; sys.path[:] = sys.argv[1:]; from bnp_runtime.pool import serve; serve()"
_GREETING = b"\0a worker of bnp is ready\n"  # before it comes what start-up files have printed
_KEPT_LINES, _LINE_LENGTH = 3, 200  # of a worker's standard error, for a message


class WorkerError(RuntimeError):
    """The workers cannot finish a task."""


class NoWorkers(WorkerError):
    """The workers take no tasks at all, so the task is not to blame."""


class WorkerLost(BrokenExecutor):
    """The process that had a task ended without an answer."""


def _apart_from_the_terminal() -> dict[str, Any]:
    """Options of `Popen` under which Ctrl-C reaches only the parent."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}
    return {"start_new_session": True}


class _Worker:
    """One process, and the last lines of its standard error."""

    def __init__(self) -> None:
        try:
            self._process: Any = subprocess.Popen(
                [sys.executable, "-c", _SERVE, *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                env=os.environ | dict.fromkeys(THREAD_VARIABLES, "1"),
                **_apart_from_the_terminal(),
            )
        except (OSError, TypeError) as error:  # an embedded Python may have no executable
            raise NoWorkers(f"a worker process cannot start: {error}") from None
        self._has_greeted = False
        self._last_lines: deque[str] = deque(maxlen=_KEPT_LINES)
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def ask(self, request: bytes) -> tuple[bool, Any]:
        """Whether the call failed, and its exception or result."""
        process = self._process
        if not self._has_greeted:
            self._has_greeted = any(line.endswith(_GREETING) for line in process.stdout)
        pickle.dump(request, process.stdin)
        process.stdin.flush()
        return pickle.load(process.stdout)

    def kill(self) -> None:
        self._process.kill()

    def end(self) -> Exception:
        """Ends the process and closes its pipes. Returns the error for a task that it had."""
        self.kill()
        self._process.wait()
        self._listener.join(1)  # at once, unless a child of the worker holds the pipe open
        for pipe in (self._process.stdin, self._process.stdout):
            with contextlib.suppress(OSError):
                pipe.close()
        said = f", saying {' | '.join(self._last_lines)!r}" if self._last_lines else ""
        if self._has_greeted:
            return WorkerLost(f"a worker process ended{said}")
        return NoWorkers(f"a worker process ended as it started{said}")

    def _listen(self) -> None:
        with self._process.stderr as errors:
            while line := errors.readline(_LINE_LENGTH):
                if line.strip():
                    self._last_lines.append(line.decode(errors="replace").strip())


class LocalPool(Executor):
    def __init__(self, workers: int) -> None:
        self._tasks: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._workers: set[_Worker] = set()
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
        if sys.is_finalizing():  # our threads will never run again; the workers end with the pipes
            return
        with self._lock:
            self._closed = True
            for worker in self._workers:
                worker.kill()
        for _ in self._threads:
            self._tasks.put(None)
        if wait:
            for thread in self._threads:
                thread.join()

    def _start(self) -> _Worker:
        with self._lock:
            if self._closed:
                raise WorkerLost("the workers were shut down")
            worker = _Worker()
            self._workers.add(worker)
            return worker

    def _end(self, worker: _Worker) -> Exception:
        with self._lock:
            self._workers.discard(worker)
        error = worker.end()
        return WorkerLost("the workers were shut down") if self._closed else error

    def _feed(self) -> None:
        worker = None
        while (task := self._tasks.get()) is not None:
            future, call = task
            if not future.set_running_or_notify_cancel():
                continue
            try:
                request = pickle.dumps(call, pickle.HIGHEST_PROTOCOL)
                worker = worker or self._start()
                try:
                    failed, answer = worker.ask(request)
                except (OSError, EOFError, pickle.UnpicklingError):
                    failed, answer, worker = True, self._end(worker), None
            except Exception as error:
                failed, answer = True, error
            if failed:
                future.set_exception(answer)
            else:
                future.set_result(answer)
        if worker is not None:
            self._end(worker)


def serve() -> None:
    """The main loop of a worker."""
    claim_process()
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not reach the pipe
    # On Windows a thread that waits on standard input blocks the loading of libraries that look
    # at it, such as NumPy's. So the requests get a descriptor of their own.
    incoming = os.fdopen(os.dup(0), "rb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    answers.write(_GREETING)
    answers.flush()
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(incoming))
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
