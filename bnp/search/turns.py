"""How the parts of a matrix share the workers.

Many parts go to the workers in passes. A pass gives each open part a limited amount of work, and
the next one starts afresh with far more, so easy parts cost their own time and no hard one holds
them up. The last few keep their schedules here, and take turns with all workers each.
"""

from collections import deque
from collections.abc import Sequence
from contextlib import ExitStack, closing, suppress
from typing import NamedTuple

from bnp.matrix import Matrix
from bnp.options import Options
from bnp.proof.solution import Solution
from bnp.proof.witness import Bound
from bnp.search.portfolio import portfolio
from bnp.search.scheduler import Schedule
from bnp.state.incumbent import Incumbent
from bnp.state.run import Run
from bnp_runtime.deadline import Deadline, Stopped
from bnp_runtime.workers import Shared

_PASSES = (10**6, 10**9, 2 * 10**10)  # work per part
_FEW = 3  # parts that take turns; never the number of workers, on which no result may depend
_BUNDLES = 64  # tasks per pass, at least, if there are as many parts
_MOST_BUNDLED = 50  # parts per task

_State = tuple[Matrix, Bound, Solution]


class Job(NamedTuple):
    matrix: Matrix
    best: Incumbent

    def size(self) -> int:
        return len(self.matrix.ones)


def parts_task(
    shared: tuple[Options, Deadline], states: Sequence[_State], work: int
) -> list[tuple[Bound, Solution, bool]]:
    """Each part's bounds after so much work, and whether more could help."""
    answers = []
    with Run.apart(*shared) as run:
        for matrix, lower, solution in states:
            best, left = Incumbent(run.problem.integer, run.options.certify), work
            best.offer_bound(lower)
            best.offer_solution(solution)
            rounds = Schedule(matrix, run, best, portfolio(run.options)).rounds()
            with suppress(Stopped), closing(rounds):
                while left > 0 and (spent := next(rounds, None)) is not None:
                    left -= spent
            answers.append((best.lower, best.upper.solution(), left <= 0 and not best.closed))
    return answers


def open_all(jobs: Sequence[Job], run: Run) -> None:
    """Only the openers."""
    for matrix, best in jobs:
        for _ in Schedule(matrix, run, best, portfolio(run.options)._replace(lanes=[])).rounds():
            pass
        run.deadline.check()


def solve_all(jobs: Sequence[Job], run: Run) -> None:
    jobs = [job for job in jobs if not job.best.closed]
    for work in _PASSES if run.options.configure is None else ():  # a function cannot travel
        if len(jobs) > _FEW:
            jobs = _pass(jobs, work, run)
    with ExitStack() as stack:
        turns = deque(
            stack.enter_context(
                closing(Schedule(matrix, run, best, portfolio(run.options)).rounds())
            )
            for matrix, best in jobs
        )
        while turns:
            if (spent := next(rounds := turns.popleft(), None)) is not None:
                run.spend(spent)
                turns.append(rounds)
    run.deadline.check()


def _pass(jobs: Sequence[Job], work: int, run: Run) -> list[Job]:
    size = min(1 + len(jobs) // _BUNDLES, _MOST_BUNDLED)
    bundles = [jobs[at : at + size] for at in range(0, len(jobs), size)]
    tasks = deque(
        ([(matrix, best.lower, best.upper.solution()) for matrix, best in bundle], work)
        for bundle in bundles
    )
    run.activity.stage, left = f"{len(jobs)} parts", []
    stream = run.workers.stream(
        parts_task, Shared((run.options, run.deadline)), tasks, run.deadline
    )
    for bundle, (_, answers) in zip(bundles, stream):
        for job, (lower, solution, is_open) in zip(bundle, answers):
            job.best.offer_bound(lower)
            job.best.offer_solution(solution)
            left += [job] * is_open
    run.deadline.check()
    run.spend(work * len(left))
    return left
