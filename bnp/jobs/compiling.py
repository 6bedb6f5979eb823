"""Compiles every kernel now, by running small jobs that between them call them all."""

from collections.abc import Callable, Iterator
from concurrent.futures import as_completed
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from bnp.exports.proofs import proof_files
from bnp.jobs.context import Context
from bnp.jobs.powers import solve_powers
from bnp.jobs.single import solve_instance
from bnp.methods.approximation.evolution import Evolution
from bnp.methods.approximation.heavy import heavier_cols, heavy_cols
from bnp.methods.approximation.table import WeightedTable
from bnp.methods.approximation.witnesses import UndercoverDualWitness
from bnp.methods.bounds.asymptotic.entropy import entropy_bound
from bnp.methods.portfolios import BY_BRANCH_AND_PRICE, COMPONENTS
from bnp.model.costs import Costs
from bnp.model.families import family
from bnp.model.instance import Instance
from bnp.model.matrix import Matrix
from bnp.model.objective import LeastError, Problem
from bnp.model.options import MethodName, Options
from bnp.proof.solution import stars
from bnp.search.method import Known, Method
from bnp.search.run import Run
from bnp.verify.records import Verifier
from bnp_runtime import jit
from bnp_runtime.deadline import Deadline
from bnp_runtime.pool import LocalPool
from bnp_runtime.workers import Workers
from pricers.conditional import Conditioned, local_optima
from pricers.local_search import local_search

_STEP_DTIME = 10**7  # enough to reach a method's kernels


def _solved(name: str, options: Options) -> dict[str, Any]:
    outcome = solve_instance(Instance(name, (family(name),)), options, Context(Workers()))
    Verifier().check(record := outcome.file_record())
    return record


def _powers() -> None:
    for _ in solve_powers(Instance("", (family("band:3"),)), 4, Options(), Context(Workers())):
        pass
    with Run.apart(Options(), Deadline()) as run:
        matrix = family("band:3")
        entropy_bound(matrix, run.group(matrix)[0], Fraction(0), 0, run.deadline)
    weights = np.kron(np.eye(2) - 0.5, np.ones((40, 40)))  # large, with much symmetry
    local_search(weights, np.zeros((0, 80), bool), 256, 1.0, 1, jit.random_state(0))


def _plain_lp() -> None:
    _solved("random:24:24:0.5", Options())
    _solved("random:24:24:0.5", Options(Problem.BC_F))
    _solved("random:24:24:0.5", Options(method=MethodName.BRANCH_AND_PRICE))


def _step_each_method(matrix: Matrix, problem: Problem) -> None:
    """With a gap to close, whether or not a solve would ever give the method its turn."""
    portfolio = COMPONENTS[problem]
    subsolvers = [*portfolio.subsolvers, *BY_BRANCH_AND_PRICE[problem].subsolvers]
    in_subsolvers = dict.fromkeys(kind for subsolver in subsolvers for kind in subsolver.shares)
    solution = stars(matrix)
    known = Known(solution.value - 2, solution.value, solution)
    for kind in [*portfolio.presolvers, *in_subsolvers]:
        if isinstance(kind, tuple) or not issubclass(kind, Method):
            continue
        with Run.apart(Options(problem), Deadline()) as run:
            method = kind(matrix, run)
            if not method.applies():
                continue
            has_preparation = method.min_budget() > 0  # which may take up its first step
            if not method.step(_STEP_DTIME, known).finished and has_preparation:
                method.step(_STEP_DTIME, known)
            method.close()


def _integer(problem: Problem) -> None:
    for name in ("polygon:7", "paley:13"):
        _step_each_method(family(name), problem)
        _solved(name, Options(problem, certify=True))
    _solved("polygon:6", Options(problem, certify=True))  # its bp is above its rank
    record = _solved("polygon:7", Options(problem, method=MethodName.SAT, certify=True))
    for content in proof_files([record]).values():
        list(content())
    _solved("polygon:7", Options(problem, method=MethodName.BRANCH_AND_PRICE))


def _costs() -> None:
    costs = Costs.checked("size", 3, None)
    for problem in Problem:
        _solved("polygon:5", Options(problem, costs=costs))
    ones = np.ones((2, 2), np.int64)  # only a large matrix gets a local search
    local_optima(Conditioned.plain(ones, ones[0], ones[0]), ones > 0, 0, 0)


def _with_searched_dual(record: dict[str, Any]) -> dict[str, Any]:
    """A witness of an undercover that otherwise only a matrix too large to list gets."""
    certificate, tree = record["certificate"], record["certificate"]["lower"]
    dual = UndercoverDualWitness(
        kind="undercover_dual",
        denominator=1,
        values=[0] * record["ones"],
        heaviest=0,
        rows=tree["rows"],
        cols=tree["cols"],
    )
    return record | {"certificate": certificate | {"lower": dual}}


def _errors() -> None:
    instance = Instance("", (family("polygon:7"),))
    costly_zeros = LeastError(3, zero_cost=Fraction(10**4))  # its sums need wider integers
    for goal in (LeastError(3), costly_zeros, LeastError(3, undercover=True, min_rows=2)):
        outcome = solve_instance(instance, Options(goal), Context(Workers()))
        record = outcome.file_record()
        Verifier().check(record)
        if goal.undercover:
            Verifier().check(_with_searched_dual(record))
    # So small a solve may end before its local search has crossed two solutions.
    evolution = Evolution(WeightedTable.of(instance.factors[0], LeastError(3)), 0)
    evolution.choose_from(stars(instance.factors[0]).bicliques)
    evolution.run(0, _STEP_DTIME, Deadline())
    values = np.eye(3, dtype=np.int64)  # only a matrix too large to list gets these two
    heavy_cols(values, 1, jit.random_state(0))
    list(heavier_cols(values, 0))


JOBS: dict[str, Callable[[], None]] = {
    "the pricers": _powers,
    "the methods for covers": partial(_integer, Problem.BC),
    "the LP without symmetry, and its verifier": _plain_lp,
    "the methods for partitions": partial(_integer, Problem.BP),
    "costs and caps": _costs,
    "the methods for the least error": _errors,
}


def compile_job(name: str) -> str:
    jit.ALLOWANCE = 0  # interpret nothing
    JOBS[name]()
    return name


def compile_all(workers: int) -> Iterator[str]:
    """Yields what has been compiled, as it ends."""
    with LocalPool(min(workers, len(JOBS))) as pool:
        for future in as_completed([pool.submit(compile_job, name) for name in JOBS]):
            yield future.result()
