"""What `bnp show` prints and `bnp.read` returns."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bnp.io.readers.notes import LeftOut
from bnp.io.readers.source import Source, described
from bnp.model.exceptions import printable
from bnp.model.matrix import FREE
from bnp_runtime.arrays import Array

# A corner that fits a terminal of 100 characters.
_CORNER_ROWS, _CORNER_COLS, _NAME_WIDTH = 10, 8, 16
_LISTED = 20  # of what was left out, in the text; the record has all


class Input:
    """An input as bnp reads it. It can be passed to any function in place of a matrix.

    Of a batch, the attributes describe the first matrix, and `input[i]` is each of them.
    """

    def __init__(self, source: Source) -> None:
        self.source = source
        self._matrix = matrix = source.instances[0].factors[0]
        self.name: str = source.name
        self.format: str = source.format
        self.graph: bool = matrix.is_graph
        self.shape: tuple[int, int] = matrix.shape
        self.ones: int = len(matrix.demands)  # of a graph, its edges
        self.free: int = len(matrix.free)
        self.row_labels: tuple[str, ...] | None = matrix.row_labels
        self.col_labels: tuple[str, ...] | None = matrix.col_labels
        self.left_out: Sequence[LeftOut] = source.notes.left_out()
        self.remarks: Sequence[str] = [remark.in_python for remark in source.notes.remarks]

    def __len__(self) -> int:
        return len(self.source.instances)

    def __getitem__(self, number: int) -> "Input":
        instance = self.source.instances[number]
        return Input(self.source._replace(instances=[instance], name=instance.name))

    def to_numpy(self) -> Array:
        """The cells as 0 and 1; with free cells as floats, in which those are NaN."""
        cells = self._matrix.dense()
        return np.where(cells == FREE, np.nan, cells) if self.free else cells

    def to_dict(self) -> dict[str, Any]:
        """What `bnp show --json` prints. A free cell of the corner is None."""
        corner = self._corner()
        return {
            "instance": self.name,
            "format": self.format,
            "rule": self.source.notes.rule or None,
            "matrices": len(self),
            "graph": self.graph,
            "shape": list(self.shape),
            "ones": self.ones,
            "free": self.free,
            "row_labels": self.row_labels and list(self.row_labels),
            "col_labels": self.col_labels and list(self.col_labels),
            "corner": [[None if cell == FREE else cell for cell in row] for row in corner],
            "left_out": [item._asdict() for item in self.left_out],
            "remarks": list(map(str, self.source.notes.remarks)),
        }

    def __repr__(self) -> str:
        return f"<bnp.Input {printable(self.name)}: {self.format}, {described(self._matrix)}>"

    def __str__(self) -> str:
        size = described(self._matrix)
        if len(self) > 1:
            size = f"a batch of {len(self)}, the first {size}"
        rule = f", by the rule '{self.source.notes.rule}'" if self.source.notes.rule else ""
        lines = [f"{self.name}: {self.format}, {size}{rule}", "", *self._corner_lines()]
        if sides := self.source.sides:
            lines += ["", *sides]
        fields = [item for item in self.left_out if item.kind == "field"]
        others = [item for item in self.left_out if item.kind != "field"]
        if self.left_out:
            lines += ["", "left out:", *map(_left_out_line, others[:_LISTED] + fields)]
        if len(others) > _LISTED:
            lines.append(f"  and {len(others) - _LISTED} more, which --json lists")
        if self.remarks:
            lines += ["", "remarks:", *(f"  {remark}" for remark in self.source.notes.remarks)]
        return "\n".join(map(printable, lines))

    def _corner(self) -> list[list[int]]:
        rows = np.arange(min(self.shape[0], _CORNER_ROWS))
        cols = np.arange(min(self.shape[1], _CORNER_COLS))
        return self._matrix.submatrix(rows, cols).dense().tolist()

    def _corner_lines(self) -> list[str]:
        corner = self._corner()
        table = [["", *_short_names(self.col_labels, len(corner[0]))]]
        for name, row in zip(_short_names(self.row_labels, len(corner)), corner):
            table.append([name, *("01?"[cell] for cell in row)])
        widths = [max(map(len, cells)) for cells in zip(*table)]
        lines = [
            "  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])])
            for name, *cells in table
        ]
        more = "  ..." * (self.shape[1] > _CORNER_COLS)
        return [line + more for line in lines] + ["..."] * (self.shape[0] > _CORNER_ROWS)


def _short_names(labels: Sequence[str] | None, count: int) -> list[str]:
    names = map(printable, labels[:count]) if labels else map(str, range(count))
    return [name if len(name) <= _NAME_WIDTH else name[: _NAME_WIDTH - 2] + ".." for name in names]


def _left_out_line(item: LeftOut) -> str:
    place = "" if item.line is None else f"line {item.line}, "
    return f"  {place}{item.kind}: {item.text[:80]}"
