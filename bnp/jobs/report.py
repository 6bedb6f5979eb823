"""Results in words, for people."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Literal

from bnp.io.readers.notes import counted
from bnp.jobs.single import Outcome
from bnp.model.answer import Answer, ApproximateAnswer, ValueAnswer, decimal
from bnp.model.exceptions import printable, shortened
from bnp.model.instance import Instance, ones_of, shape_of
from bnp.proof.largest import largest, share

if TYPE_CHECKING:
    from bnp.jobs.overview import Quantity
    from bnp.jobs.powers import Row

# What fits a screen. --json has everything.
_MAX_NAMES, _MAX_LETTERS = 8, 60  # of one side
_MAX_DIGITS = 60
_AT_MOST = {
    True: "; so {} is at most {}",
    False: "; so {} is above {}",
    None: "; whether {} is at most {} is still open",
}
_SIZE_HINT = "--cost size finds the smallest"
CURVE_HEADING = "rank       error    at least    missed     extra  status       seconds"
COVER_HINT = "For the fewest whole bicliques that cover the ones, such as roles, say --problem bc."
STATUS_WORDS = {
    "optimal": "optimal",
    "time_limit": "stopped by the time limit",
    "interrupted": "interrupted",
    "unproved": "unproved",
}


def _exact(number: Fraction) -> str:
    if number.denominator == 1:
        return str(number)
    if len(str(number)) > _MAX_DIGITS:
        return decimal(number)
    return f"{number} ({decimal(number)})"


def _bound(number: Fraction, rounding: Literal["down", "up"]) -> str:
    return str(number) if number.denominator < 1000 else decimal(number, rounding)


def claim(name: str, lower: Fraction, upper: Fraction) -> str:
    if lower == upper:
        return f"{name} = {_exact(upper)}"
    return f"{_bound(lower, 'down')} <= {name} <= {_bound(upper, 'up')}"


def in_brief(outcome: Outcome) -> str:
    result, name = outcome.result, printable(outcome.result.instance)
    if isinstance(result, ApproximateAnswer):
        name += f", {'undercover of ' if result.problem == 'undercover' else ''}rank {result.rank}"
    quantity = result.quantity if isinstance(result, ValueAnswer) else "error"
    if isinstance(result, ValueAnswer) and result.cost is not None:
        name += f", {result.question}"
    bounds, status = claim(quantity, result.lower, result.upper), STATUS_WORDS[result.status]
    line = f"{name}: {bounds}, {status} ({result.seconds:.2f} s)"
    if isinstance(result, ValueAnswer) and result.at_most is not None:
        line += _AT_MOST[result.is_at_most].format(quantity, result.at_most)
    return "\n".join([line, *omitted_lines(result.omitted)])


def omitted_lines(omitted: Iterable[str]) -> list[str]:
    return [f"  left out {what_and_why}" for what_and_why in dict.fromkeys(omitted)]


def in_full(outcome: Outcome) -> str:
    lines = [
        in_brief(outcome),
        f"  lower bound: {outcome.result.reason}",
        f"  upper bound: {_solution_in_words(outcome.result)}",
        *_size_lines(outcome),
        *_biclique_lines(outcome),
    ]
    return "\n".join(lines)


def _solution_in_words(result: Answer) -> str:
    count = counted(len(result.bicliques), "biclique")
    if isinstance(result, ApproximateAnswer):
        if (result.min_rows, result.min_cols) != (1, 1):
            count += f" of at least {result.min_rows} x {result.min_cols}"
        missed = f"{result.missed:,} of {counted(result.ones, 'one')} missed"
        return f"{count}, with {missed} and {counted(result.extra, 'zero')} covered"
    assert isinstance(result, ValueAnswer)
    kind = "partition" if result.problem.startswith("bp") else "cover"
    if result.problem.endswith("_f"):
        kind = f"fractional {kind}"
    if result.graph:
        kind += " of the edges"
    if result.averaged:
        count = f"the orbits of {count} under the symmetry group"
    return f"a checked {kind} by {count}"


def _size_lines(outcome: Outcome) -> list[str]:
    """Of an integer solution."""
    result = outcome.result
    if not isinstance(result, ValueAnswer) or result.problem.endswith("_f") or not result.bicliques:
        return []
    rows = Counter(itertools.chain.from_iterable(biclique.rows for biclique in result.bicliques))
    cols = Counter(itertools.chain.from_iterable(biclique.cols for biclique in result.bicliques))
    total = rows.total() + cols.total()
    if result.graph:
        demands, most = counted(result.ones, "edge"), max((rows + cols).values())
        lines = [f"  assignments: {total:,} for {demands}; at most {most:,} on a vertex"]
    else:
        parts = f"{rows.total():,} of rows + {cols.total():,} of cols = {total:,}"
        most_on_row = f"at most {counted(max(rows.values()), 'biclique')} on a row"
        lines = [f"  assignments: {parts}, for {counted(result.ones, 'one')}; {most_on_row}"]
    if result.problem == "bc" and not any((result.cost or ())[1:]):
        if total >= result.ones:
            lines.append(f"  this cover saves nothing over listing what it covers; {_SIZE_HINT}")
        elif not result.graph and len(result.bicliques) >= min(len(rows), len(cols)):
            side = "row" if len(rows) <= len(cols) else "col"
            lines.append(
                f"  this cover saves nothing over a biclique for each {side}; {_SIZE_HINT}"
            )
    if outcome.kept is not None:
        lines.append("  of the start: {:,} kept, {:,} new, {:,} dropped".format(*outcome.kept))
    return lines


def _biclique_lines(outcome: Outcome) -> list[str]:
    """A table of the largest, and a last line if anything is cut."""
    result, is_graph = outcome.result, outcome.instance.is_graph
    shown = largest(result, outcome.instance.factors)
    if not shown:
        return []
    table = [
        [
            "",
            "shape",
            "of edges" if is_graph else "of ones",
            "side x side" if is_graph else "rows x cols",
        ]
    ]
    is_cut = False
    for biclique in shown:
        rows, are_rows_cut = _names(biclique.lines.rows.tolist(), result.row_labels)
        cols, are_cols_cut = _names(biclique.lines.cols.tolist(), result.col_labels)
        members, is_cut = f"{rows} x {cols}", is_cut or are_rows_cut or are_cols_cut
        if result.problem.endswith("_f"):
            members = f"{_weight(result.bicliques[biclique.position].weight)} * {members}"
        part = "" if biclique.ones is None else share(biclique.ones, result.ones)
        table.append([biclique.name, biclique.size, part, members])
    widths = [max(map(len, cells)) for cells in zip(*table)]
    lines = [
        f"    {name:<{widths[0]}}  {size:>{widths[1]}}  {part:>{widths[2]}}  {members}"
        for name, size, part, members in table
    ]
    option = "--json" if isinstance(result, ValueAnswer) and result.averaged else "--members FILE"
    if more := len(result.bicliques) - len(shown):
        lines.append(f"    ... and {more} more; {option} lists them all, in full")
    elif is_cut:
        lines.append(f"    ... marks what is cut; {option} lists all of it")
    return lines


def _weight(weight: Fraction) -> str:
    return str(weight) if weight.denominator < 10**4 else f"{float(weight):.6g}"


def _names(lines: Sequence[int], labels: Sequence[str] | None) -> tuple[str, bool]:
    """As many as fit, and whether any is left out or shortened."""
    names = [printable(labels[line]) if labels else str(line) for line in lines[:_MAX_NAMES]]
    short = list(map(shortened, names))
    while len(short) > 1 and sum(map(len, short)) > _MAX_LETTERS:
        short.pop()
    if len(short) < len(lines):
        short.append("...")
    return "{" + ", ".join(short) + "}", short != names


def curve_row(outcome: Outcome) -> str:
    result = outcome.result
    assert isinstance(result, ApproximateAnswer)
    bounds = f"{result.upper!s:>10}  {result.lower!s:>10}"
    cells = f"{result.missed:>8}  {result.extra:>8}"
    return f"{result.rank:>4}  {bounds}  {cells}  {result.status:<11}  {result.seconds:7.2f}"


def powers_heading(problem: str) -> str:
    return f" k  {problem:>14}  k-th root  paper's bound  status       seconds  exact"


def powers_row(row: Row) -> str:
    result = row.outcome.result
    if result.status == "optimal":
        value = decimal(result.upper)
        exact = str(result.upper) if len(str(result.upper)) <= 2 * _MAX_DIGITS else "see --json"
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
