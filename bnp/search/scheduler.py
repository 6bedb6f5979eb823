"""Runs the lanes of a portfolio on one node, in rounds. It knows no method by name.

In a round every lane gets its share of a growing budget. All steps start from the same bounds, and
their findings are merged in the order of the table. So the result is the same whether the steps
ran one after another, on threads, or on a cluster.
"""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass

from bnp.instance import ones_of
from bnp.methods.interface import Findings, Method
from bnp.search.node import Node, Rounds
from bnp.search.steps import Step, take_steps
from bnp.state.run import Run

_OPENING_WORK = 20_000  # per one; the first round of an LP costs about as much
_FIRST_BUDGET = 500  # per one
_MOST_BUDGET = 2 * 10**8  # per share: no lane waits for more than about a second
_LEAST_PATIENCE, _MOST_PATIENCE = 10**9, 3 * 10**9  # work without gain, after which a walk ends
_REWARD, _DECAY = 2, 0.7  # a lane that gains has its share doubled, for two rounds or so
_WEARY = 0.2  # of its share goes to a walk that has long gained nothing


def opening_work(node: Node) -> int:
    """What an opener may spend. A tiny part is over long before the usual amount."""
    ones = ones_of(node.subproblem.factors)
    return min(ones * _OPENING_WORK, ones**4, _MOST_PATIENCE)


@dataclass
class _Lane:
    share: float
    methods: list[Method]  # the first is at work
    factor: float = 1.0  # rises when the lane narrows the gap, and sinks while it does not
    credit: float = 0.0
    fruitless: float = 0.0  # the work since it last gained

    @property
    def method(self) -> Method:
        return self.methods[0]

    def account(self, findings: Findings, has_gained: bool, patience: float) -> None:
        work = self.credit if findings.work is None else findings.work
        self.credit -= work
        if has_gained:
            self.fruitless, self.factor = 0, _REWARD
        else:
            self.fruitless += work
            is_weary = self.method.is_endless and self.fruitless > patience / 8
            self.factor = max(_DECAY * self.factor, _WEARY if is_weary else 1)
        if findings.finished or findings.solution is not None:
            self.credit = max(self.credit, 0)  # a debt is not carried over to a new task
        if findings.finished:
            self.move_on()

    def move_on(self) -> None:
        self.methods.pop(0).close()


class Schedule:
    def __init__(
        self, node: Node, run: Run, lanes: Sequence[tuple[float, Sequence[Method]]]
    ) -> None:
        self._node, self._run = node, run
        self._lanes = [
            _Lane(share, [method for method in methods if method.applies()])
            for share, methods in lanes
        ]
        self._ones = ones_of(node.subproblem.factors)
        self._patience = min(4 * self._ones**3, _MOST_PATIENCE)

    def rounds(self) -> Rounds:
        """Until the gap is closed, or no method has more to try."""
        try:
            budget = min(_FIRST_BUDGET * self._ones, _MOST_BUDGET)
            while lanes := self._active():
                yield self._round(lanes, budget)
                budget = min(2 * budget, _MOST_BUDGET)
        finally:
            for lane in self._lanes:
                for method in lane.methods:
                    method.close()

    def _active(self) -> list[_Lane]:
        best, options = self._node.best, self._run.options
        if best.closed:
            return []
        if best.meets:
            self._keep_only_witnesses()
        lanes = [lane for lane in self._lanes if lane.methods]
        has_time = options.time_limit is not None and not options.no_proof
        if has_time or not all(lane.method.is_endless for lane in lanes):
            return lanes
        hopeful = [lane for lane in lanes if lane.fruitless < max(self._patience, _LEAST_PATIENCE)]
        if lanes and not hopeful and not options.no_proof:
            self._run.leave_out("more local search: it has long gained nothing; see --time-limit")
        return hopeful

    def _keep_only_witnesses(self) -> None:
        for lane in self._lanes:
            while lane.methods and (lane.method.is_endless or not lane.method.gives_witness):
                lane.move_on()

    def _round(self, lanes: list[_Lane], budget: int) -> int:
        known = self._node.known()
        for lane in lanes:
            lane.credit += budget * lane.share * lane.factor * lane.method.promise(known)
        due = [lane for lane in lanes if lane.credit > lane.method.price()]
        steps = [Step(lane.method, int(lane.credit)) for lane in due]
        work = 0
        with closing(take_steps(steps, known, self._run)) as taken:
            for lane, step, (method, findings) in zip(due, steps, taken):
                lane.methods[0] = method
                lane.account(findings, self._merge(findings), self._patience)
                work += step.work if findings.work is None else findings.work
                if self._node.best.closed:
                    break
        self._run.deadline.check()
        return work

    def _merge(self, findings: Findings) -> bool:
        """Returns whether the gap has narrowed."""
        best = self._node.best
        lower, upper = best.lower.value, best.upper.value
        self._node.take(findings)
        return best.lower.value > lower or best.upper.value < upper
