"""What a field holds: names, numbers, dates, flags or verdicts."""

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bnp.io.readers.cells import MISSING, TEXT, kind_of
from bnp.io.readers.names import WHOLE, Field
from bnp.io.readers.tables import words
from bnp.io.readers.tables.columns import ABSENT
from bnp.io.readers.tables.marks import as_value, is_flag
from bnp.io.readers.tables.table import Rows, Table
from bnp.model.exceptions import quoted
from bnp.model.matrix import ZERO

_SAMPLE = 300  # different texts that tell what a field holds


@dataclass(frozen=True)
class Profile:
    number: int  # in the input, from 1
    header: str
    field: Field

    @property
    def title(self) -> str:
        """As an option names it."""
        is_usable = self.header.isprintable() and not {",", "="} & set(self.header)
        return self.header if is_usable and kind_of(self.header) == TEXT else str(self.number)

    def __str__(self) -> str:
        return f"the field {quoted(self.header)}" if self.header else f"field {self.number}"

    @cached_property
    def texts(self) -> list[str]:
        return [name for name in self.field.names[:_SAMPLE] if name not in ("", ABSENT)]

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
        return all(map(WHOLE.fullmatch, names)) and bool(np.ptp(list(map(int, names))) < len(names))

    @property
    def holds_ids(self) -> bool:
        """Whole numbers without a zero, of which --support would make nothing but ones."""
        return self.could_name and all(map(WHOLE.fullmatch, self.texts)) and not self.has_zeros

    @property
    def is_verdict(self) -> bool:
        return any(words.says_no(text) or words.ALLOWING.fullmatch(text) for text in self.texts)

    @property
    def is_negative(self) -> bool:
        return bool(words.NEGATIVE.fullmatch(self.header))

    @property
    def has_zeros(self) -> bool:
        return any(kind_of(as_value(text)) == ZERO for text in self.texts)

    @property
    def could_be_value(self) -> bool:
        kinds = {kind_of(as_value(text)) for text in self.texts}
        if words.ASIDE.fullmatch(self.header) or words.IDENTIFIER.fullmatch(self.header):
            return False
        if self.is_negative:
            return False
        has_bits = any(kind_of(text) < MISSING for text in self.texts)
        return bool(kinds) and (TEXT not in kinds or has_bits)

    @cached_property
    def could_name(self) -> bool:
        """Whether it could be the row or the col of a pair."""
        is_value = words.VALUE.fullmatch(self.header) and self.could_be_value
        if is_value or self.is_negative or words.ASIDE.fullmatch(self.header):
            return False
        if not self.texts or self.is_date or self.is_running or is_flag(self.texts):
            return False
        if len(self.texts) < 5 and self.is_verdict:
            return False
        return all(kind_of(text) == TEXT or WHOLE.fullmatch(text) for text in self.texts)


def profiles_of(table: Table, names: list[str], rows: Rows) -> list[Profile]:
    """Of some lines of a table, below the header `names`."""
    columns = itertools.zip_longest(*rows, fillvalue="")
    return [
        Profile(table.source_place(at) + 1, "".join(names[at : at + 1]), Field.of(cells))
        for at, cells in enumerate(columns)
    ]
