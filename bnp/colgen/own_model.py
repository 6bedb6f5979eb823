"""The SCIP model around a master of `bnp.solve`, and the user's `configure` function on it."""

import logging
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import pyscipopt
from pyscipopt import SCIP_PARAMSETTING

from bnp.colgen.master import NO_LIMITS, Limits, RestrictedMaster
from bnp.model.column import Column
from bnp.model.exceptions import InputError
from bnp.model.line_costs import LineCosts
from bnp.model.objective import Problem
from bnp_runtime.arrays import Array
from bnp_runtime.deadline import Deadline

_STEEP_ROWS = 200  # from here exact steepest edge repays its set-up: a seventh of the pivots
_GRACE = 0.3  # seconds by which SCIP's own time limit is later than the deadline
_PARAMETERS = {
    "misc/catchctrlc": False,
    "propagating/maxrounds": 0,
    "propagating/maxroundsroot": 0,
    "nodeselection/dfs/stdpriority": 10**6,
    "numerics/feastol": 1e-9,
    "numerics/epsilon": 1e-12,  # an LP value below this is read as 0
    "numerics/sumepsilon": 1e-10,
    # Failing these checks, SCIP asks for tolerances that SoPlex refuses aloud. Ours are exact.
    "lp/checkprimfeas": False,
    "lp/checkdualfeas": False,
    "lp/presolving": False,
}


@contextmanager
def own_master(
    demands: Array,
    problem: Problem,
    columns: Iterable[Column],
    costs: LineCosts | None = None,
    count: int | None = None,
) -> Iterator[RestrictedMaster]:
    """Given a `count`, so many bicliques are paid for, and no more may be used."""
    limits, prepaid = NO_LIMITS, 0 if count is None or costs is None else costs.fixed
    if costs and costs.cap:
        caps = [costs.cap.most] * len(costs.capped_lines)
        limits = Limits(cols=caps) if costs.cap.side else Limits(rows=caps)
    model = pyscipopt.Model("bnp")
    model.hideOutput()
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setHeuristics(SCIP_PARAMSETTING.FAST if problem.integer else SCIP_PARAMSETTING.OFF)
    model.setParams(_PARAMETERS)
    if len(demands) >= _STEEP_ROWS:
        model.setParam("lp/pricing", "s")
    if count is not None:
        limits = limits._replace(count=model.addVar("count", lb=count, ub=count, obj=prepaid))
    try:
        master = RestrictedMaster(
            model, demands, problem, lambda c: float(c.cost(costs) - prepaid), limits
        )
        for column in columns:
            master.add(column)
        yield master
    finally:
        model.freeProb()  # the plugins and the model refer to each other, so the collector is late


def solve_master(
    master: RestrictedMaster, deadline: Deadline, configure: Callable[[Any], object] | None
) -> None:
    """Run SCIP. Its status means nothing to us: the plugins keep what was proved."""
    model, master.deadline = master.model, deadline
    deadline.check()
    # A little later than ours, and only there to end an LP that is under way.
    model.setParam("limits/time", min(deadline.remaining() + _GRACE, 1e20))
    try:
        if configure is None:
            model.optimizeNogil()
        else:
            _solve_configured(model, configure)
    except Exception as error:
        if configure is not None:
            raise
        if master.error is None and not deadline.expired():
            logging.getLogger("bnp").warning("%s; the bounds so far stand", error)
    if master.error is not None:
        raise master.error
    deadline.check()


def _solve_configured(model: Any, configure: Callable[[Any], object]) -> None:
    before = _outline(model)
    configure(model)
    for what, old, new in zip(("variables", "constraints", "objective"), before, _outline(model)):
        if old != new:
            raise InputError(
                f"configure has changed the {what} of bnp's own model, which may only be watched "
                "and tuned; to solve a model of your own, put the plugin into it with bnp.include"
            )
    with _raising_from_callbacks():
        model.optimizeNogil()


def _outline(model: Any) -> tuple[object, object, object]:
    variables, constraints = model.getVars(), model.getConss()
    linear = [constraint for constraint in constraints if constraint.isLinear()]
    return (
        {v.getIndex(): (v.vtype(), v.getLbOriginal(), v.getUbOriginal()) for v in variables},
        (len(constraints), [(model.getLhs(c), model.getRhs(c)) for c in linear]),
        ([v.getObj() for v in variables], model.getObjectiveSense(), model.getObjoffset()),
    )


_lock = threading.Lock()
_swallowed: dict[int, list[BaseException]] = {}  # for each thread that is in a configured solve


class _UnraisableHook:
    """PySCIPOpt hands a callback's exception to this hook, and then raises "unspecified error"."""

    def __init__(self) -> None:
        self.replaced = sys.unraisablehook

    def __call__(self, unraisable: Any) -> None:
        errors = _swallowed.get(threading.get_ident())
        if errors is not None and str(unraisable.object).startswith("pyscipopt."):
            errors.append(unraisable.exc_value)
        else:
            self.replaced(unraisable)


@contextmanager
def _raising_from_callbacks() -> Iterator[None]:
    with _lock:
        errors = _swallowed[threading.get_ident()] = []
        if not isinstance(sys.unraisablehook, _UnraisableHook):
            sys.unraisablehook = _UnraisableHook()
    try:
        yield
    finally:
        with _lock:
            del _swallowed[threading.get_ident()]
            if not _swallowed and isinstance(sys.unraisablehook, _UnraisableHook):
                sys.unraisablehook = sys.unraisablehook.replaced
        if errors:
            raise errors[0] from None
