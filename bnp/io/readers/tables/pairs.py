"""Lists of the ones: a row and a col per line (exports, HP and KONECT files, edge lists)."""

import re
from dataclasses import replace
from functools import reduce

import numpy as np

from bnp.io.readers.cells import MISSING, OTHER, TEXT, is_text, kind_of, kinds_of, number_of
from bnp.io.readers.names import INTEGER, Field, ignoring
from bnp.io.readers.notes import counted
from bnp.io.readers.reading import Reading
from bnp.io.readers.tables import questions, words
from bnp.io.readers.tables.columns import read_columns
from bnp.io.readers.tables.entries import Entries, split_lists
from bnp.io.readers.tables.headers import is_prose
from bnp.io.readers.tables.list_fields import list_fields
from bnp.io.readers.tables.marks import as_value, settled_marks
from bnp.io.readers.tables.plan import Plan
from bnp.io.readers.tables.profiles import Profile, profiles_of
from bnp.io.readers.tables.survey import Survey
from bnp.io.readers.tables.verdicts import question_verdicts
from bnp.io.readers.tables.word_cells import digits_of, set_flags, which_words
from bnp.model.exceptions import InputError, quoted
from bnp.model.matrix import Matrix
from bnp.model.messages import option, switch
from bnp_runtime.arrays import Array, first_of

KONECT = re.compile(r"\s*%\s*(bip|sym|asym)\b")


def read_pairs(seen: Survey, proposed: Plan) -> Matrix:
    table, reading, konect = seen.table, seen.reading, KONECT.match(seen.table.text)
    if len(seen.first) < 2:
        hint = "; if it is a count, remove it" if seen.first[0].isdecimal() else ""
        raise InputError(f"line {seen.top} has 1 cell, but a pair has 2{hint}")
    if reading.graph and konect and konect[1] == "bip":
        raise InputError(
            f"'% bip' numbers the rows and the cols apart; leave out {switch('--graph')}"
        )
    plan = proposed if proposed.rows else replace(proposed, rows=(0,), cols=(1,))
    body = _Body(seen, plan)
    plan = body.completed(plan, is_questioned=not konect and not seen.sizes)
    body.account(plan)
    entries = body.entries(plan)
    if reading.graph:
        zeros = (profile.field.among("0").sum() for profile in body.fields)
        if seen.first == ["0", "1"] and table.separator and sum(zeros) == 1:
            reading.doubt_first("the first edge may be pandas' header")
        return entries.graph(reading, seen.vertices if plan.header else None)
    if reading.undirected:
        reading.notes.remark(
            f"this is the graph's adjacency matrix; {switch('--graph')} reads the graph itself"
        )
        return entries.adjacency(reading, is_directed=False)
    if konect and konect[1] != "bip":
        return entries.adjacency(reading, is_directed=konect[1] == "asym")
    matrix = entries.matrix(reading)
    if not konect:
        _doubt_first_lines(matrix, seen)
        _doubt_sides(matrix, reading)
    return matrix


