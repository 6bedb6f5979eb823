"""Draws how the root's LP value and Farley's bound meet, into convergence.png."""

from matplotlib.figure import Figure
from pyscipopt import Model

import bnp

model = Model()
model.hideOutput()
master = bnp.include(model, "random:16:16:0.6", "bp_f")
model.optimize()

root = [entry for entry in master.history if entry.node == 1]
figure = Figure(figsize=(6, 3.5), layout="constrained")
axes = figure.subplots()
axes.plot([entry.value for entry in root], label="value of the restricted master")
axes.plot([entry.bound for entry in root], label="proved bound")
axes.set(xlabel="round of pricing", ylabel="bp_f")
axes.legend()
figure.savefig("convergence.png")
print(f"{model.getStatus()}, bp_f = {model.getObjVal():.6f}, drawn in convergence.png")
