"""The pricing ILP of Ghosal and Karrenbauer, on SCIP: a baseline and a cross-check.

    max sum w[i,j] s[i,j]   subject to   s <= r[i],  s <= c[j],  s >= r[i] + c[j] - 1,  all binary.

It works in floating point, so it finds columns but proves nothing.
"""

import numpy as np
import pyscipopt

from bnp_runtime.arrays import Array

THRESHOLD = 1e-6  # the paper's epsilon: a column must beat its floor by this much


def solve_milp(matrix: Array, floor: float, seconds: float) -> list[tuple[Array, Array]]:
    """Row and col masks of all solutions in SCIP's pool that are above the floor."""
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParams({"misc/catchctrlc": False, "limits/time": min(seconds, 1e20)})
    rows = [model.addVar(vtype="B") for _ in range(matrix.shape[0])]
    cols = [model.addVar(vtype="B") for _ in range(matrix.shape[1])]
    for (i, j), weight in np.ndenumerate(matrix):
        cell = model.addVar(vtype="B", obj=float(weight))
        model.addCons(cell <= rows[i])
        model.addCons(cell <= cols[j])
        model.addCons(cell >= rows[i] + cols[j] - 1)
    model.setMaximize()
    model.optimizeNogil()
    return [
        (np.array([found[row] > 0.5 for row in rows]), np.array([found[col] > 0.5 for col in cols]))
        for found in model.getSols()
        if model.getSolObjVal(found) > floor + THRESHOLD
    ]
