"""Lists of the ones: a row and a col per line (exports, HP and KONECT files, edge lists)."""

import re
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from bnp.io.readers.cells import MISSING, OTHER, TEXT, kind_of, number_of
from bnp.io.readers.names import WHOLE, Field, ignoring, option
from bnp.io.readers.notes import counted
from bnp.io.readers.reading import Reading
from bnp.io.readers.tables import words
from bnp.io.readers.tables.columns import ABSENT, read_columns
from bnp.io.readers.tables.entries import Entries, split_lists
from bnp.io.readers.tables.lists import Listing, listing_of
from bnp.io.readers.tables.marks import as_value, is_flag
from bnp.io.readers.tables.plan import Plan
from bnp.io.readers.tables.profiles import Profile, profiles_of
from bnp.io.readers.tables.questions import (
    likeliest_pair,
    pairs_of,
    question_verdicts,
    tells_pairs_apart,
    which_fields,
    why_no_pair,
)
from bnp.io.readers.tables.survey import Survey, is_prose
from bnp.io.readers.tables.table import Table
from bnp.model.exceptions import InputError, quoted
from bnp.model.matrix import Matrix
from bnp_runtime.arrays import Array, first_of

KONECT = re.compile(r"\s*%\s*(bip|sym|asym)\b")


@dataclass(frozen=True)
class _Body:
    """The lines below the header."""

    lines: Array  # their numbers
    fields: list[Profile]  # the row, the col, and those of the others that matter
    unread: list[Profile]  # the rest, as far as the first lines show them

    def taken(self, is_kept: Array) -> "_Body":
        if is_kept.all():
            return self
        fields = [replace(profile, field=profile.field.taken(is_kept)) for profile in self.fields]
        return _Body(self.lines[is_kept], fields, self.unread)


def read_pairs(seen: Survey, proposed: Plan) -> Matrix:
    table, reading, konect = seen.table, seen.reading, KONECT.match(seen.table.text)
    if len(seen.first) < 2:
        hint = "; if it is a count, remove it" if seen.first[0].isdecimal() else ""
        raise InputError(f"line {seen.head[0][0]} has 1 cell, but a pair has 2{hint}")
    if reading.graph and konect and konect[1] == "bip":
        raise InputError("'% bip' numbers the rows and the cols apart; leave out --graph")
    plan = proposed if proposed.rows else replace(proposed, rows=(0,), cols=(1,))
    body = _read_body(seen, plan)
    plan = _completed(plan, body, seen, is_questioned=not konect and not seen.sizes)
    _account(plan, body, seen)
    entries = _entries(body, plan, table, reading)
    if reading.graph:
        if seen.first == ["0", "1"] and table.separator and reading.header is None:
            if sum(profile.field.among("0").sum() for profile in body.fields) == 1:
                reading.notes.doubt("the first edge may be pandas' header; --header skips it")
        return entries.graph(reading, seen.vertices if plan.header else None)
    if reading.undirected:
        reading.notes.remark("this is the graph's adjacency matrix; --graph reads the graph itself")
    if reading.undirected or konect and konect[1] != "bip":
        is_directed = not reading.undirected and konect is not None and konect[1] == "asym"
        return entries.adjacency(reading, is_directed)
    matrix = entries.matrix(reading)
    if not konect:
        _doubt_first_lines(matrix, seen, reading)
        _doubt_sides(matrix, reading)
    return matrix


def _completed(plan: Plan, body: _Body, seen: Survey, is_questioned: bool) -> Plan:
    """The value is the first field after the pair that holds numbers or marks, unless --fields
    has named the fields."""
    if not plan.fields:
        values = [at for at, profile in enumerate(body.fields) if at > 1 and profile.could_be_value]
        named = [at for at in values if words.VALUE.fullmatch(body.fields[at].header)]
        plan = replace(plan, value=next(iter(named + values), None))
    value = None if plan.value is None else body.fields[plan.value]
    if is_questioned and not plan.fields:
        _question_fields(body, value, seen, seen.reading)
    if is_questioned and len(plan.fields) < 3:
        _doubt_flags(body, plan, seen.reading)
    header = seen.head[0][0] if seen.has_header() else None
    lists = frozenset(
        at for at in plan.rows + plan.cols if _has_lists(body, at, plan, seen.reading)
    )
    return replace(plan, header=header, start=seen.head[0][0] + (header is not None), lists=lists)


