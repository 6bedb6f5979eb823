"""Many instances, each solved whole by one process, with the results in input order.

A batch starts in this process, since most end before a worker could start. After that the workers
get chunks of instances, so that a small one does not cost more to send than to solve.
"""

import tempfile
import time
import uuid
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from bnp.jobs.cluster import ClusterSignal
from bnp.jobs.context import Context, Signal
from bnp.jobs.single import Outcome, checkpoint_key, solve_instance
from bnp.model.instance import Instance
from bnp.model.options import Options
from bnp.search.ledger import Ledger, State
from bnp_runtime.deadline import Deadline, Stopped
from bnp_runtime.workers import Shared, WorkerError, Workers

_SECONDS_HERE = 2.0  # a batch that ends sooner would only wait for workers to start
_CHUNK_SECONDS = 0.2  # long beside a message, and short enough to share the work evenly
_GRACE = 1.3  # seconds for the workers to hand in their bounds after a stop
_CLUSTER_DELAY = 0.2  # seconds until a cluster's workers have heard of a stop


def solve_batch(
    instances: Sequence[Instance], options: Options, context: Context
) -> Iterator[Outcome]:
    """After a stop request, ends with the instances that were under way."""
    waiting = deque(instances)
    if options.is_portable:
        yield from _solve_until_workers_pay(waiting, options, context)
        while _can_spread(waiting, context) and not _has_stopped(waiting, instances, context):
            try:
                yield from _Spread(waiting, options, context).outcomes()
            except WorkerError as error:
                context.workers.give_up(error)
    while waiting and not _has_stopped(waiting, instances, context):
        yield solve_instance(waiting.popleft(), options, context)
        context.save_if_due()


def _can_spread(waiting: deque[Instance], context: Context) -> bool:
    return len(waiting) > 1 and context.workers.count > 1


def _has_stopped(waiting: deque[Instance], instances: Sequence[Instance], context: Context) -> bool:
    """Even a batch that is stopped at once gives one outcome."""
    return len(waiting) < len(instances) and context.stop.is_set()


def _solve_until_workers_pay(
    waiting: deque[Instance], options: Options, context: Context
) -> Iterator[Outcome]:
    """Solve instances here for a moment. One that outlasts it stays in `waiting`, to start anew."""
    moment = Deadline(0 if context.client is not None else _SECONDS_HERE)
    while _can_spread(waiting, context) and not moment.expired():
        is_trial = options.time_limit is None or options.time_limit > moment.remaining()
        limited = replace(options, time_limit=moment.remaining()) if is_trial else options
        outcome = solve_instance(waiting[0], limited, context)
        if is_trial and moment.expired() and not context.stop.is_set():
            return  # even if it is optimal: its witness may have been cut short
        waiting.popleft()
        yield replace(outcome, options=options.portable)  # a later `save` gets the user's limit
        if context.stop.is_set():
            return
        context.save_if_due()
        if len(waiting) > 1 and moment.remaining() < _SECONDS_HERE / 2:
            context.workers.start()


class _Item(NamedTuple):
    place: int
    instance: Instance
    saved: State | None


class _Solved(NamedTuple):
    outcome: Outcome
    state: State | None  # for the checkpoint, if there is one


class _Settings(NamedTuple):
    options: Options
    stop: Signal
    wants_state: bool


def solve_chunk(settings: _Settings, chunk: list[_Item]) -> list[_Solved]:
    """In a worker: solve the first instance, and further ones until the chunk's time is over."""
    solved = []
    over = Deadline(2 * _CHUNK_SECONDS)
    with Workers() as workers:
        context = Context(workers, stop=settings.stop)
        for item in chunk:
            ledger = Ledger(item.saved)
            outcome = solve_instance(item.instance, settings.options, context, ledger)
            solved.append(_Solved(outcome, ledger.snapshot() if settings.wants_state else None))
            if over.expired() or outcome.result.status == "interrupted":
                break
    return solved


