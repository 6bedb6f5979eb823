"""Runs tasks in this process, in local workers or on any `Executor`, with the same results.

A task is a pure function of shared data, which each worker receives once, and its own arguments.
Results come back in the order of the tasks, so where a task ran never shows. On this machine, tasks
that release the GIL run on threads, which need no time to start and no copy of the data.

The local processes are our own `LocalPool`, for a promise that loky and `ProcessPoolExecutor` do
not keep: a worker that is killed costs only its own task. In those pools it fails every task in
flight, and the other workers are killed with it. Their count of cores reads only the root of the
control groups, and so misses the quota of a Slurm job or a systemd unit.
"""

import logging
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

from bnp_runtime.cores import usable_cores
from bnp_runtime.deadline import Deadline, Stopped
from bnp_runtime.fingerprint import of_all_sources
from bnp_runtime.forking import works_for
from bnp_runtime.notices import say_once
from bnp_runtime.pool import LocalPool, NoWorkers
from bnp_runtime.pool import WorkerError as WorkerError
from bnp_runtime.startup import load_numba

_START_AFTER = 0.6  # seconds of work worth sending before workers start; starting costs as much
_THREAD_MESSAGE = 0.0005  # seconds that a task must take to repay handing it to a thread
_LOCAL_MESSAGE = 0.002  # the same for a local worker process
_REMOTE_MESSAGE = 0.02  # the same for an executor that the caller gave
_AHEAD = 4  # tasks in flight per worker, so that a slow one does not idle the rest
_RECENT = 16  # tasks, whose seconds tell how long the next will take
_POLL = 0.05  # seconds between looks at the deadline
_ATTEMPTS = 5  # a task that has lost this many workers is probably what kills them
_KEPT_SHARES = 4  # a cluster's workers serve several runs, and must not keep them all

_shares: dict[str, Any] = {}  # in a worker: the shared data that it has received
_shares_lock = threading.Lock()
_gil_free: set[Callable[..., Any]] = set()

Task = TypeVar("Task", bound=Callable[..., Any])


def releases_gil(function: Task) -> Task:
    """Marks a task that spends nearly all its time in kernels."""
    _gil_free.add(function)
    return function


@dataclass(frozen=True)
class Shared:
    value: Any
    key: str = field(default_factory=lambda: uuid.uuid4().hex)


def _run(function: Callable[..., Any], key: str, sent: Shared | None, arguments: Any) -> Any:
    """In a worker: the result and its seconds, or None if the shared data has yet to be sent."""
    with _shares_lock:
        shared = _shares.pop(key, sent)
        if shared is None:
            return None
        _shares[key] = shared
        if len(_shares) > _KEPT_SHARES:
            del _shares[next(iter(_shares))]
    return _timed(function, shared, arguments)


def _run_elsewhere(sources: str, *task: Any) -> Any:
    """`_run` in a worker that we did not start. Other code might take the task to mean another."""
    if sources != of_all_sources():
        raise ImportError
    return _run(*task)


def _timed(function: Callable[..., Any], shared: Shared, arguments: Any) -> tuple[Any, float]:
    start = time.perf_counter()
    return function(shared.value, *arguments), time.perf_counter() - start


def _timed_on_thread(deadline: Deadline, *task: Any) -> tuple[Any, float]:
    works_for(deadline)
    try:
        return _timed(*task)
    finally:
        works_for(None)


