"""A heuristic pricer of your own. bnp's exact one runs only in the rounds where it finds
nothing."""

import numpy as np
from pyscipopt import SCIP_RESULT, Model, Pricer

import bnp


class Alternating(Pricer):
    """From each row: the best cols for the rows, then the best rows for those cols, three times."""

    def __init__(self, master, cells):
        self.master, self.cells, self.found = master, cells, set()

    def pricerredcost(self):
        duals = self.master.duals()
        weights = np.where(self.cells == 1, duals.cells, -np.inf)
        for first in range(len(weights)):
            rows = [first]
            for _ in range(3):
                cols = np.flatnonzero(weights[rows].sum(axis=0) > duals.cols)
                rows = np.flatnonzero(weights[:, cols].sum(axis=1) > duals.rows)
            cost = duals.count + duals.rows[rows].sum() + duals.cols[cols].sum()
            if cost - weights[np.ix_(rows, cols)].sum() < -1e-6:
                self.found.add(self.master.add(rows, cols).name)
        return {"result": SCIP_RESULT.SUCCESS}

    def pricerfarkas(self):
        return {"result": SCIP_RESULT.SUCCESS}


cells = bnp.read("random:12:12:0.6").to_numpy()
model = Model()
model.hideOutput()
master = bnp.include(model, cells, "bp_f")
pricer = Alternating(master, cells)
model.includePricer(pricer, "alternating", "the best rows and cols in turn")
model.optimize()

print(f"{model.getStatus()}, bp_f = {model.getObjVal():.6f}")
print(f"{len(pricer.found)} of the {master.history[-1].columns} columns are the heuristic's")