class _Spread:
    """Hands `waiting` to the workers. An instance leaves it when its outcome is yielded."""

    def __init__(self, waiting: deque[Instance], options: Options, context: Context) -> None:
        self._waiting, self._options, self._context = waiting, options, context
        plain = [Instance(i.name, i.factors) for i in waiting]  # a worker may not know their keys
        self._unsent = deque(_Item(n, i, self._saved(i)) for n, i in enumerate(plain))
        self._tasks: deque[tuple[list[_Item]]] = deque()
        self._solved: dict[int, Outcome] = {}
        self._next_place = 0

    def outcomes(self) -> Iterator[Outcome]:
        context = self._context
        for _ in range(2 * context.workers.count):  # one to work on, and one that waits
            self._queue_chunk(1)
        with self._stop_signal() as stop:
            settings = Shared(_Settings(self._options, stop, context.checkpoint is not None))
            patience = _Patience(context, stop)
            chunks = context.workers.spread(
                solve_chunk, settings, self._tasks, patience, self._take
            )
            try:
                with closing(chunks):
                    for _ in chunks:
                        yield from self._in_order()
            except (Stopped, KeyboardInterrupt):
                context.stop.set()
        yield from self._in_order()
        if self._next_place == 0:  # no worker answered the stop in time
            yield solve_instance(self._waiting.popleft(), self._options, context)

    def _in_order(self) -> Iterator[Outcome]:
        while self._next_place in self._solved:
            outcome = self._solved.pop(self._next_place)
            self._next_place += 1
            yield replace(outcome, instance=self._waiting.popleft())

    def _take(self, task: tuple[list[_Item]], solved: list[_Solved]) -> None:
        """Keep a chunk's outcomes, and queue a chunk of the size that its speed suggests."""
        (chunk,) = task
        checkpoint = self._context.checkpoint
        for item, (outcome, state) in zip(chunk, solved):
            self._solved[item.place] = outcome
            if checkpoint is not None and state is not None:
                checkpoint.record(checkpoint_key(item.instance, self._options), state)
        self._unsent.extendleft(reversed(chunk[len(solved) :]))
        if self._context.stop.is_set():
            return
        seconds = sum(outcome.result.seconds for outcome, _ in solved)
        is_short = seconds < _CHUNK_SECONDS / 2
        if len(solved) < len(chunk):  # they have become harder, so all workers should share them
            for _ in range(self._context.workers.count):
                self._queue_chunk(1)
        else:
            self._queue_chunk(2 * len(chunk) if is_short else len(chunk))

    def _queue_chunk(self, size: int) -> None:
        chunk = [self._unsent.popleft() for _ in range(min(size, len(self._unsent)))]
        if chunk:
            self._tasks.append((chunk,))

    def _saved(self, instance: Instance) -> State | None:
        checkpoint = self._context.checkpoint
        return checkpoint.saved(checkpoint_key(instance, self._options)) if checkpoint else None

    @contextmanager
    def _stop_signal(self) -> Iterator[Signal]:
        """A signal that reaches the workers, and stops those that are still busy at the end."""
        if self._context.client is None or not self._context.workers.is_remote:
            local = _FileSignal()
            try:
                yield local
            finally:
                local.path.unlink(missing_ok=True)
            return
        remote = ClusterSignal(self._context.client)
        try:
            yield remote
        finally:
            if self._tasks:
                remote.set()
                time.sleep(_CLUSTER_DELAY)


class _FileSignal:
    """Reaches the workers of this machine."""

    def __init__(self) -> None:
        try:
            folder = Path(tempfile.gettempdir())
        except OSError:  # no folder can be written; then a stop ends the workers unheard
            folder = Path()
        self.path = folder / f"bnp-stop-{uuid.uuid4().hex}"

    def is_set(self) -> bool:
        return self.path.exists()

    def set(self) -> None:
        with suppress(OSError):
            self.path.touch()


class _Patience(Deadline):
    """Passes a stop request on to the workers, and expires a little later."""

    def __init__(self, context: Context, remote: Signal) -> None:
        super().__init__()
        self._context, self._remote = context, remote
        self._grace: Deadline | None = None

    def expired(self) -> bool:
        if self._grace is None and self._context.stop.is_set():
            self._remote.set()
            self._grace = Deadline(_GRACE)
        self._context.save_if_due()
        return self._grace is not None and self._grace.expired()
