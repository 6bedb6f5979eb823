import threading
from dataclasses import replace
from fractions import Fraction

import pytest

from bnp.model.families import family
from bnp.model.objective import Problem
from bnp.model.options import Options
from bnp.proof.solution import stars
from bnp.proof.witness import unwitnessed
from bnp.search.method import Findings, Known, Method
from bnp.search.run import Run
from bnp.search.steps import MethodStep, take_steps
from bnp_runtime.deadline import Deadline
from bnp_runtime.workers import Workers

MATRIX = family("polygon:7")
KNOWN = Known(Fraction(3), Fraction(7), stars(MATRIX))


@pytest.mark.parametrize(("proved", "is_awaited"), [(6, True), (7, False)])
def test_a_walk_is_awaited_unless_its_solution_is_proved_optimal(proved, is_awaited):
    may_end = threading.Event()

    class Seeking(Method):
        finds_bounds = False

        def step(self, dtime, known):
            may_end.wait(60)
            return Findings(finished=True)

    class Proving(Method):
        def step(self, dtime, known):
            if is_awaited:
                threading.Timer(0.05, may_end.set).start()
            return Findings(bound=unwitnessed(proved, "a test"))

    with Run.apart(Options(Problem.BC), Deadline()) as alone, Workers(2) as workers:
        run = replace(alone, workers=workers)
        steps = [MethodStep(kind(MATRIX, run), 10**12) for kind in (Seeking, Proving)]
        (_, sought), (_, found) = take_steps(steps, KNOWN, run)
        may_end.set()
    assert sought.finished == is_awaited and found.bound.value == proved
