"""bp and bc on published benchmarks and real data, and the reading of large files."""

import json
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measure import COMPARED, beside, bnp, compared, table
from benchmarks.sat import sat_value

SAT_SECONDS = 2  # per matrix
ROLE_SECONDS = 30
_EACH = """
import json, sys, time, bnp
for cells in json.load(open(sys.argv[1]))[:30]:  # loads the kernels
    bnp.solve(cells, "bp", workers=1)
for file in sys.argv[1:]:
    matrices, start = json.load(open(file)), time.perf_counter()
    records = [bnp.solve(cells, "bp", workers=1).record() for cells in matrices]
    print(json.dumps([time.perf_counter() - start, records]))
"""
_READ = """
import sys, time
from bnp.formats.cells import Reading
from bnp.formats.files import read_source
start = time.perf_counter()
print(len(read_source(sys.argv[1], Reading()).only().factors[0].ones), time.perf_counter() - start)
time.sleep(0.1)
"""


def _solved(records: list[dict[str, Any]]) -> str:
    return f"{sum(record['status'] == 'optimal' for record in records)} of {len(records)}"


def ebmf(data: Path) -> str:
    files, rows = sorted((data / "ebmf").glob("*.json")), []
    ours, theirs = (run.records() for run in beside("-c", _EACH, *files, repeats=5))
    for file, (seconds, records), (before, _) in zip(files, ours, theirs):
        matrices, start = json.loads(file.read_text()), time.perf_counter()
        values = [sat_value(np.array(cells), False, SAT_SECONDS) for cells in matrices]
        sat = [f"{len(values) - values.count(None)}", f"{time.perf_counter() - start:.2f}"]
        if any(v not in (None, int(record["upper"])) for v, record in zip(values, records)):
            raise AssertionError(f"SAT disagrees on {file.name}")
        name = file.stem.removeprefix("benchmark_")
        rows.append([name, _solved(records), f"{seconds:.2f}", f"{before:.2f}", *sat])
    command = "solve", *files, "--problem", "bp", "--json"
    run, old = beside("-m", "bnp", *command, repeats=3)
    times = f"{run.seconds:.2f}", f"{old.seconds:.2f}"
    rows.append(["all, as one command", _solved(run.records()), *times, "", ""])
    for method in ("sat", "branch-and-price"):
        run = bnp(*command, "--method", method, "--time-limit", SAT_SECONDS)
        name = f"with `--method {method} --time-limit {SAT_SECONDS}`"
        rows.append([name, _solved(run.records()), f"{run.seconds:.1f}", "", "", ""])
    heading = ["set", "optimal", "seconds", "released, seconds", "CaDiCaL: optimal", "seconds"]
    return table(heading, rows)


def roles(data: Path) -> str:
    both = [*sorted(data.glob("hp/*.txt")), data / "bmf" / "flare.csv"]
    jobs = [(file, "bc") for file in both + sorted(data.glob("rmplib/*.rmp*"))]
    rows = []
    for file, problem in jobs + [(file, "bp") for file in both]:
        command = "solve", file, "--problem", problem, "--time-limit", ROLE_SECONDS
        cells = compared(*command)
        if max(float(cells[1]), float(cells[4])) < 5:  # short runs are noisy
            cells = compared(*command, repeats=3)
        rows.append([file.name.removesuffix(".gz").rpartition(".")[0], problem, *cells])
    return table(["file", "problem", *COMPARED], rows)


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
                cells: list[object] = [form, copies, f"{copies * len(pairs):,}"]
                for run in beside("-c", _READ, path, repeats=3 if copies == 1 else 1):
                    ones, seconds = run.output.split()
                    if int(ones) != copies * len(pairs):
                        raise AssertionError("the file was misread")
                    cells += [f"{float(seconds):.2f}", f"{run.megabytes:.0f}"]
                rows.append(cells)
    return table(["pairs of", "copies", "ones", "seconds", "MB", "released, seconds", "MB"], rows)
