"""Checks a packing of fooling sets.

A set of t ones with the divisor b gives each of its ones a load of 24, and the one or two zeros
between any two of them 24 / b together. A biclique that holds s of the ones covers all zeros
between them, and so saves at most 24 (s - s (s - 1) / 2b) <= 12 (b + 1). With k bicliques the wrong
cells have a load of at least the sum of 24 t - 12 k (b + 1). For any price p >= 0 they cost at
least p times that, less the sum over all cells of max(p * load - cost, 0).
"""

from fractions import Fraction

import numpy as np

from bnp.verify.approximation.table import Table
from bnp.verify.basics import Report, Witness, integers, product_steps, rational, require
from bnp.verify.fields import LINES, exact
from bnp.verify.limits import ARRAY_CELL, SMALL_CHECK

FORM = LINES | {"sets": [[int]], "price": exact}
_DIVISORS = (1, 2, 3, 4, 6, 12)
_WHAT = "so large a packing"


def check_packing(table: Table, witness: Witness, report: Report) -> Fraction:
    price = rational(witness["price"])
    require(price >= 0, "the price is negative")
    loads, need = np.zeros(table.sizes.shape, np.int64), 0
    for listed in witness["sets"]:
        require(listed and listed[0] in _DIVISORS, "a set does not start with a divisor of 12")
        divisor, members = listed[0], integers(listed[1:])
        require(((members >= 0) & (members < len(table.ones))).all(), "a one is out of range")
        require(len(members) <= min(loads.shape), "a set is no fooling set")
        report.spend(SMALL_CHECK // 5 + 5 * ARRAY_CELL * len(members) ** 2, _WHAT)
        rows, cols = table.ones[members].T
        zeros, own = table.is_zero[np.ix_(rows, cols)], np.eye(len(members), dtype=bool)
        require((zeros | zeros.T | own).all(), "a set is no fooling set")
        loads[np.ix_(rows, cols)] += 24 * own + 12 // divisor * zeros * (2 - zeros.T)
        need += 24 * len(members) - 12 * table.rank * (divisor + 1)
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