def _account(plan: Plan, body: _Body, seen: Survey) -> None:
    """Every line and field that is not read is noted, and must not deny a pair."""
    notes, used = seen.reading.notes, {*plan.rows, *plan.cols, plan.value}
    plan.accounted(seen.table, notes)
    others = [profile for at, profile in enumerate(body.fields) if at not in used]
    for profile in others:
        question_verdicts(profile, body.lines, seen.reading)
    for profile in sorted(others + body.unread, key=lambda profile: profile.number):
        notes.omit("field", profile.header or str(profile.number))
    rows, cols = (
        " with ".join(str(body.fields[at]) for at in side) for side in (plan.rows, plan.cols)
    )
    notes.sides = rows, cols
    if plan.value is not None:
        notes.remark(f"the cells are from {body.fields[plan.value]}")
    if plan.header and seen.sizes and seen.sizes[2] != len(body.lines):
        count = f"{seen.sizes[2]:,} pairs, but {len(body.lines):,} follow"
        raise InputError(f"line {plan.header} announces {count}")


def _read_body(layout: Survey, plan: Plan) -> _Body:
    table, reading = layout.table, layout.reading
    chosen = len(plan.rows + plan.cols) + (plan.value is not None)
    has_header = layout.header_answer is not False
    start, skip = layout.head[0][0] + has_header, int(layout.has_index)
    names = layout.names if has_header and not (layout.sizes or layout.vertices) else []
    sample = [cells for number, cells in layout.head if number >= start] or [["", ""]]
    seen = profiles_of(table, [""] * skip + names, [[*cells, "", ""] for cells in sample])
    width = max(len(names) + skip, chosen + skip, len(sample[0]))
    if table.separator or width > 2 + skip:
        width = max(width, *map(len, sample))
    seen += [Profile(at + 1, "", Field.of([])) for at in range(len(seen), width)]

    def matters(at: int) -> bool:
        is_open = not seen[at].texts or seen[at].is_verdict or seen[at].is_negative
        return not reading.fields or at < chosen or is_open

    places = [at for at in range(skip, width) if matters(at)]
    with_denied = replace(table, skipped=table.skipped - table.denied) if table.denied else table
    lines, (*fields, beyond) = read_columns(with_denied, [*places, width], start)
    profiles = [replace(seen[at], field=field) for at, field in zip(places, fields)]
    body = _Body(lines, profiles, [seen[at] for at in range(width) if at not in places])
    if width == 2 + skip:
        _refuse_lines(~beyond.among("", ABSENT), lines, table)
    _refuse_lines(fields[1].among(ABSENT) & ~fields[0].among("", ABSENT), lines, table)
    if names and reading.fields and any(len(cells) > len(names) for cells in sample):
        number = next(at for at, cells in layout.head if len(cells) > len(names))
        reading.notes.doubt(f"line {number} has more cells than the header, so fields may shift")
    return _without_stray_lines(body, names, table, reading)


def _refuse_lines(is_odd: Array, lines: Array, table: Table) -> None:
    if (number := first_of(lines[is_odd])) is not None:
        cells = next(cells for at, cells in table if at >= number)
        is_last = number == lines[-1]
        as_note = f"if it is a note, say {ignoring(cells[:1])}; " if is_last else ""
        raise InputError(
            f"line {number} has {counted(len(cells), 'cell')}, but a pair has 2; "
            f"{as_note}for lists of items, say --format rmp"
        )


def _without_stray_lines(body: _Body, names: list[str], table: Table, reading: Reading) -> _Body:
    """Lines of separators only, and the header again, as in files that were joined.

    A header of numbers, such as a size line, may well equal a pair.
    """
    rows, cols = body.fields[0].field, body.fields[1].field
    is_nameless = rows.among("", ABSENT)
    if (number := first_of(body.lines[is_nameless & ~cols.among("", ABSENT)])) is not None:
        raise InputError(f"line {number}: a name is missing")
    is_header = np.zeros_like(is_nameless)
    if names[1:] and names[0] in rows.names and TEXT in map(kind_of, names[:2]):
        is_header = rows.among(names[0]) & cols.among(names[1])
        for number in body.lines[is_header].tolist():
            reading.notes.skip(number, "header", (table.separator or " ").join(names))
    body = body.taken(~is_nameless & ~is_header)
    _question_totals(body, reading)
    return body


def _question_totals(body: _Body, reading: Reading) -> None:
    """Totals that add up are gone by now. These are subtotals, or count something else."""
    rows, cols = body.fields[0].field, body.fields[1].field
    if all(map(str.isdecimal, rows.names)):
        return
    named = np.flatnonzero(rows.where(words.TOTAL.fullmatch)).tolist()
    lines = [at for at in named if kind_of(cols[at].strip(ABSENT)) != TEXT]
    if lines:
        names = list(dict.fromkeys(rows[at] for at in lines))
        message = f"line {body.lines[lines[0]]}, {quoted(names[0])}, looks like a total"
        if reading.fields or TEXT not in map(kind_of, cols.names):
            reading.notes.doubt(f"{message}; {ignoring(names[:20])} leaves it out")
        else:
            raise InputError(f"{message}; say {ignoring(names[:20])}")


