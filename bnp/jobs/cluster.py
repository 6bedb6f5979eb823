"""Connecting to a Dask scheduler, and noticing when it or its last worker is gone."""

import logging
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, InvalidStateError
from contextlib import contextmanager, suppress
from typing import Any

from bnp.model.exceptions import InputError, missing_extra, quoted
from bnp.model.messages import option
from bnp_runtime.pool import NoWorkers

_CONNECT_SECONDS = 5
_WORKER_SECONDS = 20  # workers that were started with the scheduler need a moment to join
_SILENT_SECONDS = 10  # without a worker; a nanny restarts a lost one sooner
_DASK_LOGGERS = ("distributed", "distributed.client")  # older versions give each its own level
_ASK_EVERY = 0.5  # seconds


@contextmanager
def connect(address: str) -> Iterator[Any]:
    try:
        import distributed
    except ImportError:
        raise missing_extra(option("--cluster"), "cluster") from None
    if not address.strip():
        raise InputError("the address of the cluster is empty")
    # Dask logs its own account of each fault, with tracebacks; ours is one line.
    levels = {logger: logger.level for logger in map(logging.getLogger, _DASK_LOGGERS)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL)
    try:
        try:
            client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except Exception as error:
            cause = "no answer" if isinstance(error, OSError) else str(error)
            raise InputError(
                f"cannot reach a Dask scheduler at {quoted(address)}: {cause}"
            ) from None
        try:
            try:
                client.wait_for_workers(1, timeout=_WORKER_SECONDS)
            except TimeoutError:
                raise InputError(
                    f"the Dask scheduler at {quoted(address)} has no workers"
                ) from None
            yield client
        finally:
            with suppress(Exception):
                client.close(timeout=1)
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


class ClusterExecutor(Executor):
    """Dask lets a task wait for ever. Here all fail once no worker has been seen for a while."""

    def __init__(self, client: Any) -> None:
        self._client, self._executor = client, client.get_executor(pure=False)
        self._pending: set[Future[Any]] = set()
        self._loss: NoWorkers | None = None
        self._silent_looks = 0  # counted and not timed, since this process may be suspended
        self._closed = threading.Event()
        for watcher in (self._ask_for_workers, self._watch):  # a question may never be answered
            threading.Thread(target=watcher, name="bnp-cluster", daemon=True).start()

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        if self._loss is not None:
            raise self._loss
        theirs = self._executor.submit(fn, *args, **kwargs)
        ours: Future[Any] = Future()
        self._pending.add(ours)

        def relay(_: object) -> None:
            with suppress(InvalidStateError):
                if theirs.cancelled():
                    ours.cancel()
                elif (error := theirs.exception()) is not None:
                    ours.set_exception(error)
                else:
                    ours.set_result(theirs.result())

        def forget(_: object) -> None:
            self._pending.discard(ours)
            if ours.cancelled():
                theirs.cancel()

        ours.add_done_callback(forget)
        theirs.add_done_callback(relay)
        return ours

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._closed.set()

    def _ask_for_workers(self) -> None:
        while not self._closed.wait(_ASK_EVERY):
            with suppress(Exception):
                if self._client.nthreads():
                    self._silent_looks = 0

    def _watch(self) -> None:
        while not self._closed.wait(_ASK_EVERY):
            self._silent_looks += 1
            if self._silent_looks * _ASK_EVERY > _SILENT_SECONDS:
                self._loss = NoWorkers("the cluster has lost its scheduler or its last worker")
            if self._loss is not None:
                for future in self._pending.copy():
                    with suppress(InvalidStateError):
                        future.set_exception(self._loss)


class ClusterSignal:
    """A stop request for a cluster's workers. Without a scheduler it neither waits nor fails."""

    def __init__(self, client: Any) -> None:
        from distributed import Event

        self._event = Event(client=client)

    def is_set(self) -> bool:
        try:
            return bool(self._event.is_set())
        except Exception:
            return True  # nobody will get this worker's results

    def set(self) -> None:
        sender = threading.Thread(target=self._send, daemon=True)
        sender.start()
        sender.join(_ASK_EVERY)

    def _send(self) -> None:
        with suppress(Exception):
            self._event.set()
