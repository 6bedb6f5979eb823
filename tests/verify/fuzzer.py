"""Mutates valid records, and compares each claim that the verifier accepts with brute force.

    python -m tests.verify.fuzzer --minutes 15 --seed 1

Every mutant has a seed of its own, and the first one that fools or breaks the verifier is printed.
"""

import argparse
import collections
import contextlib
import copy
import functools
import importlib
import itertools
import json
import math
import pkgutil
import re
import time
from dataclasses import replace
from fractions import Fraction
from random import Random

import numpy as np

from bnp.model.costs import Costs
from bnp.model.matrix import Matrix
from bnp.verify.basics import Malformed
from bnp.verify.limits import Budget
from bnp.verify.records import Verifier
from tests.oracles import kron
from tests.verify import samples
from tests.verify.brute_force import explicit_cost, true_value
from tests.verify.mutations import MUTATIONS, PROBLEMS

_TOLERANCE = 1e-6  # of HiGHS
_WORK = 2 * 10**9  # for one mutant
_UNFIT = (LookupError, TypeError, ValueError, AttributeError, ArithmeticError)


class Fooled(AssertionError):
    pass


def _sample_modules():
    names = sorted(module.name for module in pkgutil.iter_modules(samples.__path__))
    return [importlib.import_module(f"{samples.__name__}.{name}") for name in names]


@functools.cache
def sample_records():
    records = [record for module in _sample_modules() for record in module.records()]
    return json.loads(json.dumps(records))


@functools.cache
def _judges():
    """For the other kinds of record, by problem."""
    modules = [module for module in _sample_modules() if hasattr(module, "is_true")]
    return {problem: module.is_true for module in modules for problem in module.PROBLEMS}


def _dense(factor):
    cells = np.zeros(factor["shape"], int)
    for kind, key in ((1, "ones"), (2, "free")):
        for row, col in factor[key]:
            cells[row, col] = kind
    return cells


def _most_lines(record):
    """On a side, for brute force. An integer partition is by far the hardest for HiGHS."""
    if "cost" in record:
        return 6
    return 8 if record["problem"] == "bp" else 10


def _cells(record):
    """The record's matrix, or None if it is too large for brute force."""
    factors = record["certificate"]["factors"]
    sizes = [math.prod(max(f["shape"][side], 1) for f in factors) for side in (0, 1)]
    return kron(*map(_dense, factors)) if max(sizes) <= _most_lines(record) else None


def _cost_of_solution(record):
    fixed, row, col = map(Fraction, record.get("cost", (1, 0, 0)))
    return sum(
        Fraction(own["weight"]) * (fixed + row * len(own["rows"]) + col * len(own["cols"]))
        for own in record["bicliques"]
    )


def _true_value(record, cells):
    problem, is_graph = record["problem"], record.get("graph", False)
    if "cost" not in record:
        return true_value(cells, problem, is_graph)
    costs = Costs.checked(record["cost"], record.get("max_per_row"), record.get("max_per_col"))
    unit = costs.unit  # so that HiGHS' tolerances mean the same at any scale
    costs = replace(costs, terms=tuple(term / unit for term in costs.terms))
    matrix = replace(Matrix.of_dense(cells), is_graph=is_graph)
    return unit * Fraction(explicit_cost(matrix, problem, costs))


def _keeps_cap(record):
    for side in ("row", "col"):
        loads = collections.Counter()
        for biclique in record["bicliques"]:
            loads.update(dict.fromkeys(biclique[f"{side}s"], Fraction(biclique["weight"])))
        if max(loads.values(), default=0) > record.get(f"max_per_{side}", math.inf):
            return False
    return True


def _make_consistent(record):
    """Mends the counts and sums, which would otherwise give a mutant away at once."""
    factors = record["certificate"]["factors"]
    record["shape"] = [math.prod(factor["shape"][side] for factor in factors) for side in (0, 1)]
    ones = math.prod(len(factor["ones"]) for factor in factors)
    record["ones"] = ones // 2 if record.get("graph") else ones
    if record["problem"] in PROBLEMS:
        upper = _cost_of_solution(record)
        record.update(upper=str(upper), value=float(upper))


def mutant(seed):
    random, records = Random(seed), sample_records()
    record = copy.deepcopy(random.choice(records))
    count = random.choice([1, 1, 1, 2, 2, 3, 5])
    for mutate in random.choices(list(MUTATIONS), list(MUTATIONS.values()), k=4 * count):
        with contextlib.suppress(*_UNFIT):  # the record may lack what this mutation needs
            mutate(record, records, random)
            count -= 1
        if count == 0:
            break
    if random.random() < 0.9:
        with contextlib.suppress(*_UNFIT):
            _make_consistent(record)
    return json.loads(json.dumps(record))


def _verdict(record):
    return Verifier(budget=Budget(work=_WORK)).check(record)


def _accepts(verdict, claim):
    return any(line.startswith(claim) for line in verdict.verified)


