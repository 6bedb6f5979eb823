"""Whether the first two fields of a table are its pair, and what to ask if they may not be."""

import itertools
from collections.abc import Sequence

import numpy as np

from bnp.io.readers.cells import OTHER, TEXT, is_text, kind_of, kinds_of
from bnp.io.readers.names import ignoring, option
from bnp.io.readers.reading import Reading
from bnp.io.readers.tables import words
from bnp.io.readers.tables.lists import Listing, listing_of
from bnp.io.readers.tables.marks import as_value, is_flag
from bnp.io.readers.tables.plan import Plan
from bnp.io.readers.tables.profiles import Profile
from bnp.io.readers.tables.survey import Survey
from bnp.model.exceptions import InputError, quoted
from bnp.model.matrix import ZERO
from bnp_runtime.arrays import Array, first_of

_SHOWN = 12  # fields in a message, and among which a pair is suggested
_SUGGESTING = 20_000  # lines from which it is


def choosing(*fields: Profile | str) -> str:
    """The option for the plan that has these fields."""
    titles = tuple(field if isinstance(field, str) else field.title for field in fields)
    return Plan("pairs", fields=titles).as_options()


def _count_different(*profiles: Profile, lines: int | None = None) -> int:
    """The lines that differ in these fields."""
    keys = profiles[0].field.codes[:lines]
    for profile in profiles[1:]:
        keys = keys * len(profile.field.names) + profile.field.codes[:lines]
    return int(np.count_nonzero(np.diff(np.sort(keys)))) + 1


def why_no_pair(first: Profile, second: Profile, others: list[Profile]) -> str | None:
    """None if these two can be the pair, or if no other field could take the place of one."""
    if others and listing_of(first.texts) == Listing.SURELY:
        return f"{first} holds lists"
    has_words = any(TEXT in kinds_of(other.texts) and not other.is_date for other in others)
    others = [other for other in others if other.could_name]
    for profile in (first, second):
        if profile.is_date and (others or has_words):
            return f"{profile} holds dates"
        if others and profile.is_running:
            return f"{profile} is a running number"
    if all(other.is_constant for other in others):
        return None
    both_ways, pairs = ((first, second), (second, first)), _count_different(first, second)
    for one, other in both_ways:
        if one.is_constant:
            return f"{one} is the same in every line"
        if len(one.texts) < 5 and one.is_verdict and not other.is_verdict:
            return f"{one} says whether a line holds"
    bound = [f"{b} follows from {a}" for a, b in both_ways if pairs == len(a.field.names)]
    return bound[0] if bound else None


def question_pair(fields: list[Profile], value: Profile | None, seen: Survey) -> None:
    """Stops if the first two fields cannot be the pair, and doubts if others could be."""
    (first, second, *others), reading = fields, seen.reading
    rivals = [p for p in others if p.could_name and not p.is_constant and p is not value]
    if reading.graph and not first.header:
        # As in `a knows b`, or in lists of neighbours. Numbers are weights if lines begin alike.
        is_usual = 1 < len(first.field.names) < len(first.field.codes)
        numbered = [p for p in others if all(map(str.isdecimal, p.texts)) and len(p.texts) > 1]
        if odd := [p for p in rivals if p not in numbered] + numbered * (not is_usual):
            advice = "--fields chooses the two ends, and --format rmp reads lists of neighbours"
            reading.notes.doubt(f"{odd[0]} is not read as vertices; {advice}")
        return
    if value and (reading.support or reading.graph) and not words.is_heading([value.header or "?"]):
        others.remove(value)
    reason = why_no_pair(first, second, others)
    if reason and not (reading.graph and words.is_heading([first.header]) and "follows" in reason):
        lists = "; for names with lists of items, say --format rmp"
        raise which_fields(reason, fields, "" if seen.header_answer or reading.format else lists)
    if rivals:
        pair = _likeliest_pair(fields)
        advice = " confirms the pair" if pair == choosing(first, second) else " reads another pair"
        # Some pair comes again with another third field, as a right does with each action.
        is_finer = _count_different(first, second, rivals[0]) > _count_different(first, second)
        if is_finer and not reading.graph:
            both = choosing(first, f"{second.title}+{rivals[0].title}")
            advice += f", and {both} makes one col of the two"
        reading.notes.doubt(f"{rivals[0]} is not read; {pair}{advice}")


