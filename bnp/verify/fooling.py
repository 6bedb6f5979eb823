"""Checks that no biclique meets two given demands, or two given groups of them."""

from collections import defaultdict
from typing import Any

import numpy as np

from bnp.verify.basics import Array, Factor, Report, Witness, integers, require
from bnp.verify.fields import CELLS
from bnp.verify.limits import PYTHON_STEP

FORM = {"ones": CELLS}
_APART = "so large a fooling set or sum"


def require_apart(factor: Factor, groups: list[Array], fault: str, report: Report) -> None:
    """No biclique holds ones (i, j) and (k, l) of two groups: (i, l) or (k, j) is zero.

    A group in a graph has both cells of its edges, so this covers every orientation.
    """
    rows = np.unique(np.concatenate([np.zeros(0, np.int64), *(ones[:, 0] for ones in groups)]))
    places, cols, _ = factor.cells_in(rows, report)
    cells = len(cols) + sum(map(len, groups))
    report.reserve(200 * cells, _APART)
    report.spend(3 * PYTHON_STEP * cells, _APART)
    owners: dict[int, dict[int, int]] = defaultdict(dict)  # row -> col -> group
    for number, ones in enumerate(groups):
        for row, col in ones.tolist():
            require(owners[row].setdefault(col, number) == number, fault)
    groups_in = {row: set(owned.values()) for row, owned in owners.items()}
    if len(groups) < 2:
        return
    cols_of: dict[int, set[int]] = defaultdict(set)
    rows_of: dict[int, set[int]] = defaultdict(set)
    for row, col in zip(rows[places].tolist(), cols.tolist()):
        cols_of[row].add(col)
        rows_of[col].add(row)
    for row, owned in owners.items():
        for number in groups_in[row]:
            own_cols = [col for col, owner in owned.items() if owner == number]
            steps = PYTHON_STEP * len(owned) + 20 * sum(len(rows_of[col]) for col in own_cols)
            report.spend(steps, _APART)
            for other in set().union(*(rows_of[col] for col in own_cols)):
                steps += PYTHON_STEP
                if groups_in[other] != {number}:
                    steps += PYTHON_STEP + 50 * len(owners[other])
                    shared = owners[other].keys() & cols_of[row]
                    require(all(owners[other][col] == number for col in shared), fault)
            report.budget.spent(steps, _APART)


def single_demands(factor: Factor, listed: Any, report: Report) -> list[Array]:
    """Each listed demand as a group of its own."""
    report.reserve(1000 * len(listed), _APART)
    report.spend(20 * PYTHON_STEP * len(listed), _APART)
    ones = integers(listed).reshape(-1, 2)
    factor.ones_at(ones, "the fooling set has a cell that is no one")
    if factor.is_graph:
        return list(np.stack([ones, ones[:, ::-1]], axis=1))
    return list(ones[:, None])


def check_fooling(factors: list[Factor], problem: str, witness: Witness, report: Report) -> int:
    demands = single_demands(factors[0], witness["ones"], report)
    require_apart(factors[0], demands, "two ones of the fooling set share a biclique", report)
    report.verified.append("a fooling set")
    return len(demands)
