"""Reads a result file, and hands each record to the check of its kind."""

import gzip
import json
import math
import zlib
from collections.abc import Callable, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from bnp.verify import fields, limits, values
from bnp.verify.against import Expected, check_against
from bnp.verify.approximation import record
from bnp.verify.basics import Factor, Malformed, Report, require, shape_of
from bnp.verify.costs import record as costs
from bnp.verify.fields import conform
from bnp.verify.limits import SMALL_CHECK, Budget
from bnp.verify.verdict import Audit, Record
from bnp.verify.verdict import Verdict as Verdict


class RecordKind(NamedTuple):
    form: dict[str, Any]  # it extends `fields.COMMON`
    claim: Callable[[Record], str]  # in a few words, for the closing line
    check: Callable[[Record, list[Factor], Audit], None]


_VALUES = RecordKind(fields.RECORD, values.claim_of, values.check_values)
_ERRORS = RecordKind(record.FORM, record.claim_of, record.check_errors)
_COSTS = RecordKind(costs.FORM, costs.claim_of, costs.check_costs)
RECORD_KINDS = {  # by the record's "problem"; format 4 is of the kind _COSTS
    "bp": _VALUES,
    "bc": _VALUES,
    "bp_f": _VALUES,
    "bc_f": _VALUES,
    "least_error": _ERRORS,
    "undercover": _ERRORS,
}

_FIELDS = {"format", "instance", "problem", "status", "lower", "upper", "bicliques"}
_CLAIMS = {key.rstrip("?") for kind in (_COSTS, *RECORD_KINDS.values()) for key in kind.form}
_NAME_LENGTH = 60
_CHUNK = 2**24
_LONG_DIGITS = 1000  # shorter numbers parse in about linear time
_DIGIT_MARKS = bytes(  # JSON may write a digit as an escape
    ord("0" if chr(code) in "0123456789\\u" else " ") for code in range(256)
)
DAMAGE = (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RecursionError)


def _object(pairs: list[tuple[str, Any]]) -> Record:
    if len(found := dict(pairs)) < len(pairs):
        raise Malformed("an object has a field twice, so readers may disagree on it")
    return found


def _text_of(path: Path, thorough: bool) -> str:
    data = bytearray()
    try:
        with path.open("rb") as file:
            is_packed = file.peek(2)[:2] == b"\x1f\x8b"
            stream = gzip.GzipFile(fileobj=file) if is_packed else file
            most = max(limits.UNPACKED_BYTES, limits.UNPACKED_RATIO * path.stat().st_size)
            while chunk := stream.read(_CHUNK):
                data += chunk
                if len(data) > limits.FILE_BYTES:
                    raise Malformed(f"it holds over {limits.FILE_BYTES:,} bytes; split it by lines")
                if is_packed:
                    Budget(thorough).cap(len(data), most, "a file that unpacks to so much")
        return data.decode(json.detect_encoding(data))
    except (OSError, EOFError, zlib.error, UnicodeError) as error:
        reason = getattr(error, "strerror", None) or "it is truncated or no result file"
        raise Malformed(reason) from None


def _long_number_steps(text: str) -> int:
    """What it takes to parse the long numbers: time that is quadratic in their digits."""
    marks = text.encode("ascii", "replace").translate(_DIGIT_MARKS) + b" "
    steps = end = 0
    while (start := marks.find(b"0" * _LONG_DIGITS, end)) >= 0:
        end = marks.find(b" ", start)
        steps += (end - start) ** 2 // 10
    return steps


def _record_in(line: str, number: int) -> Record:
    try:
        record = json.loads(line, object_pairs_hook=_object)
    except (ValueError, RecursionError):
        raise Malformed(
            f"line {number} is truncated or not JSON, which `bnp solve --output` writes"
        ) from None
    if not isinstance(record, dict) or not record.keys() >= _FIELDS:
        raise Malformed(f"line {number} is not a result record")
    if record["format"] not in (1, 2, 3, 4):
        raise Malformed(f"line {number} has a format that this version of bnp does not know")
    if "certificate" not in record:
        raise Malformed(f"line {number} has no certificate: write the file with --output")
    return record


