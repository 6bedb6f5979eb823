"""One method alone, and the record of what it finds."""

import time
from fractions import Fraction

from bnp.jobs.answering import OfLeastError
from bnp.jobs.single import outcome_of
from bnp.methods.approximation.methods import heaviest_stars
from bnp.model.instance import Instance
from bnp.model.matrix import Matrix
from bnp.model.options import Options
from bnp.search.incumbent import Incumbent
from bnp.search.method import Known
from bnp.search.run import Run
from bnp_runtime.deadline import Deadline


def alone(kind, cells, goal, dtime=10**9, steps=3):
    """The outcome of a few steps from the first solution."""
    matrix, best = Matrix.of_dense(cells), Incumbent(integer=False)
    best.offer_lazily(*heaviest_stars(matrix, goal))
    with Run.apart(Options(goal), Deadline()) as run:
        method = kind(matrix, run)
        for _ in range(steps if method.applies() and best.upper.value > Fraction(0) else 0):
            findings = method.step(dtime, Known(best.lower.value, *best.upper))
            if findings.bound is not None:
                best.offer_bound(findings.bound)
            if findings.upper is not None:
                best.offer_lazily(*findings.upper)
            if findings.finished or best.bounds_meet:
                break
        instance = Instance("test", (matrix,))
        return outcome_of(
            instance, run.options, OfLeastError(instance, run.options), best, run, time.monotonic()
        )
