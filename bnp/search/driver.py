"""The one driver. A solve is a tree: a derivation gives a node children, and lifts their bounds.

Each node runs its portfolio as a generator that yields after every round. So its parent can lift
what it has found, share the dtime with its siblings, or drop it. The driver knows no derivation and
no method by name: `table` gives each subproblem its portfolio.
"""

import threading
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial

from bnp.model.instance import Factors
from bnp.proof.solution import Solution
from bnp.search.derivation import Bounds, Derivation, Subproblem
from bnp.search.incumbent import Incumbent
from bnp.search.method import Findings, Known, Method
from bnp.search.node import Node, Rounds, advance
from bnp.search.portfolio import Kind, PortfolioOf, Presolver, Subsolver
from bnp.search.run import Run
from bnp.search.scheduler import Schedule, presolving_dtime
from bnp.search.turns import take_turns
from bnp_runtime.deadline import Stopped

_SIDE_BY_SIDE_DTIME = 3 * 10**8  # for each of several presolvers; a second or so
_LIFT_DTIME = 10**6  # between two lifts, per hundred subproblems: lifting then stays a small share


def solve(
    table: PortfolioOf, factors: Factors, run: Run, best: Incumbent, start: Solution | None = None
) -> None:
    """Close the gap of `best`, or decide `at_most`. The factors have no twins or empty lines."""
    at_most = run.options.at_most
    # "product" is a key in checkpoints, also for a single matrix.
    whole = Subproblem("product", factors, run.options, start=start, at_most=at_most)
    root = _started(table, whole, run, best)

    def is_answered() -> bool:
        return best.decides(at_most) and not (best.lacks_witness and run.options.can_be_witnessed)

    try:
        with closing(search(table, root, run)) as rounds:
            while not is_answered() and next(rounds, None) is not None:
                pass
    except MemoryError:
        run.out_of_memory("the search")


def search(table: PortfolioOf, node: Node, outer: Run) -> Rounds:
    """The node's portfolio: its presolvers in turn, and then its subsolvers side by side."""
    run = replace(outer, options=node.subproblem.options, deadline=outer.deadline.child())
    portfolio = table(node.subproblem)
    try:
        for kind in portfolio.presolvers:
            if node.best.is_done:
                return
            try:
                if (yield from _presolve_with(table, kind, node, run)):
                    return
            except MemoryError:
                run.out_of_memory(getattr(kind, "__name__", "a presolver"))
        if not node.best.is_done:
            yield from _schedule(table, portfolio.subsolvers, node, run).rounds()
    finally:
        outer.deadline.release(run.deadline)  # this ends any step that is still running


def _presolve_with(
    table: PortfolioOf, kind: Presolver, node: Node, run: Run
) -> Generator[int, None, bool]:
    """Returns whether the node has nothing left to try."""
    if isinstance(kind, tuple):
        subsolvers = [Subsolver({one: 1}) for one in kind]
        dtime = min(presolving_dtime(node), _SIDE_BY_SIDE_DTIME)
        yield from (0 for _ in _schedule(table, subsolvers, node, run).rounds(dtime))
        return False
    if issubclass(kind, Derivation):
        derivation = kind(node.subproblem, run)
        return derivation.applies() and (yield from _derive(table, derivation, node, run))
    if not node.best.bounds_meet and (method := kind.of(node.subproblem.factors, run)).applies():
        node.take(method.step(presolving_dtime(node), node.known()))
        yield 0
    return False


def _derive(
    table: PortfolioOf, derivation: Derivation, node: Node, run: Run
) -> Generator[int, None, bool]:
    """Work on the subproblems while they can help. Returns whether the derivation is exhaustive."""
    distinct: dict[str, Node] = {}
    children = []
    for subproblem in derivation.subproblems(node.known()):
        own = run if subproblem.options is run.options else replace(run, options=subproblem.options)
        key = own.key(subproblem.name, subproblem.factors)
        if key not in distinct:
            run.deadline.check()
            best = run.ledger.incumbent(key, subproblem.factors, subproblem.options)
            distinct[key] = _started(table, subproblem, own, best)
        children.append(distinct[key])

    lifted: list[Bounds] | None = None

    def lift() -> list[Bounds]:
        nonlocal lifted
        bounds = [child.bounds() for child in children]
        if bounds != lifted:
            node.take(derivation.lift(bounds))
            lifted = bounds
        return bounds

    def is_over() -> bool:
        bounds = lift()
        return node.best.is_done or not derivation.can_help(bounds, node.known())

    if not is_over():
        yield 0
        unlifted = 0
        try:
            with closing(take_turns(list(distinct.values()), run, partial(search, table))) as turns:
                for dtime in turns:
                    unlifted += dtime
                    if unlifted >= len(children) // 100 * _LIFT_DTIME:
                        unlifted = 0
                        if is_over():
                            break
                    yield dtime
        except (Stopped, MemoryError):
            lift()
            raise
    return derivation.is_exhaustive(lift())


def _started(table: PortfolioOf, subproblem: Subproblem, run: Run, best: Incumbent) -> Node:
    """A node with its first bounds."""
    node = Node(subproblem, best)
    node.take(Findings(subproblem.start))
    node.take(table(subproblem).first(subproblem, run))
    return node


def _schedule(
    table: PortfolioOf, subsolvers: Sequence[Subsolver], node: Node, run: Run
) -> Schedule:
    return Schedule(node, run, subsolvers, lambda kind: _method(table, kind, node, run))


def _method(table: PortfolioOf, kind: Kind, node: Node, run: Run) -> Method:
    if issubclass(kind, Derivation):
        return _Derived(table, kind, node.subproblem, run)
    return kind.of(node.subproblem.factors, run)


class _Derived(Method):
    """A derivation in a subsolver. Steps run side by side, so it lifts into a node of its own."""

    def __init__(
        self, table: PortfolioOf, kind: type[Derivation], parent: Subproblem, run: Run
    ) -> None:
        super().__init__(parent.factors[0], replace(run, ledger=run.ledger.branch()))
        self._derivation = kind(parent, self.run)
        self.gives_witness = kind.gives_witness
        self._node = Node(parent, Incumbent(run.options.objective.integer, run.options.certify))
        self._rounds = _derive(table, self._derivation, self._node, self.run)
        self._has_begun = False
        self._stepping = threading.Lock()

    @property
    def name(self) -> str:
        return type(self._derivation).__name__

    def applies(self) -> bool:
        return self._derivation.applies()

    def min_budget(self) -> int:
        return 0 if self._has_begun else self._derivation.min_budget()

    def step(self, dtime: int, known: Known) -> Findings:
        best = self._node.best
        best.offer_bound(known.bound)
        best.offer_lazily(known.upper, lambda: known.solution)
        self._has_begun = True
        with self._stepping:
            spent, is_over = advance(self._rounds, dtime)
        return Findings(
            bound=best.lower,
            upper=best.upper,
            hints=self._node.hints,
            estimate=best.estimate,
            dtime=spent,
            finished=is_over,
        )

    def close(self) -> None:
        if self._stepping.acquire(blocking=False):  # a step that still runs ends by its deadline
            self._rounds.close()
            self._stepping.release()