def _doubt_flags(body: _Body, plan: Plan, reading: Reading) -> None:
    """A field of 0 and 1 may say whether the pair holds, or something else."""
    pair = plan.fields or body.fields[:2]
    for profile in body.fields[len(plan.rows + plan.cols) :] + body.unread:
        if profile.is_negative or not (is_flag(profile.texts) and profile.has_zeros):
            continue
        if plan.value is None or profile is not body.fields[plan.value]:
            advice = pairs_of(*pair, profile).as_options()
            reading.notes.doubt(f"{profile} has zeros and is not read; {advice} reads it")
        elif (profile.header or reading.graph) and not words.VALUE.fullmatch(profile.header):
            advice = pairs_of(*pair).as_options()
            reading.notes.doubt(f"{profile} is read as the cell; {advice} leaves it out")


def _question_fields(body: _Body, value: Profile | None, layout: Survey, reading: Reading) -> None:
    """Stops if the first two fields cannot be the pair, and doubts if others could be."""
    first, second, *others = body.fields
    if reading.graph and not first.header:
        _doubt_edges(body, value, reading)
        return
    if value and (reading.support or reading.graph) and not words.is_heading([value.header or "?"]):
        others.remove(value)
    reason = why_no_pair(first, second, others)
    if reason and not (reading.graph and words.is_heading([first.header]) and "follows" in reason):
        is_unheaded = layout.header_answer is not True and reading.format is None
        lists = "; for names with lists of items, say --format rmp" if is_unheaded else ""
        raise which_fields(reason, body.fields, lists)
    rivals = [p for p in others if p.could_name and not p.is_constant and p is not value]
    if rivals:
        likeliest = likeliest_pair(body.fields)
        advice = (
            "confirms the pair" if likeliest == pairs_of(first, second) else "reads another pair"
        )
        doubt = f"{rivals[0]} is not read; {likeliest.as_options()} {advice}"
        if not reading.graph and tells_pairs_apart(first, second, rivals[0]):
            both = pairs_of(first, f"{second.title}+{rivals[0].title}")
            doubt += f", and {both.as_options()} makes one col of the two"
        reading.notes.doubt(doubt)


def _doubt_edges(body: _Body, value: Profile | None, reading: Reading) -> None:
    """Without a header, a further field may hold vertices too: in `a knows b`, after a running
    number, or in lists of neighbours. Numbers are weights if lines share first vertices."""
    first, _, *others = body.fields
    is_usual = 1 < len(first.field.names) < len(body.lines)
    for other in others:
        is_named = other.could_name and not other.is_constant and other is not value
        is_numbered = all(map(str.isdecimal, other.texts)) and len(other.texts) > 1
        if is_named and not is_numbered or is_numbered and not is_usual:
            reading.notes.doubt(
                f"{other} is not read as vertices; --fields chooses the two ends of an edge, and "
                "--format rmp reads a vertex with its neighbours"
            )
            return


def _entries(body: _Body, plan: Plan, table: Table, reading: Reading) -> Entries:
    fields = [profile.field for profile in body.fields[: len(plan.rows + plan.cols)]]
    for at in plan.cols:
        if nulls := [name for name in fields[at].names if words.NULL.fullmatch(name)]:
            reading.notes.remark(f"{quoted(nulls[0])} is read as no col")
            fields[at] = fields[at].renamed([n if n not in nulls else "" for n in fields[at].names])
    lines: Array | slice = slice(None)
    for at in sorted(plan.lists):
        owners, items = split_lists(fields[at], reading)
        if at in plan.rows:  # an empty list names no row
            owners, items = owners[~items.among("")], items.taken(~items.among(""))
        fields = [items if other == at else f.taken(owners) for other, f in enumerate(fields)]
        lines = np.arange(len(body.lines))[lines][owners]
    rows, cols = (reduce(Field.combined, (fields[at] for at in s)) for s in (plan.rows, plan.cols))
    is_denied = np.isin(body.lines[lines], list(table.denied)) if table.denied else None
    values = None if plan.value is None else _values(body, body.fields[plan.value], table, reading)
    return Entries(
        rows, cols, body.lines[lines], None if values is None else values[lines], is_denied
    )


