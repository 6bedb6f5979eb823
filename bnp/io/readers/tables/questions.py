"""Whether the first two fields of a table are its pair, and what to ask if they may not be."""

import itertools
from dataclasses import replace

import numpy as np

from bnp.io.readers.cells import TEXT, kind_of
from bnp.io.readers.names import ignoring, option
from bnp.io.readers.reading import Reading
from bnp.io.readers.tables import words
from bnp.io.readers.tables.columns import ABSENT
from bnp.io.readers.tables.lists import Listing, listing_of
from bnp.io.readers.tables.marks import as_value
from bnp.io.readers.tables.plan import Plan
from bnp.io.readers.tables.profiles import Profile
from bnp.model.exceptions import InputError, quoted
from bnp.model.matrix import ZERO
from bnp_runtime.arrays import first_of

_SHOWN = 12  # fields in a message, and among which a pair is suggested
_SUGGESTING = 20_000  # lines from which it is


def _count_pairs(first: Profile, second: Profile, lines: int | None = None) -> int:
    keys = first.field.codes[:lines] * len(second.field.names) + second.field.codes[:lines]
    return int(np.count_nonzero(np.diff(np.sort(keys)))) + 1


def why_no_pair(first: Profile, second: Profile, others: list[Profile]) -> str | None:
    """None if these two can be the pair, or if no other field could take the place of one."""
    if others and listing_of(first.texts) == Listing.SURELY:
        return f"{first} holds lists"
    has_words = any(TEXT in map(kind_of, p.texts) and not p.is_date for p in others)
    if has_words and (dated := next((p for p in (first, second) if p.is_date), None)):
        return f"{dated} holds dates"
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


def likeliest_pair(profiles: list[Profile]) -> Plan:
    """With its value, if a field is named as one."""
    filled = [profile for profile in profiles if profile.texts]
    choices = [p for p in filled if p.could_name], [p for p in filled if not p.is_date], filled
    naming = next((fields for fields in choices if len(fields) > 1), filled)[:_SHOWN]
    chosen = list(max(itertools.permutations(naming, 2), key=_merit, default=profiles[:2]))
    for profile in filled:
        is_named = words.VALUE.fullmatch(profile.header) and profile.could_be_value
        if len(chosen) == 2 and is_named and profile.has_zeros:
            chosen.append(profile)
    return pairs_of(*chosen)


def pairs_of(*fields: Profile | str) -> Plan:
    return Plan("pairs", fields=tuple(f if isinstance(f, str) else f.title for f in fields))


def tells_pairs_apart(first: Profile, second: Profile, third: Profile) -> bool:
    """Whether some pair comes again with another third field, as a right does with each action."""
    both = replace(second, field=second.field.combined(third.field))
    return _count_pairs(first, both) > _count_pairs(first, second)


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
        f"{reason}. The fields are {shown}{more}. Say which hold the row and the col, such as "
        f"{likeliest_pair(profiles).as_options()}{otherwise}"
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
    if (at := first_of(np.flatnonzero(profile.field.where(denies)))) is not None:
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
