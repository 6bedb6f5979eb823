"""How the children of a node share the workers.

Many components go to the workers in passes. A pass gives each open component a limited amount of
dtime, and the next one starts afresh with far more, so easy components cost their own time and no
hard one holds them up. The last few keep their searches here, and take turns with all workers each.
"""

from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack, closing
from typing import NamedTuple

from bnp.model.instance import ones_of
from bnp.model.options import Options
from bnp.proof.solution import Solution
from bnp.proof.witness import Bound
from bnp.search.derivation import Stage, Subproblem
from bnp.search.incumbent import Incumbent
from bnp.search.method import Findings
from bnp.search.node import Node, Rounds, advance
from bnp.search.run import Run
from bnp_runtime.deadline import Deadline
from bnp_runtime.workers import Shared

_PASSES = (10**6, 10**9, 2 * 10**10)  # dtime per component: a millisecond, a second, and a long try
_COMPONENTS = (Stage.COMPONENT, Stage.SUMMAND)
_FEW = 3  # components that take turns; never the number of workers, on which no result may depend
_BUNDLES = 64  # tasks per pass, at least, if there are as many components
_MAX_BUNDLED = 50  # components per task

Search = Callable[[Node, Run], Rounds]


class _Sent(NamedTuple):
    subproblem: Subproblem
    lower: Bound
    solution: Solution


class _Returned(NamedTuple):
    findings: Findings
    dtime: int
    wants_more: bool
    omitted: set[str]


def take_turns(nodes: Sequence[Node], run: Run, search: Search) -> Rounds:
    """Search the open nodes, the small ones first, until each search has ended."""
    waiting = [node for node in nodes if not node.best.is_done]
    waiting.sort(key=lambda node: ones_of(node.subproblem.factors))
    if run.options.is_portable:
        components = [node for node in waiting if node.subproblem.stage in _COMPONENTS]
        others = [node for node in waiting if node.subproblem.stage not in _COMPONENTS]
        for dtime in _PASSES:
            if len(components) > _FEW:
                components = yield from _pass(components, dtime, run, search)
        waiting = components + others
    with ExitStack() as stack:
        turns = deque(stack.enter_context(closing(search(node, run))) for node in waiting)
        while turns:
            rounds = turns.popleft()
            if (spent := next(rounds, None)) is not None:
                turns.append(rounds)
                yield spent
    run.deadline.check()


def _pass(
    components: Sequence[Node], dtime: int, run: Run, search: Search
) -> Generator[int, None, list[Node]]:
    """Returns the components that could use more dtime."""
    size = min(1 + len(components) // _BUNDLES, _MAX_BUNDLED)
    bundles = [components[at : at + size] for at in range(0, len(components), size)]
    tasks = deque(
        ([_Sent(p.subproblem, p.best.lower, p.best.upper.solution()) for p in bundle], dtime)
        for bundle in bundles
    )
    run.activity.stage = f"{len(components)} components"
    shared, left = Shared((run.options, run.deadline, search)), []
    with closing(run.workers.stream(components_task, shared, tasks, run.deadline)) as stream:
        for bundle, (_, answers) in zip(bundles, stream):
            for component, answer in zip(bundle, answers):
                component.take(answer.findings)
                run.omitted.update(answer.omitted)
                if answer.wants_more:
                    left.append(component)
            yield sum(answer.dtime for answer in answers)
    run.deadline.check()
    return left


def components_task(
    shared: tuple[Options, Deadline, Search], components: Sequence[_Sent], dtime: int
) -> list[_Returned]:
    """What each component's search finds with so much dtime."""
    options, deadline, search = shared
    answers = []
    with Run.apart(options, deadline) as run:
        for subproblem, lower, solution in components:
            own = subproblem.options
            node = Node(subproblem, Incumbent(own.objective.integer, own.certify))
            node.take(Findings(solution, lower))
            with closing(search(node, run)) as rounds:
                spent, _ = advance(rounds, dtime)
            findings = Findings(node.best.upper.solution(), node.best.lower)
            wants_more = spent >= dtime and not node.best.is_done
            omitted = set() if wants_more or node.best.is_done else run.omitted.copy()
            answers.append(_Returned(findings, spent, wants_more, omitted))
            run.omitted.clear()
    return answers
