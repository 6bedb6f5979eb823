"""Timing whole processes, of this tree and of the released one, and writing tables."""

import functools
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import psutil

ROOT = Path(__file__).resolve().parent.parent
RELEASED = "ab8c568"
_WARM_UP = [
    "powers domino --up-to 7 --no-proof",
    "solve domino --power 5",
    "solve random:20:20:0.5",
    "solve polygon:7 band:150 --problem bp --workers 1",
    "solve polygon:7 band:150 --problem bc --workers 1",
    "solve random:16:16:0.5 --problem bc_f",
    "verify certificates/domino-1-to-5.jsonl.gz",
]


class Measured(NamedTuple):
    seconds: float
    megabytes: float  # the peak of the process and its workers together, sampled
    output: str

    def records(self) -> list[dict[str, Any]]:
        return list(map(json.loads, self.output.splitlines()))

    def cells(self) -> list[str]:
        return [outcome(self.records()[-1]), f"{self.seconds:.1f}", f"{self.megabytes:.0f}"]


@functools.cache
def released() -> Path:
    """The released commit, unpacked under build/, with its kernels compiled."""
    tree = ROOT / "build" / RELEASED
    if not (tree / "bnp").exists():
        tree.mkdir(parents=True, exist_ok=True)
        archive = subprocess.run(
            ["git", "archive", RELEASED], cwd=ROOT, capture_output=True, check=True
        )
        subprocess.run(["tar", "-x"], cwd=tree, input=archive.stdout, check=True)
    for command in _WARM_UP:
        bnp(*command.split(), tree=tree)
    return tree


def python(*arguments: object, tree: Path = ROOT, cold: bool = False) -> Measured:
    command, peak = [sys.executable, *map(str, arguments)], 0
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"PYTHONPATH": str(tree)}
        environment |= {"NUMBA_CACHE_DIR": cache} if cold else {}
        environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
        start = time.perf_counter()
        process = psutil.Popen(
            command, stdout=output, stderr=subprocess.DEVNULL, cwd=tree, env=environment
        )
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(p.memory_info().rss for p in [process, *process.children()]))
                process.wait(0.1)
        seconds = time.perf_counter() - start
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        output.seek(0)
        return Measured(seconds, peak / 1e6, output.read())


def median(runs: Iterable[Measured]) -> Measured:
    ordered = sorted(runs)
    return ordered[len(ordered) // 2]


def bnp(*arguments: object, repeats: int = 1, **where: Any) -> Measured:
    return median(python("-m", "bnp", *arguments, **where) for _ in range(repeats))


def beside(*arguments: object, repeats: int = 1, cold: bool = False) -> tuple[Measured, Measured]:
    """Python with these arguments in this tree and in the released one, in turns."""
    trees = ROOT, released()
    turns = [[python(*arguments, tree=t, cold=cold) for t in trees] for _ in range(repeats)]
    ours, theirs = map(median, zip(*turns))
    return ours, theirs


COMPARED = ["result", "seconds", "MB", "released", "seconds", "MB"]


def compared(*arguments: object, **how: Any) -> list[str]:
    """The cells under `COMPARED` for a command that solves."""
    ours, theirs = (run.cells() for run in beside("-m", "bnp", *arguments, "--json", **how))
    return [*ours, "the same" if theirs[0] == ours[0] else theirs[0], *theirs[1:]]


def outcome(record: dict[str, Any]) -> str:
    lower, upper = (
        f"{float(Fraction(record[end])):.6f}".rstrip("0").rstrip(".") for end in ("lower", "upper")
    )
    return f"{upper}, optimal" if record["status"] == "optimal" else f"{lower} to {upper}"


def table(heading: Iterable[object], rows: Iterable[Iterable[object]]) -> str:
    heading = list(heading)
    lines = [heading, ["---"] * len(heading), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
