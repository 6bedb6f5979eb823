"""Reads a result file, and checks every claim of each record."""

import gzip
import itertools
import json
import math
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

from bnp.verify.basics import (
    Factor,
    Fault,
    Malformed,
    Report,
    TooCostly,
    rational,
    require,
    shape_of,
)
from bnp.verify.entropy import check_entropy
from bnp.verify.fields import RECORD, conform
from bnp.verify.information import check_information
from bnp.verify.lower import proved_bound
from bnp.verify.upper import check_averaged, check_listed

Record = dict[str, Any]
_CHUNK, _MOST_CHUNKS = 2**24, 2**7
_LIMIT_CHECKS = {"entropy": check_entropy, "information": check_information}
_FIELDS = {"format", "instance", "problem", "status", "lower", "upper", "bicliques"}


@dataclass
class Verdict:
    """Sentences on one record."""

    title: str
    verified: list[str] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    def __bool__(self) -> bool:
        return not self.unchecked and not self.faults

    def __str__(self) -> str:
        return "\n".join([self.title, *self.lines()])

    def lines(self) -> list[str]:
        claims = {"verified": self.verified, "NOT CHECKED": self.unchecked, "FALSE": self.faults}
        return [f"  {word:<11}  {claim}" for word, listed in claims.items() for claim in listed]


def _object(pairs: list[tuple[str, Any]]) -> Record:
    if len(found := dict(pairs)) < len(pairs):
        raise Malformed("an object has a field twice, so readers may disagree on it")
    return found


def read_records(path: Path) -> list[Record]:
    try:
        with path.open("rb") as file:
            stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            data = b"".join(itertools.islice(iter(lambda: stream.read(_CHUNK), b""), _MOST_CHUNKS))
            if stream.read(1):
                raise Malformed(f"it holds over {_CHUNK * _MOST_CHUNKS:,} bytes; split it by lines")
        lines = data.decode(json.detect_encoding(data)).split("\n")
    except (OSError, EOFError, zlib.error, UnicodeError) as error:
        raise Malformed(
            getattr(error, "strerror", None) or "it is truncated or no result file"
        ) from None
    records = []
    for number, line in enumerate(lines, 1):
        try:
            records += [json.loads(line, object_pairs_hook=_object)] if line.strip() else []
        except (ValueError, RecursionError):
            raise Malformed(f"line {number} is truncated or not JSON") from None
        if line.strip():
            record = records[-1]
            if not isinstance(record, dict) or not record.keys() >= _FIELDS:
                raise Malformed(f"line {number} is not a result record")
            if record["format"] != 1:
                raise Malformed(
                    f"line {number} has a format that this version of bnp does not know"
                )
            if "certificate" not in record:
                raise Malformed(f"line {number} has no certificate: write the file with --output")
    if not records:
        raise Malformed("the file is empty")
    return records


def _shown(number: Fraction) -> str:
    return str(number) if number.denominator < 10**6 else f"{float(number):.6f}..."


