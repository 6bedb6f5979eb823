"""The k-th roots of the values of powers, the least error by rank, and the bounds over time."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from bnp.io.pictures.drawn import subject_of
from bnp.io.pictures.style import new_figure, styled
from bnp.model.answer import Answer, ApproximateAnswer, ValueAnswer, decimal
from bnp.model.exceptions import printable
from bnp.model.history import Moment


def roots_figure(
    results: Sequence[ValueAnswer], paper_bounds: Sequence[Fraction], reason: str, name: str
) -> Any:
    """Of the powers from 1 on. `reason` is that of the lower bound on the limit."""
    powers, last = range(1, len(results) + 1), results[-1]
    roots = [result.value ** (1 / k) for k, result in zip(powers, results)]
    paper_roots = [float(bound) ** (1 / k) for k, bound in zip(powers, paper_bounds)]
    unproved = [(k, roots[k - 1]) for k in powers if results[k - 1].status != "optimal"]
    assert last.asymptotic is not None
    lower, upper = last.asymptotic
    interval = f"asymptotic value: [{decimal(lower, 'down')}, {decimal(upper, 'up')}]"

    with styled():
        axes = new_figure(6.4, 4.4).subplots()
        axes.axhspan(float(lower), float(upper), color="tab:green", alpha=0.12, label=interval)
        label = f"lower bound: {reason}"
        axes.axhline(float(lower), color="tab:green", label=label)
        axes.plot(powers, roots, "o-", label="k-th root of the value")
        if unproved:
            axes.plot(*zip(*unproved), "o", color="tab:blue", mfc="white", label="upper bound only")
        label = "the paper's bound on that root"
        axes.plot(powers, paper_roots, "s--", color="grey", markersize=4, label=label)
        axes.set(xlabel="k", ylabel="k-th root", xticks=powers)
        axes.set_title(f"{last.problem} of the powers of {printable(name)[-60:]}")
        axes.legend()
    return axes.figure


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


def history_figure(result: Answer, moments: Sequence[Moment]) -> Any:
    until_the_end = [*moments, moments[-1]._replace(seconds=result.seconds)]
    seconds, lowers, uppers = (list(map(float, series)) for series in zip(*until_the_end))
    with styled():
        axes = new_figure(6.4, 4.4).subplots()
        axes.fill_between(seconds, lowers, uppers, step="post", alpha=0.15, linewidth=0)
        axes.step(seconds, uppers, ".-", where="post", label="best solution")
        axes.step(
            seconds, lowers, ".-", where="post", color="tab:green", label="proved lower bound"
        )
        quantity = result.quantity if isinstance(result, ValueAnswer) else "error"
        axes.set(xlabel="seconds", ylabel=quantity, xlim=(0, None), title=subject_of(result))
        axes.legend()
    return axes.figure
