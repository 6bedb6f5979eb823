"""Where the steps of a round run: in turn, on threads, or on the caller's executor."""

from collections.abc import Collection, Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, as_completed
from typing import NamedTuple

from bnp.model.options import Options
from bnp.search.method import Findings, Known, Method
from bnp.search.run import Run
from bnp_runtime.deadline import Deadline, Stopped
from bnp_runtime.forking import works_for
from bnp_runtime.workers import Shared

_THREAD_DTIME = 5 * 10**6  # a round of less is over before threads repay their start
_REMOTE_DTIME = 10**8  # a step of less is over before its method has travelled
_OVERRUN = 4  # times its budget, which a step often takes if it cannot end at will


class MethodStep(NamedTuple):
    method: Method
    dtime: int


Taken = tuple[Method, Findings]


def step_task(shared: tuple[Options, Deadline], step: MethodStep, known: Known) -> Taken:
    with Run.apart(*shared) as run:
        step.method.run = run
        return step.method, step.method.step(step.dtime, known)


def take_steps(steps: Sequence[MethodStep], known: Known, run: Run) -> Generator[Taken, None, None]:
    """In order: each method, which is a copy if it has travelled, and its findings."""

    def take(step: MethodStep) -> Taken:
        run.activity.stage = "seeking a witness" if known.is_settled else "searching"
        try:
            run.deadline.check()
            if not (
                run.workers.is_remote and step.method.is_portable and step.dtime > _REMOTE_DTIME
            ):
                return step.method, step.method.step(step.dtime, known)
            shared = Shared((run.options.portable, run.deadline))
            ((method, findings),) = run.workers.map(
                step_task, shared, [(step, known)], run.deadline
            )
            method.run = run
            return method, findings
        except Stopped:  # the others' findings still count
            return step.method, Findings()
        except MemoryError:
            run.out_of_memory(step.method.name)
            return step.method, Findings(finished=True)

    threads = min(run.workers.count, len(steps))
    if threads < 2 or sum(step.dtime for step in steps) < _THREAD_DTIME:
        yield from map(take, steps)
        return
    # Threads will do, since kernels and SCIP release the GIL.
    pool = ThreadPoolExecutor(threads, "bnp-step", works_for, (run.deadline,))
    try:
        longest_first = sorted(range(len(steps)), key=lambda place: -_likely_length(steps[place]))
        futures = {
            place: pool.submit(run.workers.on_a_core, take, steps[place]) for place in longest_first
        }
        for place, step in enumerate(steps):
            if step.method.finds_bounds or _can_help(futures[place], futures.values(), known):
                yield futures[place].result()
            else:
                yield step.method, Findings()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _likely_length(step: MethodStep) -> int:
    """A local search ends on time. An LP or a SAT solver ends only where it can."""
    return step.dtime * (1 if step.method.is_endless else _OVERRUN)


def _can_help(seeker: Future[Taken], steps: Collection[Future[Taken]], known: Known) -> bool:
    """Waits for a step that seeks a better solution, unless another proves that there is none.

    It would then find nothing, so no result depends on which of the two ends first.
    """
    for done in as_completed(steps):
        if done is seeker:
            break
        bound = done.result()[1].bound
        if bound is not None and bound.value >= known.upper:
            return False
    return True
