"""Names of rows and cols: when two are one, and how they are numbered."""

import itertools
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from bnp.io.readers.notes import Notes
from bnp.model.exceptions import quoted
from bnp.model.messages import option
from bnp_runtime.arrays import Array, joined, offsets

INTEGER = re.compile(r"[0-9]{1,18}([.,]0*)?")
_INVISIBLE = dict.fromkeys(map(ord, "\N{ZERO WIDTH SPACE}\N{WORD JOINER}\N{SOFT HYPHEN}"))


def name_key(name: str) -> str:
    """Equal for names that differ only in their spaces or in Unicode's compatibility forms."""
    if not name.isascii():
        name = unicodedata.normalize("NFKC", name).translate(_INVISIBLE)
    return " ".join(name.split())


def ignoring(names: Sequence[str]) -> str:
    return option("--ignore", *dict.fromkeys(names))


def by_first_use(keys: Array) -> tuple[Array, Array]:
    """Numbers the different keys as they appear: where each first does, and each key's number.

    Each key is sorted with its position in its low bits, which is much faster than `argsort`.
    So a key must leave that many of its high bits unused.
    """
    runs = np.flatnonzero(np.r_[True, keys[1:] != keys[:-1]])
    if 2 * len(runs) < len(keys):  # as in a sorted field, or a constant one
        firsts, numbers = by_first_use(keys[runs])
        return runs[firsts], numbers.repeat(np.diff(runs, append=len(keys)))
    bits = len(keys).bit_length()
    packed = keys << bits
    packed |= np.arange(len(keys))
    packed.sort()
    order = packed & (2**bits - 1)
    packed >>= bits
    groups = np.flatnonzero(np.r_[True, packed[1:] != packed[:-1]][: len(keys)])
    firsts = order[groups]
    packed[order] = np.repeat(np.argsort(np.argsort(firsts)), np.diff(groups, append=len(keys)))
    return np.sort(firsts), packed


@dataclass(frozen=True)
class Field:
    """A column of a table: its different texts, and for each line the number of its text.

    A large table repeats few texts, so whatever looks at text does so once for each.
    """

    names: list[str]
    codes: Array

    @staticmethod
    def of(cells: Iterable[str]) -> "Field":
        numbers: dict[str, int] = defaultdict(itertools.count().__next__)
        codes = np.fromiter(map(numbers.__getitem__, cells), np.int64)
        return Field(list(numbers), codes)

    @staticmethod
    def chained(parts: Sequence["Field"]) -> "Field":
        """The lines of each, one after the other."""
        texts = Field.of(itertools.chain.from_iterable(part.names for part in parts))
        if len(texts.names) == 1:  # these zeros take no memory
            return Field(texts.names, np.zeros(sum(len(part.codes) for part in parts), np.int64))
        starts = offsets([len(part.names) for part in parts])
        codes = [texts.codes[start:][part.codes] for start, part in zip(starts, parts)]
        return Field(texts.names, joined(codes))

    def __getitem__(self, line: int) -> str:
        return self.names[self.codes[line]]

    def where(self, test: Callable[[str], object]) -> Array:
        """For each line, whether its text passes."""
        passes = np.fromiter(map(bool, map(test, self.names)), bool, len(self.names))
        return passes[self.codes] if passes.any() else np.zeros(len(self.codes), bool)

    def among(self, *texts: str) -> Array:
        """For each line, whether it has one of these texts."""
        return self.where(set(texts).__contains__)

    def taken(self, lines: Array) -> "Field":
        """Of some lines only, with the texts in the order in which they now appear."""
        codes = self.codes[lines]
        firsts, new_codes = by_first_use(codes)
        return Field([self.names[code] for code in codes[firsts].tolist()], new_codes)

    def renamed(self, names: list[str]) -> "Field":
        """With a new text for each, of which some may be equal."""
        new = Field.of(names)
        return Field(new.names, new.codes[self.codes])

    def combined(self, other: "Field") -> "Field":
        """One text of the two in each line, joined by a sign that keeps different pairs apart."""
        text = "".join(self.names + other.names)
        sign = next(sign for size in itertools.count(1) if (sign := "+" * size) not in text)
        sign = sign if sign == "+" else f" {sign} "
        pairs, codes = np.unique(self.codes * len(other.names) + other.codes, return_inverse=True)
        texts = ((self.names[a], other.names[b]) for a, b in zip(*divmod(pairs, len(other.names))))
        return Field.of(sign.join(both) if any(both) else "" for both in texts).taken(codes)

    def unified(self, notes: Notes) -> "Field":
        """With one spelling for each name: the first."""
        text = "".join(self.names)
        if text.isascii() and text.isprintable() and "  " not in text:
            return self
        first: dict[str, str] = {}
        names = [first.setdefault(name_key(name), name) for name in self.names]
        if merged := next((name for name, old in zip(names, self.names) if name != old), None):
            notes.remark(f"the spellings of {quoted(name_key(merged))} are read as one name")
        return self.renamed(names)

    def as_side(self, notes: Notes) -> "Field":
        """Numbered as rows or cols are: by value if all are whole numbers, else as they appear."""
        field = self.unified(notes)
        if not all(map(INTEGER.fullmatch, field.names)):
            return field
        digits = [name.replace(",", ".").partition(".")[0] for name in field.names]
        values = np.array(list(map(int, digits)), np.int64)
        _, firsts, places = np.unique(values, return_index=True, return_inverse=True)
        if len(firsts) < len(set(digits)):
            notes.doubt("numbers that differ only in leading zeros are read as one name")
        return Field([digits[at] for at in firsts.tolist()], places[field.codes])
