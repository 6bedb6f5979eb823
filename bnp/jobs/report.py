"""Results in words, for people."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Literal

from bnp.answer import Answer, Biclique, decimal
from bnp.errors import printable
from bnp.formats.notes import counted
from bnp.instance import Instance, ones_of, shape_of

if TYPE_CHECKING:
    from bnp.jobs.overview import Quantity
    from bnp.jobs.powers import Row

# What fits a screen. --json has everything.
_MOST_BICLIQUES = 12
_MOST_NAMES = 8
_MOST_DIGITS = 60
_AT_MOST = {
    True: "; so {} is at most {}",
    False: "; so {} is above {}",
    None: "; whether {} is at most {} is still open",
}
STATUS_WORDS = {
    "optimal": "optimal",
    "time_limit": "stopped by the time limit",
    "interrupted": "interrupted",
    "unproved": "unproved",
}


def _exact(number: Fraction) -> str:
    if number.denominator == 1:
        return str(number)
    if len(str(number)) > _MOST_DIGITS:
        return decimal(number)
    return f"{number} ({decimal(number)})"


def _bound(number: Fraction, rounding: Literal["down", "up"]) -> str:
    return str(number) if number.denominator < 1000 else decimal(number, rounding)


def claim(name: str, lower: Fraction, upper: Fraction) -> str:
    if lower == upper:
        return f"{name} = {_exact(upper)}"
    return f"{_bound(lower, 'down')} <= {name} <= {_bound(upper, 'up')}"


def in_brief(result: Answer) -> str:
    bounds, status = claim(result.problem, result.lower, result.upper), STATUS_WORDS[result.status]
    line = f"{printable(result.instance)}: {bounds}, {status} ({result.seconds:.2f} s)"
    if result.at_most is not None:
        line += _AT_MOST[result.is_at_most].format(result.problem, result.at_most)
    return "\n".join([line, *omitted_lines(result.omitted)])


def omitted_lines(omitted: Iterable[str]) -> list[str]:
    return [f"  left out {what_and_why}" for what_and_why in dict.fromkeys(omitted)]


def in_full(result: Answer) -> str:
    is_fractional = result.problem.endswith("_f")
    kind = "partition" if result.problem.startswith("bp") else "cover"
    if is_fractional:
        kind = f"fractional {kind}"
    if result.graph:
        kind += " of the edges"
    parts = counted(len(result.bicliques), "biclique")
    if result.averaged:
        parts = f"the orbits of {parts} under the symmetry group"
    if result.bicliques:
        parts += ", as side x side" if result.graph else ", as rows x cols"
    lines = [
        in_brief(result),
        f"  lower bound: {result.reason}",
        f"  upper bound: a checked {kind} by {parts}",
        *biclique_lines(result.bicliques, result.row_labels, result.col_labels, is_fractional),
    ]
    return "\n".join(lines)


def biclique_lines(
    bicliques: Sequence[Biclique],
    row_labels: Sequence[str] | None,
    col_labels: Sequence[str] | None,
    with_weights: bool = False,
) -> list[str]:
    """A line for each; of too many, for those that cover most."""
    shown = bicliques
    if len(bicliques) > _MOST_BICLIQUES:
        shown = heapq.nlargest(_MOST_BICLIQUES, bicliques, key=_coverage)
    lines = []
    for biclique in shown:
        text = f"{_names(biclique.rows, row_labels)} x {_names(biclique.cols, col_labels)}"
        if with_weights:
            text = f"{_weight(biclique.weight)} * {text}"
        lines.append(f"    {text}")
    if len(shown) < len(bicliques):
        lines.append(f"    ... and {len(bicliques) - len(shown)} more; --json lists them all")
    return lines


def _coverage(biclique: Biclique) -> float:
    weight = biclique.weight  # `float` of a fraction is slow
    return weight.numerator / weight.denominator * len(biclique.rows) * len(biclique.cols)


def _weight(weight: Fraction) -> str:
    return str(weight) if weight.denominator < 10**4 else f"{float(weight):.6g}"


def _names(lines: Sequence[int], labels: Sequence[str] | None) -> str:
    names = [printable(labels[line][:40]) if labels else str(line) for line in lines[:_MOST_NAMES]]
    if len(lines) > _MOST_NAMES:
        names.append(f"... {len(lines)} in all")
    return "{" + ", ".join(names) + "}"


def powers_heading(problem: str) -> str:
    return f" k  {problem:>14}  k-th root  paper's bound  status       seconds  exact"


def powers_row(row: Row) -> str:
    result = row.outcome.result
    if result.status == "optimal":
        value = decimal(result.upper)
        exact = str(result.upper) if len(str(result.upper)) <= 2 * _MOST_DIGITS else "see --json"
    else:
        value = decimal(result.upper, "up")
        exact = f"at least {decimal(result.lower, 'down')}"
    root = float(result.upper) ** (1 / row.power)
    paper_bound = float(row.paper_bound) ** (1 / row.power)
    numbers = f"{row.power:>2}  {value:>14}  {root:9.6f}  {paper_bound:13.6f}"
    return f"{numbers}  {result.status:<11}  {result.seconds:7.2f}  {exact}"


def powers_footing(row: Row) -> str:
    interval = f"[{decimal(row.limit_lower.value, 'down')}, {decimal(row.limit_upper, 'up')}]"
    reason = row.limit_lower.reason
    if row.remark:
        reason += f" ({row.remark})"
    return (
        f"\nThe asymptotic value lies in {interval}.\n"
        f"  lower: {reason}\n"
        f"  upper: the root at k = {row.limit_power}\n"
        "The paper's bound is a lower bound on that one root, not on the asymptotic value."
    )


def bounds_heading(instance: Instance) -> str:
    name, ones = printable(instance.name), ones_of(instance.factors)
    height, width = shape_of(instance.factors)
    if instance.is_graph:
        return f"{name}: a graph of {height} vertices and {ones} edges"
    text = f"{name}: {height} x {width}, {ones} ones"
    if any(len(factor.free) for factor in instance.factors):
        text += "; no rank, since cells are free"
    return text


def bounds_row(quantity: Quantity) -> str:
    status = "proved" if quantity.lower == quantity.upper else STATUS_WORDS[quantity.status]
    bounds = claim(quantity.name, quantity.lower, quantity.upper)
    line = f"  {bounds:<32}  {status:<10}  lower bound: {quantity.reason}"
    omitted = quantity.outcome.result.omitted if quantity.outcome else ()
    return "\n  ".join([line, *omitted_lines(omitted)])


def biclique_line(instance: Instance, as_json: bool) -> Callable[[list[int], list[int]], str]:
    """What writes one line of `bnp bicliques`. It runs millions of times, so it is kept quick."""
    row_name, col_name = _namer(instance.labels(0)), _namer(instance.labels(1))

    def json_line(rows: list[int], cols: list[int]) -> str:
        return f'{{"rows": {rows}, "cols": {cols}}}\n'

    def text_line(rows: list[int], cols: list[int]) -> str:
        row_names, col_names = ", ".join(map(row_name, rows)), ", ".join(map(col_name, cols))
        return "{" + row_names + "} x {" + col_names + "}\n"

    return json_line if as_json else text_line


def _namer(labels: Sequence[str] | None) -> Callable[[int], str]:
    if not labels:
        return str
    return list(map(printable, labels)).__getitem__
