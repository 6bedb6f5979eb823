"""What the solves of one job share: workers, a checkpoint, a stop request and an observer."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Protocol

from bnp.io.storage.checkpoint import Checkpoint
from bnp.jobs.cluster import ClusterExecutor, connect
from bnp.methods.portfolios import configuration_of
from bnp.model.exceptions import InputError
from bnp.model.options import Options
from bnp.search.run import Activity
from bnp_runtime.cores import usable_cores
from bnp_runtime.workers import Workers


class Signal(Protocol):
    def is_set(self) -> bool: ...

    def set(self) -> None: ...


@dataclass(frozen=True)
class Progress:
    instance: str
    lower: Fraction
    upper: Fraction | None
    activity: Activity
    seconds: float


@dataclass
class Context:
    workers: Workers
    checkpoint: Checkpoint | None = None
    stop: Signal = field(default_factory=threading.Event)
    observe: Callable[[Progress], None] = lambda progress: None
    client: Any = None  # Dask's, if the workers are a cluster's

    def save_if_due(self) -> None:
        if self.checkpoint is not None:
            self.checkpoint.save_if_due()


@contextmanager
def open_context(
    options: Options,
    checkpoint: Checkpoint | None = None,
    cluster: str | None = None,
    executor: Any = None,
) -> Iterator[Context]:
    if cluster is not None and executor is not None:
        raise InputError("give a cluster or an executor, not both")
    with ExitStack() as stack:
        client = stack.enter_context(connect(cluster)) if cluster is not None else None
        if hasattr(executor, "get_executor"):
            client = executor
        count = usable_cores()
        if client is not None:
            executor = stack.enter_context(ClusterExecutor(client))
            count = max(2, sum(client.nthreads().values()))  # with 1, nothing would be sent
        elif executor is not None and not isinstance(executor, Executor):
            raise InputError("executor must be a concurrent.futures.Executor or a Dask client")
        uses_threads = configuration_of(options).uses_threads
        workers = stack.enter_context(Workers(options.workers or count, executor, uses_threads))
        try:
            yield Context(workers, checkpoint, client=client)
        finally:
            if checkpoint is not None:
                checkpoint.save()
