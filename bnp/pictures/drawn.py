"""What a picture shows of a record: its bicliques, largest first, and its claim."""

import math
from fractions import Fraction
from typing import Any, NamedTuple

from bnp.answer import Record, decimal
from bnp.errors import printable
from bnp.matrix import Lines
from bnp.pictures.style import new_figure
from bnp.proof.encoding import decode_lines

MOST_PANELS = 30
_SHORT_DENOMINATOR = 10**4  # with a longer one, a number reads better as a decimal


class Drawn(NamedTuple):
    bicliques: list[Lines]
    weights: list[Fraction]
    title: str
    is_fractional: bool
    is_disjoint: bool

    @staticmethod
    def of(record: Record) -> "Drawn":
        weighted = [(decode_lines(b), Fraction(b["weight"])) for b in record["bicliques"]]
        weighted.sort(key=lambda pair: pair[1] * _cells(pair[0]), reverse=True)
        bicliques = [lines for lines, _ in weighted]
        no_cell_twice = sum(map(_cells, bicliques)) == record["ones"] and not record["averaged"]
        return Drawn(
            bicliques=bicliques,
            weights=[weight for _, weight in weighted],
            title=_title(record),
            is_fractional=record["problem"].endswith("_f"),
            is_disjoint=record["problem"] == "bp" or no_cell_twice,
        )

    def weight_of(self, number: int) -> str:
        weight = self.weights[number]
        is_short = weight.denominator < _SHORT_DENOMINATOR
        return f"weight {weight}" if is_short else f"weight {float(weight):.4g}"

    def panels(self, height: float, width: float) -> tuple[Any, list[Any]]:
        """A figure with axes of so many inches for each of the largest bicliques."""
        count, title = min(len(self.bicliques), MOST_PANELS), self.title
        if count < len(self.bicliques):
            title += f"\nthe {count} of {len(self.bicliques)} bicliques that cover most"
        across = min(count, math.ceil(math.sqrt(count * 1.3 * height / width)))  # a wide page
        down = math.ceil(count / across)
        figure = new_figure((width + 0.2) * across + 1.2, (height + 0.5) * down + 1.6)
        figure.suptitle(title)
        all_axes = [figure.add_subplot(down, across, number + 1) for number in range(count)]
        for number, axes in enumerate(all_axes):
            is_lowest = number + across >= count
            axes.tick_params(labelleft=number % across == 0, labelbottom=is_lowest)
        return figure, all_axes


def _cells(lines: Lines) -> int:
    return len(lines.rows) * len(lines.cols)


def _title(record: Record) -> str:
    lower, upper = Fraction(record["lower"]), Fraction(record["upper"])
    sign = "=" if lower == upper else "≤"
    value = str(upper)
    if upper.denominator >= _SHORT_DENOMINATOR:
        value = decimal(upper, "nearest" if lower == upper else "up")
    title = printable(f"{str(record['instance'])[-40:]}: {record['problem']} {sign} {value}")
    if record["averaged"]:
        title += "\neach biclique stands for its orbit"
    return title
