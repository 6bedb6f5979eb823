"""Results as CSV: the members of the bicliques, the factors U and V, wrong cells, the dual and
the history.

Each function returns the `Content` of a file, which is made while it is written.
"""

import codecs
import logging
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial

import numpy as np

from bnp.io.readers.cells import TEXT, kind_of
from bnp.io.storage.files import Content
from bnp.model.answer import Answer, Biclique, decimal, members_header, name_of
from bnp.model.exceptions import InputError
from bnp.model.history import Moment
from bnp.model.messages import option
from bnp.proof.lifted import LiftedBicliques
from bnp.proof.mistakes import Mistakes

_MAX_CELLS = 2 * 10**8  # two files of 400 MB together
_MAX_ORBIT_MEMBERS = 500_000  # bicliques; they take some seconds, and as many hundred MB
_PLACES = 12
_END = "\r\n"

Named = Iterable[tuple[str, Biclique]]


class CsvWriter:
    def __init__(self, result: Answer, separator: str = ",") -> None:
        self._result, self._separator = result, separator
        sides = zip((result.row_labels, result.col_labels), result.shape)
        self._rows, self._cols = (
            list(map(self._field, labels or map(str, range(size)))) for labels, size in sides
        )

    def members(self) -> Content:
        """An averaged solution whose orbits are too many to write out gets a line for one biclique
        of each, under another header."""
        result, header = self._result, members_header(self._result)
        if (bicliques := self._written_out()) is None:
            header[0], bicliques = "orbit", partial(_with_names, result.bicliques)
            logging.getLogger("bnp").warning(
                "the orbits of the solution hold over %s bicliques, "
                "so --members lists one of "
                "each, with the orbit's weight; --output also saves the group",
                f"{_MAX_ORBIT_MEMBERS:,}",
            )

        def lines() -> Iterator[str]:
            yield self._line(header)
            for name, biclique in bicliques():
                end = f"{self._separator}{biclique.weight}" * ("weight" in header) + _END
                for side, names in (("row", self._rows), ("col", self._cols)):
                    start = self._separator.join([self._field(name), side, ""])
                    own = biclique.rows if side == "row" else biclique.cols
                    yield start + (end + start).join(map(names.__getitem__, own)) + end

        return self._content(lines)

    def factors(self) -> tuple[Content, Content]:
        """For a fractional problem, a biclique's name gives its weight."""
        height, width = self._result.shape
        bicliques = self._written_out()
        count = _MAX_CELLS if bicliques is None else sum(1 for _ in bicliques())
        if bicliques is None or (height + width) * count > _MAX_CELLS:
            raise InputError(
                f"{option('--factors')} would write over {_MAX_CELLS:,} cells; "
                f"use {option('--members')}"
            )
        names, left, right = [], np.zeros((height, count), bool), np.zeros((count, width), bool)
        for place, (name, biclique) in enumerate(bicliques()):
            weight = f" weight {biclique.weight}" * self._result.problem.endswith("_f")
            names.append(self._field(name + weight))
            left[biclique.rows, place] = right[place, biclique.cols] = True
        return (
            self._content(partial(self._table, self._rows, names, left)),
            self._content(partial(self._table, names, self._cols, right)),
        )

    def wrong_cells(self, mistakes: Mistakes) -> Content:
        """A line for each: its row and its col by name, and `missed` or `extra`."""

        def lines() -> Iterator[str]:
            yield self._line(["row", "col", "error"])
            for kind, cells in zip(("missed", "extra"), mistakes):
                for row, col in cells.tolist():
                    yield self._line([self._rows[row], self._cols[col], kind])

        return self._content(lines)

    def dual(self, values: Mapping[tuple[int | None, int | None], Fraction]) -> Content:
        """The value of a line with a cap has an empty field across it."""

        def lines() -> Iterator[str]:
            yield self._line(["row", "col", "value"])
            spelled: dict[int, str] = {}  # most values are one object many times over
            for (row, col), value in values.items():
                text = spelled.get(id(value)) or spelled.setdefault(id(value), str(value))
                names = (
                    "" if row is None else self._rows[row],
                    "" if col is None else self._cols[col],
                )
                yield self._line([*names, text])

        return self._content(lines)

    def history(self, moments: Sequence[Moment]) -> Content:
        """As decimals for a plotting program, rounded outward."""
        lines = [self._line(Moment._fields)]
        for seconds, lower, upper in moments:
            bounds = decimal(lower, "down", _PLACES), decimal(upper, "up", _PLACES)
            short = (bound.rstrip("0").rstrip(".") for bound in bounds)
            lines.append(self._line([f"{seconds:.3f}", *short]))
        return lambda: map(str.encode, lines)

    def _written_out(self) -> Callable[[], Named] | None:
        """The bicliques of the orbit B2 are B2.1, B2.2 and so on. None if they are too many."""
        bicliques = self._result.bicliques
        if not isinstance(bicliques, LiftedBicliques) or bicliques.solution.symmetry is None:
            return partial(_with_names, bicliques)
        if (orbits := bicliques.orbits(_MAX_ORBIT_MEMBERS)) is None:
            return None
        return lambda: (
            (f"B{place}.{number}", biclique)
            for place, orbit in enumerate(orbits, 1)
            for number, biclique in enumerate(orbit, 1)
        )

    def _table(
        self, down: Sequence[str], across: Sequence[str], cells: np.ndarray
    ) -> Iterator[str]:
        yield self._line(["", *across] if across else ['""'])
        text = np.full((len(across), 2), ord(self._separator), np.uint8)
        for name, line in zip(down, cells):
            text[:, 1] = line + np.uint8(ord("0"))
            yield name + text.tobytes().decode() + _END

    def _line(self, fields: Sequence[str]) -> str:
        return self._separator.join(fields) + _END

    def _field(self, name: str) -> str:
        """A spreadsheet would run a name such as =A1 as a formula."""
        is_formula = name.lstrip().startswith(("=", "+", "-", "@")) or name.startswith(("\t", "\r"))
        if is_formula and kind_of(name) == TEXT:
            name = f"'{name}"
        if any(sign in name for sign in (self._separator, '"', "\r", "\n")):
            return '"' + name.replace('"', '""') + '"'
        return name

    def _content(self, lines: Callable[[], Iterable[str]]) -> Content:
        """Excel needs a mark at the start to read UTF-8."""
        names = [*self._rows, *self._cols, *_given_names(self._result.bicliques)]

        def chunks() -> Iterator[bytes]:
            yield b"" if all(map(str.isascii, names)) else codecs.BOM_UTF8
            for line in lines():
                yield line.encode(errors="backslashreplace")

        return chunks


def _with_names(bicliques: Sequence[Biclique]) -> Named:
    return ((name_of(biclique, place), biclique) for place, biclique in enumerate(bicliques))


def _given_names(bicliques: Sequence[Biclique]) -> Sequence[str]:
    if isinstance(bicliques, LiftedBicliques):
        return bicliques.names or ()
    return [biclique.name for biclique in bicliques if biclique.name]
