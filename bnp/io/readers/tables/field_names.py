"""The fields that the options name: by header, by number from 1, joined by `+`, or as a range."""

from bnp.io.readers.names import name_key
from bnp.io.readers.tables.survey import Survey
from bnp.io.readers.tables.table import widths
from bnp.model.exceptions import InputError, quoted

_SHOWN = 24  # names in a message


def places_in(header: list[str], name: str) -> list[int]:
    """Where a header has a name: as it is spelled, or else in another case."""
    key, keys = name_key(name), [name_key(cell).removeprefix("#") for cell in header]
    exact = [at for at, other in enumerate(keys) if other == key.removeprefix("#")]
    return exact or [at for at, other in enumerate(keys) if other.casefold() == key.casefold()]


class FieldNames:
    """`first`, in line `top`, is the header if the table has one."""

    def __init__(self, seen: Survey) -> None:
        self.seen = seen
        self.top, first = seen.table.head[0] if seen.reading.header else (seen.top, seen.first)
        self.width = max(len(first), *widths(seen.table.rows(seen.top)))
        self.header = [] if seen.header_answer is False else first

    def title(self, place: int) -> str:
        return "".join(self.header[place : place + 1]) or self._number(place)

    def found(self, name: str) -> list[int]:
        return self.numbered(name) or places_in(self.header, name)

    def numbered(self, name: str) -> list[int]:
        return [at for at in range(self.width) if self._number(at) == name]

    def place(self, name: str) -> int:
        places = self.found(name)
        if len(places) > 1:
            numbers = " and ".join(map(self._number, places))
            raise InputError(f"the fields {numbers} are all named {quoted(name)}; give a number")
        if not places:
            known = ", ".join(map(quoted, self.header[:_SHOWN])) or f"numbered 1 to {self.width}"
            raise InputError(f"there is no field {quoted(name)}; the fields are {known}")
        return places[0]

    def joined(self, name: str) -> list[int]:
        """`+` joins several fields, unless the header has a name with that sign."""
        parts = [name] if places_in(self.header, name) else name.split("+")
        return [self.place(part.strip()) for part in parts]

    def is_range(self, name: str) -> bool:
        """Whether it is `FIRST..LAST`, with at least one end that is a field."""
        first, dots, last = name.partition("..")
        ends = [end.strip() for end in (first, last) if end.strip()]
        return bool(dots) and not self.found(name) and any(map(self.found, ends))

    def spanned(self, name: str) -> list[int]:
        """One field, or a range. `FIRST..` goes on to the last field."""
        if ".." not in name or self.found(name):
            return [self.place(name)]
        first, last = (end.strip() for end in name.split("..", 1))
        start, end = self.place(first), self.place(last) if last else self.width - 1
        if end < start:
            raise InputError(f"in the range {quoted(name)}, the last field stands before the first")
        return list(range(start, end + 1))

    def _number(self, place: int) -> str:
        return str(self.seen.table.source_place(place) + 1)
