"""Everything that says how a table becomes a matrix. Building from a plan never guesses."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from bnp.io.readers.notes import Notes
from bnp.io.readers.tables.marks import Marks
from bnp.io.readers.tables.table import Line, Table
from bnp.model.messages import option

MEANINGS = {
    "dense": "cells",
    "pairs": "pairs",
    "rmp": "names with lists of items",
    "fimi": "lists of items",
}
LISTS = ("pairs", "rmp", "fimi")  # of the ones


@dataclass(frozen=True)
class Plan:
    """A rule proposes the kind and perhaps the fields, and the reader of that kind adds the rest.

    Fields are given by their places, from 0, among those that the selection has left.
    """

    kind: str  # a key of `MEANINGS`
    rule: str = "the options"
    fields: tuple[str, ...] = ()  # as --fields would name them, if they are not the first two
    start: int = 1  # the first line of data; what is above it is titles and the header
    header: int | None = None  # its line, which may hold sizes in place of names
    names: tuple[str, ...] = ()  # in the header
    left_out: tuple[Line, ...] = ()  # copies of the header
    rows: tuple[int, ...] = ()  # the fields that name a row
    cols: tuple[int, ...] = ()  # those that name a col, or in a table of cells those that are cols
    value: int | None = None
    flags: tuple[int, ...] = ()  # each that is set makes a col of its own
    lists: Mapping[int, str | None] = field(default_factory=dict)  # fields, with their separators
    is_padded: bool = False  # NA at the end of a list is no item
    marks: Marks | None = None  # that stand for 1 and 0
    is_digits: bool = False  # the cells have no separator

    def as_options(self) -> str:
        """What makes the options choose this plan."""
        return (
            option("--fields", ",".join(self.fields))
            if self.fields
            else option("--format", self.kind)
        )

    def accounted(self, table: Table, notes: Notes) -> Table:
        """Notes every line that is no data, so that none is lost unseen."""
        for number in (number for number, _ in table.head if number < self.start):
            text = table.line(number)
            kind = "size line" if re.fullmatch(r"\s*[1-9]\d*(\W+\d+){1,2}\s*", text) else "header"
            notes.omit(kind if number == self.header else "title", text, number)
        return table.without(self.left_out, "header", notes)
