"""Many instances, a whole one per task, with the results in input order."""

import tempfile
import time
import uuid
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from bnp.instance import Instance
from bnp.jobs.context import Context, Signal
from bnp.jobs.single import Outcome, checkpoint_key, solve_instance
from bnp.options import Options
from bnp.state.ledger import Ledger, State
from bnp_runtime.deadline import Deadline, Stopped
from bnp_runtime.workers import Shared, Workers

_SECONDS_HERE = 2.0  # a batch that ends sooner would only wait for workers to start
_GRACE = 1.3  # seconds for the workers to hand in their bounds after a stop


class _FileSignal:
    """Reaches the workers of this machine."""

    def __init__(self) -> None:
        self.path = Path(tempfile.gettempdir()) / f"bnp-stop-{uuid.uuid4().hex}"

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
        if self._context.checkpoint is not None:
            self._context.checkpoint.save_if_due()
        return self._grace is not None and self._grace.expired()


def batch_task(
    shared: tuple[Options, Signal, bool], instance: Instance, saved: State | None
) -> tuple[Outcome, State | None]:
    options, stop, wants_state = shared
    ledger = Ledger(saved)
    with Workers() as workers:
        outcome = solve_instance(instance, options, Context(workers, stop=stop), ledger)
    return outcome, ledger.snapshot() if wants_state else None


def solve_batch(
    instances: Sequence[Instance], options: Options, context: Context
) -> Iterator[Outcome]:
    """After a stop request, ends with the instances that were under way."""
    waiting = deque(instances)
    here = Deadline(0 if context.client is not None else _SECONDS_HERE)
    while waiting:
        alone = len(waiting) == 1 or context.workers.count == 1 or options.configure is not None
        limit = options.time_limit
        is_trial = not alone and (limit is None or limit > here.remaining())
        if not alone and here.expired():
            break
        outcome = solve_instance(
            waiting[0],
            replace(options, time_limit=here.remaining()) if is_trial else options,
            context,
        )
        if is_trial and here.expired() and not context.stop.is_set():
            break  # even if it is optimal: its witness may have been cut short
        waiting.popleft()
        yield replace(outcome, options=options.portable)  # a later `save` gets the user's limit
        if context.stop.is_set():
            return
        if context.checkpoint is not None:
            context.checkpoint.save_if_due()
        if len(waiting) > 1 and here.remaining() < _SECONDS_HERE / 2:
            context.workers.start()
    if waiting:
        yield from _spread(waiting, options, context)


def _spread(instances: Sequence[Instance], options: Options, context: Context) -> Iterator[Outcome]:
    checkpoint, local = context.checkpoint, _FileSignal()
    remote: Signal = local
    if context.client is not None:
        from distributed import Event

        remote = Event(client=context.client)
    tasks = deque(
        (instance, checkpoint and checkpoint.saved(checkpoint_key(instance, options)))
        for instance in instances
    )

    def keep(task: tuple[Instance, State | None], answer: tuple[Outcome, State | None]) -> None:
        if checkpoint is not None and answer[1] is not None:
            checkpoint.record(checkpoint_key(task[0], options), answer[1])

    shared = Shared((options, remote, checkpoint is not None))
    stream = context.workers.spread(batch_task, shared, tasks, _Patience(context, remote), keep)
    after_stop = 0
    try:
        for outcome, _ in stream:
            yield outcome
            after_stop += context.stop.is_set()
            if after_stop >= context.workers.count:
                break
    except (Stopped, KeyboardInterrupt):
        context.stop.set()
        if not after_stop:
            yield solve_instance(tasks[0][0], options, context)
    finally:
        stream.close()
        if tasks:
            remote.set()
            time.sleep(0.2 * (context.client is not None))  # let the cluster hear it
        local.path.unlink(missing_ok=True)
