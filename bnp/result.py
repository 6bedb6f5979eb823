"""What a solve returns. The methods import what they call late, so that `import bnp` is quick."""

from __future__ import annotations

import os
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, Self, Unpack

from bnp.jobs.keywords import AgainstKeywords, check_keywords
from bnp.model.answer import Answer, ApproximateAnswer, Record, ValueAnswer, members_of
from bnp.model.exceptions import InputError, missing_extra
from bnp.model.history import Moment

Cell = tuple[int, int]

if TYPE_CHECKING:
    from bnp.model.instance import Keys
    from bnp.verify.records import Verdict


class Origin(Protocol):
    """What has a result's matrix and certificate: the outcome of a solve, or a stored record."""

    @property
    def result(self) -> Answer: ...

    @property
    def keys(self) -> Keys: ...

    @property
    def history(self) -> tuple[Moment, ...]: ...

    def witnessed(self) -> Origin:
        """The same, with a witness for the lower bound if it lacks one that can be found."""

    def record_of_bound(self) -> Record:
        """The record for a result file; its bicliques, which may be very long, may be left out."""

    def file_records(self, to_write: bool = False) -> list[Record]:
        """The record for a result file, after any records that it cites. Those `to_write` may
        hold a `LongList`."""


class _WrittenOut:
    """The field `bicliques`, which becomes a tuple when it is first read: it may be very long."""

    def __get__(self, answer: Answer | None, owner: type) -> Any:
        if answer is None:
            return self
        self.__set__(answer, written_out := tuple(vars(answer)["bicliques"]))
        return written_out

    def __set__(self, answer: Answer, bicliques: Any) -> None:
        vars(answer)["bicliques"] = bicliques


