"""What a model or a formula is about: an instance with a problem, or those of a result."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

from bnp.exports.reading import reading
from bnp.model.answer import Record
from bnp.model.costs import Costs
from bnp.model.exceptions import InputError
from bnp.model.instance import Factors, Instance
from bnp.model.matrix import Matrix
from bnp.model.objective import Problem

_MAX_CELLS = 2 * 10**6  # that are not zero


class Subject(NamedTuple):
    name: str
    factors: Factors
    labels: tuple[Sequence[str] | None, Sequence[str] | None]
    problem: Problem
    costs: Costs
    at_most: Fraction | None = None

    @staticmethod
    def of_instance(instance: Instance, problem: Problem, costs: Costs) -> "Subject":
        labels = instance.labels(0), instance.labels(1)
        return Subject(instance.name, instance.factors, labels, problem, costs)

    @staticmethod
    def of_record(record: Record) -> "Subject":
        with reading(record) as factors:
            if record["problem"] not in tuple(Problem):
                raise InputError("an approximation has no such model; export its matrix instead")
            matrices = tuple(
                Matrix.of_edges(f.height, f.ones, f.free)
                if f.is_graph
                else Matrix.of_cells(f.shape, f.ones, f.free)
                for f in factors
            )
            labels = record.get("row_labels"), record.get("col_labels")
            costs = Costs.checked(*map(record.get, ("cost", "max_per_row", "max_per_col")))
            return Subject(record["instance"], matrices, labels, Problem(record["problem"]), costs)

    def matrix(self) -> Matrix:
        cells = math.prod(len(factor.ones) + len(factor.free) for factor in self.factors)
        if cells > _MAX_CELLS:
            raise InputError(
                f"the export would spell out {cells:,} ones, and the limit is {_MAX_CELLS:,}; "
                "`bnp solve --output` gives a certificate that keeps a product's factors apart"
            )
        return reduce(Matrix.kron, self.factors)
