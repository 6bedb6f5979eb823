"""Finds the lines of a start in the instance: by name, by the caller's object, or by position."""

import numbers
import unicodedata
from collections import Counter
from collections.abc import Hashable
from typing import Any

import numpy as np

from bnp.model.answer import Record
from bnp.model.exceptions import InputError, quoted
from bnp.model.instance import Instance, shape_of
from bnp_runtime.arrays import Array


class LineFinder:
    """For one side. If both the start and the instance have names, those decide."""

    def __init__(self, record: Record, instance: Instance, axis: int) -> None:
        self.side, self._size = ("row", "col")[axis], shape_of(instance.factors)[axis]
        labels, own = instance.labels(axis) or (), record.get(f"{self.side}_labels")
        self._sets = [biclique[f"{self.side}s"] for biclique in record["bicliques"]]
        self._old_labels = own if own and labels and list(own) != list(labels) else None
        self._from_text, self._has_labels = bool(record.get("from_text")), bool(labels)
        self._label_of_key = dict(zip(instance.keys[axis] or (), labels))
        self._place_of = {label: place for place, label in enumerate(labels)}
        self._shared = {label for label, times in Counter(labels).items() if times > 1}
        self._alike: dict[str, int] = {}  # -1 where it could mean several
        for place, key in enumerate(map(_as_saved, labels if self._from_text else ())):
            self._alike[key] = -1 if key in self._alike else place
        self.numbers_are_names = self._from_text and self._has_labels
        self.missing: dict[str, None] = {}

    def numbers(self) -> set[int]:
        return {int(line) for lines in self._sets for line in lines if _is_number(line)}

    def count_as_positions(self) -> int:
        return sum(0 <= number < self._size for number in self.numbers())

    def count_as_names(self) -> int:
        return sum(self._label(number) in self._place_of for number in self.numbers())

    def positions(self) -> list[Array]:
        """Of each biclique, without the lines that are `missing`."""
        found = []
        for lines in self._sets:
            places = list(map(self._position, lines))
            self.missing |= {self._shown(n): None for n, at in zip(lines, places) if at < 0}
            found.append(np.setdiff1d(np.array(places, np.int64), -1))
        return found

    def _shown(self, line: Any) -> str:
        line = self._renamed(line)
        return f"at position {line}" if _is_number(line) else quoted(line)

    def _label(self, line: Any) -> str:
        return self._label_of_key.get(line, str(line)) if isinstance(line, Hashable) else str(line)

    def _renamed(self, line: Any) -> Any:
        """A name as the instance has it, or a position."""
        if self._from_text and not self._has_labels:
            text = str(line).strip().removesuffix(".0")
            if not text.isdecimal():
                raise InputError(
                    f"its {self.side}s have no names, and {quoted(line)} is no position"
                )
            return int(text)
        if _is_number(line) and not self.numbers_are_names:
            return self._old_labels[int(line)] if self._old_labels else line
        return line if isinstance(line, str) else self._label(line)

    def _position(self, line: Any) -> int:
        """-1 if there is no such line."""
        if _is_number(line := self._renamed(line)):
            return int(line) if 0 <= int(line) < self._size else -1
        # `--members` puts an apostrophe before what a spreadsheet would take for a formula.
        forms = (line, line.strip(), line.removeprefix("'")) if self._from_text else (line,)
        for form in forms:
            if form in self._shared:
                raise InputError(f"several {self.side}s are named {quoted(form)}")
            if form in self._place_of:
                return self._place_of[form]
        return self._alike.get(_as_saved(line), -1)


def finders_of(record: Record, instance: Instance) -> tuple[list[LineFinder], str]:
    """Also how whole numbers in pairs of rows and cols are read, if they could be both.

    They are positions, unless more of them are found as names.
    """
    finders = [LineFinder(record, instance, axis) for axis in (0, 1)]
    doubtful = [f for f in finders if record.get("from_pairs") and f.count_as_names()]
    if not doubtful:
        return finders, ""
    gains = [finder.count_as_names() - finder.count_as_positions() for finder in doubtful]
    for finder, gain in zip(doubtful, gains):
        finder.numbers_are_names = gain >= 0 and max(gains) > 0
    if any(finder.numbers_are_names for finder in doubtful):
        return finders, "its whole numbers were read as names"
    return finders, "its whole numbers were read as positions from 0; give names as strings"


def _is_number(line: Any) -> bool:
    return isinstance(line, numbers.Integral)


def _as_saved(name: str) -> str:
    """What is left of a name once a spreadsheet has read it as a number, or an editor saved it."""
    name = unicodedata.normalize("NFC", name).strip()
    return name.lstrip("0") or "0" if name.isdecimal() else name
