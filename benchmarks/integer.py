"""bp and bc on published benchmarks and real data, and the reading of large files."""

import json
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.measure import bnp, outcome, python, table
from benchmarks.sat import sat_value
from bnp import solve

SAT_SECONDS = 2  # per matrix
ROLE_SECONDS = 20
PLAIN_SECONDS = 3
_PLAIN = """
import json, sys
from bnp.formats.cells import Reading
from bnp.formats.files import read_source
from bnp.jobs.context import open_context
from bnp.jobs.single import solve_instance
from bnp.options import Options, Problem
options = Options(Problem(sys.argv[2]), float(sys.argv[3]), shortcuts=False)
with open_context(options) as context:
    outcome = solve_instance(read_source(sys.argv[1], Reading()).only(), options, context)
print(json.dumps(outcome.record()), flush=True)
import os; os._exit(0)
"""
_READ = """
import sys, time
from bnp.formats.cells import Reading
from bnp.formats.files import read_source
start = time.perf_counter()
print(len(read_source(sys.argv[1], Reading()).only().factors[0].ones), time.perf_counter() - start)
time.sleep(0.1)
"""


def ebmf(data: Path) -> str:
    files, rows = sorted((data / "ebmf").glob("*.json")), []
    solve("polygon:7", "bp")  # loads the kernels, as the SAT solver is loaded by now
    for file in files:
        matrices = list(map(np.array, json.loads(file.read_text())))
        start = time.perf_counter()
        results = [solve(cells, "bp", workers=1) for cells in matrices]
        middle = time.perf_counter()
        values = [sat_value(cells, False, SAT_SECONDS) for cells in matrices]
        end = time.perf_counter()
        if any(value not in (None, result.upper) for value, result in zip(values, results)):
            raise AssertionError(f"SAT disagrees on {file.name}")
        rows.append(
            [
                file.stem.removeprefix("benchmark_"),
                f"{sum(result.status == 'optimal' for result in results)} of {len(matrices)}",
                f"{middle - start:.2f}",
                f"{len(values) - values.count(None)} of {len(matrices)}",
                f"{end - middle:.2f}",
            ]
        )
    run = bnp("solve", *files, "--problem", "bp", "--json", repeats=3)
    optimal = sum(record["status"] == "optimal" for record in run.records())
    rows.append(
        ["all, as one command", f"{optimal} of {len(run.records())}", f"{run.seconds:.2f}", "", ""]
    )
    return table(["set", "bnp: optimal", "seconds", "SAT: optimal", "seconds"], rows)


def roles(data: Path) -> str:
    hp, rows = sorted((data / "hp").glob("*.txt")), []
    jobs = [(file, "bc") for file in hp + sorted((data / "rmplib").glob("*.rmp"))]
    for file, problem in jobs + [(file, "bp") for file in hp]:
        run = bnp("solve", file, "--problem", problem, "--json", "--time-limit", ROLE_SECONDS)
        (plain,) = python("-c", _PLAIN, file, problem, PLAIN_SECONDS).records()
        ours = [outcome(run.records()[0]), f"{run.seconds:.1f}", f"{run.megabytes:.0f}"]
        rows.append([file.stem, problem, *ours, outcome(plain)])
    return table(
        ["file", "problem", "result", "seconds", "MB", f"tree alone, {PLAIN_SECONDS} s"], rows
    )


def reading(data: Path) -> str:
    pairs, rows = np.loadtxt(data / "hp" / "americas_large.txt", np.int64), []
    with tempfile.TemporaryDirectory() as folder:
        for form, line in (("numbers", "%9d %10d"), ("names", "u%d,p%d")):
            for copies in (1, 10):
                path = Path(folder) / "pairs.txt"
                np.savetxt(
                    path,
                    np.concatenate([pairs + n * pairs.max(axis=0) for n in range(copies)]),
                    line,
                )
                run = python("-c", _READ, path)
                ones, seconds = run.output.split()
                rows.append(
                    [
                        form,
                        copies,
                        f"{int(ones):,}",
                        f"{float(seconds):.2f}",
                        f"{run.megabytes:.0f}",
                    ]
                )
    return table(["pairs of", "copies", "ones", "seconds", "MB"], rows)
