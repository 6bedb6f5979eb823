"""One method alone, and the record of what it finds."""

import time
from fractions import Fraction

from bnp.approximation.methods import heaviest_stars
from bnp.instance import Instance
from bnp.jobs.answering import OfLeastError
from bnp.jobs.single import outcome_of
from bnp.matrix import Matrix
from bnp.methods.interface import Known
from bnp.options import Options
from bnp.state.incumbent import Incumbent
from bnp.state.run import Run
from bnp_runtime.deadline import Deadline


def alone(kind, cells, goal, work=10**9, steps=3):
    """The outcome of a few steps from the first solution."""
    matrix, best = Matrix.of_dense(cells), Incumbent(integer=False)
    best.offer_lazily(*heaviest_stars(matrix, goal))
    with Run.apart(Options(goal), Deadline()) as run:
        method = kind(matrix, run)
        for _ in range(steps if method.applies() and best.upper.value > Fraction(0) else 0):
            findings = method.step(work, Known(best.lower.value, *best.upper))
            if findings.bound is not None:
                best.offer_bound(findings.bound)
            if findings.upper is not None:
                best.offer_lazily(*findings.upper)
            if findings.finished or best.meets:
                break
        instance = Instance("test", (matrix,))
        return outcome_of(
            instance, OfLeastError(instance, run.options), best, run, time.monotonic()
        )
