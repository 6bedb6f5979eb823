"""A table beside the same table with each row ten times, which should cost only more reading and
writing."""

import tempfile
from pathlib import Path

import numpy as np

import bnp
from benchmarks.measure import Case, table

FILE = "bmf/dermatology.csv"
SECONDS, TIMES = 6, 10
QUESTIONS = ["bp_f", "bc_f", "bp", "bc", "bc --cost size", "bp_f --cost size --max-per-row 9"]


def repeated(data: Path) -> str:
    cells = bnp.read(data / FILE, missing="zero").to_numpy()
    rows = []
    with tempfile.TemporaryDirectory() as name:
        once, often, result = (Path(name) / file for file in ("once", "often", "result"))
        np.savetxt(once, cells, "%d")
        np.savetxt(often, np.repeat(cells, TIMES, axis=0), "%d")
        for question in QUESTIONS:
            options = "--problem", *question.split(), "--time-limit", SECONDS
            runs = [[once], [often], [often, "--output", result]]
            measured = [Case("", ["solve", *run, *options]).run().cells()[1:] for run in runs]
            size = f"{result.stat().st_size / 1e6:.0f}"
            rows.append([f"`{question}`", *(cell for own in measured for cell in own), size])
    heading = ["once: seconds", "MB", "ten times: seconds", "MB", "with `--output`: seconds", "MB"]
    return table(["problem", *heading, "MB of the file"], rows)
