"""One matrix of many components, beside the released commit and beside the same as a batch."""

import json
import tempfile
from pathlib import Path

import numpy as np
from scipy import sparse

from benchmarks.measure import COMPARED, bnp, compared, table
from bnp_runtime.arrays import Array


def _random_blocks(count: int, least: int, most: int) -> list[Array]:
    random = np.random.default_rng(0)
    return [1 * (random.random(random.integers(least, most + 1, 2)) < 0.7) for _ in range(count)]


def components() -> str:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        edges, batch = Path(folder) / "edges.txt", Path(folder) / "batch.json"
        for count, least, most in ((15_000, 1, 6), (300, 8, 12)):
            blocks = _random_blocks(count, least, most)
            np.savetxt(edges, np.transpose(sparse.block_diag(blocks).nonzero()), "r%d c%d")
            name = f"{count:,} components, {least} to {most} lines a side"
            rows.append([name, *compared("solve", edges, "--problem", "bc")])
        batch.write_text(json.dumps([block.tolist() for block in blocks]))
        run = bnp("solve", batch, "--problem", "bc", "--json")
        total = sum(int(record["upper"]) for record in run.records())
        rows.append(["those 300 as a batch", f"{total} in all", *run.cells()[1:], "", "", ""])
    return table(["bc of", *COMPARED], rows)