def _is_solution(record, cells):
    coverage = np.full(cells.shape, Fraction(0))
    for biclique in record["bicliques"]:
        block, weight = np.ix_(biclique["rows"], biclique["cols"]), Fraction(biclique["weight"])
        if not cells[block].all() or weight <= 0:
            return False
        coverage[block] += weight
    held = (coverage + coverage.T if record.get("graph") else coverage)[cells == 1]
    return (held >= 1).all() if record["problem"].startswith("bc") else (held == 1).all()


def _false_asymptotic_claims(record, verdict):
    """The limit lies between bc_f of the matrix, and the root of the value of any power."""
    base, ends = _dense(record["certificate"]["factors"][0]), record["asymptotic"]
    power = 2 if max(base.shape) ** 2 <= _most_lines(record) else 1
    root = true_value(kron(*[base] * power), record["problem"]) ** (1 / power)
    above = str(Fraction(root + _TOLERANCE))
    greedy = record | {"asymptotic": {"lower": above, "upper": above}}
    if _accepts(_verdict(greedy), "the asymptotic lower"):
        yield "an asymptotic lower bound above the root of a power"
    if _accepts(verdict, "the asymptotic upper"):
        if Fraction(ends["upper"]) < true_value(base, "bc_f") - _TOLERANCE:
            yield "the asymptotic upper bound"


def _false_claims_of_another_kind(record, verdict, cells):
    """Each bound alone, and then the most that the witness is said to give."""
    is_true, far = _judges()[record["problem"]], str(10**9)
    if _accepts(verdict, "the upper bound") and not is_true(record | {"lower": "0"}, cells):
        yield "the upper bound"
    most = re.search(r"gives only (-?[\d/.]*\d)", str(_verdict(record | {"lower": far})))
    lowers = {record["lower"], str(Fraction(most[1]))} if most else {record["lower"]}
    for claim in (record | {"lower": lower, "upper": far} for lower in sorted(lowers)):
        if _accepts(_verdict(claim), "the lower bound") and not is_true(claim, cells):
            yield f"the lower bound {claim['lower']}"


def _false_claims(record, verdict, cells):
    if record["problem"] not in PROBLEMS:
        yield from _false_claims_of_another_kind(record, verdict, cells)
        return
    value, tolerance = Fraction(_true_value(record, cells)), Fraction(_TOLERANCE)
    tolerance *= max(map(Fraction, record.get("cost", [1])))
    lower, upper = Fraction(record["lower"]), Fraction(record["upper"])
    if _accepts(verdict, "the upper bound"):
        is_right = record["averaged"] or (_is_solution(record, cells) and _keeps_cap(record))
        if upper < value - tolerance or not is_right or upper != _cost_of_solution(record):
            yield "the upper bound"
    if _accepts(verdict, "the lower bound") and lower > value + tolerance:
        yield "the lower bound"
    # Whatever the mutant claims, its witness must not prove more than the truth.
    greedy = record | {"lower": str(value + 2 * tolerance)}
    if _accepts(_verdict(greedy), "the lower bound"):
        yield "a lower bound just above the value"
    if verdict and record["status"] == "optimal" and abs(upper - value) > tolerance:
        yield "the status"
    if "asymptotic" in record:
        with contextlib.suppress(Malformed):  # the greedy claim may get further than the mutant's
            yield from _false_asymptotic_claims(record, verdict)


def judge(record):
    """What became of the record, in a word. Raises `Fooled` if a false claim was accepted."""
    try:
        verdict = _verdict(record)
    except Malformed:
        return "malformed"
    if any(line.startswith("the record") for line in verdict.faults + verdict.unchecked):
        if not verdict.verified:
            return "no matrix"
    cells = _cells(record)
    if cells is None:
        return "too large to judge"
    if false_claims := list(_false_claims(record, verdict, cells)):
        raise Fooled(f"accepted, but false: {', '.join(false_claims)}\n{verdict}")
    return "verified" if verdict else "false" if verdict.faults else "not checked"


def fuzz(seeds):
    """How many mutants came to each end."""
    outcomes = collections.Counter()
    for seed in seeds:
        record = mutant(seed)
        try:
            outcomes[judge(record)] += 1
        except Exception as error:
            error.add_note(f"mutant {seed}: {json.dumps(record)}")
            raise
    return outcomes


def main():
    parser = argparse.ArgumentParser(description="Fuzzes the verifier against brute force.")
    parser.add_argument("--minutes", type=float, default=15)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    end = time.monotonic() + 60 * arguments.minutes
    seeds = itertools.count(arguments.seed * 10**9)
    outcomes = fuzz(itertools.takewhile(lambda _: time.monotonic() < end, seeds))
    counts = ", ".join(f"{count:,} {outcome}" for outcome, count in outcomes.most_common())
    print(f"{outcomes.total():,} mutants of {len(sample_records())} records: {counts}.")
    print("No false claim was accepted.")


if __name__ == "__main__":
    main()
