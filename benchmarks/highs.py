"""bc of real tables beside HiGHS, on the set-cover LP and MIP that bnp's reductions leave."""

import math
import time
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint, linprog, milp

from benchmarks.measure import Case, solving, table
from bnp.io.readers.inputs import read_source
from bnp.io.readers.reading import Reading
from bnp.model.matrix import Matrix
from bnp.model.options import Missing
from bnp.structure.cover_reduction import reduce_cover
from bnp.structure.listing import list_maximal
from bnp.structure.twins import merge_twins
from bnp_runtime.arrays import flattened
from bnp_runtime.deadline import Deadline

SECONDS = 15
FILES = ["dermatology.csv", "flare.csv", "lymp.txt", "lymphography.csv", "soybean.csv", "zoo.csv"]


def incidence(matrix: Matrix) -> sparse.csc_array:
    """A row per one and a column per maximal biclique."""
    listed, number = list_maximal(matrix, 10**7, Deadline()), np.full(matrix.shape, -1, np.int32)
    assert listed is not None
    number[tuple(matrix.ones.T)] = np.arange(len(matrix.ones))
    blocks = (number[lines.rows][:, lines.cols] for lines in map(listed.lines, range(listed.size)))
    ones, starts = flattened([np.sort(block[block >= 0]) for block in blocks])
    return sparse.csc_array((np.ones(len(ones)), ones, starts), (len(matrix.ones), listed.size))


def _by_highs(file: Path) -> list[str]:
    matrix = read_source(str(file), Reading(missing=Missing.FREE)).only().factors[0]
    reduction = reduce_cover(merge_twins(matrix).matrix, Deadline())
    fixed = len(reduction.fixed)
    if not reduction.components:
        return ["0", f"{fixed}", "0.0", f"{fixed}, optimal", "0.0"]
    holds = sparse.block_diag([incidence(part.matrix) for part in reduction.components], "csc")
    costs, options = np.ones(holds.shape[1]), {"time_limit": SECONDS}
    start = time.perf_counter()
    relaxed = linprog(costs, -holds, -np.ones(holds.shape[0]), options=options)
    middle = time.perf_counter()
    cells = [f"{holds.shape[1]:,}", f"{fixed + relaxed.fun:.2f}" if relaxed.success else "open"]
    cells.append(f"{middle - start:.1f}")
    if not relaxed.success:  # the MIP starts with that LP, and can overrun its limit by minutes
        return [*cells, "not tried", ""]
    whole = milp(costs, constraints=LinearConstraint(holds, 1), integrality=costs, options=options)
    lower = fixed + math.ceil(relaxed.fun - 1e-6)
    upper = "?" if whole.fun is None else fixed + round(whole.fun)
    result = f"{upper}, optimal" if whole.success else f"{lower} to {upper}"
    return [*cells, result, f"{time.perf_counter() - middle:.1f}"]


def table_cases(data: Path) -> list[Case]:
    options = "--problem", "bc", "--missing", "free", "--time-limit", SECONDS
    return [solving(file.partition(".")[0], data / "bmf" / file, *options) for file in FILES]


def tables(data: Path) -> str:
    rows = []
    for file, case in zip(FILES, table_cases(data)):
        rows.append([case.name, *case.run().cells(), *_by_highs(data / "bmf" / file)])
    theirs = ["maximal bicliques", "HiGHS: LP", "seconds", "HiGHS: MIP", "seconds"]
    return table(["file", "bnp", "seconds", "MB", *theirs], rows)
