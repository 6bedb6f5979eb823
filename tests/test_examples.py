"""Runs the scripts of `examples/`."""

import itertools
import runpy

import pytest
from pyscipopt import quicksum

import bnp
from bnp.model.matrix import Matrix
from tests.colgen.plugin.explicit import Explicit, quiet_model
from tests.conftest import ROOT


def run(name):
    return runpy.run_path(str(ROOT / "examples" / f"{name}.py"))


def test_the_side_constraints_give_the_value_of_the_explicit_model(capsys):
    cells = run("side_constraints")["table"].to_numpy()
    model = quiet_model()
    master = Explicit(model, Matrix.of_dense(cells), "bc")
    direct = {cell: model.addVar(vtype="B") for cell in zip(*cells.nonzero())}
    for cell, variable in direct.items():
        model.addConsCoeff(master.demand(*cell), variable, 1)
    model.addConss([quicksum(direct.values()) <= 3, *(uses <= 2 for uses in master.row_uses)])
    uses = itertools.chain(master.row_uses, master.col_uses)
    model.setObjective(3 * master.count + quicksum(uses) + 2 * quicksum(direct.values()))
    model.optimize()
    said = capsys.readouterr().out
    assert f"optimal, cost {model.getObjVal():g}" in said and "direct:" in said


def test_the_heuristic_pricer_contributes():
    script = run("own_pricer")
    assert script["model"].getObjVal() == pytest.approx(bnp.solve(script["cells"]).value)
    assert script["pricer"].found


def test_the_convergence_is_drawn(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    last = run("convergence")["root"][-1]
    assert last.bound == pytest.approx(bnp.solve("random:16:16:0.6").value)
    assert (tmp_path / "convergence.png").read_bytes().startswith(b"\x89PNG")
