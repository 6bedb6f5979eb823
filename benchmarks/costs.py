"""Costs and caps on real tables, beside published figures and HiGHS on the compact model."""

import json
import math
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from benchmarks.measure import COLUMNS, bnp, table
from bnp import load
from bnp.io.readers.inputs import read_source
from bnp.io.readers.reading import Reading
from bnp.jobs.answering import with_costs
from bnp.model.costs import Costs
from bnp.model.matrix import Matrix
from bnp.structure.twins import merge_twins

SECONDS, LONG_SECONDS = 15, 45
_LARGEST = ("americas_large", "customer")
_MAX_CELLS = 200_000  # times bicliques, of a compact model that is written out


class Question(NamedTuple):
    file: str
    problem: str = "bc"
    cost: str = "size"
    cap: int | None = None
    published: int | None = None


QUESTIONS = [
    Question("hp/hc.txt", published=247),
    Question("hp/domino.txt", published=563),
    Question("hp/fire1.txt", published=2019),
    Question("hp/americas_large.txt", published=52115),
    Question("hp/customer.txt", published=31582),
    Question("bmf/zoo.csv"),
    Question("bmf/lymphography.csv"),
    *(Question(f"rmplib/PLAIN_{name}.rmp") for name in ("small_01", "small_05", "medium_01")),
    *(Question(f"hp/{name}.txt", "bp") for name in ("hc", "domino", "fire1")),
    *(Question(f"hp/{name}.txt", cap=3) for name in ("hc", "fire1")),
    Question("hp/fire1.txt", cost="1000,1,1"),
    *(
        Question(f"hp/{name}.txt", "bc", "1,0,0", cap, published)
        for name, counts in (
            ("fire1", {2: 75, 4: 65}),
            ("americas_large", {2: 414, 3: 402}),
            ("customer", {2: 3740, 4: 1620, 6: 827, 10: 380}),
        )
        for cap, published in counts.items()
    ),
]


def _compact(matrix: Matrix, slots: int, cover: bool) -> tuple[np.ndarray, list[LinearConstraint]]:
    """Each slot has a variable for being used, and one for each row, each col and each one."""
    (height, width), costs, ones = matrix.shape, matrix.line_costs, len(matrix.ones)
    picks = sparse.eye_array(1 + height + width + ones, format="csr")
    used, rows, cols = picks[[0] * height], picks[1 : 1 + height], picks[1 + height : -ones]
    met, (i, j), zeros = picks[-ones:], matrix.ones.T, np.nonzero(matrix.dense() == 0)
    rules = [(rows - used, 0), (met - rows[i], 0), (met - cols[j], 0)]
    rules += [(rows[zeros[0]] + cols[zeros[1]], 1), (rows[i] + cols[j] - met, 1)]
    each, total = sparse.eye_array(slots), np.ones((1, slots))
    constraints = [LinearConstraint(sparse.kron(each, rule), ub=most) for rule, most in rules]
    constraints.append(LinearConstraint(sparse.kron(total, met), 1, np.inf if cover else 1))
    if costs.cap:
        constraints.append(LinearConstraint(sparse.kron(total, rows), ub=costs.cap.most))
    return np.tile(np.r_[costs.fixed, costs.rows, costs.cols, np.zeros(ones)], slots), constraints


def _by_highs(file: Path, question: Question, slots: int) -> str:
    instance = read_source(str(file), Reading()).only()
    costs = Costs.checked(question.cost, question.cap, None)
    matrix = merge_twins(with_costs(instance, costs)).matrix
    if matrix.size * slots > _MAX_CELLS:
        return "too large"
    prices, rules = _compact(matrix, slots, question.problem == "bc")
    options = {"time_limit": SECONDS, "mip_rel_gap": 0}
    found = milp(prices, constraints=rules, integrality=1, bounds=Bounds(0, 1), options=options)
    if found.fun is None:
        return "no solution"
    upper, lower = round(found.fun), math.ceil(max(found.mip_dual_bound, 0) - 1e-6)
    return f"{upper}, optimal" if found.success else f"{lower} to {upper}"


def _row(data: Path, question: Question, output: Path) -> list[object]:
    file, name = data / question.file, Path(question.file).stem
    options = ["--problem", question.problem, "--cost", question.cost]
    options += ["--max-per-row", str(question.cap)] if question.cap else []
    limit = LONG_SECONDS if name in _LARGEST else SECONDS
    run = bnp("solve", file, *options, "--time-limit", limit, "--json", "--output", output)
    record = json.loads(output.read_text())
    theirs = _by_highs(file, question, len(record["bicliques"]))
    asked = [name, question.problem, f"`{question.cost}`", question.cap or ""]
    return [*asked, *run.cells(), _verified(output), question.published or "", theirs]


def _verified(output: Path) -> str:
    (result,) = load(output)
    verdict = result.verify()
    assert not verdict.faults, verdict
    return "yes" if verdict else "the root" if "search tree" in str(verdict) else "no"


def costs(data: Path) -> str:
    with tempfile.TemporaryDirectory() as folder:
        rows = []
        for question in QUESTIONS:
            rows.append(_row(data, question, Path(folder) / "result"))
            print(*rows[-1], flush=True)
    heading = ["table", "problem", "cost", "cap", *COLUMNS, "verified", "published", "HiGHS"]
    return table(heading, rows)