class Verifier:
    """Keeps the upper bounds of one file, which later records' asymptotic bounds may cite."""

    def __init__(self, thorough: bool = False) -> None:
        self._thorough = thorough
        self._uppers: list[tuple[list[Factor], str, Fraction]] = []

    def check(self, record: Record) -> Verdict:
        try:
            conform(record, RECORD, "record")
            self._verdict = Verdict(f"{record['instance']}, {record['problem']}")
            self._check(record, record["problem"], record["certificate"])
        except Fault as fault:
            self._verdict.faults.append(str(fault))
        except (
            LookupError,
            TypeError,
            ValueError,
            AttributeError,
            ArithmeticError,
            RecursionError,
        ) as error:
            raise Malformed(f"a record is damaged ({type(error).__name__}: {error})") from error
        return self._verdict

    @contextmanager
    def _claim(self, claim: str) -> Iterator[Report]:
        report = Report(self._thorough)
        try:
            yield report
        except TooCostly as reason:
            report.unchecked.append(str(reason))
        except MemoryError:
            report.unchecked.append("the memory ran out")
        except Fault as fault:
            self._verdict.faults.append(f"{claim}: {fault}")
            return
        outcome = self._verdict.unchecked if report.unchecked else self._verdict.verified
        outcome.append(f"{claim}: {'; '.join(dict.fromkeys(report.unchecked or report.verified))}")

    def _check(self, record: Record, problem: str, certificate: Record) -> None:
        factors = [Factor(f["shape"], f["ones"], f["free"]) for f in certificate["factors"]]
        lower, upper = rational(record["lower"]), rational(record["upper"])
        require(factors and max(shape_of(factors)) <= 10**7, "the product's shape is out of range")
        require(record["shape"] == list(shape_of(factors)), "the shape is not that of the factors")
        require(
            record["ones"] == math.prod(len(f.ones) for f in factors), "the ones are miscounted"
        )
        if "power" in record:
            is_power = record["power"] == len(factors) and all(map(factors[0].same_as, factors))
            require(is_power, "the power is not that of the factors")
        for side, size in zip(("row_labels", "col_labels"), record["shape"]):
            require(side not in record or len(record[side]) == size, f"{side} do not fit the shape")
        with self._claim("the status") as report:
            require(lower <= upper, "the lower bound is above the upper bound")
            stopped = ("time_limit", "interrupted", "unproved")
            fits = record["status"] in (("optimal",) if lower == upper else stopped)
            require(fits, "it must be optimal exactly when the bounds are equal")
            require(record["value"] == float(upper), "the value is not the upper bound")
            report.verified.append(record["status"])
        with self._claim(f"the upper bound {_shown(upper)}") as report:
            self._check_upper(record, factors, upper, report)
            self._uppers.append((factors, problem, upper))
        with self._claim(f"the lower bound {_shown(lower)}") as report:
            proved = proved_bound(factors, problem, certificate["lower"], report)
            require(lower <= proved, f"its witness gives only {_shown(proved)}")
            report.verified = report.verified or ["no value is negative"]
        if "asymptotic" in record:
            self._check_asymptotic(
                record["asymptotic"], certificate["asymptotic"], factors, problem
            )

    def _check_upper(
        self, record: Record, factors: list[Factor], upper: Fraction, report: Report
    ) -> None:
        bicliques = [(b["rows"], b["cols"], rational(b["weight"])) for b in record["bicliques"]]
        cover, weights = record["problem"].startswith("bc"), [weight for *_, weight in bicliques]
        require(sum(weights) == upper, "the weights of the bicliques do not add up to it")
        if not record["problem"].endswith("_f"):
            require(set(weights) <= {1}, "a weight is not 1")
            require(not record["averaged"], "an integer solution cannot be averaged")
        kind = "cover" if cover else "partition"
        if record["averaged"]:
            require(record["certificate"].get("averaging"), "it is averaged, but over no group")
            count = check_averaged(factors, bicliques, cover, record["certificate"]["averaging"])
            report.verified.append(
                f"the generators are automorphisms, and the orbits of {len(weights)} bicliques "
                f"{kind} all {count} classes"
            )
        else:
            check_listed(factors, bicliques, cover, report)
            report.verified.append(f"{len(weights)} bicliques {kind} the ones")

    def _check_asymptotic(
        self, claims: Record, witnesses: Record, factors: list[Factor], problem: str
    ) -> None:
        base, lower, upper = factors[0], rational(claims["lower"]), rational(claims["upper"])
        require(all(map(base.same_as, factors)), "asymptotic bounds are given for no power")
        require(lower <= upper, "the asymptotic lower bound is above the upper one")
        require(witnesses["power"] >= 1, "the asymptotic upper bound cites a power below 1")
        # Rounded outward, since people cite what is printed.
        least, most = math.floor(lower * 10**6) / 10**6, math.ceil(upper * 10**6) / 10**6
        with self._claim(f"the asymptotic lower bound {least:.6f}") as report:
            witness = witnesses["lower"]
            if witness["kind"] in _LIMIT_CHECKS:
                inner = base.submatrix(witness)
                require(not len(base.free), "the entropy bound does not hold with free cells")
                _LIMIT_CHECKS[witness["kind"]](inner, problem, witness, lower, report)
            else:  # only what is multiplicative bounds the limit: the rank, and bc_f
                inner_witness = witness["witness"]
                if witness["kind"] == "rank":
                    proved = proved_bound([base.submatrix(witness)], problem, inner_witness, report)
                else:
                    proved = proved_bound([base], "bc_f", inner_witness, report)
                require(lower <= proved, f"its witness gives only {_shown(proved)}")
        with self._claim(f"the asymptotic upper bound {most:.6f}") as report:
            values = [
                value
                for others, solved, value in self._uppers
                if solved == problem
                and len(others) == witnesses["power"]
                and all(map(base.same_as, others))
            ]
            if not values:
                raise TooCostly(f"no verified record of power {witnesses['power']} precedes it")
            fits = upper >= 0 and upper ** witnesses["power"] >= min(values)
            require(fits, "it is below the root that it cites")
            report.verified.append(f"the root of the upper bound at k = {witnesses['power']}")
