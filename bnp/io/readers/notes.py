"""What the user is told about a reading: what was left out, and what else the input could be."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from bnp.model.exceptions import quoted
from bnp.model.messages import Message

_SHOWN = 20  # values in a message


class LeftOut(NamedTuple):
    kind: str  # such as "title", "comment", "total" or "field"
    line: int | None  # None for what is no single line
    text: str


class Notes:
    def __init__(self) -> None:
        self.remarks: list[Message] = []
        self.doubts: list[Message] = []  # the remarks by which the matrix may be the wrong one
        self.found: set[str] = set()  # the names of --ignore that the input has
        self.is_table_chosen = False  # whether --table has had its effect
        self.rule = ""  # that chose the plan of a table
        self.sides = "", ""  # where the rows and the cols come from
        self._left_out: dict[LeftOut, None] = {}

    def omit(self, kind: str, text: str, line: int | None = None) -> None:
        """A line, or something else, is not data."""
        self._left_out[LeftOut(kind, line, text.strip())] = None

    def remark(self, text: str) -> None:
        if (message := Message(text)) not in self.remarks:
            self.remarks.append(message)

    def doubt(self, text: str) -> None:
        self.remark(text)
        if (message := Message(text)) not in self.doubts:
            self.doubts.append(message)

    def left_out(self) -> list[LeftOut]:
        return sorted(self._left_out, key=lambda item: item.line or math.inf)

    def sentences(self) -> list[str]:
        sentences = []
        if fields := [quoted(item.text) for item in self._left_out if item.kind == "field"]:
            sentences.append(f"left out the field{'s' * (len(fields) > 1)} {', '.join(fields)}")
        sentences += [f"skipped {item.text}" for item in self._left_out if item.kind == "selection"]
        if left_out := [
            item for item in self.left_out() if item.kind not in ("field", "selection")
        ]:
            counts = Counter(item.kind for item in left_out)
            kinds = ", ".join(counted(count, kind) for kind, count in counts.items())
            first = "the first " if len(left_out) > 1 else ""
            sentences.append(f"skipped {kinds}, {first}{quoted(left_out[0].text)}")
        return [*sentences, *self.remarks]


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def some_of(values: Sequence[str], most: int = _SHOWN) -> str:
    more = f" and {len(values) - most:,} more" if len(values) > most else ""
    return ", ".join(map(quoted, values[:most])) + more
