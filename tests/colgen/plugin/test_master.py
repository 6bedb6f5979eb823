"""The members of `bnp.Master`, and what the plugin refuses."""

import math
from fractions import Fraction

import numpy as np
import pytest
from pyscipopt import SCIP_PARAMSETTING, SCIP_RESULT, Pricer, quicksum

import bnp
from bnp_runtime import workers
from pricers import listed
from tests.colgen.plugin.explicit import all_bicliques, quiet_model
from tests.oracles import DOMINO, GAPS, cells_of
from tests.runtime.processes import python


def plugged(matrix=DOMINO, problem="bp", **keywords):
    model = quiet_model()
    return model, bnp.include(model, matrix, problem, **keywords)


def test_the_root_of_a_product_has_the_published_value_and_feasible_duals():
    model, master = plugged("domino", "bp_f", power=2)
    model.optimize()
    assert isinstance(master, bnp.Master) and model.getObjVal() == pytest.approx(6)
    assert sum(biclique.weight for biclique in master.solution()) == pytest.approx(6)
    duals, cells = master.duals(), np.kron(DOMINO, DOMINO)
    assert duals.cells.sum() == pytest.approx(6) and duals.count == pytest.approx(1)
    assert max(duals.cells[np.ix_(*lines)].sum() for lines in all_bicliques(cells)) < 1 + 1e-6
    assert not duals.cells[cells == 0].any() and not duals.is_farkas


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_the_history_closes_in_on_the_value_in_the_users_objective(sense):
    model, master = plugged("polygon:7", "bp_f")
    sign = 1 if sense == "minimize" else -1
    model.setObjective(sign * (10 * master.count + 3), sense)
    model.optimize()
    values, bounds = (sign * np.array(part) for part in list(zip(*master.history))[1:3])
    assert values[0] == math.inf and (np.diff(values[1:]) < 1e-6).all()
    assert (np.diff(bounds[1:]) >= 0).all() and 3 < bounds[1] < bounds[-1]
    assert values[-1] == pytest.approx(bounds[-1]) == pytest.approx(sign * model.getObjVal())
    assert master.history[-1].columns > master.history[1].columns


def test_the_duals_afterwards_are_the_roots_and_earlier_solutions_can_be_read():
    model, master = plugged(cells_of(GAPS[0]))
    model.optimize()
    assert model.getNNodes() > 1
    assert master.duals().cells.sum() == pytest.approx(bnp.solve(cells_of(GAPS[0])).value)
    for sol in model.getSols():
        assert len(master.solution(sol)) <= round(sol[master.count])


def test_add_and_biclique_are_inverse_and_a_start_solution_counts():
    model, master = plugged(problem="bc")
    first, second = master.add([1, 0], (0, 1)), master.add(np.array([1, 2]), {1, 2})
    assert master.add([0, 1], [0, 1]) is first and master.biclique(master.count) is None
    assert master.biclique(first) == bnp.Biclique((0, 1), (0, 1), Fraction(1))
    start = model.createSol()
    start[first] = start[second] = 1
    for variable in (master.count, *master.row_uses, *master.col_uses):
        start[variable] = 2
    model.addSol(start)
    model.setParam("limits/solutions", 1)
    model.optimize()
    assert master.solution() == [master.biclique(first), master.biclique(second)]
    assert master.biclique(model.getTransformedVar(first)) == master.biclique(first)


class AllBicliques(Pricer):
    """It knows nothing of the node's decisions."""

    def __init__(self, master, cells, result):
        self.master, self.cells, self.result, self.added = master, cells, result, set()

    def pricerredcost(self):
        duals = self.master.duals()
        for rows, cols in all_bicliques(self.cells):
            cost = duals.count + duals.rows[list(rows)].sum() + duals.cols[list(cols)].sum()
            if duals.cells[np.ix_(rows, cols)].sum() > cost + 1e-6:
                self.added.add(self.master.biclique(self.master.add(rows, cols)))
        return {"result": self.result}

    pricerfarkas = pricerredcost


@pytest.mark.parametrize("result", [SCIP_RESULT.SUCCESS, SCIP_RESULT.DIDNOTRUN])
@pytest.mark.parametrize("problem", ["bp", "bc", "bp_f"])
def test_a_users_pricer_works_beside_ours(problem, result):
    cells = cells_of(GAPS[0])
    model, master = plugged(cells, problem)
    pricer = AllBicliques(master, cells, result)
    model.includePricer(pricer, "all", "tries all bicliques")
    model.optimize()
    assert model.getStatus() == "optimal" and pricer.added and len(master.history) > 2
    assert model.getObjVal() == pytest.approx(bnp.solve(cells, problem).value)