class _Body:
    """The lines below the header: their numbers, and the `fields` that matter, the pair first.
    The `unread` fields are known from the first lines only."""

    def __init__(self, seen: Survey, plan: Plan) -> None:
        self._seen, self._table, self._reading = seen, seen.table, seen.reading
        table = seen.table
        chosen = len(plan.rows + plan.cols + plan.flags) + (plan.value is not None)
        has_header, skip = seen.header_answer is not False, int(seen.has_index)
        names = seen.names if has_header and not (seen.sizes or seen.vertices) else []
        sample = table.rows(seen.top + has_header) or [["", ""]]
        width = max(len(names) + skip, chosen + skip, len(sample[0]))
        if table.separator or width > 2 + skip:
            width = max(width, *map(len, sample))
        profiles = profiles_of(table, [""] * skip + names, sample, width)
        is_read = [not plan.fields or at < chosen or p.could_deny for at, p in enumerate(profiles)]
        places = [at for at in range(skip, width) if is_read[at]]
        with_denied = replace(table, skipped=table.skipped - table.denied)
        columns = read_columns(with_denied, [*places, width], seen.top + has_header)
        self.lines, self._lengths, (*fields, beyond) = columns
        self.fields = [replace(profiles[at], field=field) for at, field in zip(places, fields)]
        self.unread = [profiles[at] for at in range(width) if at not in places]
        is_long = ~beyond.among("") & (width == 2 + skip)
        is_short = (self._lengths < self.fields[1].number) & ~fields[0].among("")
        self._refuse_lengths(is_long | is_short)
        if names and plan.fields and (long := [n for n, c in table.head if len(c) > len(names)]):
            fault = f"line {long[0]} has more cells than the header"
            seen.reading.notes.doubt(f"{fault}, so fields may shift")
        if plan.fields and not table.separator and max(p.number for p in profiles[:chosen]) > 2:
            if (short := first_of(self.lines[self._lengths < table.span])) is not None:
                fault = f"line {short} has fewer cells than others, and spaces do not say which"
                seen.reading.notes.doubt(f"{fault}; if fields shift, save the table as CSV")
        self._drop_stray_lines(names)
        self._question_totals()

    def _refuse_lengths(self, is_odd: Array) -> None:
        if (at := first_of(np.flatnonzero(is_odd))) is not None:
            note = ignoring([self.fields[0].field[at]])
            as_note = f"if it is a note, say {note}; " if at == len(self.lines) - 1 else ""
            fault = f"line {self.lines[at]} has {counted(self._lengths[at], 'cell')}"
            raise InputError(
                f"{fault}, but a pair has 2; {as_note}for lists, say {option('--format', 'rmp')}"
            )

    def _drop_stray_lines(self, names: list[str]) -> None:
        """Lines of separators only, and the header again, as in files that were joined. A header
        of numbers, such as a size line, may well equal a pair."""
        rows, cols = self.fields[0].field, self.fields[1].field
        is_stray = rows.among("")
        if (number := first_of(self.lines[is_stray & ~cols.among("")])) is not None:
            raise InputError(f"line {number}: a name is missing")
        if names[1:] and names[0] in rows.names and TEXT in kinds_of(names[:2]):
            is_header = rows.among(names[0]) & cols.among(names[1])
            copies = [(number, names) for number in self.lines[is_header].tolist()]
            self._table.without(copies, "header", self._reading.notes)
            is_stray |= is_header
        if is_stray.any():
            self.lines, self._lengths = self.lines[~is_stray], self._lengths[~is_stray]
            self.fields = [replace(p, field=p.field.taken(~is_stray)) for p in self.fields]

    def _question_totals(self) -> None:
        """Totals that add up are gone by now. These are subtotals, or count something else."""
        rows, cols = self.fields[0].field, self.fields[1].field
        if all(map(str.isdecimal, rows.names)):
            return
        named = np.flatnonzero(rows.where(words.TOTAL.fullmatch)).tolist()
        if totals := {self.lines[at]: rows[at] for at in named if not is_text(cols[at])}:
            message = f"line {min(totals)}, {quoted(totals[min(totals)])}, looks like a total"
            advice = ignoring(list(dict.fromkeys(totals.values()))[:20])
            if not self._reading.fields and TEXT in kinds_of(cols.names):
                raise InputError(f"{message}; say {advice}")
            self._reading.notes.doubt(f"{message}; {advice} leaves it out")

    def completed(self, plan: Plan, is_questioned: bool) -> Plan:
        """The value is the first field after the pair that holds numbers or marks, unless --fields
        has named the fields."""
        if not plan.fields:
            values = [at for at, p in enumerate(self.fields) if at > 1 and p.could_be_value]
            named = [at for at in values if words.VALUE.fullmatch(self.fields[at].header)]
            plan = replace(plan, value=next(iter(named + values), None))
        value = None if plan.value is None else self.fields[plan.value]
        if is_questioned and not plan.fields:
            questions.question_pair(self.fields, value, self._seen)
        if is_questioned and len(plan.fields) < 3 and not plan.flags:
            others = self.fields[len(plan.rows + plan.cols) :] + self.unread
            questions.doubt_flags(plan.fields or self.fields[:2], others, value, self._reading)
        header = self._seen.top if self._seen.has_header() else None
        lists = list_fields(self.fields, plan, self._reading)
        return replace(plan, header=header, start=self._seen.top + bool(header), lists=lists)

    def account(self, plan: Plan) -> None:
        """Every line and field that is not read is noted, and must not deny a pair."""
        notes, sizes = self._reading.notes, self._seen.sizes
        used = {*plan.rows, *plan.cols, *plan.flags, plan.value}
        plan.accounted(self._table, notes)
        others = [profile for at, profile in enumerate(self.fields) if at not in used]
        for profile in others:
            question_verdicts(profile, self.lines, self._reading)
        for profile in sorted(others + self.unread, key=lambda profile: profile.number):
            notes.omit("field", profile.header or str(profile.number))
        rows, cols = ([str(self.fields[at]) for at in side] for side in (plan.rows, plan.cols))
        notes.sides = " with ".join(rows), " with ".join(cols + ["a flag"] * bool(plan.flags))
        if plan.value is not None:
            notes.remark(f"the cells are from {self.fields[plan.value]}")
        if plan.header and sizes and sizes[2] != len(self.lines):
            count = f"{sizes[2]:,} pairs, but {len(self.lines):,} follow"
            raise InputError(f"line {plan.header} announces {count}")

    def entries(self, plan: Plan) -> Entries:
        fields = [profile.field for profile in self.fields[: len(plan.rows + plan.cols)]]
        for at in plan.cols:
            if nulls := [name for name in fields[at].names if words.NULL.fullmatch(name)]:
                self._reading.notes.remark(f"{quoted(nulls[0])} is read as no col")
                fields[at] = fields[at].renamed([n * (n not in nulls) for n in fields[at].names])
        origins = np.arange(len(self.lines))  # the line of each entry, among those that are read
        for at in sorted(plan.lists):
            owners, items = split_lists(fields[at], plan.lists[at], self._reading)
            if at in plan.rows:  # an empty list names no row
                owners, items = owners[~items.among("")], items.taken(~items.among(""))
            fields = [items if other == at else f.taken(owners) for other, f in enumerate(fields)]
            origins = origins[owners]
        rows = reduce(Field.combined, fields[: len(plan.rows)])
        cols = reduce(Field.combined, fields[len(plan.rows) :])
        values = None if plan.value is None else self._values(self.fields[plan.value])[origins]
        entries = Entries(rows, cols, self.lines[origins], values, self._table.denied)
        if not plan.flags:
            return entries
        flags = [self.fields[at] for at in plan.flags]
        setting = set_flags(Field.chained([flag.field for flag in flags]).names, self._reading)
        are_set = np.stack([flag.field.among(*setting)[origins] for flag in flags], axis=1)
        return entries.by_flags([flag.header or str(flag.number) for flag in flags], are_set)

    def _values(self, value: Profile) -> Array:
        is_absent = (self._lengths < value.number) & (not self._table.separator)
        if (number := first_of(self.lines[is_absent])) is not None:
            raise InputError(f"line {number} has no value in {value}, but other lines have")
        if self._reading.one:
            texts = list(digits_of(value.field.names, self._reading).values())
        else:
            marks = settled_marks(value.field.names)
            texts = [words.verdict(text) or as_value(text, marks) for text in value.field.names]
        refused = [TEXT] if self._reading.support or self._reading.graph else [TEXT, OTHER]
        is_refused = np.isin(list(map(kind_of, texts)), refused)[value.field.codes]
        if (at := first_of(np.flatnonzero(is_refused))) is not None:
            cell = f"line {self.lines[at]}, column {value.number}: {quoted(value.field[at])}"
            if self._reading.fields and is_text(value.field[at]):
                raise which_words(f"{cell} is not 0 or 1", value.field.names)
            raise InputError(f"{cell} is not 0 or 1; {self._value_advice(value)}")
        numbers = [np.nan if kind_of(text) == MISSING else number_of(text) for text in texts]
        return np.array(numbers)[value.field.codes]

    def _value_advice(self, value: Profile) -> str:
        are_numbers = TEXT not in kinds_of(value.texts)
        support = f"{switch('--support')} reads any non-zero number as 1"
        if are_numbers and all(kind_of(t) != OTHER or number_of(t) == -1 for t in value.texts):
            return f"{option('--where', f'{value.title}=1')} keeps the lines that have a 1"
        if are_numbers and (self._reading.fields or words.VALUE.fullmatch(value.header)):
            return support
        advice = f"{questions.choosing(*self.fields[:2])} leaves the field out"
        if value.holds_ids and value.header:
            return f"{advice}, and {option('--fields')} can also choose another pair"
        are_counts = are_numbers and value.has_zeros and not value.is_running
        return f"{advice}, and {support}" if are_counts else advice


