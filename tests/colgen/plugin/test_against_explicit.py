"""The plugin and the explicit model, under the same random objective and constraints."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyscipopt import SCIP_PARAMSETTING, quicksum

import bnp
from bnp.colgen.trees import search_pricing
from tests.colgen.plugin.explicit import Explicit, quiet_model
from tests.oracles import GAPS, as_matrix, cells_of, graphs, matrices

problems = st.sampled_from(["bp", "bc", "bp", "bc", "bp_f", "bc_f"])
seeds = st.integers(0, 10**6)
with_twins = matrices(4, free=True, least=3).map(lambda cells: cells[[0, *range(len(cells))]])
inputs = st.one_of(
    matrices(5, free=True, least=3), with_twins, with_twins.map(np.transpose), graphs(5, least=4)
).map(as_matrix)


def included(model, matrix, problem, **keywords):
    cells = np.where(matrix.dense() == 2, np.nan, matrix.dense())
    return bnp.include(model, cells, problem, missing="free", graph=matrix.is_graph, **keywords)


def write_model(model, master, matrix, seed):
    """Returns the user's own variables in the demands, by cell."""
    random = np.random.default_rng(seed)
    scale = random.choice([1, 1, 0.37, 1000])
    terms, own = [int(random.integers(0, 6)) * master.count], {}
    for uses in (master.row_uses, master.col_uses):
        most = random.choice([1, 2, 5])
        terms += [int(random.integers(0, most)) * variable for variable in uses]
        if random.random() < 0.4:
            for variable in uses:
                model.addCons(variable <= int(random.choice([1, 2, 2, 2, 3])))
    if random.random() < 0.2:
        model.addCons(master.count <= int(random.integers(1, 5)))
    if random.random() < 0.2:
        model.addCons(2 * master.row_uses[0] + 2 * master.col_uses[-1] >= 7)
    for _ in range(random.choice([0, 0, 3, 8]) if len(matrix.demands) else 0):
        variable = model.addVar(vtype=random.choice(["B", "I"]), ub=int(random.integers(1, 3)))
        terms.append(int(random.integers(0, 5)) * variable)
        for i, j in {*map(tuple, random.choice(matrix.demands, random.integers(1, 4)).tolist())}:
            model.addConsCoeff(master.demand(i, j), variable, 1)
            own.setdefault((i, j), []).append(variable)
    if own and random.random() < 0.5:
        model.addCons(quicksum(variables[0] for variables in own.values()) <= 3)
    if random.random() < 0.25:  # SCIP enforces this only once the LP's solution is integer
        switch = model.addVar(vtype="B")
        model.addConsIndicator(master.row_uses[0] + master.col_uses[0] <= 2, switch, False)
        terms.append(3 * switch)
    sign = random.choice([1, 1, -1])
    model.setObjective(sign * scale * quicksum(terms) + 7, "minimize" if sign > 0 else "maximize")
    return own


def both_models(matrix, problem, seed):
    explicit, model = quiet_model(), quiet_model()
    write_model(explicit, Explicit(explicit, matrix, problem), matrix, seed)
    explicit.optimize()
    master = included(model, matrix, problem)
    return explicit, model, master, write_model(model, master, matrix, seed)


def check_solution(model, master, own, matrix, problem):
    bicliques, met = master.solution(), np.zeros(matrix.shape)
    for biclique in bicliques:
        assert matrix.dense()[np.ix_(biclique.rows, biclique.cols)].all()
        met[np.ix_(biclique.rows, biclique.cols)] += float(biclique.weight)
    met += met.T if matrix.is_graph else 0
    for i, j in matrix.demands.tolist():
        times = met[i, j] + sum(map(model.getVal, own.get((i, j), ())))
        assert times > 1 - 1e-5 and (problem.startswith("bc") or times < 1 + 1e-5)
    limits = [(master.count, bicliques)]
    limits += [(u, [b for b in bicliques if i in b.rows]) for i, u in enumerate(master.row_uses)]
    limits += [(u, [b for b in bicliques if j in b.cols]) for j, u in enumerate(master.col_uses)]
    for variable, counted in limits:
        assert sum(biclique.weight for biclique in counted) <= model.getVal(variable) + 1e-5


@given(inputs, problems, seeds, st.sampled_from(["usual", "no heuristics", "no list"]))
@settings(max_examples=4 * settings().max_examples)
def test_the_plugin_has_the_value_of_the_explicit_model(matrix, problem, seed, variant):
    explicit, model, master, own = both_models(matrix, problem, seed)
    if variant == "no heuristics":  # then only the branching finds solutions
        model.setHeuristics(SCIP_PARAMSETTING.OFF)
    with pytest.MonkeyPatch.context() as patch:
        if variant == "no list":
            patch.setattr(search_pricing, "_MAX_LISTED", 0)
        model.optimize()
    assert model.getStatus() == explicit.getStatus()
    if model.getStatus() == "optimal":
        value = explicit.getObjVal()
        assert model.getObjVal() == pytest.approx(value, rel=1e-6, abs=1e-5)
        check_solution(model, master, own, matrix, problem)
        sign = 1 if model.getObjectiveSense() == "minimize" else -1
        root = [entry.bound for entry in master.history if entry.node == 1]
        assert all(sign * (bound - value) < 1e-5 * (1 + abs(value)) for bound in root)


LIMITS = [("nodes", 1), ("nodes", 3), ("solutions", 1), ("gap", 0.2), ("time", 0), ("time", 0.02)]


@given(st.sampled_from(GAPS).map(cells_of).map(as_matrix), problems, seeds, st.sampled_from(LIMITS))
def test_a_limit_leaves_true_bounds_and_the_solve_can_go_on(matrix, problem, seed, limit):
    explicit, model, master, own = both_models(matrix, problem, seed)
    model.setParam(f"limits/{limit[0]}", limit[1])
    model.optimize()
    assert model.getStatus() == explicit.getStatus() or model.getStatus().endswith("limit")
    if explicit.getStatus() == "optimal":
        low, high = sorted([model.getDualbound(), model.getPrimalbound()])
        slack = 1e-6 * (10 + abs(explicit.getObjVal()))
        assert low - slack <= explicit.getObjVal() <= high + slack
    if model.getNSols():
        check_solution(model, master, own, matrix, problem)
    model.resetParam(f"limits/{limit[0]}")
    model.optimize()
    assert model.getStatus() == explicit.getStatus()
    if model.getStatus() == "optimal":
        assert model.getObjVal() == pytest.approx(explicit.getObjVal(), rel=1e-6, abs=1e-5)
