"""Random matrices and graphs, written in the many ways in which people have them.

Only `random.Random` and plain text are used, so that a seed gives the same file everywhere.
"""

import csv
import io
import json
import random
import re
from typing import NamedTuple

PEOPLE = "ada ben cleo dora emil finn gus hana ivo jon kim zoë".split()  # noqa: SIM905
APPS = "mail wiki vpn git crm erp chat pay docs café shop till".split()  # noqa: SIM905
NAMINGS = {
    "words": lambda n, side: (PEOPLE, APPS)[side][n],
    "capitals": lambda n, side: (PEOPLE, APPS)[side][n].title(),
    "codes": lambda n, side: f"{'up'[side]}{n + 1}",
    "numbers": lambda n, side: str(n + 1),
    "ids": lambda n, side: str((101, 5003)[side] + 7 * n),
    "spaced": lambda n, side: f"{(PEOPLE, APPS)[side][n].title()} {('Lind', 'Users')[side]}",
    "paths": lambda n, side: (f"{PEOPLE[n]}@example.org", f"app/{APPS[n]}:read")[side],
}
HEADERS = [("user", "permission"), ("User ID", "Role"), ("who", "what"), ("Benutzer", "Recht")]
HEADERS += [("login", "groups"), ("source", "target"), ("name", "kit")]
TITLES = ["Access", "Access of May", "Export 2024", "Who may do what", "Report: rights"]
FOOTERS = ["({} rows)", "\nSource: IT audit", "\nExported by the help desk", "# end", "Total: {}"]
MARKS = [("1", "0")] * 5 + [("X", ""), ("x", "."), ("yes", "no"), ("TRUE", "FALSE"), ("✓", "")]
MARKS += [("1.0", "0.0"), ("Y", "N"), ("Allow", "Deny")]
EXTRAS = {
    "id": lambda n, user: n,
    "tenant": lambda n, user: "corp",
    "created": lambda n, user: f"2024-05-{10 + n % 19}",
    "team": lambda n, user: f"team{len(user) % 2}",
    "approver": lambda n, user: ["lou", "max", "nia"][n % 3],
    "effect": lambda n, user: "Allow",
    "weight": lambda n, user: 1,
    "note": lambda n, user: ["", "asked", "new"][n % 3],
}


class Case(NamedTuple):
    text: str
    extension: str
    keywords: dict
    rows: list | None  # None for a side without names
    cols: list | None
    ones: set  # pairs of names or positions; in a graph, each edge in both directions


