"""bp_f and bc_f of real tables, beside HiGHS on an LP that is written out whole.

For bc_f that is the set cover over the maximal bicliques. For bp_f it has a level for each set of
cols within some row, and under that level a variable for each row that holds the set.
"""

import itertools
import time
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from benchmarks.highs import incidence
from benchmarks.measure import solving, table
from bnp.io.readers.inputs import read_source
from bnp.io.readers.reading import Reading
from bnp.model.matrix import Matrix
from bnp.model.options import Missing
from bnp.structure.listing import list_maximal
from bnp.structure.twins import merge_twins
from bnp_runtime.arrays import flattened
from bnp_runtime.deadline import Deadline

SECONDS = 30
FILES = """bmf/zoo.csv bmf/heart.txt bmf/flare.csv bmf/lymp.txt bmf/lymphography.csv bmf/soybean.csv
bmf/dermatology.csv hp/hc.txt hp/fire1.txt hp/americas_large.txt rmplib/PLAIN_small_01.rmp
rmplib/PLAIN_small_02.rmp rmplib/PLAIN_medium_01.rmp"""
_MAX_PIECES = 2 * 10**6  # HiGHS needs gigabytes for more
_MAX_BICLIQUES = 200_000


def _over_col_sets(matrix: Matrix) -> dict | None:
    cells = min(matrix.dense(), matrix.dense().T, key=lambda side: side.sum(axis=1).max())
    if sum(2 ** int(length) for length in cells.sum(axis=1)) > _MAX_PIECES:
        return None
    number = np.cumsum(cells).reshape(cells.shape) - 1
    sets: dict[tuple[int, ...], int] = {}
    set_of, pieces = [], []
    for row, numbers in zip(cells, number):
        own = np.flatnonzero(row).tolist()
        for size in range(1, len(own) + 1):
            for cols in itertools.combinations(own, size):
                set_of.append(sets.setdefault(cols, len(sets)))
                pieces.append(numbers[list(cols)])
    ones, starts = flattened(pieces)
    meets = sparse.csc_array((np.ones(len(ones)), ones, starts))
    levels = sparse.csr_array((np.ones(len(pieces)), (range(len(pieces)), set_of)))
    return {
        "c": np.r_[np.zeros(len(pieces)), np.ones(len(sets))],
        "A_ub": sparse.hstack([sparse.eye_array(len(pieces)), -levels]),
        "b_ub": np.zeros(len(pieces)),
        "A_eq": sparse.hstack([meets, sparse.csc_array((meets.shape[0], len(sets)))]),
        "b_eq": np.ones(meets.shape[0]),
    }


def _over_maximal(matrix: Matrix) -> dict | None:
    if list_maximal(matrix, _MAX_BICLIQUES, Deadline()) is None:
        return None
    holds = incidence(matrix)
    return {"c": np.ones(holds.shape[1]), "A_ub": -holds, "b_ub": -np.ones(holds.shape[0])}


def _by_highs(file: Path, problem: str) -> list[str]:
    matrix = read_source(str(file), Reading(missing=Missing.ZERO)).only().factors[0]
    program = (_over_col_sets if problem == "bp_f" else _over_maximal)(merge_twins(matrix).matrix)
    if program is None:
        return ["too large", ""]
    start = time.perf_counter()
    solved = linprog(**program, options={"time_limit": SECONDS})
    return [f"{solved.fun:.6f}" if solved.success else "open", f"{time.perf_counter() - start:.1f}"]


def real_lps(data: Path) -> str:
    rows = []
    for file, problem in itertools.product(FILES.split(), ("bp_f", "bc_f")):
        options = "--problem", problem, "--missing", "zero", "--time-limit", SECONDS
        ours = solving(file, data / file, *options).run().cells()
        rows.append([Path(file).stem, problem, *ours, *_by_highs(data / file, problem)])
    return table(["file", "problem", "bnp", "seconds", "MB", "HiGHS", "seconds"], rows)
