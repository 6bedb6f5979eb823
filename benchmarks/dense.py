"""bc and bp of dense matrices beside a plain SAT model, and what their witnesses cost."""

import tempfile
import time
from pathlib import Path

from benchmarks.measure import bnp, outcome, table
from benchmarks.sat import sat_value
from bnp.families import family

SECONDS = 30
MATRICES = {
    "bc": "polygon:12 polygon:14 polygon:17 polygon:19 polygon:21 crown:21 circulant:15:11 "
    "random:16:16:0.7 random:16:16:0.8 random:18:18:0.8 random:20:20:0.7 random:20:20:0.8 "
    "random:20:20:0.9 random:25:25:0.9 random:30:30:0.9 random:40:40:0.95",
    "bp": "polygon:8 polygon:10 polygon:12 circulant:12:9 random:10:10:0.9 random:12:12:0.9:1 "
    "random:14:14:0.9:1 random:20:20:0.97",
}
WITNESSED = ["polygon:17", "random:20:20:0.9", "random:20:20:0.8", "random:30:30:0.9"]


def dense() -> str:
    rows, totals = [], [0.0, 0.0]
    for problem, names in MATRICES.items():
        for name in names.split():
            run = bnp("solve", name, "--problem", problem, "--json", "--time-limit", SECONDS)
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
    jobs = [(f"bc of `{name}`", [name, "--problem", "bc"]) for name in WITNESSED]
    jobs += [
        ("bp of the 480 EBMF matrices", [*sorted(data.glob("ebmf/*.json")), "--problem", "bp"]),
        ("bc of soybean", [data / "bmf/soybean.csv", "--problem", "bc", "--missing", "free"]),
        ("bp_f of `random:40:40:0.5`", ["random:40:40:0.5"]),
        ("bp_f of the sixth Domino power", ["domino", "--power", 6]),
    ]
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "result.jsonl.gz"
        for name, arguments in jobs:
            solving, checking = bnp("solve", *arguments, "--output", path), bnp("verify", path)
            size = path.stat().st_size / 1e6
            rows.append([name, f"{solving.seconds:.1f}", f"{size:.2f}", f"{checking.seconds:.1f}"])
        path = "certificates/domino-1-to-12.jsonl.gz"
        size, seconds = Path(path).stat().st_size / 1e6, bnp("verify", path).seconds
        rows.append([f"`{path}`", "", f"{size:.2f}", f"{seconds:.1f}"])
    return table(["result", "`solve --output`, seconds", "file, MB", "`verify`, seconds"], rows)