def _doubt_first_lines(matrix: Matrix, seen: Survey) -> None:
    first, rows, cols = seen.first, matrix.row_labels or ("",), matrix.col_labels or ("",)
    if seen.header_answer or seen.reading.header is not None:
        return
    sizes = [rows[-1], cols[-1]], [rows[-1], str(len(matrix.ones) - 1)]
    if first == ["0", "1"] or first in sizes and all(map(INTEGER.fullmatch, first)):
        what = "pandas' header" if first[0] == "0" else "a size line"
        seen.reading.doubt_first(f"the first pair, {quoted(' '.join(first))}, may be {what}")
    for cells in seen.titles:
        if seen.reading.format is None and not is_prose(cells, seen.rows):
            advice = f"if it is a name with its list, say {option('--format', 'rmp')}"
            seen.reading.notes.doubt(f"{quoted(' '.join(cells))} is read as a title; {advice}")


def _doubt_sides(matrix: Matrix, reading: Reading) -> None:
    """Two sides that are numbered apart share their names too, but then some pair is a loop."""
    rows, cols = matrix.row_labels or (), matrix.col_labels or ()
    place_of = {name: at for at, name in enumerate(cols)}
    if both := next((name for name in rows if name in place_of), None):
        own_col = np.array([place_of.get(name, -1) for name in rows])
        has_loop = both.isdecimal() and (own_col[matrix.ones[:, 0]] == matrix.ones[:, 1]).any()
        if not has_loop or any(words.GRAPH.search(item.text) for item in reading.notes.left_out()):
            advice = f"for the edges of one graph, say {switch('--graph')}"
            reading.notes.doubt(f"{quoted(both)} is both a row and a col; {advice}")
