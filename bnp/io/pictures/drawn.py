"""What a picture shows of a record: its largest bicliques by name, and its claim."""

import math
from typing import Any

from bnp.io.pictures.style import new_figure
from bnp.model.answer import Answer, ApproximateAnswer, Record, ValueAnswer, answer_of, decimal
from bnp.model.exceptions import printable, shortened
from bnp.proof.encoding import decode_matrix
from bnp.proof.largest import Shown, largest, share

MAX_PANELS = 30
_SHORT_DENOMINATOR = 10**4  # with a longer one, a number reads better as a decimal


class Drawn:
    def __init__(self, record: Record) -> None:
        self.answer = answer = answer_of(record)
        self.factors = tuple(map(decode_matrix, record["certificate"]["factors"]))
        self.title = _title(answer)
        cells = sum(len(biclique.rows) * len(biclique.cols) for biclique in answer.bicliques)
        no_cell_twice = cells == answer.ones and not record.get("averaged")
        self.is_disjoint = answer.problem == "bp" or no_cell_twice
        if record.get("averaged"):
            self.title += "\neach biclique stands for its orbit"

    def largest(self, count: int) -> list[Shown]:
        return largest(self.answer, self.factors, count)

    def heading(self, biclique: Shown) -> str:
        """Its name, and for a fractional problem its weight."""
        if not self.answer.problem.endswith("_f"):
            return biclique.name
        weight = self.answer.bicliques[biclique.position].weight
        is_short = weight.denominator < _SHORT_DENOMINATOR
        return f"{biclique.name}, weight {weight if is_short else format(float(weight), '.4g')}"

    def caption(self, biclique: Shown) -> str:
        part = "" if biclique.ones is None else f", {share(biclique.ones, self.answer.ones)}"
        return f"{self.heading(biclique)}: {biclique.size}{part}"

    def panels(self, height: float, width: float) -> tuple[Any, list[tuple[Any, Shown]]]:
        """A figure with axes of so many inches for each of the largest bicliques."""
        shown, title = self.largest(MAX_PANELS), self.title
        if len(shown) < len(self.answer.bicliques):
            title += f"\nthe {len(shown)} largest of {len(self.answer.bicliques):,} bicliques"
        count = len(shown)
        across = min(count, math.ceil(math.sqrt(count * 1.3 * height / width)))  # a wide page
        down = math.ceil(count / across)
        figure = new_figure((width + 0.2) * across + 1.2, (height + 0.5) * down + 1.6)
        figure.suptitle(title, wrap=True)
        all_axes = [figure.add_subplot(down, across, number + 1) for number in range(count)]
        for number, (axes, biclique) in enumerate(zip(all_axes, shown)):
            is_lowest = number + across >= count
            axes.tick_params(labelleft=number % across == 0, labelbottom=is_lowest)
            axes.set_title(self.heading(biclique))
        return figure, list(zip(all_axes, shown))


def subject_of(answer: Answer) -> str:
    name = shortened(printable(answer.instance))
    if answer.problem == "undercover":
        return f"undercover of {name}"
    if isinstance(answer, ApproximateAnswer) and answer.zero_cost != 1:
        return f"{name}, a covered zero costing {answer.zero_cost}"
    return name


def _title(answer: Answer) -> str:
    lower, upper = answer.lower, answer.upper
    if isinstance(answer, ApproximateAnswer):
        status = "optimal" if lower == upper else f"at least {lower}"
        return f"{subject_of(answer)}\nrank {answer.rank}: error {upper}, {status}"
    assert isinstance(answer, ValueAnswer)
    value = str(upper)
    if upper.denominator >= _SHORT_DENOMINATOR:
        value = decimal(upper, "nearest" if lower == upper else "up")
    title = f"{subject_of(answer)}: {answer.quantity} {'=' if lower == upper else '≤'} {value}"
    return title if answer.cost is None else f"{title}\n{answer.question}"
