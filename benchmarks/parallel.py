"""One worker against two, and what the tasks of the proof at k = 6 allow on more cores."""

import math
import statistics
import time
from unittest.mock import patch

from benchmarks.measure import Case, table
from bnp import solve
from bnp_runtime.workers import Workers
from pricers.exact import Proof

_TURNS = 9
_MESSAGE = 0.001  # seconds that the estimate assumes the one submitting process spends per task


def _traced(workers: int) -> tuple[float, float, list[list[float]]]:
    """The seconds of a solve, those in proof tasks, and with one worker the tasks by generation."""
    advance, generations, proving = Proof.advance, [], [0.0]

    def timed(proof: Proof, pool: Workers, most: float = math.inf) -> int:
        start, seconds = time.perf_counter(), pool.task_seconds.setdefault("proof_task", [])
        while not proof.decided:
            before, waiting = len(seconds), sum(task.share for task in proof._tasks)
            advance(proof, pool, waiting if workers == 1 else math.inf)
            generations.append(seconds[before:])
        proving[0] += time.perf_counter() - start
        return 0

    with patch.object(Proof, "advance", timed):
        return solve("domino", power=6, workers=workers).seconds, proving[0], generations


def _on_one_and_two(command: str) -> tuple[float, float]:
    """The median seconds of runs in turns: a ratio of two single runs shows mostly noise."""
    cases = [Case("", [*command.split(), "--workers", count]) for count in (1, 2)]
    one, two = zip(*([case.run().seconds for case in cases] for _ in range(_TURNS)))
    return statistics.median(one), statistics.median(two)


def scaling() -> str:
    solve("domino", power=5)
    traces = {n: _traced(n) for n in (1, 2)}
    rows = [
        ("k = 6: the proof", traces[1][1], traces[2][1]),
        ("k = 6: `bnp.solve`", traces[1][0], traces[2][0]),
    ]
    for name, command in (
        ("k = 6", "solve domino --power 6"),
        ("bc of `random:30:30:0.9`", "solve random:30:30:0.9 --problem bc"),
    ):
        rows.append((f"{name}: the whole process", *_on_one_and_two(command)))
    speed = table(
        ["seconds of", "1 worker", "2 workers", "ratio"],
        [[name, f"{one:.2f}", f"{two:.2f}", f"{one / two:.2f}"] for name, one, two in rows],
    )

    total, proving, generations = traces[1]
    tasks = [seconds for generation in generations for seconds in generation]
    serial = total - proving

    def estimate(cores: int) -> str:
        waves = sum(max(max(wave), sum(wave) / cores) for wave in generations)
        return f"{serial + waves + _MESSAGE * len(tasks):.1f} s"

    sizes = table(
        ["the proof at k = 6", ""],
        [
            ["tasks", len(tasks)],
            [
                "median and longest task",
                f"{1e3 * statistics.median(tasks):.0f} ms, {1e3 * max(tasks):.0f} ms",
            ],
            [
                "generations of tasks, and the widest",
                f"{len(generations)}, {max(map(len, generations))}",
            ],
            [
                "serial share of `bnp.solve`",
                f"{serial:.2f} s of {total:.2f} s ({serial / total:.0%})",
            ],
            ["**estimate** for 100 cores", estimate(100)],
            ["**estimate** for 1,000 cores", estimate(1000)],
        ],
    )
    return f"{speed}\n\n{sizes}"
