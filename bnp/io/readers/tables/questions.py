"""Whether the first two fields of a table are its pair, and what to ask if they may not be."""

from collections.abc import Sequence

import numpy as np

from bnp.io.readers.cells import OTHER, TEXT, kinds_of
from bnp.io.readers.notes import counted
from bnp.io.readers.reading import Reading
from bnp.io.readers.tables import words
from bnp.io.readers.tables.lists import Listing, listing_of
from bnp.io.readers.tables.marks import is_flag
from bnp.io.readers.tables.plan import Plan
from bnp.io.readers.tables.profiles import Profile
from bnp.io.readers.tables.survey import Survey
from bnp.model.exceptions import InputError, quoted
from bnp.model.messages import option, switch

_SHOWN, _SHOWN_LAST = 24, 4  # fields in a message, and how many of those are the last
_SAMPLES = 3  # values of each


def choosing(*fields: Profile | str) -> str:
    """The option for the plan that has these fields."""
    titles = tuple(field if isinstance(field, str) else field.title for field in fields)
    return Plan("pairs", fields=titles).as_options()


def _count_different(*profiles: Profile) -> int:
    """The lines that differ in these fields."""
    keys = profiles[0].field.codes
    for profile in profiles[1:]:
        keys = keys * len(profile.field.names) + profile.field.codes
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
            advice = (
                f"{option('--fields')} chooses the two ends, "
                f"and {option('--format', 'rmp')} reads lists of neighbours"
            )
            reading.notes.doubt(f"{odd[0]} is not read as vertices; {advice}")
        return
    flags = [profile for profile in others if profile.is_flag and not profile.is_negative]
    is_unset = any(flag.has_zeros or "" in flag.field.names for flag in flags)
    if value in flags and len(flags) > 1 and is_unset and _could_be_any_flag(value):
        raise which_fields(f"{flags[0]} and {flags[1]} both say yes or no", fields)
    if value and (reading.support or reading.graph) and not words.is_heading([value.header or "?"]):
        others.remove(value)
    reason = why_no_pair(first, second, others)
    if reason and not (reading.graph and words.is_heading([first.header]) and "follows" in reason):
        lists = f"; for names with lists of items, say {option('--format', 'rmp')}"
        raise which_fields(reason, fields, "" if seen.header_answer or reading.format else lists)
    if rivals:
        advice = f"{choosing('ROW', 'COL')} confirms the pair or chooses another"
        # Some pair comes again with another third field, as a right does with each action.
        is_finer = _count_different(first, second, rivals[0]) > _count_different(first, second)
        if is_finer and not reading.graph:
            both = choosing(first, f"{second.title}+{rivals[0].title}")
            advice += f", and {both} makes one col of the two"
        reading.notes.doubt(f"{rivals[0]} is not read; {advice}")


def _could_be_any_flag(value: Profile | None) -> bool:
    """Whether it has a header, and that does not say that it is the value of the pair."""
    header = value.header if value else ""
    bare = header.lower().removeprefix("is").strip(" _")
    return bool(header) and not words.VALUE.fullmatch(header) and not words.ALLOWING.fullmatch(bare)


def which_fields(reason: str, profiles: list[Profile], otherwise: str = "") -> InputError:
    """Shows the fields, and names the options that choose among them."""
    shown = list(map(_described, profiles))
    if len(shown) > _SHOWN:
        shown[_SHOWN - _SHOWN_LAST : -_SHOWN_LAST] = ["..."]
    lines = counted(len(profiles[0].field.codes), "line")
    advice = f"For a pair on each line, say {choosing('ROW', 'COL')}"
    if sum(profile.is_flag for profile in profiles) > 1:
        advice += f", with {option('--flags', 'A,B,C')} if these say what is granted"
    if any(profile.is_verdict for profile in profiles):
        advice += f", and {option('--where', 'FIELD=VALUE')} for the lines that hold"
    if len(profiles) > 2:
        advice += f"; for a table of cells, say {option('--cells', 'FIRST..LAST')}"
        if any(TEXT in profile.kinds for profile in profiles[2:]):
            advice += f", with {option('--one', 'WORD')} if they are words"
    return InputError(
        f"{reason}. In {lines}, the fields are {', '.join(shown)}. {advice}{otherwise}"
    )


def _described(profile: Profile) -> str:
    count = len(profile.field.names) - ("" in profile.field.names)
    samples = ", ".join([*map(quoted, profile.texts[:_SAMPLES]), "..."][:count])
    values = f"{counted(count, 'value')}: {samples}" if count else "empty"
    return f"{profile.number} {quoted(profile.header) + ' ' if profile.header else ''}({values})"


def doubt_flags(
    pair: Sequence[Profile | str], others: list[Profile], value: Profile | None, reading: Reading
) -> None:
    """A field of 0 and 1 may say whether the pair holds, or something else."""
    is_one_of_several = sum(profile.is_flag for profile in others) > 1 and not reading.graph
    for flag in (p for p in others if p.has_zeros and not p.is_negative):
        is_count = flag.could_be_value and (reading.support or words.VALUE.fullmatch(flag.header))
        if not is_flag(flag.texts) and (value or not is_count or flag.is_running):
            continue
        if flag is not value:
            advice = choosing(*pair, flag) + f" {switch('--support')}" * (OTHER in flag.kinds)
            several = f", and {option('--flags', 'A,B,C')} reads several" * is_one_of_several
            reading.notes.doubt(f"{flag} has zeros and is not read; {advice} reads it{several}")
        elif (flag.header or reading.graph) and not words.VALUE.fullmatch(flag.header):
            reading.notes.doubt(f"{flag} is read as the cell; {choosing(*pair)} leaves it out")
