"""The public functions for the least error, and what they return."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Unpack

from bnp.error_answer import ErrorAnswer
from bnp.keywords import RunKeywords, check_keywords
from bnp.python_messages import naming_keywords
from bnp.result import Certified, Origin

Cell = tuple[int, int]


class ApproximateKeywords(RunKeywords, total=False):
    output: Any  # a path


@dataclass(frozen=True, repr=False)
class Approximation(ErrorAnswer, Certified):
    """At most `rank` bicliques, their error, and a proved bound on the least error.

    Attributes
    ----------
    problem
        ``"least_error"`` or ``"undercover"``.
    bicliques
        The largest first. Those of ``"least_error"`` may hold zeros.
    missed, extra
        How many ones they miss, and how many zeros they cover.
    upper
        Their error: ``missed + zero_cost * extra``.
    lower, reason
        No `rank` bicliques have a smaller error; and what that rests on, in words.
    status
        ``"optimal"`` exactly when ``lower == upper``; else why the run ended.
    """

    def wrong_cells(self) -> tuple[list[Cell], list[Cell]]:
        """The missed ones and the covered zeros, as (row, col) by position.

        Examples
        --------
        >>> approximate([[1, 1, 1], [1, 1, 1], [1, 1, 0]], 1).wrong_cells()
        ([], [(2, 2)])
        """
        from bnp.approximation.mistakes import mistakes_in

        mistakes = mistakes_in(self._known_origin().file_records()[-1])
        missed, extra = ([(row, col) for row, col in cells.tolist()] for cells in mistakes)
        return missed, extra


def approximation_of(answer: ErrorAnswer, origin: Origin) -> Approximation:
    return Approximation(**vars(answer))._with_origin(origin)


@naming_keywords
def approximate(
    matrix: Any,
    rank: int,
    *,
    undercover: bool = False,
    zero_cost: float | Fraction | str | None = None,
    **keywords: Unpack[ApproximateKeywords],
) -> Approximation:
    """At most `rank` bicliques with the fewest wrong cells, and a bound on the least error.

    Without a time limit the search ends when it stops gaining. On Ctrl-C the bounds so far are
    returned. Free cells are never wrong.

    Parameters
    ----------
    matrix
        Any matrix that `solve` takes.
    undercover
        No zero may be covered.
    zero_cost
        What a covered zero costs, such as ``2`` or ``"1/3"``; by default 1, like a missed one.
    time_limit, workers, seed, output, progress, missing, ...
        As for `solve`.

    Examples
    --------
    >>> best = approximate([[1, 1, 1], [1, 1, 1], [1, 1, 0]], 1, undercover=True)
    >>> best.status, best.missed, best.extra
    ('optimal', 2, 0)
    """
    return _approximations(matrix, rank, undercover, zero_cost, False, keywords)[0]


def error_curve(
    matrix: Any,
    up_to: int,
    *,
    undercover: bool = False,
    zero_cost: float | Fraction | str | None = None,
    **keywords: Unpack[ApproximateKeywords],
) -> list[Approximation]:
    """The result of `approximate` at each rank from 1 to `up_to`. The error never rises.

    The time limit is per rank. After Ctrl-C the list ends with the rank under way.

    Examples
    --------
    >>> [int(result.upper) for result in error_curve("crown:4", 4)]
    [4, 2, 1, 0]
    """
    return _approximations(matrix, up_to, undercover, zero_cost, True, keywords)


def _approximations(
    matrix: Any, rank: int, undercover: bool, zero_cost: Any, is_curve: bool, keywords: Any
) -> list[Approximation]:
    from bnp.jobs.approximating import approximations, goal_of
    from bnp.jobs.job import Job
    from bnp.jobs.request import Request

    check_keywords(keywords, ApproximateKeywords)
    goal = goal_of(rank, undercover, zero_cost, is_curve)
    outcomes = approximations(Job(Request.of(**keywords)), matrix, goal, is_curve)
    return [approximation_of(outcome.result, outcome) for outcome in outcomes]
