"""What a field holds: names, numbers, dates, flags or verdicts."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bnp.io.readers.cells import BITS, MISSING, TEXT, is_text, kinds_of
from bnp.io.readers.names import INTEGER, Field
from bnp.io.readers.tables import words
from bnp.io.readers.tables.marks import as_value, is_flag
from bnp.io.readers.tables.table import Rows, Table
from bnp.model.exceptions import quoted
from bnp.model.matrix import ZERO

_SAMPLE = 300  # different texts that tell what a field holds
_MAX_STATUSES = 30  # different texts; a field with more names things


@dataclass(frozen=True, eq=False)
class Profile:
    number: int  # in the input, from 1
    header: str
    field: Field

    @property
    def title(self) -> str:
        """As an option names it."""
        is_usable = self.header.isprintable() and not {",", "="} & set(self.header)
        return self.header if is_usable and is_text(self.header) else str(self.number)

    def is_called(self, name: str) -> bool:
        return bool(name) and name.casefold() in (self.header.casefold(), str(self.number))

    def __str__(self) -> str:
        return f"the field {quoted(self.header)}" if self.header else f"field {self.number}"

    @cached_property
    def texts(self) -> list[str]:
        return [name for name in self.field.names[:_SAMPLE] if name]

    @cached_property
    def kinds(self) -> set[int]:
        """Of its cells that are not missing, with marks as numbers."""
        return kinds_of(map(as_value, self.texts)) - {MISSING}

    @property
    def is_date(self) -> bool:
        return bool(self.texts) and all(map(words.DATE.fullmatch, self.texts))

    @property
    def is_constant(self) -> bool:
        return len(self.field.names) == 1 < len(self.field.codes)

    @cached_property
    def is_running(self) -> bool:
        names = self.field.names
        if not len(names) == len(self.field.codes) > 2 or not all(map(str.isdecimal, names)):
            return False
        return all(map(INTEGER.fullmatch, names)) and bool(
            np.ptp(list(map(int, names))) < len(names)
        )

    @property
    def holds_ids(self) -> bool:
        """Whole numbers without a zero, of which --support would make nothing but ones."""
        return self.could_name and all(map(INTEGER.fullmatch, self.texts)) and not self.has_zeros

    @property
    def is_verdict(self) -> bool:
        return any(map(words.verdict, self.texts))

    @property
    def is_negative(self) -> bool:
        return bool(words.NEGATIVE.fullmatch(self.header))

    @property
    def could_deny(self) -> bool:
        """Whether a later line might, if these are the first."""
        is_status = len(self.texts) < _MAX_STATUSES and not self.is_date
        is_end = bool(words.END.fullmatch(self.header))
        return is_status or is_end or self.is_verdict or self.is_negative

    @property
    def is_flag(self) -> bool:
        return is_flag(self.texts)

    @property
    def has_zeros(self) -> bool:
        return ZERO in self.kinds

    @property
    def could_be_value(self) -> bool:
        is_aside = words.ASIDE.fullmatch(self.header) or words.IDENTIFIER.fullmatch(self.header)
        is_numeric = TEXT not in self.kinds or bool(BITS & kinds_of(self.texts))
        return bool(self.texts) and is_numeric and not is_aside and not self.is_negative

    @cached_property
    def could_name(self) -> bool:
        """Whether it could be the row or the col of a pair."""
        is_value = words.VALUE.fullmatch(self.header) and self.could_be_value
        if is_value or self.is_negative or words.ASIDE.fullmatch(self.header):
            return False
        is_flag_or_verdict = is_flag(self.texts) or len(self.texts) < 5 and self.is_verdict
        if not self.texts or self.is_date or self.is_running or is_flag_or_verdict:
            return False
        return all(is_text(text) or INTEGER.fullmatch(text) for text in self.texts)


def profiles_of(table: Table, names: Sequence[str], rows: Rows, width: int = 0) -> list[Profile]:
    """Of some lines of a table, below the header `names`; at least `width` of them."""
    columns = itertools.zip_longest([""] * width, *rows, fillvalue="")
    return [
        Profile(table.source_place(at) + 1, "".join(names[at : at + 1]), Field.of(cells[1:]))
        for at, cells in enumerate(columns)
    ]