def _has_lists(body: _Body, at: int, plan: Plan, reading: Reading) -> bool:
    profile, is_col = body.fields[at], at in plan.cols
    if reading.format == "pairs" or reading.format == "rmp" and is_col:
        return reading.format == "rmp"
    if not is_col:  # where `Lind, Ada` is far likelier than a list without brackets
        return bool(plan.fields) and all(text[0] + text[-1] == "[]" for text in profile.texts)
    listing = listing_of(profile.texts)
    is_each_once = len(body.fields[0].field.names) == len(body.lines)
    if plan.fields and listing == Listing.SURELY or is_each_once and listing >= Listing.LIKELY:
        return True
    if plan.fields and is_each_once and listing == Listing.MAYBE:
        reading.notes.doubt(f"{profile} is read as lists; --format pairs reads each as one name")
        return True
    if listing == Listing.SURELY or listing and (plan.fields or is_each_once):
        fields = pairs_of(*(plan.fields or body.fields[:2])).as_options()
        reading.notes.doubt(f"if {profile} holds lists, say {fields} --format rmp")
    return False


def _values(body: _Body, value: Profile, table: Table, reading: Reading) -> Array:
    texts = [as_value(text.strip(ABSENT), with_verdicts=True) for text in value.field.names]
    kinds = np.array(list(map(kind_of, texts)))[value.field.codes]
    if table.separator is None:
        if (number := first_of(body.lines[value.field.among(ABSENT)])) is not None:
            raise InputError(f"line {number} has no value in {value}, but other lines have")
    is_refused = (kinds == TEXT) | (kinds == OTHER) & (not reading.support and not reading.graph)
    if (at := first_of(np.flatnonzero(is_refused))) is not None:
        place = f"line {body.lines[at]}, column {value.number}"
        advice = _value_advice(body, value, reading)
        raise InputError(f"{place}: {quoted(value.field[at])} is not 0 or 1; {advice}")
    numbers = [np.nan if kind_of(text) == MISSING else number_of(text) for text in texts]
    return np.array(numbers)[value.field.codes]


def _value_advice(body: _Body, value: Profile, reading: Reading) -> str:
    if all(kind_of(text) != TEXT for text in value.texts):
        numbers = {number_of(text) for text in value.texts if kind_of(text) != MISSING}
        if numbers <= {-1, 0, 1}:
            return f"{option('--where', f'{value.title}=1')} keeps the lines that have a 1"
        if reading.fields or words.VALUE.fullmatch(value.header):
            return "--support reads any non-zero number as 1"
    advice = f"{pairs_of(*body.fields[:2]).as_options()} leaves the field out"
    if value.holds_ids and value.header:
        return f"{advice}, and --fields can also choose another pair"
    if value.has_zeros and not value.is_running and TEXT not in map(kind_of, value.texts):
        return f"{advice}, and --support reads any non-zero number as 1"
    return advice


def _doubt_first_lines(matrix: Matrix, layout: Survey, reading: Reading) -> None:
    first, rows, cols = layout.first, matrix.row_labels or ("",), matrix.col_labels or ("",)
    if layout.header_answer or reading.header is not None:
        return
    if len(first) == 2 and all(map(WHOLE.fullmatch, first)):
        counts_edges = first == [rows[-1], str(len(matrix.ones) - 1)]
        if first in ([rows[-1], cols[-1]], ["0", "1"]) or counts_edges:
            what = "pandas' header" if first[0] == "0" else "a size line"
            reading.notes.doubt(
                f"the first pair, {quoted(' '.join(first))}, may be {what}; --header skips it"
            )
    for cells in layout.titles:
        if reading.format is None and not is_prose(cells, layout.rows):
            reading.notes.doubt(
                f"{quoted(' '.join(cells))} is read as a title; if it is a name with its list, "
                "say --format rmp"
            )


def _doubt_sides(matrix: Matrix, reading: Reading) -> None:
    """Two sides that are numbered apart share their names too, but then some pair is a loop."""
    rows, cols = matrix.row_labels or (), matrix.col_labels or ()
    place_of = {name: at for at, name in enumerate(cols)}
    both = [(at, place_of[name]) for at, name in enumerate(rows) if name in place_of]
    if both and rows[both[0][0]].isdecimal():
        own_col = np.full(len(rows), -1)
        own_col[[row for row, _ in both]] = [col for _, col in both]
        has_loop = (own_col[matrix.ones[:, 0]] == matrix.ones[:, 1]).any()
        if has_loop and not any(words.GRAPH.search(item.text) for item in reading.notes.left_out()):
            return
    if both:
        name = quoted(rows[both[0][0]])
        reading.notes.doubt(
            f"{name} is both a row and a col; for the edges of one graph, say --graph"
        )
