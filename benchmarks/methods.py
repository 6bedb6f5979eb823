"""The default portfolio beside branch-and-price alone, on a few cases of each problem."""

from benchmarks.measure import solving, table

SECONDS = 15
CASES = {
    "bp_f": ["domino --power 5", "random:30:30:0.5", "random:40:40:0.5"],
    "bc_f": ["polygon:17", "random:30:30:0.5"],
    "bp": ["polygon:12", "random:10:10:0.7", "petersen"],
    "bc": ["paley:17", "random:16:16:0.5", "random:16:16:0.7"],
}


def methods() -> str:
    rows = []
    for problem, names in CASES.items():
        for name in names:
            options = [*name.split(), "--problem", problem, "--time-limit", SECONDS]
            runs = [
                solving(name, *options, "--method", m).run() for m in ("auto", "branch-and-price")
            ]
            rows.append([f"`{name}`", problem, *(cell for run in runs for cell in run.cells()[:2])])
    return table(["instance", "problem", "default", "seconds", "branch-and-price", "seconds"], rows)
