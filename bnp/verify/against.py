"""Checks that a record is about a matrix or a graph that its reader has brought."""

import itertools
from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from bnp.verify.basics import (
    Array,
    Factor,
    Fault,
    Report,
    TooCostly,
    multiplied_out,
    require,
    shape_of,
)
from bnp.verify.limits import ARRAY_CELL, SMALL_CHECK, SORTED_CELL
from bnp.verify.verdict import Record

Names = Sequence[str] | None
_NAME_LENGTH = 60
_COMPARISON = "the comparison"


class Expected(NamedTuple):
    name: str
    factors: list[Factor]
    labels: tuple[Names, Names]  # of the product's rows and cols


def candidates_for(
    place: int, records: int, expected: Sequence[Expected], met: Collection[str]
) -> Sequence[Expected]:
    """With a record for each matrix of a batch, they go in order. Otherwise any may be meant, and
    those come first whose names no record has `met`."""
    if len(expected) == records:
        return expected[place : place + 1]
    return sorted(expected, key=lambda candidate: candidate.name in met)


def check_against(
    record: Record, factors: list[Factor], candidates: Sequence[Expected], report: Report
) -> Expected:
    """Returns the first candidate that the record is about."""
    for expected in candidates:
        try:
            report.verified.append(_compared(record, factors, expected, report))
        except Fault as fault:
            if len(candidates) == 1:
                raise Fault(f"it is not {expected.name}: {fault}") from None
        else:
            return expected
    raise Fault(f"it is none of the {len(candidates)} that were given")


def _compared(record: Record, factors: list[Factor], expected: Expected, report: Report) -> str:
    """What the record is about, in words."""
    theirs, their_labels, name = expected.factors, expected.labels, expected.name
    labels = record.get("row_labels"), record.get("col_labels")
    if "power" in record and len(theirs) == 1 and shape_of(theirs) != shape_of(factors):
        power = len(factors)  # it is a line of a table of powers
        theirs, name = theirs * power, f"{name} to the power {power}"
        if shape_of(theirs) == shape_of(factors):
            their_labels = _in_power(their_labels[0], power), _in_power(their_labels[1], power)
    require(factors[0].is_graph == theirs[0].is_graph, "only one of the two is a graph")
    shape = shape_of(theirs)
    require(shape_of(factors) == shape, f"that one is {shape[0]}x{shape[1]}")
    report.spend(SMALL_CHECK + ARRAY_CELL * sum(len(f.cells) for f in factors), _COMPARISON)
    if _agree(labels, their_labels) and len(factors) == len(theirs):
        if all(map(Factor.same_as, factors, theirs)):
            return f"it is {name}"
    own, other = multiplied_out(factors, report), multiplied_out(theirs, report)
    rows, cols = (_places(*side) for side in zip(labels, their_labels, shape))
    require(not own.is_graph or (rows == cols).all(), "its rows and cols have different names")
    report.spend(SORTED_CELL * len(own.cells), _COMPARISON)
    for kind, cells, wanted in (("ones", own.ones, other.ones), ("free", own.free, other.free)):
        moved = rows[cells[:, 0]] * shape[1] + cols[cells[:, 1]]
        if len(differing := np.setxor1d(moved, wanted @ [shape[1], 1])):
            row, col = divmod(int(differing[0]), shape[1])
            what = "a one" if kind == "ones" else "a free cell"
            row_name, col_name = (
                _line(names or own_names, at)
                for names, own_names, at in zip(their_labels, labels, (row, col))
            )
            whose = "the record" if differing[0] in moved else name
            raise Fault(f"only {whose} has {what} in row {row_name}, col {col_name}")
    return f"it is {name}" if _agree(labels, their_labels) else f"it is {name}, in another order"


def _line(names: Names, place: int) -> str:
    return repr(names[place][:_NAME_LENGTH]) if names else str(place)


def _in_power(names: Names, power: int) -> Names:
    return names and list(map("⊗".join, itertools.product(names, repeat=power)))


def _agree(labels: tuple[Names, Names], others: tuple[Names, Names]) -> bool:
    return all(
        not own or not other or list(own) == list(other) for own, other in zip(labels, others)
    )


def _places(own: Names, other: Names, size: int) -> Array:
    """Where each line of the record is in the other matrix: by name if both have names."""
    if not own or not other or list(own) == list(other):
        return np.arange(size)
    place_of = {name: place for place, name in enumerate(other)}
    if surplus := Counter(own) - Counter(other):
        name = _line(list(surplus), 0)
        raise Fault(f"the names of its lines differ: only the record has {name}")
    if len(place_of) < size:
        raise TooCostly("its lines are in another order, and some have the same name")
    return np.array([place_of[name] for name in own])
