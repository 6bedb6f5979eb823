"""Results in words, for people."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from bnp.errors import printable
from bnp.instance import Instance, ones_of, shape_of
from bnp.result import Result, decimal

if TYPE_CHECKING:
    from bnp.jobs.overview import Quantity
    from bnp.jobs.powers import Row

_MOST_BICLIQUES = 12
_MOST_NAMES = 8
_MOST_DIGITS = 60
_WHY_OPEN = {
    "time_limit": "stopped by the time limit",
    "interrupted": "interrupted",
    "unproved": "unproved",
}


def exact(number: Fraction, direction: int = 0) -> str:
    if number.denominator == 1:
        return str(number)
    if len(str(number)) > _MOST_DIGITS:
        return decimal(number, direction)
    return f"{number} ({decimal(number, direction)})"


def _claim(name: str, lower: Fraction, upper: Fraction) -> str:
    if lower == upper:
        return f"{name} = {exact(upper)}"
    bounds = [
        str(b) if b.denominator < 1000 else decimal(b, d) for b, d in ((lower, -1), (upper, 1))
    ]
    return f"{bounds[0]} <= {name} <= {bounds[1]}"


def in_brief(result: Result) -> str:
    claim = _claim(result.problem, result.lower, result.upper)
    status = _WHY_OPEN.get(result.status, result.status)
    return f"{printable(result.instance)}: {claim}, {status} ({result.seconds:.2f} s)"


def _names(lines: Sequence[int], labels: Sequence[str] | None) -> str:
    names = [printable(labels[line][:40]) if labels else str(line) for line in lines[:_MOST_NAMES]]
    more = f", ... {len(lines)} in all" * (len(lines) > _MOST_NAMES)
    return "{" + ", ".join(names) + more + "}"


def in_full(result: Result) -> str:
    kind = "partition" if result.problem.startswith("bp") else "cover"
    kind = f"fractional {kind}" if result.problem.endswith("_f") else kind
    count = len(result.bicliques)
    parts = f"{count} biclique{'s' * (count != 1)}"
    parts = f"the orbits of {parts} under the symmetry group" if result.averaged else parts
    lines = [
        in_brief(result),
        f"  lower bound: {result.reason}",
        f"  upper bound: a checked {kind} by {parts}" + ", as rows x cols" * bool(count),
    ]
    listed = list(result.bicliques)
    if count > _MOST_BICLIQUES:  # then show those that cover most
        listed = heapq.nlargest(
            _MOST_BICLIQUES, listed, key=lambda b: float(b.weight) * len(b.rows) * len(b.cols)
        )
    for biclique in listed:
        weight = biclique.weight
        shown = str(weight) if weight.denominator < 10**4 else f"{float(weight):.6g}"
        rows, cols = (
            _names(biclique.rows, result.row_labels),
            _names(biclique.cols, result.col_labels),
        )
        lines.append(f"    {shown + ' * ' if result.problem.endswith('_f') else ''}{rows} x {cols}")
    if count > _MOST_BICLIQUES:
        lines.append(f"    ... and {count - _MOST_BICLIQUES} more; --json lists them all")
    return "\n".join(lines)


def powers_heading(problem: str) -> str:
    return f" k  {problem:>14}  k-th root  paper's bound  status       seconds  exact"


def powers_row(row: Row) -> str:
    result = row.outcome.result
    fraction = str(result.upper) if len(str(result.upper)) <= 2 * _MOST_DIGITS else "see --json"
    last = fraction if result.status == "optimal" else f"at least {decimal(result.lower, -1)}"
    value = decimal(result.upper, int(result.status != "optimal"))
    root, paper = (float(number) ** (1 / row.power) for number in (result.upper, row.paper_bound))
    numbers = f"{row.power:>2}  {value:>14}  {root:9.6f}  {paper:13.6f}"
    return f"{numbers}  {result.status:<11}  {result.seconds:7.2f}  {last}"


def powers_footing(row: Row) -> str:
    interval = f"[{decimal(row.limit_lower.value, -1)}, {decimal(row.limit_upper, 1)}]"
    return (
        f"\nThe asymptotic value lies in {interval}.\n"
        f"  lower: {row.limit_lower.reason}{f' ({row.remark})' * bool(row.remark)}\n"
        f"  upper: the root at k = {row.limit_power}\n"
        "The paper's bound is a lower bound on that one root, not on the asymptotic value."
    )


def bounds_heading(instance: Instance) -> str:
    height, width = shape_of(instance.factors)
    text = f"{printable(instance.name)}: {height} x {width}, {ones_of(instance.factors)} ones"
    return text + "; no rank, since cells are free" * any(len(f.free) for f in instance.factors)


def bounds_row(quantity: Quantity) -> str:
    status = "proved" if quantity.lower == quantity.upper else _WHY_OPEN[quantity.status]
    claim = _claim(quantity.name, quantity.lower, quantity.upper)
    return f"  {claim:<32}  {status:<10}  lower bound: {quantity.reason}"


def biclique_line(instance: Instance, as_json: bool) -> Callable[[list[int], list[int]], str]:
    if as_json:
        return lambda rows, cols: f'{{"rows": {rows}, "cols": {cols}}}\n'
    row_name, col_name = (
        list(map(printable, labels)).__getitem__ if labels else str
        for labels in map(instance.labels, (0, 1))
    )
    return lambda rows, cols: (
        f"{{{', '.join(map(row_name, rows))}}} x {{{', '.join(map(col_name, cols))}}}\n"
    )
