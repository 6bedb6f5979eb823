"""Checks a packing of fooling sets.

With k bicliques, a fooling set of t ones has at least t - k wrong cells among its ones and the
zeros between them. If two ones have two zeros between them, each counts half. With loads counted
in halves, the wrong cells have a load of at least 2 sum (t - k). For any price p >= 0 they cost at
least p times that, less the sum over all cells of max(p * load - cost, 0).
"""

from fractions import Fraction

import numpy as np

from bnp.verify.basics import Report, Witness, integers, product_steps, rational, require
from bnp.verify.error_table import Table
from bnp.verify.fields import LINES, exact
from bnp.verify.limits import ARRAY_CELL, SMALL_CHECK

FORM = LINES | {"sets": [[int]], "price": exact}
_WHAT = "so large a packing"


def check_packing(table: Table, witness: Witness, report: Report) -> Fraction:
    price = rational(witness["price"])
    require(price >= 0, "the price is negative")
    loads, need = np.zeros(table.sizes.shape, np.int64), 0
    for members in map(integers, witness["sets"]):
        require(((members >= 0) & (members < len(table.ones))).all(), "a one is out of range")
        require(len(members) <= min(loads.shape), "a set is no fooling set")
        report.spend(SMALL_CHECK // 5 + 5 * ARRAY_CELL * len(members) ** 2, _WHAT)
        rows, cols = table.ones[members].T
        zeros, own = table.is_zero[np.ix_(rows, cols)], np.eye(len(members), dtype=bool)
        require((zeros | zeros.T | own).all(), "a set is no fooling set")
        loads[np.ix_(rows, cols)] += 2 * own + zeros * (2 - zeros.T)
        need += 2 * (len(members) - table.rank)
    if table.is_undercover:
        loads[table.is_zero] = 0  # no zero can be wrong
    costs = np.add(*table.costs())[loads > 0]
    pairs, counts = np.unique(np.stack([loads[loads > 0], costs]), axis=1, return_counts=True)
    report.spend(len(counts) * 30 * product_steps(price.numerator, price.denominator), _WHAT)
    excess = sum(
        count * max(price * load - cost, 0)
        for load, cost, count in zip(*pairs.tolist(), counts.tolist())
    )
    report.verified.append(f"a packing of {len(witness['sets']):,} fooling sets")
    return price * need - excess
