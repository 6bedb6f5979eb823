"""Checks a record of format 4: the cost of its solution, the cap, and the lower bound."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from bnp.verify import fields
from bnp.verify.basics import Factor, Malformed, Report, multiplied_out, rational, require
from bnp.verify.costs.dual import Priced
from bnp.verify.costs.lower import proved_cost
from bnp.verify.upper import check_cap, check_listed, integer_weights
from bnp.verify.verdict import Audit, Record, bounds_claim, require_status, shown

_MAX_STEPS = 10**6  # of one cost, in the unit of the three
_CAPS = ("max_per_row", "max_per_col")
FORM = fields.COMMON | {
    "format": (4,),
    "problem": fields.RECORD["problem"],
    "cost": [fields.exact],
    "max_per_row?": int,
    "max_per_col?": int,
    "value": fields.number,
    "averaged": (False,),
    "bicliques": fields.RECORD["bicliques"],
    "at_most?": fields.integer_or_exact,
    "certificate": {"factors": fields.FACTORS, "lower": fields.WITNESS, "reason?": str},
}


def _terms_of(record: Record) -> tuple[list[Fraction], Fraction]:
    """The costs of a biclique, a row and a col, and the greatest number that divides all three."""
    if len(record["cost"]) != 3 or max(map(len, record["cost"])) > 1000:
        raise Malformed("the cost is not three short numbers")
    terms = list(map(rational, record["cost"]))
    if min(terms) < 0 or not any(terms):
        raise Malformed("a cost is negative, or all are 0")
    denominator = math.lcm(*(term.denominator for term in terms))
    unit = Fraction(math.gcd(*(int(term * denominator) for term in terms)), denominator)
    if max(terms) > _MAX_STEPS * unit:
        raise Malformed("the three costs are too far apart")
    return terms, unit


def _cap_of(record: Record) -> tuple[int, int] | None:
    """The side, 0 for rows, and the most bicliques on each of its lines."""
    caps = [(side, record[key]) for side, key in enumerate(_CAPS) if key in record]
    if len(caps) > 1 or any(not 1 <= most <= 10**9 for _, most in caps):
        raise Malformed("a record has at most one cap, from 1 to 10^9")
    return caps[0] if caps else None


def claim_of(record: Record) -> str:
    (terms, _), cap = _terms_of(record), _cap_of(record)
    kind = "cover" if record["problem"].startswith("bc") else "partition"
    kind = f"fractional {kind}" if record["problem"].endswith("_f") else kind
    claim = bounds_claim(
        "cost", record["status"], *map(rational, (record["lower"], record["upper"]))
    )
    claim += f" of a {kind} under the costs {','.join(map(str, terms))}"
    return claim + (f" with at most {cap[1]} on a {('row', 'col')[cap[0]]}" if cap else "")


def priced_of(record: Record, matrix: Factor) -> tuple[Priced, Fraction]:
    """The record's matrix with its costs in their unit, and that unit."""
    terms, unit = _terms_of(record)
    fixed, *of_lines = (int(term / unit) for term in terms)
    rows, cols = (np.full(size, cost) for size, cost in zip(matrix.shape, of_lines))
    return Priced(matrix, fixed, rows, cols, _cap_of(record)), unit


def check_costs(record: Record, factors: list[Factor], audit: Audit) -> None:
    problem, lower, upper = record["problem"], rational(record["lower"]), rational(record["upper"])
    (terms, _), cap = _terms_of(record), _cap_of(record)
    if factors[0].is_graph and (cap or terms[1] != terms[2]):
        raise Malformed("a graph has no cap, and one cost for both sides")
    with audit.claim("the status"):
        require_status(record["status"], lower, upper)
        require(record["value"] == float(upper), "the value is not the upper bound")
    with audit.claim(f"the upper bound {shown(upper, upward=True)}") as report:
        require(_checked_cost(record, factors, terms, cap, report) == upper, "it is not their cost")
    with audit.claim(f"the lower bound {shown(lower)}") as report:
        factor = multiplied_out(factors, report) if len(factors) > 1 else factors[0]
        priced, unit = priced_of(record, factor)
        proved = unit * proved_cost(priced, problem, record["certificate"]["lower"], report)
        require(lower <= proved, f"its witness gives only {shown(proved)}")
        report.verified = report.verified or ["no cost is negative"]


def _checked_cost(
    record: Record, factors: list[Factor], terms: list[Fraction], cap: Any, report: Report
) -> Fraction:
    bicliques = [(b["rows"], b["cols"], rational(b["weight"])) for b in record["bicliques"]]
    weights, unit = integer_weights(bicliques, report)
    require(record["problem"].endswith("_f") or set(weights) <= {unit}, "a weight is not 1")
    cover = record["problem"].startswith("bc")
    check_listed(factors, bicliques, cover, report)
    demands = "edges" if factors[0].is_graph else "ones"
    verb = "cover" if cover else "partition"
    report.verified.append(f"{len(weights)} bicliques of that cost {verb} the {demands}")
    if cap is not None:
        check_cap(bicliques, cap[0], cap[1], report)
        report.verified.append("they keep the cap")
    fixed, row, col = terms
    rows = sum(weight * len(lines) for weight, (lines, _, _) in zip(weights, bicliques))
    cols = sum(weight * len(lines) for weight, (_, lines, _) in zip(weights, bicliques))
    return (fixed * sum(weights) + row * rows + col * cols) / unit
