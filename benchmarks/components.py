"""One matrix of many components, beside the same as a batch."""

import json
import tempfile
from pathlib import Path

import numpy as np
from scipy import sparse

from benchmarks.measure import COLUMNS, Case, solving, table
from bnp_runtime.arrays import Array


def _random_blocks(count: int, least: int, most: int) -> list[Array]:
    random = np.random.default_rng(0)
    return [1 * (random.random(random.integers(least, most + 1, 2)) < 0.7) for _ in range(count)]


def component_cases(folder: Path) -> list[Case]:
    cases = []
    for count, least, most in ((15_000, 1, 6), (300, 8, 12)):
        blocks, edges = _random_blocks(count, least, most), folder / f"edges-{count}.txt"
        np.savetxt(edges, np.transpose(sparse.block_diag(blocks).nonzero()), "r%d c%d")
        name = f"{count:,} components, {least} to {most} lines a side"
        cases.append(solving(name, edges, "--problem", "bc"))
    batch = folder / "batch.json"
    batch.write_text(json.dumps([block.tolist() for block in blocks]))
    return [*cases, solving("those 300 as a batch", batch, "--problem", "bc")]


def components() -> str:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for case in component_cases(Path(folder)):
            run = case.measured()
            result, *costs = run.cells()
            if len(run.records()) > 1:
                result = f"{sum(int(record['upper']) for record in run.records())} in all"
            rows.append([case.name, result, *costs])
    return table(["bc of", *COLUMNS], rows)
