"""Timing whole processes, and writing tables."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

import psutil


class Measured(NamedTuple):
    seconds: float
    megabytes: float  # the peak of the process and its workers together, sampled
    output: str

    def records(self) -> list[dict[str, Any]]:
        return list(map(json.loads, self.output.splitlines()))


def python(*arguments: object) -> Measured:
    command, peak = [sys.executable, *map(str, arguments)], 0
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = psutil.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(p.memory_info().rss for p in [process, *process.children()]))
                process.wait(0.1)
        seconds = time.perf_counter() - start
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        output.seek(0)
        return Measured(seconds, peak / 1e6, output.read())


def bnp(*arguments: object, repeats: int = 1) -> Measured:
    """The median run."""
    return sorted(python("-m", "bnp", *arguments) for _ in range(repeats))[repeats // 2]


def outcome(record: dict[str, Any]) -> str:
    lower, upper = (
        f"{float(Fraction(record[end])):.6f}".rstrip("0").rstrip(".") for end in ("lower", "upper")
    )
    return f"{upper}, optimal" if record["status"] == "optimal" else f"{lower} to {upper}"


def table(heading: Iterable[object], rows: Iterable[Iterable[object]]) -> str:
    heading = list(heading)
    lines = [heading, ["---"] * len(heading), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
