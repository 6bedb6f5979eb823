"""Timing whole processes, and writing tables."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import psutil

ROOT = Path(__file__).resolve().parent.parent
COLUMNS = ["result", "seconds", "MB"]  # the heading of `Measured.cells`
_SHORT = 3  # seconds; a shorter run is noisy, and cheap to repeat
_REPEATS = 3


class Measured(NamedTuple):
    seconds: float
    megabytes: float  # the peak of the process and its workers together, sampled
    output: str

    def records(self) -> list[dict[str, Any]]:
        return list(map(json.loads, self.output.splitlines()))

    def result(self) -> str:
        """What the last record says; nothing for a command that prints none."""
        return outcome(self.records()[-1]) if self.output.startswith("{") else ""

    def cells(self) -> list[str]:
        return [self.result(), f"{self.seconds:.1f}", f"{self.megabytes:.0f}"]


class Case(NamedTuple):
    """A command of bnp. The tables time it, and `benchmarks.compare` does so in two checkouts."""

    name: str
    arguments: Sequence[object]

    def run(self, tree: Path = ROOT, cold: bool = False) -> Measured:
        return python("-m", "bnp", *self.arguments, tree=tree, cold=cold)

    def measured(self, cold: bool = False) -> Measured:
        """One long run, or the median of several short ones."""
        first = self.run(cold=cold)
        if first.seconds >= _SHORT:
            return first
        return median([first, *(self.run(cold=cold) for _ in range(_REPEATS - 1))])


def solving(name: str, *arguments: object) -> Case:
    return Case(name, ["solve", *arguments, "--json"])


def python(*arguments: object, tree: Path = ROOT, cold: bool = False) -> Measured:
    """Run Python on the code in `tree`; if `cold`, with no kernel compiled."""
    command, peak = [sys.executable, *map(str, arguments)], 0
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"PYTHONPATH": str(tree)}
        if cold:
            environment["NUMBA_CACHE_DIR"] = cache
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


def bnp(*arguments: object) -> Measured:
    return Case("", arguments).run()


def outcome(record: dict[str, Any]) -> str:
    lower, upper = (
        f"{float(Fraction(record[end])):.6f}".rstrip("0").rstrip(".") for end in ("lower", "upper")
    )
    return f"{upper}, optimal" if record["status"] == "optimal" else f"{lower} to {upper}"


def table(heading: Iterable[object], rows: Iterable[Iterable[object]]) -> str:
    heading = list(heading)
    lines = [heading, ["---"] * len(heading), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def table_of(what: str, cases: Iterable[Case], cold: bool = False) -> str:
    return table([what, *COLUMNS], [[case.name, *case.measured(cold).cells()] for case in cases])