def _merit(pair: tuple[Profile, Profile]) -> tuple[int, ...]:
    """Of a pair of fields as the row and the col; the larger the better."""
    row, col = pair
    count, *sizes = (_count_different(*some, lines=_SUGGESTING) for some in (pair, [row], [col]))
    has_lists = listing_of(col.texts) >= Listing.LIKELY
    is_holder = bool(words.HOLDER.search(row.header) or row.header.lower() == "name")
    is_held = bool(words.HELD.search(col.header) and not words.HOLDER.search(col.header))
    has_shape, texts = has_lists or count > max(sizes), sum(is_text(p.texts[0]) for p in pair)
    return has_shape, has_lists, is_holder + is_held, count, texts, row.number < col.number


def _likeliest_pair(profiles: list[Profile]) -> str:
    """As an option; with its value, if a field is named as one."""
    filled = [profile for profile in profiles if profile.texts]
    choices = [p for p in filled if p.could_name], [p for p in filled if not p.is_date], filled
    naming = next((fields for fields in choices if len(fields) > 1), filled)[:_SHOWN]
    pair = max(itertools.permutations(naming, 2), key=_merit, default=profiles[:2])
    values = [p for p in filled if words.VALUE.fullmatch(p.header) and p.could_be_value]
    return choosing(*pair, *[value for value in values if value.has_zeros][:1])


def which_fields(reason: str, profiles: list[Profile], otherwise: str = "") -> InputError:
    shown = [
        f"{p.number} {quoted(p.header) + ' ' if p.header else ''}({quoted(''.join(p.texts[:1]))})"
        for p in profiles[:_SHOWN]
    ]
    return InputError(
        f"{reason}. The fields are {', '.join(shown)}{', ...' * (len(profiles) > _SHOWN)}. Say "
        f"which hold the row and the col, such as {_likeliest_pair(profiles)}{otherwise}"
    )


def doubt_flags(
    pair: Sequence[Profile | str], others: list[Profile], value: Profile | None, reading: Reading
) -> None:
    """A field of 0 and 1 may say whether the pair holds, or something else."""
    for flag in (p for p in others if p.has_zeros and not p.is_negative):
        is_count = flag.could_be_value and (reading.support or words.VALUE.fullmatch(flag.header))
        if not is_flag(flag.texts) and (value or not is_count or flag.is_running):
            continue
        if flag is not value:
            advice = choosing(*pair, flag) + " --support" * (OTHER in flag.kinds)
            reading.notes.doubt(f"{flag} has zeros and is not read; {advice} reads it")
        elif (flag.header or reading.graph) and not words.VALUE.fullmatch(flag.header):
            reading.notes.doubt(f"{flag} is read as the cell; {choosing(*pair)} leaves it out")


def question_verdicts(profile: Profile, lines: Array, reading: Reading) -> None:
    """A line that denies its pair must not become a one."""
    selecting = {name.casefold() for name, _ in reading.where}
    if selecting & {profile.header.casefold(), str(profile.number)}:
        return

    def keeping(texts: list[str]) -> str:
        return " ".join(option("--where", f"{profile.title}={text}") for text in texts)

    def denies(text: str) -> bool:
        is_set = not words.is_none(text) and kind_of(as_value(text)) != ZERO
        return is_set if profile.is_negative else words.verdict(text) == "0"

    if (at := first_of(np.flatnonzero(profile.field.where(denies)))) is not None:
        others = [text for text in profile.field.names if not denies(text)]
        advice = f"{ignoring([profile.title])} reads every line as a one"
        if 0 < len(others) <= _SHOWN:
            advice = f"{keeping(others)} keeps the other lines, and {advice}"
        raise InputError(f"line {lines[at]}: {profile} says {quoted(profile.field[at])}; {advice}")
    allowing = [text for text in profile.texts if words.ALLOWING.fullmatch(text)]
    if words.VALUE.fullmatch(profile.header) and any(map(words.NEGATION.fullmatch, profile.texts)):
        allowing = [text for text in profile.texts[:_SHOWN] if not words.NEGATION.fullmatch(text)]
    if allowing and (unknown := [text for text in profile.texts if text not in allowing]):
        doubt = f"lines in which {profile} says {quoted(unknown[0])} are ones too"
        reading.notes.doubt(f"{doubt}; {keeping(allowing)} leaves them out")
