"""The fractional problems: whole commands, and the default beside the paper's recipe."""

import tempfile
from functools import reduce
from pathlib import Path

import numpy as np

from benchmarks.measure import COMPARED, beside, bnp, compared, outcome, table
from bnp.families import family

RECIPE = ["--pricer", "milp", "--no-symmetry", "--initial", "inductive", "--prune-after", 3]
RECIPE_SECONDS = 90


def _table(commands: list[tuple[str, int]], names: dict[str, Path], cold: bool = False) -> str:
    rows = []
    for command, repeats in commands:
        arguments = [names.get(word, word) for word in command.split()]
        rows.append([f"`{command}`", *compared(*arguments, repeats=repeats, cold=cold)])
    return table(["`bnp`", *COMPARED], rows)


def commands() -> str:
    with tempfile.TemporaryDirectory() as folder:
        random, shuffled = np.random.default_rng(0), Path(folder) / "shuffled.txt"
        cells = reduce(np.kron, [family("domino").dense()] * 4)
        np.savetxt(shuffled, random.permutation(random.permutation(cells), axis=1), "%d")
        listed = [
            ("solve domino", 5),
            ("powers domino --up-to 5", 5),
            ("solve domino --power 6", 3),
            ("solve domino --power 7 --no-proof", 3),
            ("solve domino --power 8 --no-proof", 3),
            ("solve domino --power 10 --no-proof", 1),
            ("solve SHUFFLED", 5),
            ("solve random:20:20:0.5", 5),
        ]
        rows = [_table(listed, {"SHUFFLED": shuffled})]
    for command in ("verify certificates/domino-1-to-5.jsonl.gz", "--help"):
        runs = beside("-m", "bnp", *command.split(), repeats=5)
        cells = "".join(f" | {run.seconds:.2f} | {run.megabytes:.0f} |" for run in runs)
        rows.append(f"| `{command}` |{cells}")
    return "\n".join(rows)


def asymmetric() -> str:
    listed = [
        "solve random:30:30:0.5",
        "solve random:40:40:0.5 --time-limit 20",
        "solve random:50:50:0.5 --time-limit 40",
        "solve random:50:50:0.5 --problem bc_f --time-limit 40",
        "solve random:60:60:0.5 --time-limit 40",
    ]
    return _table([(command, 1) for command in listed], {})


def first_run() -> str:
    return _table([("solve domino --power 2", 1), ("powers domino --up-to 5", 3)], {}, cold=True)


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
