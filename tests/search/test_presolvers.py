from dataclasses import replace

import numpy as np

from bnp.methods.bounds.fooling import FoolingSets
from bnp.methods.portfolios import COMPONENTS
from bnp.model.instance import ones_of
from bnp.model.objective import Problem
from bnp.model.options import Options
from bnp.search import driver
from bnp.search.ledger import ROOT_KEY
from bnp.search.method import Findings, Method
from bnp.search.run import Run
from bnp_runtime.deadline import Deadline
from tests.oracles import as_matrix


def test_a_cheap_bound_does_not_wait_for_a_dear_presolver_beside_it():
    given = []

    class Dear(Method):
        def step(self, dtime, known):
            given.append(dtime)
            return Findings()

    for problem in (Problem.BP_F, Problem.BC_F):
        assert FoolingSets in COMPONENTS[problem].presolvers[-1]
    portfolio = replace(COMPONENTS[Problem.BP_F], presolvers=((Dear, FoolingSets),), subsolvers={})
    random = np.random.default_rng(0)
    factors = (as_matrix(np.r_[np.tri(12, dtype=int), random.integers(2, size=(40, 12))][::-1]),)
    with Run.apart(Options(), Deadline()) as run:
        best = run.ledger.incumbent(ROOT_KEY, factors, run.options)
        driver.solve(lambda _: portfolio, factors, run, best)
    assert best.is_done and 0 < sum(given) < 5000 * ones_of(factors)
