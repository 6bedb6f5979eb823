"""The fractional problems: whole commands, and the default beside the paper's recipe."""

import tempfile
from functools import reduce
from pathlib import Path

import numpy as np

from benchmarks.measure import Case, outcome, solving, table, table_of
from bnp.model.families import family

RECIPE = ["--pricer", "milp", "--no-symmetry", "--initial", "inductive", "--prune-after", 3]
RECIPE_SECONDS = 120


def _cases(*commands: str) -> list[Case]:
    return [Case(f"`{command}`", [*command.split(), "--json"]) for command in commands]


def command_cases(folder: Path) -> list[Case]:
    random, shuffled = np.random.default_rng(0), folder / "shuffled.txt"
    cells = reduce(np.kron, [family("domino").dense()] * 4)
    np.savetxt(shuffled, random.permutation(random.permutation(cells), axis=1), "%d")
    powers = _cases(
        "solve domino",
        "powers domino --up-to 5",
        "solve domino --power 6",
        "solve domino --power 8 --no-proof",
        "solve domino --power 10 --no-proof",
    )
    others = ["verify certificates/domino-1-to-5.jsonl.gz", "--help"]
    return [
        *powers,
        solving("`solve SHUFFLED`", shuffled),
        *(Case(f"`{command}`", command.split()) for command in others),
    ]


def asymmetric_cases() -> list[Case]:
    return _cases(
        "solve random:20:20:0.5",
        "solve random:30:30:0.5",
        "solve random:40:40:0.5",
        "solve random:50:50:0.5",
        "solve random:50:50:0.5 --problem bc_f",
    )


def commands() -> str:
    with tempfile.TemporaryDirectory() as folder:
        return table_of("`bnp`", command_cases(Path(folder)))


def asymmetric() -> str:
    return table_of("`bnp`", asymmetric_cases() + _cases("solve random:70:70:0.5"))


def first_run() -> str:
    cases = _cases("solve domino --power 2", "powers domino --up-to 5")
    return table_of("`bnp`", cases, cold=True)


def recipe() -> str:
    """At k = 3: the recipe is far from proving the next power in the time."""
    third = ["domino", "--power", 3, "--time-limit", RECIPE_SECONDS]
    rows = []
    for case in (solving("default", *third), solving("the paper's recipe", *third, *RECIPE)):
        (record,) = case.measured().records()
        rows.append([case.name, outcome(record), f"{record['seconds']:.1f}"])
    return table(["k = 3", "result", "seconds"], rows)
