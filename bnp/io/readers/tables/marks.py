"""Cross tables: X, a tick, or yes and no, in place of 1 and 0."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from bnp.io.readers.cells import BITS, MISSING, kind_of
from bnp.io.readers.reading import Reading
from bnp.io.readers.tables.headers import MAX_TOP_LINES
from bnp.io.readers.tables.table import Line, Table
from bnp.model.exceptions import InputError
from bnp.model.options import Missing

TICKS = frozenset("✓✔☑✅√")
_CROSSES = dict.fromkeys("x×✓✔☑✅√●•■+", "1") | dict.fromkeys(".·-–—✗✘✖✕☐❌○□", "0")
_FAMILIES = (
    _CROSSES,
    {"yes": "1", "no": "0"},
    {"y": "1", "n": "0"},
    {"t": "1", "f": "0"},
    {"wahr": "1", "falsch": "0", "vrai": "1", "faux": "0", "verdadero": "1", "falso": "0"},  # Excel
    {"allow": "1", "deny": "0"},
)
# Beside a pair, Allow and Deny are asked about rather than read.
_VALUES = {mark: value for family in _FAMILIES[:-1] for mark, value in family.items()}
_UNMARKED = {"", "?", "*", "na", "n/a", "nan"}


def _plain(cell: str) -> str:
    return cell.lower().replace("\ufe0f", "")


def as_value(cell: str, meanings: dict[str, str] = _VALUES) -> str:
    """The digit for a mark; else the cell."""
    return meanings.get(cell) or meanings.get(_plain(cell), cell)


def settled_marks(cells: Iterable[str], meanings: dict[str, str] = _VALUES) -> dict[str, str]:
    """Beside ticks, a cross denies. Some marks are zeros only beside one that is surely a one."""
    used = set(map(_plain, cells))
    if (unsure := used & set("○✗✘✖✕❌")) and not used & set("✓✔☑✅√●•■+1"):
        raise InputError(f"'{min(unsure)}' could mark a one or a zero; write the cells as 1 and 0")
    return meanings | {"x": "0", "×": "0"} if used & TICKS else meanings


def is_flag(cells: Iterable[str]) -> bool:
    """Whether a field has cells, as numbers or as marks, and nothing else."""
    kinds = {kind_of(as_value(cell)) for cell in set(cells)} - {MISSING}
    return bool(kinds) and kinds <= BITS


@dataclass(frozen=True)
class Marks:
    meanings: dict[str, str]
    used: set[str]
    start: int  # the line of the first row
    width: int
    has_names: bool

    @staticmethod
    def of(table: Table) -> "Marks | None":
        """None unless nothing but the marks of one family stands right of the first column."""
        lines = [(n, list(map(_plain, cells))) for n, cells in table.head[:200]]
        is_spaced = table.separator is None
        for meanings in _FAMILIES:
            known = meanings.keys() | _UNMARKED
            odd = [at for at, (_, cells) in enumerate(lines) if not set(cells[1:]) <= known]
            body = lines[odd[-1] + 1 if odd else 0 :]
            has_names = any(cells[0] not in known for _, cells in body)
            if has_names and body and not body[0][1][0]:
                body = body[1:]  # a header whose names look like marks
            above = lines[: len(lines) - len(body)]
            used = {cell for _, cells in body for cell in cells[has_names:]} & meanings.keys()
            is_headed = not above or all(len(c) <= len(above[-1][1]) + 1 for _, c in body)
            is_alone = all(len(cells) < 2 for _, cells in above[:-1])
            if used and len(above) <= MAX_TOP_LINES and is_headed and (is_alone or is_spaced):
                if is_spaced and len({len(cells) for _, cells in body}) > 1:
                    return None  # spaces do not say which cells are empty
                width = max(len(cells) for _, cells in (body if is_spaced else body + above[-1:]))
                return Marks(meanings, used, body[0][0], width, has_names)
        return None

    def translated(self, lines: Iterable[Line], reading: Reading) -> Iterator[Line]:
        """An empty cell is a zero, unless zeros have a mark and empty cells are to be free."""
        is_open = reading.missing == Missing.FREE and self.meanings is not _CROSSES
        meanings = settled_marks(self.used, self.meanings) | {"": "?" if is_open else "0"}
        for number, cells in lines:
            if number >= self.start and any(cells):
                cells = cells[: self.width] if not any(cells[self.width :]) else cells
                cells += [""] * (self.width - len(cells))
                marks = cells[self.has_names :]
                cells = cells[: self.has_names] + [as_value(c, meanings) for c in marks]
            yield number, cells