def test_a_second_solve_sees_the_changed_model_even_with_presolving_switched_on():
    model, master = plugged("crown:5", "bc")
    kept = master.add([0], [1, 2])
    model.optimize()
    model.optimize()
    assert model.getObjVal() == pytest.approx(4)
    with pytest.raises(bnp.InputError, match="freeTransform"):
        master.add([0, 1], [2])
    model.freeTransform()
    with pytest.raises(bnp.InputError, match="no solution"):
        master.solution()
    assert master.add([0], [1, 2]) is kept
    model.addCons(quicksum(master.row_uses) <= 5)
    model.setPresolve(SCIP_PARAMSETTING.AGGRESSIVE)
    model.setSeparating(SCIP_PARAMSETTING.AGGRESSIVE)
    model.optimize()
    assert (model.getStatus(), len(master.solution())) == ("optimal", 5)


@pytest.mark.parametrize("problem", ["bp", "bc_f"])
def test_an_objective_without_a_bound_is_not_optimal_and_no_ones_need_nothing(problem):
    model, master = plugged(problem=problem)
    model.setMaximize()
    model.optimize()
    assert model.getStatus() in ("unbounded", "inforunbd")
    model, master = plugged([[0, 0]], problem)
    model.optimize()
    assert (model.getStatus(), model.getObjVal(), master.solution()) == ("optimal", 0, [])


def test_an_objective_that_is_there_stays():
    model = quiet_model()
    grant = model.addVar(obj=1)
    master = bnp.include(model, DOMINO, "bp_f")
    model.addCons(master.count <= 1 + grant)
    model.optimize()
    assert model.getObjVal() == pytest.approx(1.5)


def test_a_fractional_problem_takes_any_term_in_a_demand():
    model, master = plugged([[1]], "bc_f")
    model.addConsCoeff(master.demand(0, 0), model.addVar(lb=1.5), -1)
    model.optimize()
    assert model.getObjVal() == pytest.approx(2.5)


CHANGES = {
    "is continuous": lambda m, b: m.addConsCoeff(b.demand(0, 0), m.addVar(), 1),
    "negative or fractional": lambda m, b: m.addConsCoeff(b.demand(0, 0), m.addVar(vtype="B"), 0.5),
    "can be negative": lambda m, b: m.addConsCoeff(b.demand(0, 0), m.addVar(vtype="I", lb=-1), 1),
    "must not be changed": lambda m, b: m.chgRhs(b.demand(0, 0), 2),
    "must not be deleted": lambda m, b: m.delCons(b.demand(0, 0)),
    "a cost": lambda m, b: m.setObjective(b.count + b.add([0], [0])),
    "a bound": lambda m, b: m.chgVarUb(b.add([0], [0]), 0),
    "a constraint": lambda m, b: m.addCons(b.add([0], [0]) + b.add([1], [0]) >= 1),
    "another type": lambda m, b: m.chgVarType(b.add([0], [0]), "C"),
}


@pytest.mark.parametrize("message", CHANGES)
def test_what_cannot_be_honoured_is_never_optimal(message, caplog):
    model, master = plugged()
    CHANGES[message](model, master)
    model.optimize()
    assert model.getStatus() == "userinterrupt" and message in caplog.text
    with pytest.raises(bnp.InputError, match=message):
        master.solution()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda model, master: master.demand(0, 2), r"\(0, 2\) is not a one"),
        (lambda model, master: master.demand(-1, 0), "from 0 to 2, not '-1'"),
        (lambda model, master: master.add([0, 1], [1, 2]), r"\(0, 2\) is a zero"),
        (lambda model, master: master.add([], [1]), "at least one row"),
        (lambda model, master: master.add([0], [True]), "a col is a position"),
        (lambda model, master: master.duals(), "no duals yet"),
        (lambda model, master: bnp.include(model, DOMINO), "already has"),
        (lambda model, master: bnp.include(DOMINO, model), "pyscipopt.Model first"),
        (lambda model, master: bnp.include(quiet_model(), "domino", power=14), "no room"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(bnp.InputError, match=message):
        call(*plugged())


def test_workers_are_processes_which_change_nothing_and_end_with_the_solve(monkeypatch):
    sent, send = [], workers.Workers._send
    monkeypatch.setattr(workers, "_LOCAL_MESSAGE", 0)  # so that so small a job has work enough
    monkeypatch.setattr(listed, "_TASK_CELLS", 5000)
    monkeypatch.setattr(
        workers.Workers, "_send", staticmethod(lambda *call: sent.append(call[0]) or send(*call))
    )
    histories = []
    for count in (1, 2):
        model, master = plugged("random:14:14:0.6", "bp_f", workers=count)
        model.optimize()
        histories.append(master.history)
    assert histories[0] == histories[1] and isinstance(sent[0], workers.LocalPool)
    assert sent[0]._closed


def test_a_script_ends_without_a_word_from_the_plugins():
    script = """
import sys, bnp, pyscipopt
sys.stderr = sys.stdout
model = pyscipopt.Model()
model.hideOutput()
master = bnp.include(model, "polygon:7", "bp", workers=2)
model.setParam("limits/nodes", 1)
model.optimize()
print(model.getStatus())
"""
    assert python(script) == "nodelimit\n"
