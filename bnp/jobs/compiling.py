"""Compiles every kernel now, by running small jobs that between them call them all."""

from collections.abc import Callable, Iterator
from concurrent.futures import as_completed
from dataclasses import replace
from fractions import Fraction

import numpy as np

from bnp.asymptotic.entropy import entropy_bound
from bnp.families import family
from bnp.instance import Instance
from bnp.jobs.context import Context
from bnp.jobs.powers import solve_powers
from bnp.jobs.single import solve_instance
from bnp.methods.interface import Known, Method
from bnp.options import MethodName, Options, Problem
from bnp.proof.solution import stars
from bnp.search.portfolio import PARTS
from bnp.state.run import Run
from bnp.verify.records import Verifier
from bnp_runtime import jit
from bnp_runtime.deadline import Deadline
from bnp_runtime.pool import LocalPool
from bnp_runtime.workers import Workers
from pricers.local_search import local_search


def _solved(name: str, options: Options) -> None:
    outcome = solve_instance(Instance(name, (family(name),)), options, Context(Workers()))
    Verifier().check(outcome.file_record())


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


def _methods(problem: Problem) -> None:
    matrix, options = family("polygon:7"), Options(problem)
    portfolio = PARTS[problem]
    kinds = [*portfolio.openers, *(k for lane in portfolio.lanes.values() for k in lane.kinds)]
    known = Known(stars(matrix).value - 2, stars(matrix).value, stars(matrix))
    for kind in kinds:
        with Run.apart(options, Deadline()) as run:
            if not issubclass(kind, Method) or not (method := kind(matrix, run)).applies():
                continue
            for _ in range(2 if method.price() else 1):
                if method.step(10**7, known).finished:
                    break
            method.close()
    _solved("polygon:7", replace(options, method=MethodName.SAT, certify=True))
    _solved("crown:4", replace(options, shortcuts=False))


def _covers() -> None:
    _methods(Problem.BC)


def _partitions() -> None:
    _methods(Problem.BP)


JOBS: dict[str, Callable[[], None]] = {
    "the pricers": _powers,
    "the methods for covers": _covers,
    "the LP without symmetry, and its verifier": _plain_lp,
    "the methods for partitions": _partitions,
}


def compile_job(name: str) -> str:
    jit.ALLOWANCE = 0
    JOBS[name]()
    return name


def compile_all(workers: int) -> Iterator[str]:
    """Yields what has been compiled, as it ends."""
    with LocalPool(min(workers, len(JOBS))) as pool:
        for future in as_completed([pool.submit(compile_job, name) for name in JOBS]):
            yield future.result()
