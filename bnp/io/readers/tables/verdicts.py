"""A field that is not read may say that a line does not hold. Such a line must not become a one."""

from collections.abc import Callable

import numpy as np

from bnp.io.readers.cells import kind_of
from bnp.io.readers.names import ignoring
from bnp.io.readers.notes import some_of
from bnp.io.readers.reading import Reading
from bnp.io.readers.tables import words
from bnp.io.readers.tables.marks import as_value
from bnp.io.readers.tables.profiles import Profile
from bnp.model.exceptions import InputError, quoted
from bnp.model.matrix import ZERO
from bnp.model.messages import option
from bnp_runtime.arrays import Array, first_of

_MAX_KEPT = 12  # values in a proposed command


def question_verdicts(profile: Profile, lines: Array, reading: Reading) -> None:
    if any(profile.is_called(condition.field) for condition in reading.where):
        return
    values = profile.field.names
    allowing = [value for value in values if _allows(value, profile)]
    denies = _denial(profile, has_allowing=bool(allowing))
    allowed = set(allowing)
    unknown = [value for value in values if value not in allowed and not denies(value)]
    keeping = option("--where", *(f"{profile.title}={value}" for value in allowing))
    if (at := first_of(np.flatnonzero(profile.field.where(denies)))) is not None:
        is_known = 0 < len(allowing) <= _MAX_KEPT and not unknown
        advice = f"{keeping} keeps the other lines" if is_known else _choosing_lines(profile)
        raise InputError(
            f"line {lines[at]}: {profile} says {quoted(profile.field[at])}; {advice}, and "
            f"{ignoring([profile.title])} reads every line as a one"
        )
    if words.END.fullmatch(profile.header) and "" in values and profile.texts:
        advice = f"{option('--where', f'{profile.title}=')} keeps the lines without an end"
        reading.notes.doubt(f"lines in which {profile} is set are ones too; {advice}")
    is_status = words.STATUS.fullmatch(profile.header) and len(profile.texts) > 1
    if (allowing or is_status or _has_negation(profile)) and any(unknown):
        negations = list(filter(words.NEGATION.fullmatch, unknown))
        unsure, advice = max(negations or unknown, key=bool), _choosing_lines(profile)
        if allowing or negations:
            leaving = keeping if allowing else option("--where", f"{profile.title}!={unsure}")
            advice = f"{leaving} leaves them out"
        reading.notes.doubt(
            f"lines in which {profile} says {quoted(unsure)} are ones too; {advice}"
        )


def _choosing_lines(profile: Profile) -> str:
    equal, unequal = (option("--where", f"{profile.title}{sign}VALUE") for sign in ("=", "!="))
    return f"its values are {some_of(profile.field.names)}; {equal} or {unequal} chooses the lines"


def _allows(value: str, profile: Profile) -> bool:
    if profile.is_negative:
        return words.is_none(value) or kind_of(as_value(value)) == ZERO
    return bool(words.ALLOWING.fullmatch(value))


def _denial(profile: Profile, has_allowing: bool) -> Callable[[str], object]:
    if profile.is_negative:
        return lambda value: not _allows(value, profile)
    if has_allowing or any(w.fullmatch(profile.header) for w in (words.STATUS, words.STATE)):
        return lambda value: words.verdict(value) == "0" or words.ENDED.fullmatch(value)
    return lambda value: words.verdict(value) == "0"


def _has_negation(profile: Profile) -> bool:
    is_value = words.VALUE.fullmatch(profile.header)
    return bool(is_value) and any(map(words.NEGATION.fullmatch, profile.texts))
