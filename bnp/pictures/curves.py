"""The k-th roots of the values of Kronecker powers, and the least error against the rank."""

from collections.abc import Sequence
from typing import Any

from bnp.answer import ApproximateAnswer, decimal
from bnp.errors import printable
from bnp.jobs.powers import Row
from bnp.pictures.drawn import subject_of
from bnp.pictures.style import new_figure, styled


def roots_figure(rows: Sequence[Row], name: str) -> Any:
    powers, last = [row.power for row in rows], rows[-1]
    roots = [_root(row) for row in rows]
    paper_bounds = [float(row.paper_bound) ** (1 / row.power) for row in rows]
    unproved = [(row.power, _root(row)) for row in rows if row.outcome.result.status != "optimal"]
    lower, upper = last.limit_lower.value, last.limit_upper
    interval = f"asymptotic value: [{decimal(lower, 'down')}, {decimal(upper, 'up')}]"

    with styled():
        axes = new_figure(6.4, 4.4).subplots()
        axes.axhspan(float(lower), float(upper), color="tab:green", alpha=0.12, label=interval)
        label = f"lower bound: {last.limit_lower.reason}"
        axes.axhline(float(lower), color="tab:green", label=label)
        axes.plot(powers, roots, "o-", label="k-th root of the value")
        if unproved:
            axes.plot(*zip(*unproved), "o", color="tab:blue", mfc="white", label="upper bound only")
        label = "the paper's bound on that root"
        axes.plot(powers, paper_bounds, "s--", color="grey", markersize=4, label=label)
        axes.set(xlabel="k", ylabel="k-th root", xticks=powers)
        axes.set_title(f"{last.outcome.result.problem} of the powers of {printable(name)[-60:]}")
        axes.legend()
    return axes.figure


def _root(row: Row) -> float:
    return row.outcome.result.value ** (1 / row.power)


def error_curve_figure(results: Sequence[ApproximateAnswer]) -> Any:
    ranks = [result.rank for result in results]
    uppers = [float(result.upper) for result in results]
    lowers = [float(result.lower) for result in results]
    with styled():
        axes = new_figure(6.4, 4.4).subplots()
        axes.fill_between(ranks, lowers, uppers, alpha=0.15, linewidth=0)
        axes.plot(ranks, uppers, "o-", label="error of the bicliques found")
        axes.plot(ranks, lowers, "s--", color="tab:green", markersize=3, label="proved lower bound")
        axes.set(xlabel="rank", ylabel="error", ylim=(0, None), title=subject_of(results[0]))
        axes.locator_params(axis="x", integer=True, min_n_ticks=1)
        axes.legend()
    return axes.figure