def read_records(path: Path, thorough: bool = True) -> list[Record]:
    """Unless `thorough`, a file that is far costlier to read than its size raises TooCostly."""
    text = _text_of(path, thorough)
    if not thorough:
        size = path.stat().st_size
        budget, containers = Budget.for_file(size, thorough), text.count("[") + text.count("{")
        budget.cap(containers, limits.for_size(limits.CONTAINERS, size), "a file of so many lists")
        budget.cap(_long_number_steps(text), budget.work / 4, "a file of such long numbers")
    lines = enumerate(text.split("\n"), 1)
    records = [_record_in(line, number) for number, line in lines if line.strip()]
    if not records:
        raise Malformed("the file is empty")
    return records


def kind_of(record: Record) -> RecordKind:
    """The record's kind, once its fields have the form of that kind."""
    conform(record, {"problem": tuple(RECORD_KINDS)}, "record")
    kind = _COSTS if record.get("format") == 4 else RECORD_KINDS[record["problem"]]
    conform(record, kind.form, "record")
    if strays := (record.keys() & _CLAIMS) - {key.rstrip("?") for key in kind.form}:
        raise Malformed(f"a record of {record['problem']} has no field {min(strays)} to check")
    if record.get("graph") and record["format"] == 1:
        raise Malformed("the record of a graph has format 2")
    return kind


def factors_of(record: Record, report: Report) -> list[Factor]:
    """The record's matrix, checked against what the record says of it."""
    listed, is_graph = record["certificate"]["factors"], record.get("graph", False)
    report.afford(len(listed), limits.FACTORS, "so large a number of factors")
    report.spend(SMALL_CHECK * (2 + len(listed)), "so large a number of records")
    factors = [Factor(f["shape"], f["ones"], f["free"], is_graph) for f in listed]
    require(factors, "there is no factor")
    require(len(factors) == 1 or not is_graph, "a graph has one factor")
    for side in (0, 1):  # an empty factor must not hide how large the others' product is
        lines = math.prod(max(factor.shape[side], 1) for factor in factors)
        require(lines <= limits.LINES, "the product's shape is out of range")
    require(record["shape"] == list(shape_of(factors)), "the shape is not that of the factors")
    demands = math.prod(len(factor.demands) for factor in factors)
    require(record["ones"] == demands, "the ones are miscounted")
    for key, size in zip(("row_labels", "col_labels"), record["shape"]):
        require(key not in record or len(record[key]) == size, f"{key} do not fit the shape")
    return factors


def _title(record: Record) -> str:
    """The name is anyone's text, so it must not start a line of its own or wrap into one."""
    name = " ".join(record["instance"].split())
    name = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in name[-_NAME_LENGTH - 1 :])
    if len(name) > _NAME_LENGTH:
        name = f"...{name[-_NAME_LENGTH:]}"
    return f"{name}, {'with costs' if 'cost' in record else record['problem']}"


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def _described(factors: list[Factor]) -> str:
    height, width = shape_of(factors)
    ones = math.prod(len(factor.ones) for factor in factors)
    free = math.prod(len(factor.cells) for factor in factors) - ones
    if not factors[0].is_graph:
        counts = f"{_counted(ones, 'one')} and {_counted(free, 'free cell')}"
        return f"a {height}x{width} matrix with {counts}"
    graph = f"a graph with {height:,} vertices and {_counted(ones // 2, 'edge')}"
    return f"{graph}, and {_counted(free // 2, 'free edge')}" if free else graph


class Verifier:
    """Checks the records of one file in their order, since a later one may cite an earlier one.

    Given a budget, all records share it. Otherwise each has one of its own.
    """

    def __init__(self, thorough: bool = False, budget: Budget | None = None) -> None:
        self._thorough, self._shared = thorough, budget
        self._cited: dict[Any, Fraction] = {}
        self.met: set[str] = set()  # the names of the given matrices that a record is about

    def check(self, record: Record, against: Sequence[Expected] = ()) -> Verdict:
        """If any matrices are given, the record also claims to be about one of them."""
        try:
            return self._check(record, against)
        except DAMAGE as error:
            raise Malformed(f"a record is damaged ({type(error).__name__}: {error})") from error

    def _check(self, record: Record, against: Sequence[Expected]) -> Verdict:
        kind = kind_of(record)
        verdict = Verdict(_title(record), claim=kind.claim(record))
        audit = Audit(verdict, self._shared or Budget(self._thorough), self._cited)
        with audit.claim("the record") as report:
            factors = factors_of(record, report)
            verdict.claim += f" for {_described(factors)}"
            if against:
                with audit.claim("the matrix") as comparison:
                    self.met.add(check_against(record, factors, against, comparison).name)
            kind.check(record, factors, audit)
        return verdict