class Writer:
    """One matrix without empty lines, and a method for each way of writing it."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        height, width = self.random.randint(2, 10), self.random.randint(2, 9)
        density = self.pick([0.2, 0.5, 0.7])
        cells = {(i, j) for i in range(height) for j in range(width) if self.may(density)}
        cells |= {(i, self.random.randrange(width)) for i in range(height)}
        self.cells = sorted(cells | {(self.random.randrange(height), j) for j in range(width)})
        naming = self.pick(list(NAMINGS))
        other = self.pick(list(NAMINGS)) if self.may(0.2) else naming
        self.rows = [NAMINGS[naming](n, 0) for n in range(height)]
        self.cols = [NAMINGS[other](n, 1) for n in range(width)]
        self.header, self.keywords, self.extension = list(self.pick(HEADERS)), {}, ""

    def may(self, chance):
        return self.random.random() < chance

    def pick(self, choices):
        return choices[self.random.randrange(len(choices))]

    def lists(self):
        return [[self.cols[j] for i, j in self.cells if i == at] for at in range(len(self.rows))]

    def case(self, text, has_rows=True, has_cols=True):
        ones = {
            (self.rows[i] if has_rows else i, self.cols[j] if has_cols else j)
            for i, j in self.cells
        }
        rows, cols = self.rows if has_rows else None, self.cols if has_cols else None
        return Case(text, self.extension, self.keywords, rows, cols, ones)

    def drawn(self, header, body, format=None):
        """A table in some syntax, perhaps with a title, a footer and options that say so."""
        table = [list(map(str, row)) for row in [header, *body] if row]
        is_spaceless = all(cell and " " not in cell for row in table for cell in row)
        styles = [",", ",", ",", ";", "\t", "|", "quoted"] + [" ", " ", "aligned"] * is_spaceless
        if header and len(set(map(len, table))) == 1:
            styles += ["psql", "box", "markdown", "dashes"]
        style = self.pick(styles)
        lines = (_separated if len(style) == 1 or style == "quoted" else _padded)(table, style)
        if style in ",;" and self.may(0.08):
            lines = [line + style for line in lines]
        if self.may(0.2):
            padding = style * (len(table[0]) - 1) if style in ",;" and self.may(0.5) else ""
            lines = [self.pick(TITLES) + padding, *[padding] * self.may(0.5), *lines]
        if self.may(0.1):
            lines.insert(self.pick([0, 2]), self.pick(["# a remark", "% old", ""]))
        if self.may(0.15):
            lines.append(self.pick(FOOTERS).format(len(body)))
        if self.may(0.2):
            self.keywords.setdefault("header", bool(header))
        if format and self.may(0.2):
            self.keywords["format"] = format
        return "\n".join(lines) + "\n"

    def dense(self):
        has_rows, has_cols, (one, zero) = self.may(0.6), self.may(0.6), self.pick(MARKS)
        width = len(self.cols)
        bits = [[(i, j) in self.cells for j in range(width)] for i in range(len(self.rows))]
        body = [[one if bit else zero for bit in row] for row in bits]
        if one == "1" and self.may(0.2):
            self.keywords["support"] = True
            body = [[bit * self.random.randint(1, 9) for bit in row] for row in bits]
        header, names = list(self.cols), list(self.rows)
        has_totals = has_rows and has_cols and not self.keywords and self.may(0.25)
        if has_totals and self.may(0.7):
            header.append(self.pick(["Total", "All", "Grand Total", "held"]))
            body = [[*row, sum(row_bits)] for row, row_bits in zip(body, bits)]
        if has_totals and self.may(0.7):
            names.append(self.pick(["Total", "All", "Summe"]))
            body.append([*map(sum, zip(*bits)), len(self.cells)][: len(header)])
        if has_rows and has_cols and self.may(0.15):
            at, extra = self.pick([0, len(header)]), self.pick(["team", "created", "note"])
            header.insert(at, extra)
            for n, row in enumerate(body):
                row.insert(at, EXTRAS[extra](n, names[n]))
            self.keywords |= {"ignore": [extra]} if self.may(0.7) else {}
        if has_rows:
            header = [*self.pick([[""], [""], self.header[:1], self.header[:1], []]), *header]
            body = [[name, *row] for name, row in zip(names, body)]
        if self.may(0.1):
            self.keywords["row_names"] = has_rows
        return self.case(self.drawn(header * has_cols, body, "dense"), has_rows, has_cols)

    def digits(self):
        sign, size = self.pick(["", "", " "]), (len(self.rows), len(self.cols))
        rows = ((str(int((i, j) in self.cells)) for j in range(size[1])) for i in range(size[0]))
        top = self.pick([[], ["{} {}".format(*size)], [self.pick(TITLES)]])
        return self.case("\n".join([*top, *map(sign.join, rows)]), False, False)

    def pairs(self):
        body = [[self.rows[i], self.cols[j]] for i, j in self.cells]
        if self.may(0.3):
            body.sort(key=lambda _: self.random.random())
        header = self.header[:]
        for extra in {self.pick(list(EXTRAS)): None for _ in range(self.pick([0, 0, 1, 1, 2]))}:
            at = self.pick([0, 1, len(header), len(header), len(header)])
            users = column_of(body, header.index(self.header[0]))
            for n, (row, user) in enumerate(zip(body, users), 1):
                row.insert(at, EXTRAS[extra](n, user))
            header.insert(at, extra)
        has_header, places = self.may(0.65), [header.index(name) for name in self.header]
        if self.may(0.5 if len(header) > 2 else 0.1):
            by_name = has_header and self.may(0.7)
            self.keywords["fields"] = self.header if by_name else [at + 1 for at in places]
        elif self.may(0.25):
            extras = [at for at in range(len(header)) if at not in places]
            self.keywords["ignore"] = [header[at] if has_header else at + 1 for at in extras]
        elif self.may(0.1):
            header, body = ["", *header], [[n, *row] for n, row in enumerate(body)]
        if "effect" in header and self.may(0.6):
            at = header.index("effect")
            denied = body[0][:at] + ["Deny"] + body[0][at + 1 :]
            self.keywords["where"] = [f"{'effect' if has_header else at + 1}=Allow"]
            body.insert(self.pick([0, len(body)]), denied)
        return self.case(self.drawn(header * has_header, body, "pairs"))

    def named_items(self):
        body = [[name, *items] for name, items in zip(self.rows, self.lists())]
        width = max(map(len, body))
        if self.may(0.3):
            padding = self.pick(["", "NA"])
            body = [row + [padding] * (width - len(row)) for row in body]
        numbered = ["user", *(f"role{n}" for n in range(1, width))]
        self.extension = self.pick(["", "", "", ".rmp"])
        return self.case(self.drawn(self.pick([[], [], self.header, numbered]), body, "rmp"))

    def list_in_a_cell(self):
        form = self.pick([", ".join, ";".join, "|".join, json.dumps, repr])
        body = [[name, form(items)] for name, items in zip(self.rows, self.lists())]
        header = self.header * self.may(0.7)
        if header and self.may(0.3):
            header, body = [*header, "team"], [[*row, "IT"] for row in body]
            self.keywords["fields"] = self.header
        return self.case(self.drawn(header, body, "rmp"))

    def named_lists(self):
        line = self.pick(["{}: {}", "{}: [{}]", "{} = {}", "{} -> {}", "{}:{}", "{} : {}"])
        sign = self.pick([", ", ",", "; ", " "])
        if self.may(0.15):
            line, sign = "{}:\n  - {}", "\n  - "
        lines = [line.format(name, sign.join(its)) for name, its in zip(self.rows, self.lists())]
        return self.case("\n".join([*[self.pick(TITLES)] * self.may(0.15), *lines]))

    def baskets(self):
        self.extension = self.pick(["", ".dat"])
        return self.case(self.drawn([], self.lists(), "fimi"), has_rows=False)

    def records(self):
        (row, col), lists = self.header, dict(zip(self.rows, self.lists()))
        pairs = [[self.rows[i], self.cols[j]] for i, j in self.cells]
        cells = {r: {c: int(c in lists[r]) for c in self.cols} for r in self.rows}
        forms = [
            lists,
            pairs,
            [{row: name, col: item} for name, item in pairs],
            [{row: name, col: items} for name, items in lists.items()],
            [{row: name, **cells[name]} for name in lists],
            {"value": [{row: r, col: [{"name": c} for c in lists[r]]} for r in lists], "n": 1},
            {row: column_of(pairs, 0), col: column_of(pairs, 1)},
            {c: {r: cells[r][c] for r in self.rows} for c in self.cols},
            {name: {col: items} for name, items in lists.items()},
        ]
        return self.case(self.pick([json.dumps, json.dumps, repr])(self.pick(forms)))

    def graph(self):
        names, size = self.rows, len(self.rows)
        edges = {tuple(sorted((i, j % size))) for i, j in self.cells if i != j % size}
        edges = sorted(edges | {(i, i + 1) for i in range(size - 1)})
        arcs = {(names[a], names[b]) for i, j in edges for a, b in ((i, j), (j, i))}
        self.keywords["graph"], form, header = True, self.random.randrange(5), []
        if form < 3:
            body = [[names[i], names[j], *[1 + (i + j) % 3] * (form == 2)] for i, j in edges]
            header = self.pick([[], [], ["source", "target", "weight"][: len(body[0])]])
            header = [size, len(edges)] if form == 1 and names[0] == "1" else header
        elif form == 3:
            body = [[a, *(b for b in names if (a, b) in arcs)] for a in names]
        else:
            header, body = ["", *names], [[a, *(int((a, b) in arcs) for b in names)] for a in names]
        return Case(self.drawn(header, body), "", self.keywords, names, names, arcs)


WAYS = [Writer.dense, Writer.pairs] * 4 + [Writer.named_items, Writer.graph] * 2
WAYS += [Writer.digits, Writer.list_in_a_cell, Writer.named_lists, Writer.baskets, Writer.records]


def generated(seed):
    return WAYS[seed % len(WAYS)](Writer(seed))


def is_right(case, cells, rows, cols):
    """Whether these are the cells and the labels of the case, in any order of the named lines."""
    sides = []
    for wanted, labels, size in zip((case.rows, case.cols), (rows, cols), cells.shape):
        if wanted is not None and sorted(wanted) != sorted(labels or ()):
            return False
        sides.append(range(size) if wanted is None else labels)
    is_full = [len(set(side)) for side in zip(*case.ones)] == list(cells.shape)
    return is_full and {(sides[0][i], sides[1][j]) for i, j in zip(*cells.nonzero())} == case.ones


def column_of(rows, place):
    return [row[place] for row in rows]


def _separated(table, style):
    text = io.StringIO()
    options = {"quoting": csv.QUOTE_ALL} if style == "quoted" else {"delimiter": style}
    csv.writer(text, lineterminator="\n", **options).writerows(table)
    return text.getvalue().splitlines()


def _padded(table, style):
    places = range(max(map(len, table)))
    widths = [max(len(row[at]) for row in table if at < len(row)) + 1 for at in places]
    header, *body = (list(map(str.ljust, row, widths)) for row in table)
    dashes = ["-" * (width + 1) for width in widths]
    if style == "aligned":
        return [" ".join(row).rstrip() for row in [header, *body]]
    if style == "dashes":
        return [" ".join(row) for row in [header, [dash[1:] for dash in dashes], *body]]
    if style == "psql":
        return [f" {'| '.join(header)}", "+".join(dashes), *(f" {'| '.join(r)}" for r in body)]
    rule, (header, *body) = f"+{'+'.join(dashes)}+", [f"| {'| '.join(r)}|" for r in [header, *body]]
    if style == "markdown":
        return [header, re.sub("[+]", "|", rule), *body]
    return [rule, header, rule, *body, rule]
