"""The fractional problems: whole commands, and the default beside the paper's recipe."""

import tempfile
from functools import reduce
from pathlib import Path

import numpy as np

from benchmarks.measure import bnp, outcome, table
from bnp.families import family

RECIPE = ["--pricer", "milp", "--no-symmetry", "--initial", "inductive", "--prune-after", 3]
RECIPE_SECONDS = 120


def commands() -> str:
    with tempfile.TemporaryDirectory() as folder:
        random, shuffled = np.random.default_rng(0), Path(folder) / "shuffled.txt"
        cells = reduce(np.kron, [family("domino").dense()] * 4)
        np.savetxt(shuffled, random.permutation(random.permutation(cells), axis=1), "%d")
        rows = []
        for command, repeats in [
            ("powers domino --up-to 5", 5),
            ("solve domino --power 6", 3),
            ("solve domino --power 7 --no-proof", 3),
            ("solve domino --power 8 --no-proof", 3),
            ("solve domino --power 10 --no-proof", 1),
            ("solve SHUFFLED", 3),
            ("solve random:20:20:0.5", 3),
            ("solve random:30:30:0.5", 1),
        ]:
            run = bnp(
                *command.replace("SHUFFLED", str(shuffled)).split(), "--json", repeats=repeats
            )
            rows.append(
                [
                    f"`bnp {command}`",
                    outcome(run.records()[-1]),
                    f"{run.seconds:.1f}",
                    f"{run.megabytes:.0f}",
                ]
            )
    for name in ("domino-1-to-5", "domino-1-to-11"):
        run = bnp("verify", f"certificates/{name}.jsonl.gz")
        rows.append(
            [
                f"`bnp verify certificates/{name}.jsonl.gz`",
                "verified",
                f"{run.seconds:.1f}",
                f"{run.megabytes:.0f}",
            ]
        )
    rows.append(["`bnp --help`", "", f"{bnp('--help', repeats=5).seconds:.2f}", ""])
    return table(["command", "result", "seconds", "MB"], rows)


def recipe() -> str:
    rows = []
    for power in (3, 4):
        common = ["solve", "domino", "--power", power, "--json", "--time-limit", RECIPE_SECONDS]
        (ours,), (theirs,) = bnp(*common, repeats=3).records(), bnp(*common, *RECIPE).records()
        ratio = (
            "over " * (theirs["status"] != "optimal") + f"{theirs['seconds'] / ours['seconds']:.0f}"
        )
        rows.append(
            [power, outcome(ours), ours["seconds"], outcome(theirs), theirs["seconds"], ratio]
        )
    return table(["k", "default", "seconds", "the paper's recipe", "seconds", "ratio"], rows)
