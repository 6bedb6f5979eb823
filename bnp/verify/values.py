"""Checks a record of bp, bc, bp_f or bc_f: its status, its two bounds, and its asymptotic ones."""

import hashlib
from fractions import Fraction

from bnp.verify.basics import Factor, Malformed, Report, TooCostly, product_steps, rational, require
from bnp.verify.entropy import check_entropy
from bnp.verify.information import check_information
from bnp.verify.lower import proved_bound
from bnp.verify.upper import check_averaged, check_listed, integer_weights
from bnp.verify.verdict import Audit, Record, bounds_claim, decimal, require_status, shown

_LIMIT_CHECKS = {"entropy": check_entropy, "information": check_information}


def claim_of(record: Record) -> str:
    lower, upper = rational(record["lower"]), rational(record["upper"])
    claim = bounds_claim(record["problem"], record["status"], lower, upper)
    if "asymptotic" in record:
        least = decimal(rational(record["asymptotic"]["lower"]), upward=False)
        most = decimal(rational(record["asymptotic"]["upper"]), upward=True)
        power = len(record["certificate"]["factors"])
        whose = f" for each of {power} equal factors" if power > 1 else ""
        claim += f", asymptotically in [{least}, {most}]{whose},"
    return claim


def check_values(record: Record, factors: list[Factor], audit: Audit) -> None:
    problem, lower, upper = record["problem"], rational(record["lower"]), rational(record["upper"])
    is_graph = factors[0].is_graph
    if record["format"] != (2 if is_graph else 1):
        raise Malformed("the record of a matrix has format 1, and that of a graph format 2")
    is_power = not is_graph and all(map(factors[0].same_as, factors))
    if "power" in record:
        fits = is_power and record["power"] == len(factors)
        require(fits, "the power is not that of the factors")
    with audit.claim("the status"):
        require_status(record["status"], lower, upper)
        require(record["value"] == float(upper), "the value is not the upper bound")
    with audit.claim(f"the upper bound {shown(upper, upward=True)}") as report:
        _check_upper(record, factors, upper, report)
        if is_power:
            key = _key(factors[0], problem, len(factors))
            audit.cited[key] = min(upper, audit.cited.get(key, upper))
    with audit.claim(f"the lower bound {shown(lower)}") as report:
        proved = proved_bound(factors, problem, record["certificate"]["lower"], report)
        require(lower <= proved, f"its witness gives only {shown(proved)}")
        report.verified = report.verified or ["no value is negative"]
    if "asymptotic" in record:
        require(is_power, "asymptotic bounds are given for no power")
        _check_asymptotic(record, factors[0], audit)


def _key(base: Factor, problem: str, power: int) -> tuple[object, ...]:
    """What a later record cites an upper bound by."""
    digest = hashlib.sha256(base.cells.tobytes()).digest()
    return base.shape, len(base.ones), digest, problem, power


def _check_upper(record: Record, factors: list[Factor], upper: Fraction, report: Report) -> None:
    bicliques = [(b["rows"], b["cols"], rational(b["weight"])) for b in record["bicliques"]]
    weights, unit = integer_weights(bicliques, report)
    require(sum(weights) == upper * unit, "the weights of the bicliques do not add up to it")
    if not record["problem"].endswith("_f"):
        require(set(weights) <= {unit}, "a weight is not 1")
        require(not record["averaged"], "an integer solution cannot be averaged")
    cover = record["problem"].startswith("bc")
    verb = "cover" if cover else "partition"
    if record["averaged"]:
        averaging = record["certificate"].get("averaging")
        require(averaging, "it is averaged, but over no group")
        count = check_averaged(factors, bicliques, cover, averaging, report)
        report.verified.append(
            f"the generators are automorphisms, and the orbits of {len(weights)} bicliques "
            f"{verb} all {count} classes"
        )
    else:
        check_listed(factors, bicliques, cover, report)
        demands = "edges" if factors[0].is_graph else "ones"
        report.verified.append(f"{len(weights)} bicliques {verb} the {demands}")


def _check_asymptotic(record: Record, base: Factor, audit: Audit) -> None:
    problem, witnesses = record["problem"], record["certificate"]["asymptotic"]
    lower, upper = (rational(record["asymptotic"][end]) for end in ("lower", "upper"))
    power, witness = witnesses["power"], witnesses["lower"]
    require(lower <= upper, "the asymptotic lower bound is above the upper one")
    require(power >= 1, "the asymptotic upper bound cites a power below 1")
    with audit.claim(f"the asymptotic lower bound {decimal(lower, upward=False)}") as report:
        if witness["kind"] in _LIMIT_CHECKS:
            require(not len(base.free), "the entropy bound does not hold with free cells")
            inner = base.submatrix(witness, report)
            _LIMIT_CHECKS[witness["kind"]](inner, problem, witness, lower, report)
        else:  # only what is multiplicative bounds the limit: the rank, and bc_f
            if witness["kind"] == "rank":
                inner = base.submatrix(witness, report)
                proved = proved_bound([inner], problem, witness["witness"], report)
            else:
                proved = proved_bound([base], "bc_f", witness["witness"], report)
            require(lower <= proved, f"its witness gives only {shown(proved)}")
            report.verified = report.verified or ["no value is negative"]
    with audit.claim(f"the asymptotic upper bound {decimal(upper, upward=True)}") as report:
        cited = audit.cited.get(_key(base, problem, power))
        if cited is None:
            raise TooCostly(f"no verified record of power {power} precedes it")
        longest = max(abs(upper.numerator), upper.denominator)
        report.spend(power**2 * product_steps(longest, longest), "so high a power")
        require(upper >= 0 and upper**power >= cited, "it is below the root that it cites")
        report.verified.append(f"the root of the upper bound at k = {power}")
