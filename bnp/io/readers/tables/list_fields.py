"""Which of the fields of a pair hold lists, so that a line stands for several pairs."""

import re
from collections.abc import Sequence

from bnp.io.readers.cells import TEXT, kinds_of
from bnp.io.readers.reading import Reading
from bnp.io.readers.tables import lists, words
from bnp.io.readers.tables.lists import Listing
from bnp.io.readers.tables.plan import Plan
from bnp.io.readers.tables.profiles import Profile
from bnp.io.readers.tables.questions import choosing
from bnp.model.exceptions import InputError, quoted
from bnp.model.messages import option

_BRACKETED_NAME = re.compile(r"""\[([^,"']+|[-\d.]+, ?[-\d.]+)\]""")  # [dbo].[a], or a range
_BRACKETED_LIST = re.compile(r"\[.*\]|\{.*,.*\}", re.DOTALL)


def list_fields(fields: Sequence[Profile], plan: Plan, reading: Reading) -> dict[int, str | None]:
    """For each such field, the signs at which a cell without brackets is split."""
    found: dict[int, str | None] = {}
    for name, signs in reading.split:
        named = [at for at in plan.rows + plan.cols if fields[at].is_called(name)]
        if name and not named:
            raise InputError(
                f"{option('--split')}: {quoted(name)} is neither the row's field nor the col's"
            )
        found |= dict.fromkeys(named if name else plan.cols, signs)
    if reading.format == "pairs":
        return found
    for at in (at for at in plan.rows if at not in found and plan.fields):
        if _has_bracketed_lists(fields[at]):
            found[at] = None
        elif _has_lists_of_rows(fields[at]):
            found[at] = lists.separator_of(fields[at].field.names)
    is_each_once = bool(found) or len(fields[0].field.names) == len(fields[0].field.codes)
    for at in (at for at in plan.cols if at not in found):
        if _has_lists_of_cols(fields[at], is_each_once, plan.fields or fields[:2], reading):
            found[at] = lists.settled_separator(fields[at].field.names)
        elif is_each_once:
            lists.refuse_further_signs(fields[at].texts, None)
    return found


def _has_bracketed_lists(profile: Profile) -> bool:
    bracketed = list(filter(_BRACKETED_LIST.fullmatch, profile.field.names))
    if all(map(_BRACKETED_NAME.fullmatch, bracketed)):
        return False
    is_quoted = (text[1] in "\"'" for text in bracketed)
    return len(bracketed) >= len(profile.texts) or any(is_quoted) or is_plural(profile.header)


def is_plural(header: str) -> bool:
    """Whether a header says that each cell holds several users, or rights."""
    is_usual = words.HOLDER.search(header) or words.HELD.search(header)
    return bool(is_usual and re.search(r"(?i)([^su]s|list)$|\(s\)", header))


def are_unlike_names(cells: Sequence[str]) -> bool:
    """Whether these lists could not be names such as `Lind, Ada` or `Sales, EMEA`."""
    separator = lists.separator_of(cells)
    items = [lists.items_of(cell, separator) for cell in cells]
    if separator in (",", " "):
        return lists.change_places(items)
    return lists.listing_of(cells) >= Listing.LIKELY


def _has_lists_of_rows(profile: Profile) -> bool:
    """Among rows, a name with a comma is far likelier than a list, so a list needs evidence."""
    if not (separator := lists.separator_of(profile.texts)):
        return False
    items = [lists.items_of(text, separator) for text in profile.texts]
    lengths, long = set(map(len, items)), [found for found in items if len(found) > 1]
    if len(long) == 1 and not is_plural(profile.header) and not set(long[0]) <= set(profile.texts):
        return False  # one odd name
    are_numbers = TEXT not in kinds_of(item for found in items for item in found)
    if separator == " " or lengths == {2} and (are_numbers or not are_unlike_names(profile.texts)):
        is_unsure = separator != " " or lists.change_places(items)  # full names, or coordinates
        if is_unsure and is_plural(profile.header):
            raise _names_or_lists(profile, separator)
        return False
    if is_plural(profile.header) or are_unlike_names(profile.texts):
        return True
    if are_numbers and not all(
        re.fullmatch(r"\d+(,\d+)?|\d{1,3}(,\d{3})+", t) for t in profile.texts
    ):
        return True
    if sum(len(found) > 2 for found in items) * 4 >= len(items):
        raise _names_or_lists(profile, separator)
    return False


def _names_or_lists(profile: Profile, separator: str) -> InputError:
    as_lists = option("--split", f"{profile.title}={separator}")
    return InputError(
        f"{profile} could hold names or lists; "
        f"say {as_lists} for lists, or {option('--format', 'pairs')} for names"
    )


def _has_lists_of_cols(
    profile: Profile, is_each_once: bool, pair: Sequence[Profile | str], reading: Reading
) -> bool:
    if reading.format == "rmp":
        return True
    listing = lists.listing_of(profile.texts)
    if reading.fields and any(map(lists.is_quoted_list, profile.field.names)):
        return True
    if reading.fields and listing == Listing.SURELY or is_each_once and listing >= Listing.LIKELY:
        return True
    if reading.fields and is_each_once and listing == Listing.MAYBE:
        reading.notes.doubt(
            f"{profile} is read as lists; {option('--format', 'pairs')} reads each as a name"
        )
        return True
    if listing == Listing.SURELY or listing and (reading.fields or is_each_once):
        reading.notes.doubt(
            f"if {profile} holds lists, say {choosing(*pair)} {option('--format', 'rmp')}"
        )
    return False
