"""After a solve from a start: as many of the start's bicliques as the value allows, by their
names."""

import itertools
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from bnp.jobs.answering import with_costs
from bnp.jobs.single import Outcome
from bnp.jobs.starts.start import Start, check_solution, cost_of
from bnp.model.answer import Biclique, ValueAnswer
from bnp.model.instance import ones_of
from bnp.proof.encoding import lines_of
from bnp.proof.lifted import renamed
from bnp.proof.lifting import listed
from bnp.proof.solution import Solution

_MAX_ONES = 10**6  # of a matrix in which the two solutions are mixed


def keeping(outcome: Outcome, start: Start) -> Outcome:
    result, options, certificate = outcome.result, outcome.options, outcome.certificate
    assert isinstance(result, ValueAnswer)
    if (solution := _preferred(outcome, start)) is not None:
        check_solution(solution, outcome.instance, options)
        upper = cost_of(solution, options)
        assert result.lower <= upper <= result.upper
        result = replace(result, upper=upper, bicliques=listed(solution), averaged=False)
        if upper == result.lower:
            result = replace(result, status="optimal", omitted=())
        certificate = certificate | ({"averaging": None} if "averaging" in certificate else {})
    if result.averaged or not any(start.names):
        return replace(outcome, result=result, certificate=certificate)
    names, kept = _names(result.bicliques, start)
    bicliques = renamed(result.bicliques, names)
    counts = kept, len(bicliques) - kept, len(start.names) - kept
    return replace(
        outcome, result=replace(result, bicliques=bicliques), certificate=certificate, kept=counts
    )


def _preferred(outcome: Outcome, start: Start) -> Solution | None:
    """One that is no dearer than the result; None leaves the result as it is."""
    result, options, instance = outcome.result, outcome.options, outcome.instance
    is_as_good = cost_of(start.solution, options) <= result.upper
    wanted = {lines.cols.tobytes() for lines in start.given}
    if is_as_good and all(lines.cols.tobytes() in wanted for lines in start.solution.bicliques):
        return start.solution
    best = start.solution if is_as_good else None
    is_small = 0 < ones_of(instance.factors) <= _MAX_ONES
    if (
        options.problem.integer
        and is_small
        and not instance.is_graph
        and result.status != "interrupted"
    ):
        from bnp.colgen.sets.choice import best_choice  # it loads SCIP

        own = best.bicliques if best else lines_of(result.bicliques)
        others = lines_of(result.bicliques) if best else start.solution.bicliques
        matrix = with_costs(instance, options.costs)
        chosen = best_choice(matrix, options, own, start.given, others)
        if chosen is not None and cost_of(Solution.integral(chosen), options) <= result.upper:
            return Solution.integral(chosen)
    return best


def _names(bicliques: Sequence[Biclique], start: Start) -> tuple[list[str], int]:
    """Also how many have a name of the start. The others get numbers that no old name had."""
    names: dict[tuple[int, ...], list[tuple[tuple[int, ...], str]]] = defaultdict(list)
    for lines, name in zip(start.given, start.names):
        names[tuple(lines.cols.tolist())] += [(tuple(lines.rows.tolist()), name)] if name else []
    numbers = (re.fullmatch(r"B([0-9]{1,18})", name or "") for name in start.names)
    first = 1 + max((int(number[1]) for number in numbers if number), default=0)
    fresh, named, kept = (f"B{number}" for number in itertools.count(first)), [], 0
    for biclique in bicliques:
        if old := names[biclique.cols]:  # of several with these cols, the nearest
            entry = max(
                old,
                key=lambda entry: (entry[0] == biclique.rows, len({*entry[0]} & {*biclique.rows})),
            )
            old.remove(entry)
            named.append(entry[1])
            kept += 1
        else:
            named.append(next(fresh))
    return named, kept
