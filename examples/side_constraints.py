"""Roles for a small table: at most two for a user, and a right may also be granted directly."""

from pathlib import Path

from pyscipopt import Model, quicksum

import bnp

table = bnp.read(Path(__file__).parent.parent / "instances" / "access.csv")
users, rights = table.row_labels, table.col_labels

model = Model()
model.hideOutput()
master = bnp.include(model, table, "bc")

for roles_of_user in master.row_uses:
    model.addCons(roles_of_user <= 2)

direct = {}
for user, right in zip(*table.to_numpy().nonzero()):
    direct[user, right] = model.addVar(vtype="B")
    model.addConsCoeff(master.demand(user, right), direct[user, right], 1)
model.addCons(quicksum(direct.values()) <= 3)

assignments = quicksum(master.row_uses) + quicksum(master.col_uses)
model.setObjective(3 * master.count + assignments + 2 * quicksum(direct.values()))
model.optimize()

print(f"{model.getStatus()}, cost {model.getObjVal():g}")
for role in master.solution():
    print("role:", [users[i] for i in role.rows], [rights[j] for j in role.cols])
for (user, right), granted in direct.items():
    if model.getVal(granted) > 0.5:
        print("direct:", users[user], rights[right])