class Workers:
    def __init__(
        self, count: int = 1, executor: Executor | None = None, uses_threads: bool = True
    ) -> None:
        """Without `uses_threads`, even the tasks that release the GIL go to processes."""
        self._on_threads = _gil_free if uses_threads else frozenset()
        self.count = count
        self.task_seconds: dict[str, list[float]] = {}
        self._executor = executor
        self._pool: LocalPool | None = None
        self._spare: LocalPool | None = None
        self._threads = ThreadPoolExecutor(count, "bnp-task")  # each starts when it is needed
        self._starting: list[Future[Any]] = []
        self._seconds_here = 0.0
        self._busy: set[int] = set()  # the callers' own threads that have taken a core
        self._lock = threading.Lock()

    @property
    def is_remote(self) -> bool:
        return self._executor is not None

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.count = 1  # a search that is still unwinding must not start new processes
        for pool in filter(None, (self._pool, self._spare)):
            pool.shutdown()
        self._threads.shutdown(wait=False)

    def map(
        self, function: Callable[..., Any], shared: Shared, tasks: Iterable[Any], deadline: Deadline
    ) -> list[Any]:
        return [result for _, result in self.stream(function, shared, deque(tasks), deadline)]

    def stream(
        self, function: Callable[..., Any], shared: Shared, tasks: deque[Any], deadline: Deadline
    ) -> Generator[tuple[Any, Any], None, None]:
        """Yield (arguments, result) for each task; the caller may append more meanwhile.

        A task leaves `tasks` only with its result, so what is left there is what is not done.
        """
        seconds = self.task_seconds.setdefault(function.__name__, [])
        flying: deque[Future[Any]] = deque()
        try:
            while tasks:
                deadline.check()
                executor = self._choose(function, seconds, len(tasks))
                while executor and len(flying) < min(len(tasks), _AHEAD * self.count):
                    task = function, shared, tasks[len(flying)]
                    if executor is self._threads:
                        flying.append(self._on_thread(deadline, *task))
                    else:
                        flying.append(self._send(executor, *task))
                if flying and not self._is_starting(executor):
                    try:
                        result, spent = self._await(flying[0], deadline)
                    except WorkerError as error:
                        if executor in (self._executor, self._pool):  # and not given up already
                            self.give_up(error)
                        flying.clear()
                        continue
                    flying.popleft()
                else:
                    if flying:  # the others stay queued, for the moment that a worker is up
                        flying.popleft().cancel()
                    result, spent = _timed(function, shared, tasks[0])
                    # The first call of a function also loads or compiles its kernels.
                    if seconds and spent > _LOCAL_MESSAGE and function not in self._on_threads:
                        self._seconds_here += spent
                seconds.append(spent)
                yield tasks.popleft(), result
        finally:
            for future in flying:
                future.cancel()

    def spread(
        self,
        function: Callable[..., Any],
        shared: Shared,
        tasks: deque[Any],
        deadline: Deadline,
        on_result: Callable[[Any, Any], None],
    ) -> Generator[Any, None, None]:
        """Like `stream`, for tasks of any length: all go to workers, and none waits for another.

        `on_result` hears of each task as it ends, while the results are still yielded in order.
        After a `WorkerError` the caller should `give_up` these workers.
        """
        self.start()
        executor = self._executor or self._pool
        assert executor is not None, "spreading needs more than one worker"
        sent: deque[Future[Any]] = deque()
        running: dict[Future[Any], Any] = {}
        try:
            while tasks:
                deadline.check()
                while len(sent) < len(tasks) and len(running) < _AHEAD * self.count:
                    arguments = tasks[len(sent)]
                    sent.append(self._send(executor, function, shared, arguments))
                    running[sent[-1]] = arguments
                for future in wait(running, _POLL, FIRST_COMPLETED).done:
                    on_result(running.pop(future), future.result()[0])
                while sent and sent[0] not in running:
                    tasks.popleft()
                    yield sent.popleft().result()[0]
        finally:
            for future in running:
                future.cancel()

    def together(self, function: Callable[[], object], most: int, deadline: Deadline) -> None:
        """Call a kernel here and on further local threads, which share out its work themselves.

        A thread that is not free before the work is done is left out.
        """
        cores = self.count - max(len(self._busy) - 1, 0)
        task = (lambda _: function()), Shared(None), ()
        helpers = [self._on_thread(deadline, *task) for _ in range(min(most, cores) - 1)]
        function()
        for helper in helpers:
            if not helper.cancel():
                helper.result()

    def on_a_core(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call it in this thread. Meanwhile `together` starts no helper that would want its
        core."""
        self._busy.add(thread := threading.get_ident())
        try:
            return function(*arguments)
        finally:
            self._busy.discard(thread)

    def isolated(self, deadline: Deadline, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call a library that holds the GIL for long in a process that can be ended."""
        try:
            with LocalPool(1) as pool:
                sent = self._send(pool, _call, Shared(function), arguments)
                return self._await(sent, deadline)[0]
        except NoWorkers as error:
            say_once(f"{error}; a stop may have to wait for a library")
            return function(*arguments)

    def meanwhile(self, function: Callable[[], object]) -> None:
        """Have a spare local process call a function for its effect on the disk, and never wait."""
        with self._lock:
            if self._executor is None and self.count > 1 and self._spare is None:
                self._spare = LocalPool(1)
                self._spare.submit(function)

    def start(self) -> None:
        """Start the local workers now, for work that is known to be long."""
        with self._lock:
            if self._executor is None and self._pool is None and self.count > 1:
                self._pool = LocalPool(self.count)
                self._starting = [self._pool.submit(load_numba) for _ in range(self.count)]

    def give_up(self, error: WorkerError) -> None:
        """The caller's executor gives way to local workers, and those to this process."""
        if self._executor is not None:
            logging.getLogger("pricers").warning(
                "%s; going on without them, on this machine", error
            )
            self._executor, self.count = None, min(self.count, usable_cores())
        else:
            logging.getLogger("pricers").warning("%s; going on without workers", error)
            self._starting, self.count = [], 1

    def _on_thread(self, deadline: Deadline, *task: Any) -> Future[Any]:
        try:
            return self._threads.submit(_timed_on_thread, deadline, *task)
        except RuntimeError:
            if self.count > 1:
                raise
            raise Stopped from None  # the workers were closed under a search that was left behind

    def _choose(
        self, function: Callable[..., Any], seconds: list[float], waiting: int
    ) -> Executor | None:
        """Where the next tasks should run; None for this thread."""
        recent = seconds[-_RECENT:]
        typical = sum(recent) / len(recent) if recent else float("inf")
        if self._executor is not None:
            return self._executor if typical > _REMOTE_MESSAGE else None
        if waiting < 2 or self.count < 2:
            return None
        if function in self._on_threads:
            return self._threads if typical > _THREAD_MESSAGE else None
        if typical < _LOCAL_MESSAGE:
            return None
        if self._seconds_here > _START_AFTER:
            self.start()
        return self._pool

    def _is_starting(self, executor: Executor | None) -> bool:
        is_local_pool = executor is not None and executor is self._pool
        return is_local_pool and not any(future.done() for future in self._starting)

    @staticmethod
    def _send(
        executor: Executor, function: Callable[..., Any], shared: Shared, arguments: Any
    ) -> Future[Any]:
        """A future that outlasts lost workers and workers that lack the shared data."""
        outcome: Future[Any] = Future()
        runner: Callable[..., Any] = _run
        if not isinstance(executor, LocalPool):
            runner = partial(_run_elsewhere, of_all_sources())

        def attempt(sent: Shared | None, losses: int) -> None:
            try:
                future = executor.submit(runner, function, shared.key, sent, arguments)
            except Exception as error:
                if outcome.set_running_or_notify_cancel():
                    outcome.set_exception(NoWorkers(f"the workers take no more tasks: {error}"))
                return
            outcome.add_done_callback(lambda _: future.done() or future.cancel())
            future.add_done_callback(lambda done: settle(done, losses))

        def settle(future: Future[Any], losses: int) -> None:
            if outcome.cancelled():
                return
            error = CancelledError() if future.cancelled() else future.exception()
            if error is None and future.result() is None:
                attempt(shared, losses)
            elif _is_loss(error) and losses + 1 < _ATTEMPTS:
                attempt(shared, losses + 1)
            elif outcome.set_running_or_notify_cancel():
                if error is None:
                    outcome.set_result(future.result())
                elif _is_loss(error):
                    lost = f"a task lost its worker {_ATTEMPTS} times"
                    outcome.set_exception(WorkerError(f"{lost}: {error}" if str(error) else lost))
                elif isinstance(error, ImportError) or "deserialization" in str(error):
                    outcome.set_exception(NoWorkers("the workers lack this version of bnp"))
                else:
                    outcome.set_exception(error)

        attempt(None, 0)
        return outcome

    @staticmethod
    def _await(future: Future[Any], deadline: Deadline) -> Any:
        while not wait([future], _POLL).done:
            deadline.check()
        return future.result()


def _is_loss(error: BaseException | None) -> bool:
    return isinstance(error, BrokenExecutor | CancelledError) or (
        type(error).__name__ in ("KilledWorker", "FutureCancelledError")  # Dask's
    )


def _call(function: Callable[..., Any], *arguments: Any) -> Any:
    return function(*arguments)