class Certified(Answer):
    """Saving, checking and drawing. The origin is no field: it is large, and not public."""

    _origin: Origin | None = None
    bicliques: Any = _WrittenOut()

    @property
    def history(self) -> tuple[Moment, ...]:
        """`seconds`, `lower` and `upper` at each change. A result file does not keep them."""
        return () if self._origin is None else self._origin.history

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a result file. A bound without a witness first gets one, as with `output=`."""
        from bnp.io.storage.files import check_writable, write_or_rescue
        from bnp.io.storage.json_text import json_lines
        from bnp.io.storage.names import Holds, check_name

        check_writable(Path(path))
        check_name(Path(path), Holds.RESULT)
        origin = self._witnessed()
        write_or_rescue(Path(path), lambda: json_lines(origin.file_records(to_write=True)))

    def verify(
        self, thorough: bool = False, against: Any = None, **keywords: Unpack[AgainstKeywords]
    ) -> Verdict:
        """The verifier's report on what `save` would write: true only if every claim is verified.

        Given `against`, a matrix that `solve` would take with these keywords, it also checks that
        the result is about that matrix.

        Examples
        --------
        >>> import bnp
        >>> bool(bnp.solve("polygon:7", "bc").verify())
        True
        """
        from bnp.io.storage.result_files import last_verdict
        from bnp.jobs.doubts import warn_of_doubts
        from bnp.jobs.expected import read_expected

        check_keywords(keywords, AgainstKeywords)
        if keywords and against is None:
            raise InputError(f"{next(iter(keywords))}= needs against=")
        expected, sources = ([], []) if against is None else read_expected(against, **keywords)
        for source in sources:
            warn_of_doubts(source)
        return last_verdict(self._witnessed().file_records(), thorough, expected)

    def plot(self, ax: Any = None) -> Any:
        """A matplotlib figure of the input with its bicliques; all in `ax`, if that is given."""
        from bnp.io.pictures.records import figure_of

        return figure_of(self._known_origin().file_records()[-1], ax)

    def to_frame(self) -> Any:
        """A pandas frame with a line for each row and col of each biclique, as ``--members`` has.

        Its fields are `biclique`, `side`, `name`, and for a fractional problem `weight`. The names
        are the objects that the input had, or positions if it had none.

        Examples
        --------
        >>> import bnp
        >>> bnp.solve({7: ["mail", "wiki"]}, "bc").to_frame().values.tolist()
        [['B1', 'row', 7], ['B1', 'col', 'mail'], ['B1', 'col', 'wiki']]
        """
        try:
            import pandas
        except ImportError:
            raise missing_extra("to_frame()", "frames") from None
        keys = self._origin.keys if self._origin else (None, None)
        rows = keys[0] or self.row_labels or range(self.shape[0])
        cols = keys[1] or self.col_labels or range(self.shape[1])
        header, lines = members_of(self, rows, cols)
        frame = pandas.DataFrame(list(lines), columns=header, dtype=object)
        names = frame["name"]
        is_mixed = len(set(map(type, names))) > 1  # then whole numbers might become floats
        return frame.infer_objects().assign(**{"name": names} if is_mixed else {})

    def _with_origin(self, origin: Origin) -> Self:
        object.__setattr__(self, "_origin", origin)  # the subclasses are frozen
        return self

    def _known_origin(self) -> Origin:
        if self._origin is None:
            raise InputError("this result was neither solved nor loaded, so it has no certificate")
        return self._origin

    def _witnessed(self) -> Origin:
        origin = self._known_origin().witnessed()
        self._with_origin(origin)  # the next call need not search again
        return origin


@dataclass(frozen=True, repr=False)
class Result(ValueAnswer, Certified):
    """Exact bounds, valid under every status, and the solution behind the upper one.

    Attributes
    ----------
    status
        ``"optimal"`` exactly when ``lower == upper``; else why the run ended.
    averaged
        Whether each biclique stands for its orbit under the symmetry group, with its weight spread
        evenly over the orbit.
    reason
        What the lower bound rests on, in words.
    omitted
        If the status is ``"unproved"``: what the run left out, and why.
    power, asymptotic
        From `bnp.powers`: k, and the interval for the limit of the k-th roots.
    graph
        Whether the input is a graph. Then `shape` is (n, n), and `ones` counts the edges.
    cost, max_per_row, max_per_col
        What was asked; all None if bicliques were only counted. The bounds are in that cost.
    """

    def dual(self) -> dict[tuple[Any, Any], Fraction]:
        """For bp_f and bc_f, a value for each one (of a graph, each edge), by its position.

        They add up to `lower`, and no biclique weighs more than 1, or than its cost. Under a cap N,
        a key ``(row, None)`` or ``(None, col)`` has -N times that line's dual.

        Examples
        --------
        >>> import bnp
        >>> dual = bnp.solve([[1, 1, 0], [1, 1, 1], [0, 1, 1]]).dual()
        >>> dual[1, 1], sum(dual.values())
        (Fraction(-1, 2), Fraction(5, 2))
        """
        from bnp.exports.dual import check_dual_wanted, dual_of

        check_dual_wanted(self.problem, self.ones)
        return dual_of(self._known_origin().record_of_bound())


@dataclass(frozen=True, repr=False)
class Approximation(ApproximateAnswer, Certified):
    """At most `rank` bicliques, their error, and a proved bound on the least error.

    Attributes
    ----------
    problem
        ``"least_error"`` or ``"undercover"``.
    bicliques
        The largest first. Those of ``"least_error"`` may hold zeros.
    min_rows, min_cols
        The least size that each was asked to have.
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
        >>> import bnp
        >>> bnp.approximate([[1, 1, 1], [1, 1, 1], [1, 1, 0]], 1).wrong_cells()
        ([], [(2, 2)])
        """
        from bnp.proof.mistakes import mistakes_in

        mistakes = mistakes_in(self._known_origin().file_records()[-1])
        missed, extra = ([(row, col) for row, col in cells.tolist()] for cells in mistakes)
        return missed, extra


def file_record_of(result: Certified) -> Record:
    return result._witnessed().file_records()[-1]


def result_of(origin: Origin) -> Any:
    """A `Result` or an `Approximation`, whichever fits the answer."""
    answer = origin.result
    kind = Approximation if isinstance(answer, ApproximateAnswer) else Result
    return kind(**vars(answer))._with_origin(origin)


@dataclass(frozen=True)
class Interval:
    """Proved bounds on a quantity that comes without a solution."""

    lower: Fraction
    upper: Fraction
    reason: str


@dataclass(frozen=True, repr=False)
class Overview:
    """The four values of one instance, and two classical bounds.

    Attributes
    ----------
    rank, inertia
        The real rank of a matrix without free cells, or the inertia bound of a graph; else None.
    fooling_set
        The size of the largest one.
    """

    fooling_set: Interval
    bc_f: Result
    bc: Result
    bp_f: Result
    bp: Result
    _text: str
    _records: list[Record]
    rank: Interval | None = None
    inertia: Interval | None = None

    def records(self) -> list[Record]:
        """What ``bnp bounds --json`` prints."""
        return self._records

    def __repr__(self) -> str:
        return self._text
