"""Whether the first two fields of a table are its pair, and what to ask if they may not be."""

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bnp.errors import InputError, quoted
from bnp.formats.cells import MISSING, TEXT, kind_of
from bnp.formats.names import WHOLE, Field, ignoring, option
from bnp.formats.reading import Reading
from bnp.formats.tables import words
from bnp.formats.tables.columns import ABSENT
from bnp.formats.tables.lists import Listing, listing_of
from bnp.formats.tables.marks import as_value, is_flag
from bnp.formats.tables.table import Rows, Table
from bnp.matrix import ZERO

_SAMPLE = 300  # different texts that tell what a field holds
_SHOWN = 12  # fields in a message, and among which a pair is suggested
_SUGGESTING = 20_000  # lines from which it is


@dataclass(frozen=True)
class Profile:
    """What a field holds."""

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


def _count_pairs(first: Profile, second: Profile, lines: int | None = None) -> int:
    keys = first.field.codes[:lines] * len(second.field.names) + second.field.codes[:lines]
    return int(np.count_nonzero(np.diff(np.sort(keys)))) + 1


def why_no_pair(first: Profile, second: Profile, others: list[Profile]) -> str | None:
    """None if these two can be the pair, or if no other field could take the place of one."""
    if others and listing_of(first.texts) == Listing.SURELY:
        return f"{first} holds lists"
    others = [other for other in others if other.could_name]
    for profile in (first, second) if others else ():
        if profile.is_running:
            return f"{profile} is a running number"
        if profile.is_date:
            return f"{profile} holds dates"
    if all(other.is_constant for other in others):
        return None
    for profile, other in ((first, second), (second, first)):
        if profile.is_constant:
            return f"{profile} is the same in every line"
        if len(profile.texts) < 5 and profile.is_verdict and not other.is_verdict:
            return f"{profile} says whether a line holds"
    pairs = _count_pairs(first, second)
    for profile, other in ((first, second), (second, first)):
        if pairs == len(profile.field.names):
            return f"{other} follows from {profile}"
    return None


def _merit(pair: tuple[Profile, Profile]) -> tuple[int, ...]:
    """Of a pair of fields as the row and the col; the larger the better."""
    row, col = pair
    count = _count_pairs(row, col, _SUGGESTING)
    sizes = [_count_pairs(profile, profile, _SUGGESTING) for profile in pair]
    has_lists = listing_of(col.texts) >= Listing.LIKELY
    return (
        has_lists or count > max(sizes),
        has_lists,
        bool(words.HOLDER.search(row.header) or row.header.lower() == "name")
        + bool(words.HELD.search(col.header) and not words.HOLDER.search(col.header)),
        count,
        sum(kind_of(profile.texts[0]) == TEXT for profile in pair),
        row.number < col.number,
    )


def fields_option(profiles: list[Profile]) -> str:
    """--fields with the likeliest pair, and its value if a field is named as one."""
    filled = [profile for profile in profiles if profile.texts]
    naming = [profile for profile in filled if profile.could_name][:_SHOWN]
    pairs = itertools.permutations(naming if len(naming) > 1 else filled[:_SHOWN], 2)
    chosen = list(max(pairs, key=_merit, default=profiles[:2]))
    for profile in filled:
        is_named = words.VALUE.fullmatch(profile.header) and profile.could_be_value
        if len(chosen) == 2 and is_named and profile.has_zeros:
            chosen.append(profile)
    return option("--fields", ",".join(profile.title for profile in chosen))


def which_fields(reason: str, profiles: list[Profile], otherwise: str = "") -> InputError:
    shown = ", ".join(
        f"{profile.number} {quoted(profile.header)} ({quoted(sample)})"
        if profile.header
        else f"{profile.number} ({quoted(sample)})"
        for profile in profiles[:_SHOWN]
        for sample in profile.texts[:1] or [""]
    )
    more = ", ..." if len(profiles) > _SHOWN else ""
    return InputError(
        f"{reason}. The fields are {shown}{more}. "
        f"Say which hold the row and the col, such as {fields_option(profiles)}{otherwise}"
    )


def question_verdicts(profile: Profile, lines: np.ndarray, reading: Reading) -> None:
    """A line that denies its pair must not become a one."""
    selecting = {name.casefold() for name, _ in reading.where}
    if selecting & {profile.header.casefold(), str(profile.number)}:
        return

    def keeping(texts: list[str]) -> str:
        values = dict.fromkeys(text.strip(ABSENT) for text in texts)
        return " ".join(option("--where", f"{profile.title}={value}") for value in values)

    denies = _is_set if profile.is_negative else words.says_no
    for at in np.flatnonzero(profile.field.where(denies))[:1]:
        others = [text for text in profile.field.names if not denies(text)]
        advice = (
            f"{keeping(others)} keeps the other lines, and " if 0 < len(others) <= _SHOWN else ""
        )
        raise InputError(
            f"line {lines[at]}: {profile} says {quoted(profile.field[at])}; "
            f"{advice}{ignoring([profile.title])} reads every line as a one"
        )
    allowing = [text for text in profile.texts if words.ALLOWING.fullmatch(text)]
    unknown = [text for text in profile.texts if text not in allowing]
    if allowing and unknown:
        reading.notes.doubt(
            f"lines in which {profile} says {quoted(unknown[0])} are ones too; "
            f"{keeping(allowing)} leaves them out"
        )


def _is_set(text: str) -> bool:
    is_empty = text in ("", ABSENT) or words.NULL.fullmatch(text) or words.NOTHING.fullmatch(text)
    return not is_empty and kind_of(as_value(text)) != ZERO
