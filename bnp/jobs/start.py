"""A solution that the user brings: it is read, checked, and put on the lines of the instance."""

import gzip
import json
import numbers
import os
import zlib
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from bnp.model.answer import Biclique, Record
from bnp.model.exceptions import InputError, quoted
from bnp.model.instance import Instance, shape_of
from bnp.model.matrix import Lines
from bnp.model.objective import Problem
from bnp.proof.solution import Solution
from bnp.structure.line_group import plain_factors
from bnp.verify.basics import ZERO, Fault, Report, coordinates
from bnp.verify.upper import WrongCover, check_listed


def start_of(given: Any, instance: Instance, problem: Problem) -> Solution:
    """Of several records, the cheapest that solves the instance."""
    name = os.fsdecode(given) if isinstance(given, str | os.PathLike) else "the start"
    solutions, refusals = [], []
    for record in _records_of(given, name):
        try:
            solutions.append(_checked(_solution_of(record, instance), instance, problem))
        except (InputError, Fault) as error:
            refusals.append(f"{name} does not solve {problem} of {instance.name}: {error}")
        except (LookupError, TypeError, ValueError, ArithmeticError):
            refusals.append(f"{name} holds no list of bicliques with rows and cols")
    if not solutions:
        raise InputError(refusals[-1])
    return min(solutions, key=lambda solution: solution.value)


def _records_of(given: Any, name: str) -> list[Record]:
    if isinstance(given, str | os.PathLike):
        return _read(Path(name))
    if hasattr(given, "record"):
        return [given.record()]
    if isinstance(given, dict):
        return [given]
    try:
        return [{"bicliques": list(map(_as_record, given))}]
    except (TypeError, ValueError):
        raise InputError("start must be a path, a result, or pairs of rows and cols") from None


def _as_record(biclique: Any) -> Record:
    if isinstance(biclique, Biclique):
        return biclique.record()
    rows, cols = biclique
    return {"rows": list(rows), "cols": list(cols)}


def _read(path: Path) -> list[Record]:
    """JSON Lines, or one record over many lines."""
    try:
        data = path.read_bytes()
        data = gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data
        text = data.decode(json.detect_encoding(data))
        try:
            return [json.loads(text)]
        except ValueError:
            return [json.loads(line) for line in text.strip().split("\n")]
    except (OSError, EOFError, zlib.error, ValueError, RecursionError) as error:
        cause = getattr(error, "strerror", None) or "it is no result file and no --json record"
        raise InputError(f"{path}: {cause}") from None


def _solution_of(record: Record, instance: Instance) -> Solution:
    bicliques, shape = record["bicliques"], shape_of(instance.factors)
    if record.get("averaged"):
        raise InputError("it is averaged over a group; --checkpoint carries such a solution on")
    sides = []
    for axis, side in enumerate(("row", "col")):
        named = record.get(f"{side}_labels"), instance.labels(axis)
        sides.append(_positions([b[f"{side}s"] for b in bicliques], side, shape[axis], *named))
    weights = [Fraction(biclique.get("weight", 1)) for biclique in bicliques]
    return Solution(list(map(Lines, *sides)), weights)


def _positions(
    sets: list[list[Any]],
    side: str,
    size: int,
    own: Sequence[str] | None,
    labels: Sequence[str] | None,
) -> list[np.ndarray]:
    """A line is given by its name or its position. If both sides have names, those decide."""
    place_of = {label: place for place, label in enumerate(labels or ())}
    is_renamed = bool(own and labels and list(own) != list(labels))

    def position(line: Any) -> int:
        if isinstance(line, numbers.Integral) and own and is_renamed:
            line = own[int(line)]
        if isinstance(line, numbers.Integral) and 0 <= int(line) < size:
            return int(line)
        if isinstance(line, str) and line in place_of:
            return place_of[line]
        raise InputError(f"there is no {side} {quoted(line)}")

    return [np.unique(np.array(list(map(position, lines)), np.int64)) for lines in sets]


def _checked(solution: Solution, instance: Instance, problem: Problem) -> Solution:
    factors = plain_factors(instance.factors)
    if problem.integer and set(solution.weights) - {1}:
        raise InputError("it has a weight that is not 1")
    for number, (rows, cols) in enumerate(solution.bicliques, 1):
        pairs = zip(factors, coordinates(factors, rows[:, None], cols))
        is_zero = np.any([factor.numbers(*pair) == ZERO for factor, pair in pairs], axis=0)
        if is_zero.any():
            i, j = np.argwhere(is_zero)[0]
            raise InputError(f"B{number} holds the zero in {_cell(instance, rows[i], cols[j])}")
    weighted = [(*lines, weight) for lines, weight in zip(solution.bicliques, solution.weights)]
    try:
        check_listed(factors, weighted, problem.cover, Report(thorough=True))
    except WrongCover as fault:
        place = _cell(instance, *fault.cell)
        raise InputError(f"the bicliques cover the one in {place} {fault.how}") from None
    return solution


def _cell(instance: Instance, row: int, col: int) -> str:
    names = (
        quoted(labels[at]) if labels else at
        for labels, at in zip(map(instance.labels, (0, 1)), (row, col))
    )
    return "row {}, col {}".format(*names)
