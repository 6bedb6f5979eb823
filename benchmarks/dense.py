"""bc and bp of dense matrices beside a plain SAT model, and what their witnesses cost."""

import tempfile
import time
from pathlib import Path

from benchmarks.measure import Case, bnp, outcome, solving, table
from benchmarks.sat import sat_value
from bnp.model.families import family

SECONDS = 20
MATRICES = {
    "bc": "polygon:17 polygon:19 polygon:21 crown:21 random:16:16:0.7 random:16:16:0.8 "
    "random:20:20:0.5 random:20:20:0.8 random:25:25:0.9 random:30:30:0.9 random:40:40:0.95",
    "bp": "polygon:8 polygon:12 circulant:12:9 random:14:14:0.9:1",
}
WITNESSED = [("bc", "random:20:20:0.8"), ("bc", "random:30:30:0.9"), ("bp", "polygon:12")]


def _case(name: str, problem: str) -> Case:
    return solving(f"{problem} of {name}", name, "--problem", problem, "--time-limit", SECONDS)


def dense_cases() -> list[Case]:
    return [_case(name, problem) for problem, names in MATRICES.items() for name in names.split()]


def dense() -> str:
    rows, totals = [], [0.0, 0.0]
    for problem, names in MATRICES.items():
        for name in names.split():
            run = _case(name, problem).run()
            (record,), start = run.records(), time.perf_counter()
            value = sat_value(family(name).dense().astype(int), problem == "bc", SECONDS)
            seconds = time.perf_counter() - start
            if value is not None and not int(record["lower"]) <= value <= int(record["upper"]):
                raise AssertionError(f"SAT disagrees on {problem} of {name}")
            theirs = [value or "open", f"{seconds:.1f}"]
            rows.append([f"`{name}`", problem, outcome(record), f"{run.seconds:.1f}", *theirs])
            totals = [totals[0] + run.seconds, totals[1] + seconds]
    rows.append(["total", "", "", f"{totals[0]:.1f}", "", f"{totals[1]:.1f}"])
    return table(["matrix", "problem", "bnp", "seconds", "CaDiCaL", "seconds"], rows)


def witnesses(data: Path) -> str:
    jobs = [(f"{problem} of `{name}`", [name, "--problem", problem]) for problem, name in WITNESSED]
    jobs += [
        ("bp of the 480 EBMF matrices", [*sorted(data.glob("ebmf/*.json")), "--problem", "bp"]),
        ("bp of americas_large", [data / "hp/americas_large.txt", "--problem", "bp"]),
        ("bc of soybean", [data / "bmf/soybean.csv", "--problem", "bc", "--missing", "free"]),
        ("bp_f of `random:40:40:0.5`", ["random:40:40:0.5"]),
        ("bp_f of the sixth Domino power", ["domino", "--power", 6]),
    ]
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "result.jsonl.gz"
        for name, arguments in jobs:
            solved, checked = bnp("solve", *arguments, "--output", path), bnp("verify", path)
            size = path.stat().st_size / 1e6
            rows.append([name, f"{solved.seconds:.1f}", f"{size:.2f}", f"{checked.seconds:.1f}"])
        path = "certificates/domino-1-to-12.jsonl.gz"
        size, seconds = Path(path).stat().st_size / 1e6, bnp("verify", path).seconds
        rows.append([f"`{path}`", "", f"{size:.2f}", f"{seconds:.1f}"])
    return table(["result", "`solve --output`, seconds", "file, MB", "`verify`, seconds"], rows)
