"""The one place that decides what kind of table a text is: the first rule that proposes anything.

A rule that proposes several plans has found two readings, and the user is asked. A table of mostly
0 and 1 is cells, whatever else is wrong with it, so that a mistake in a matrix is reported and not
read as a list.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from bnp.io.readers.cells import MISSING, OTHER, TEXT, is_text, kind_of, kinds_of
from bnp.io.readers.names import INTEGER
from bnp.io.readers.tables.headers import announced, is_prose, shares_items
from bnp.io.readers.tables.lists import Listing, listing_of
from bnp.io.readers.tables.marks import Marks, is_flag
from bnp.io.readers.tables.plan import MEANINGS, Plan
from bnp.io.readers.tables.profiles import Profile, profiles_of
from bnp.io.readers.tables.questions import which_fields, why_no_pair
from bnp.io.readers.tables.size_lines import is_mutual
from bnp.io.readers.tables.survey import Survey
from bnp.io.readers.tables.table import Rows, column, repeats, widths
from bnp.io.readers.tables.words import HELD, HOLDER, heads_items, is_heading
from bnp.model.exceptions import InputError, quoted
from bnp.model.matrix import ZERO
from bnp.model.messages import option

CELLS, PAIRS, NAMED_LISTS, LISTS = map(Plan, MEANINGS)
Plans = Sequence[Plan]
_MAX_SLIPS = 2  # different numbers above 1 that may be mistakes in two fields of cells


class Rule(NamedTuple):
    name: str
    proposes: Callable[[Survey], Plans]
    example: str  # " / " is a line break
    sentence: str
    takes_first: bool = False  # of several plans; the others are then a doubt


def _if(condition: object, *plans: Plan) -> Plans:
    return plans if condition else ()


def _count_flags(rows: Rows, first: int) -> int:
    """Up to two fields from `first` on that hold cells, above a last line that may be a total."""
    rows = rows[:-1] if len(rows) > 2 else rows
    flags = (place for place in range(first, max(map(len, rows))) if is_flag(column(rows, place)))
    return len(list(islice(flags, 2)))


def _profiles(seen: Survey) -> list[Profile]:
    return profiles_of(seen.table, [] if seen.header_answer is False else seen.names, seen.body)


def _edges(seen: Survey) -> Plans:
    if not seen.reading.graph:
        return ()
    lines = seen.table.rows()
    if min(map(len, lines)) > 2 and not any(map(repeats, lines)) and is_mutual(lines):
        return [NAMED_LISTS]
    is_counted = seen.vertices and not is_flag(seen.field(1))
    if seen.is_narrow or not seen.is_ragged and (is_counted or len(seen.table.head[-1][1]) == 2):
        return [PAIRS]
    if is_flag(cell for cells in seen.body for cell in cells[1:]):
        return ()
    if seen.is_ragged and not repeats(seen.field(0)) and not seen.header_answer:
        return [NAMED_LISTS]
    return _if(len(seen.body) not in (seen.width, seen.width - 1), PAIRS)


def _cross_table(seen: Survey) -> Plans:
    marks, is_gappy = Marks.of(seen.table), 1 in widths(seen.table.rows()[1:]) or not seen.first[0]
    return _if(marks and (marks.width > 2 or not marks.has_names or is_gappy), CELLS)


def _sizes(seen: Survey) -> Plans:
    return _if(announced(seen.table), CELLS) or _if(seen.is_narrow and seen.sizes, PAIRS)


def _numbered_items(seen: Survey) -> Plans:
    """Numbers are items if they are not answers, as below `id,item1,item2` in a questionnaire."""
    if not (header := next(filter(heads_items, [*seen.titles, seen.first]), None)):
        return ()
    kinds, lists = seen.kinds(1) - {MISSING}, [cells[1:] for cells in seen.rows]
    are_cells = seen.reading.support or ZERO in _item_kinds(seen) or any(map(repeats, lists))
    are_ids = HELD.match(header[1]) and OTHER in kinds and not are_cells
    return _if(kinds == {TEXT} or are_ids, NAMED_LISTS)


def _records_with_lists(seen: Survey) -> Plans:
    has_lists = any(cell.startswith('["') for cell in seen.field(1))
    return _if(has_lists and len(seen.names) > 2 and seen.header_answer, PAIRS)


def _two_fields(seen: Survey) -> tuple[list[str], list[str]]:
    """Empty unless nearly all lines have two."""
    rows = [cells for cells in seen.body if len(cells) == 2 and seen.is_narrow]
    return column(rows, 0), column(rows, 1)


def _two_fields_of_cells(seen: Survey) -> Plans:
    left, right = _two_fields(seen)
    are_names = not repeats(left) and kinds_of(left) == {TEXT}
    if not left or {OTHER, TEXT} & kinds_of(right if are_names else left + right):
        return ()
    is_headed = seen.is_headed and all(seen.names) and not repeats(list(zip(left, right)))
    return [CELLS, *_if(is_headed, PAIRS)]


def _are_mostly_cells(texts: list[str]) -> bool:
    others = [text for text in texts if kind_of(text) in (OTHER, TEXT)]
    return 2 * len(others) <= len(texts) and len(set(others)) <= _MAX_SLIPS


def _two_numbers(seen: Survey) -> Plans:
    left, right = _two_fields(seen)
    if left and not repeats(left) and all(re.fullmatch("[01]{2,}", cell) for cell in right):
        advice = f"say {option('--format', 'pairs')}, or put spaces between the cells"
        raise InputError(f"{quoted(right[0])} could be a name or a row of cells; {advice}")
    if not left or not all(map(INTEGER.fullmatch, left + right)):
        return ()
    has_zeros = ZERO in kinds_of(left + right)
    if seen.reading.support and not seen.is_headed and (has_zeros or not repeats(left)):
        return [CELLS, PAIRS]
    is_list = not _are_mostly_cells(left + right) or not has_zeros and len(left) > 2
    return [PAIRS if seen.is_headed or is_list else CELLS]


def _two_names(seen: Survey) -> Plans:
    """With each name once, a long line above them may be a row, and a cell may hold a list."""
    left, right = _two_fields(seen)
    kinds = kinds_of(left), kinds_of(right)
    is_text = TEXT in kinds[0] | kinds[1] and not _are_mostly_cells(left + right)
    if {TEXT} not in kinds and not is_text:
        return ()
    if repeats(left) and not seen.is_ragged:
        return [PAIRS]
    rows, is_each_once = list(map(list, zip(left, right))), not repeats(seen.field(0))
    marked = _if(is_each_once and Marks.of(seen.table) and len(set(right)) > 1, CELLS)
    long = [cells for cells in seen.titles if len(cells) > 1 and not is_prose(cells, rows)]
    are_items = seen.kinds(1) == {TEXT}
    is_row = any(shares_items(cells, [*rows, *long[at + 1 :]]) for at, cells in enumerate(long))
    if are_items and (is_row or seen.is_ragged and is_each_once):
        return [*marked, NAMED_LISTS]
    seconds = [cells[1] for cells in seen.table.rows(seen.top) if len(cells) == 2]
    listing = max(listing_of(seconds), listing_of(right))
    has_lists = listing or long and are_items
    return [*marked, *_if(has_lists, NAMED_LISTS), *_if(listing < Listing.LIKELY, PAIRS)]


def _later_kinds(seen: Survey) -> list[set[int]]:
    """Of each field after the second. Empty unless the first two could be a pair beside them."""
    if seen.width < 3 or seen.lengths[0] < 2:
        return []
    is_named = seen.kinds(1) == {TEXT} and not is_flag(seen.field(1))
    if _count_flags(seen.body, 2) > 1 and not (is_named and repeats(seen.field(0))):
        return []
    return [seen.kinds(place) - {MISSING} for place in range(2, seen.lengths[-1])]


def _baskets(seen: Survey) -> Plans:
    rows = seen.table.rows(seen.top)
    firsts, later = column(rows, 0), {cell for cells in rows for cell in cells[1:]}
    if seen.header_answer or any(map(repeats, rows)) or not repeats(firsts):
        return ()
    if seen.lengths[0] == 1 and set(_item_kinds(seen)) == {TEXT} and later.intersection(firsts):
        return [LISTS, NAMED_LISTS]
    if not _later_kinds(seen) or not set(firsts) & {cell for cells in rows for cell in cells[2:]}:
        return ()
    first, second, *others = profiles_of(seen.table, [], rows)
    is_no_pair = seen.kinds(0) == {TEXT} and why_no_pair(first, second, others)
    return _if(is_no_pair, LISTS, NAMED_LISTS, replace(PAIRS, fields=("1", "2")))


def _has_named_cols(seen: Survey) -> bool:
    return seen.kinds(1) == {TEXT} or {TEXT, OTHER} <= seen.kinds(1)


def _second_comes_later(rows: Rows) -> bool:
    return bool(set(column(rows, 1)) & {cell for cells in rows for cell in cells[2:]})


def _all_lines(seen: Survey) -> Rows:
    return [cells[seen.has_index :] for _, cells in seen.table.head]


def _pairs_and_more(seen: Survey) -> Plans:
    if not (later := _later_kinds(seen)):
        return ()
    if _has_named_cols(seen):
        has_words = any(TEXT in kinds for kinds in later)
        is_dated = all(re.match(r"\d+[-/.]\d+[-/.]\d", cell) for cell in seen.field(2))
        is_all_headed = seen.is_headed and len(seen.names) >= 2 + len(later)
        is_listed = repeats(seen.field(0)) and not _second_comes_later(_all_lines(seen))
        return _if(not has_words or is_dated or is_all_headed or is_listed, PAIRS)
    is_named = {TEXT} in later or seen.is_headed and repeats(seen.field(0))
    return _if(_has_ids(seen) and (seen.sizes or is_named), PAIRS)


def _has_ids(seen: Survey) -> bool:
    is_numbered = all(map(INTEGER.fullmatch, seen.field(1))) and not seen.is_ragged
    return is_numbered and bool(seen.sizes or OTHER in seen.kinds(0) | seen.kinds(1))


def _records(seen: Survey) -> Plans:
    if not seen.header_answer or seen.sizes or not 3 <= len(seen.names) >= seen.lengths[-1]:
        return ()
    naming = [profile for profile in _profiles(seen) if profile.could_name]
    worded = [p for p in naming if is_text(p.texts[0]) or is_heading([p.header or "?"])]
    is_each_once = any(len(p.field.names) == len(seen.body) for p in worded)
    flags = _count_flags(seen.body, 0)
    are_cells = flags > 1 or flags == 1 and len(worded) == 2
    is_other = is_each_once and (are_cells or _second_comes_later(seen.body))
    return _if(len(worded) > 1 and not is_other, PAIRS)


def _item_kinds(seen: Survey) -> list[int]:
    cells = (cell for cells in seen.rows for cell in cells if cell not in ("NA", "nan", "NaN"))
    return [] if seen.is_narrow else list(map(kind_of, cells))


def _item_numbers(seen: Survey) -> Plans:
    if not all(not repeats(cells) and all(map(str.isdecimal, cells)) for cells in seen.rows):
        return ()
    kinds = _item_kinds(seen)
    if seen.extension == ".dat" and OTHER in kinds:
        return [LISTS]
    if not seen.is_ragged and _are_sorted_items(seen):
        return [LISTS]
    if not seen.is_ragged or 2 * kinds.count(OTHER) <= len(kinds) or seen.reading.support:
        return ()
    firsts, items = column(seen.rows, 0), [cell for cells in seen.rows for cell in cells[1:]]
    if any(cells[1:] and HOLDER.match(cells[0]) for cells in [*seen.titles, seen.first]):
        return [NAMED_LISTS]
    are_names = len(firsts) > 2 and not repeats(firsts) and set(firsts).isdisjoint(items)
    return [LISTS, *_if(are_names and repeats(items), NAMED_LISTS)]


def _are_sorted_items(seen: Survey) -> bool:
    """Each line rises, and most numbers up to the largest are used. Counts would do neither."""
    if seen.reading.support or seen.header_answer or min(seen.width, len(seen.rows)) < 4:
        return False
    lists = [[int(cell[:18]) for cell in cells] for cells in seen.rows]
    items = {item for found in lists for item in found}
    return all(found == sorted(found) for found in lists) and max(items) < 2 * len(items)


def _ids_or_counts(seen: Survey) -> Plans:
    """Counts in a matrix have zeros all over; ids are mostly not 0, or come in order."""
    left, right = seen.field(0), seen.field(1)
    if not 0 < len(_later_kinds(seen)) <= 2 or not _has_ids(seen):
        return ()
    if seen.is_headed or not all(map(INTEGER.fullmatch, left)):
        are_ids = OTHER in seen.kinds(1) and (seen.is_headed or repeats(left))
    else:
        is_sorted = left == sorted(left, key=lambda name: (len(name), name)) and repeats(left)
        has_few_zeros = 10 * (left + right).count("0") <= len(left)
        is_tall = len(left) > seen.width or repeats(left)
        are_ids = ZERO not in seen.kinds(2) and is_tall and (is_sorted or has_few_zeros)
    return _if(are_ids and not repeats(list(zip(left, right))), PAIRS, CELLS)


def _words(seen: Survey) -> Plans:
    """Names with their items need evidence: a heading, or first words that all differ."""
    is_listed = not seen.is_ragged and not _second_comes_later(_all_lines(seen))
    pairs = _if(_later_kinds(seen) and _has_named_cols(seen) and is_listed, PAIRS)
    is_text = set(_item_kinds(seen)) == {TEXT}
    if not is_text or _count_flags(seen.rows, 1) > 1 or max(map(len, _all_lines(seen))) < 2:
        return pairs
    if pairs or is_heading(seen.first[:1]) or not repeats(column(seen.rows, 0)):
        return [*pairs, NAMED_LISTS]
    return [LISTS, NAMED_LISTS, PAIRS]


# fmt: off
RULES = (
    Rule("edges", _edges, "a b / b c",
         "with `--graph`: edges or lists of neighbours, unless the table is square"),
    Rule("cross table", _cross_table, ",mail,wiki / ada,X, / ben,X,X",
         "nothing but marks of one kind stands beside the names: cells"),
    Rule("sizes", _sizes, "2 3 / 1 1 0 / 0 1 1",
         "the first line counts the cells or the pairs below it"),
    Rule("numbered items", _numbered_items, "user,role1,role2 / ada,mail,wiki / ben,mail,",
         "the header numbers the places of a list: names with items"),
    Rule("records with lists", _records_with_lists, 'user,apps,note / ada,["x"],new / ben,["y"]',
         "below a header of several fields, the second holds lists in brackets: pairs"),
    Rule("two fields of cells", _two_fields_of_cells, "1 0 / 1 1",
         "two fields of only 0 and 1, or a name with one cell: cells", takes_first=True),
    Rule("two numbers", _two_numbers, "1 7 / 1 8 / 2 7",
         "two fields of whole numbers: pairs, unless nearly all are 0 and 1"),
    Rule("two names", _two_names, "ada,mail / ada,wiki / ben,mail",
         "two fields with names: pairs, or names with items if the second holds lists"),
    Rule("baskets", _baskets, "tea,jam,rye / tea,jam,fig / rye,jam,oat",
         "words change places, and the first two are no pair: lists of items", takes_first=True),
    Rule("pairs and more", _pairs_and_more, "ada,mail,2024-01-05 / ben,wiki,2024-02-01",
         "a value, a date or a note follows two names: pairs"),
    Rule("records", _records, "user,role,site / ada,7,oslo / ada,8 / ben,7,rome",
         "below a header, two fields could be names: pairs"),
    Rule("item numbers", _item_numbers, "1 2 3 / 2 4 / 1 3 4 5",
         "lines of different numbers that rise, or differ in length: lists of items",
         takes_first=True),
    Rule("ids or counts", _ids_or_counts, "1,10,5 / 1,11,3 / 2,11,4",
         "three or four fields of numbers that look like ids: bnp asks"),
    Rule("words", _words, "ada mail wiki vpn / ben mail wiki / cy wiki",
         "the first words all differ: names with items; else bnp asks"),
    Rule("cells", lambda seen: [CELLS], "1 1 0 / 0 1 1",
         "anything else: cells"),
)
# fmt: on


def proposed_plan(seen: Survey) -> Plan:
    rule, plans = next((rule, plans) for rule in RULES if (plans := rule.proposes(seen)))
    plan, *others = plans
    if others and rule.takes_first:
        advice = "; ".join(f"for {MEANINGS[p.kind]}, say {p.as_options()}" for p in others)
        taken = f"{MEANINGS[plan.kind]}, as with {plan.as_options()}"
        seen.reading.notes.doubt(f"the lines are read as {taken}; {advice}")
    elif others:
        question = "the lines could be " + " or ".join(MEANINGS[p.kind] for p in plans)
        if PAIRS in plans and seen.width > 2:
            could_be_lists = LISTS not in plans and not any(map(repeats, seen.rows))
            others = [p for p in plans if p != PAIRS] + [LISTS] * could_be_lists
            advice = " or ".join(p.as_options() for p in others)
            raise which_fields(question, _profiles(seen), f"; otherwise say {advice}")
        raise InputError(f"{question}; say {' or '.join(p.as_options() for p in plans)}")
    return replace(plan, rule=rule.name)
