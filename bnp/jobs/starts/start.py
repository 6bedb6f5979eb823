"""A start is put on the lines of the instance, repaired if that is asked for, and checked."""

import logging
import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from bnp.io.readers.notes import counted
from bnp.jobs.answering import with_costs
from bnp.jobs.starts.lines import LineFinder, finders_of
from bnp.jobs.starts.records import records_of
from bnp.jobs.starts.repairing import repaired
from bnp.model.answer import Record
from bnp.model.checks import exact_number
from bnp.model.exceptions import InputError, printable, quoted, shortened
from bnp.model.instance import Instance, ones_of
from bnp.model.limits import check_ones
from bnp.model.matrix import Lines
from bnp.model.messages import option, switch
from bnp.model.options import Options
from bnp.proof.solution import Solution
from bnp.structure.line_group import plain_factors
from bnp.verify.basics import ZERO, Fault, Report, coordinates
from bnp.verify.upper import OverCap, WrongCover, check_cap, check_listed

_NAMED_MISSING = 5


@dataclass(frozen=True)
class Start:
    solution: Solution  # it solves the instance
    given: Sequence[Lines]  # the user's bicliques, without the lines that the instance lacks
    names: Sequence[str | None]  # of those


def start_of(given: Any, instance: Instance, options: Options, repair: bool) -> Start:
    """Of several records, the cheapest that solves the instance."""
    name = os.fsdecode(given) if isinstance(given, str | os.PathLike) else "the start"
    if repair and not options.problem.integer:
        raise InputError(f"{switch('--repair')} is for bp and bc, not {options.problem}")
    starts, refusals = [], []
    for record in records_of(given):
        reading = ""
        try:
            finders, reading = finders_of(record, instance)
            start = _start_in(record, finders, is_lenient=repair)
            if repair:
                if reading:  # a wrong reading would not show
                    logging.getLogger("bnp").warning("%s: %s", name, reading)
                check_ones(ones_of(instance.factors))
                matrix = with_costs(instance, options.costs)
                start = replace(
                    start, solution=repaired(matrix, start.given, options.problem.cover)
                )
            check_solution(start.solution, instance, options, () if repair else start.names)
            starts.append(start)
        except (InputError, Fault) as error:
            can_repair = options.problem.integer and not repair and isinstance(error, _Misfit)
            hint = f"; {switch('--repair')} keeps what fits" if can_repair else ""
            fault = error.message.marked if isinstance(error, InputError) else str(error)
            cause = f"{fault} ({reading})" if reading else fault
            refusals.append(
                f"{name} does not solve {options.problem} of {instance.name}: {cause}{hint}"
            )
        except (LookupError, TypeError, ValueError, ArithmeticError, AttributeError):
            refusals.append(f"{name} holds no list of bicliques with rows and cols")
    if not starts:
        raise InputError(refusals[-1])
    return min(starts, key=lambda start: cost_of(start.solution, options))


def cost_of(solution: Solution, options: Options) -> Fraction:
    fixed, row, col = options.costs.terms
    pairs = zip(solution.bicliques, solution.weights)
    return sum((w * (fixed + row * len(r) + col * len(c)) for (r, c), w in pairs), Fraction(0))


class _Misfit(InputError):
    """The start may have solved an earlier table."""


def _start_in(record: Record, finders: Sequence[LineFinder], is_lenient: bool) -> Start:
    if record.get("averaged"):
        raise InputError(
            f"it is averaged over a group; {option('--checkpoint')} carries such a solution on"
        )
    bicliques, sides = record["bicliques"], []
    for finder in finders:
        sides.append(finder.positions())
        if missing := list(finder.missing):
            if not is_lenient:
                raise _Misfit(f"there is no {finder.side} {missing[0]}")
            some = ", ".join(missing[:_NAMED_MISSING] + ["..."] * (len(missing) > _NAMED_MISSING))
            message = "the table lacks %s of the start: %s"
            logging.getLogger("bnp").warning(message, counted(len(missing), finder.side), some)
    weights = [_weight(biclique.get("weight", 1)) for biclique in bicliques]
    names = [biclique.get("name") for biclique in bicliques]
    for name, times in Counter(filter(None, names)).most_common(1):
        if times > 1:
            raise InputError(f"two bicliques are named {quoted(name)}")
    given = list(map(Lines, *sides))
    return Start(Solution(given, weights), given, names)


def _weight(given: Any) -> Fraction:
    is_exact = isinstance(given, str) and re.fullmatch("[0-9]+/[0-9]*[1-9][0-9]*", given)
    weight = Fraction(given) if is_exact else exact_number(given)
    if weight is None:
        raise InputError(f"the weight {quoted(given)} is no number")
    return weight


def check_solution(
    solution: Solution, instance: Instance, options: Options, names: Sequence[str | None] = ()
) -> None:
    factors, problem, cap = plain_factors(instance.factors), options.problem, options.costs.cap
    if problem.integer and set(solution.weights) - {1}:
        raise InputError("it has a weight that is not 1")
    for place, (rows, cols) in enumerate(solution.bicliques):
        name = shortened(printable((names[place] if names else None) or f"B{place + 1}"))
        if not len(rows) or not len(cols):
            raise _Misfit(f"{name} has no {'col' if len(rows) else 'row'}")
        pairs = zip(factors, coordinates(factors, rows[:, None], cols))
        is_zero = np.any([factor.numbers(*pair) == ZERO for factor, pair in pairs], axis=0)
        if is_zero.any():
            i, j = np.argwhere(is_zero)[0]
            raise _Misfit(f"{name} holds the zero in {_cell(instance, rows[i], cols[j])}")
    weighted = [(*lines, weight) for lines, weight in zip(solution.bicliques, solution.weights)]
    try:
        check_listed(factors, weighted, problem.cover, Report(thorough=True))
        if cap is not None:
            check_cap(weighted, *cap, Report(thorough=True))
    except WrongCover as fault:
        place_of_one = _cell(instance, *fault.cell)
        raise _Misfit(f"the bicliques cover the one in {place_of_one} {fault.how}") from None
    except OverCap as fault:
        line = _line(instance, fault.side, fault.line)
        raise _Misfit(f"{line} lies in more bicliques than the cap allows") from None


def _line(instance: Instance, side: int, place: int) -> str:
    labels = instance.labels(side)
    return f"{('row', 'col')[side]} {quoted(labels[place]) if labels else place}"


def _cell(instance: Instance, row: int, col: int) -> str:
    return f"{_line(instance, 0, row)}, {_line(instance, 1, col)}"
