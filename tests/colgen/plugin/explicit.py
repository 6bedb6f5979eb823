"""The model that the plugin stands for, with a variable for every biclique."""

import numpy as np
from pyscipopt import Expr, Model, quicksum

from tests.oracles import subsets


def quiet_model():
    model = Model()
    model.hideOutput()
    return model


def all_bicliques(cells):
    for rows in subsets(range(len(cells))):
        for cols in subsets(np.flatnonzero(cells[list(rows)].all(axis=0)).tolist()):
            yield rows, cols


class Explicit:
    """It has the members of `bnp.Master` that a model is written on."""

    def __init__(self, model, matrix, problem):
        cells, kind = matrix.dense(), "C" if problem.endswith("_f") else "I"
        self._is_graph, self._demands = matrix.is_graph, {}
        for i, j in matrix.demands.tolist():
            relation = Expr() >= 1 if problem.startswith("bc") else Expr() == 1
            self._demands[i, j] = model.addCons(relation)
        used = {lines: model.addVar(vtype=kind) for lines in all_bicliques(cells)}
        for (rows, cols), x in used.items():
            for i, j in ((i, j) for i in rows for j in cols if cells[i, j] == 1):
                model.addConsCoeff(self.demand(i, j), x, 1)

        def at_least(chosen):
            variable = model.addVar(vtype=kind)
            model.addCons(quicksum(x for lines, x in used.items() if chosen(*lines)) <= variable)
            return variable

        self.count = at_least(lambda rows, cols: True)
        self.row_uses = [at_least(lambda r, _, i=i: i in r) for i in range(cells.shape[0])]
        self.col_uses = [at_least(lambda _, c, j=j: j in c) for j in range(cells.shape[1])]
        model.setObjective(self.count)

    def demand(self, i, j):
        return self._demands[(j, i) if self._is_graph and j < i else (i, j)]
