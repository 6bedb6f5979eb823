"""First lines that give the sizes of what follows, and are known by their counts being right."""

from dataclasses import replace

from bnp.io.readers.cells import BITS, OTHER, TEXT, kinds_of
from bnp.io.readers.reading import Reading
from bnp.io.readers.tables.headers import announced, header_question, is_digit_row
from bnp.io.readers.tables.table import Rows, Table, column, repeats, trimmed, widths

_MAX_LINES = 3  # of sizes and other parameters


def without_sizes(table: Table, reading: Reading) -> tuple[Table, Reading]:
    """--header means this line, so the next one is no header."""
    if reading.header is False or reading.fields or len(table.head) < 3:
        return table, reading
    if (reading.header or reading.support) and len(widths(table.rows())) == 1:
        return table, reading  # a first line as long as the others is then a header, or a row
    count = _count_above_cells(table) or reading.graph and _is_above_neighbours(table, reading)
    if not count:
        return table, reading
    table = table.without(table.head[:count], "size line", reading.notes)
    return table, replace(reading, header=False)


def _count_above_cells(table: Table) -> int:
    """The lines of numbers above a matrix of 0 and 1, if they hold its height and its width."""
    rows = table.rows()
    count = next((at for at, cells in enumerate(rows[: _MAX_LINES + 1]) if _is_row(cells)), 0)
    above = [cell for cells in rows[:count] for cell in cells]
    if not count or TEXT in kinds_of(above) or announced(table):
        return 0
    lengths = {len(cells[0] if is_digit_row(cells) else cells) for cells in rows[count:]}
    if len(lengths) > 1 or not all(map(_is_row, rows[count:])) or len(rows) - count < 2:
        return 0
    sizes = {str(lengths.pop()), str(sum(1 for _ in trimmed(table)) - count)}
    return count if sizes == set(above[:2]) or len(sizes) == 1 and sizes == {above[0]} else 0


def _is_row(cells: list[str]) -> bool:
    return is_digit_row(cells) or len(cells) > 1 and kinds_of(cells).isdisjoint((OTHER, TEXT))


def _is_above_neighbours(table: Table, reading: Reading) -> bool:
    """Whether the first line is `n` or `n m`, and each other line a vertex with its neighbours."""
    first, *rest = table.rows()
    if len(first) > 2 or not all(map(str.isdecimal, first)) or reading.format not in (None, "rmp"):
        return False
    if widths(rest) == {2} or repeats(column(rest, 0)) or kinds_of(column(rest, -1)) <= BITS:
        return False
    if reading.header:
        return True
    _, *lists = (cells for _, cells in trimmed(table))
    arcs = {(name, other) for name, *others in lists for other in others}
    vertices = {name for cells in lists for name in cells}
    is_counted = first[1:] in ([], [str(len(arcs))], [str(len(set(map(frozenset, arcs))))])
    if first[1:] and is_mutual([first, *lists]):
        return False
    if is_counted and first[0] == str(len(vertices)):
        return bool(first[1:]) or first[0] not in vertices
    could_count = len(first[0]) < 10 and int(first[0]) >= len(vertices)
    if first[1:] and could_count:
        if is_mutual(lists) or first[0] in column(lists, 0) or first[1] not in vertices:
            raise header_question(table.head[0][0], "a vertex with its neighbour")
    return False


def is_mutual(lists: Rows) -> bool:
    """Whether each line is a vertex with neighbours that all list it in turn."""
    arcs = {(name, other) for name, *others in lists for other in others}
    return not repeats(column(lists, 0)) and all((other, name) in arcs for name, other in arcs)
