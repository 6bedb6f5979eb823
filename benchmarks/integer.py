"""bp and bc on published benchmarks and real data, and the reading of large files."""

import json
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measure import Case, python, solving, table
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
import sys, time, bnp
bnp.read("domino")  # loads the readers
start = time.perf_counter()
found = bnp.read(sys.argv[1], fields=sys.argv[2:] or None)
print(found.ones, time.perf_counter() - start)
time.sleep(0.1)
"""
_FORMS = [
    ("numbers", "%9d %10d", []),
    ("names", "u%d,p%d", []),
    ("names, among seven fields", "hq,u%d,2024-01-31,p%d,allow,admin,web", ["2", "4"]),
]


def _solved(records: list[dict[str, Any]]) -> str:
    return f"{sum(record['status'] == 'optimal' for record in records)} of {len(records)}"


def ebmf_cases(data: Path) -> list[Case]:
    batch = [*sorted((data / "ebmf").glob("*.json")), "--problem", "bp"]
    cases = [solving("all, as one command", *batch)]
    for method in ("sat", "branch-and-price"):
        options = f"--method {method} --time-limit {SAT_SECONDS}"
        cases.append(solving(f"with `{options}`", *batch, *options.split()))
    return cases


def ebmf(data: Path) -> str:
    files, rows = sorted((data / "ebmf").glob("*.json")), []
    for file, (seconds, records) in zip(files, python("-c", _EACH, *files).records()):
        matrices, start = json.loads(file.read_text()), time.perf_counter()
        values = [sat_value(np.array(cells), False, SAT_SECONDS) for cells in matrices]
        sat = [f"{len(values) - values.count(None)}", f"{time.perf_counter() - start:.2f}"]
        if any(v not in (None, int(record["upper"])) for v, record in zip(values, records)):
            raise AssertionError(f"SAT disagrees on {file.name}")
        name = file.stem.removeprefix("benchmark_")
        rows.append([name, _solved(records), f"{seconds:.2f}", *sat])
    for case in ebmf_cases(data):
        run = case.measured()
        rows.append([case.name, _solved(run.records()), f"{run.seconds:.1f}", "", ""])
    return table(["set", "optimal", "seconds", "CaDiCaL: optimal", "seconds"], rows)


def _role_files(data: Path) -> dict[str, Path]:
    files = [*sorted(data.glob("hp/*.txt")), *sorted(data.glob("rmplib/*.rmp*"))]
    return {file.name.removesuffix(".gz").rpartition(".")[0]: file for file in files}


def _role_case(name: str, file: Path, problem: str) -> Case:
    return solving(f"{problem} of {name}", file, "--problem", problem, "--time-limit", ROLE_SECONDS)


def role_cases(data: Path) -> list[Case]:
    files = _role_files(data)
    cases = [_role_case(name, file, "bc") for name, file in files.items()]
    return cases + [_role_case(name, file, "bp") for name, file in files.items()]


def roles(data: Path) -> str:
    rows = []
    for name, file in _role_files(data).items():
        cover = _role_case(name, file, "bc").run().cells()
        partition = _role_case(name, file, "bp").run().cells()
        rows.append([name, *cover, *partition])
    return table(["file", "bc", "seconds", "MB", "bp", "seconds", "MB"], rows)


def reading(data: Path) -> str:
    pairs, rows = np.loadtxt(data / "hp" / "americas_large.txt", np.int64), []
    copies = np.concatenate([pairs + n * pairs.max(axis=0) for n in range(10)])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "pairs.txt"
        for form, line, fields in _FORMS:
            np.savetxt(path, copies, line)
            run = python("-c", _READ, path, *fields)
            ones, seconds = run.output.split()
            if int(ones) != len(copies):
                raise AssertionError("the file was misread")
            rows.append([form, f"{len(copies):,}", f"{float(seconds):.2f}", f"{run.megabytes:.0f}"])
    return table(["pairs of", "ones", "seconds", "MB"], rows)
