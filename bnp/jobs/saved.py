"""Results to and from result files, and before the verifier."""

import os
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from bnp.errors import InputError
from bnp.jobs.files import check_writable, json_lines, write_or_rescue
from bnp.result import Biclique, Result
from bnp.verify.basics import Malformed
from bnp.verify.fields import RECORD, conform
from bnp.verify.records import Verdict, Verifier, read_records


class Loaded:
    """The origin of a result that was read from a file."""

    def __init__(self, record: dict[str, Any], cited: Result | None) -> None:
        self._record, self.cited = record, cited

    def file_record(self) -> dict[str, Any]:
        return self._record

    def witnessed(self) -> "Loaded":
        return self


def load(path: str | os.PathLike[str]) -> list[Result]:
    results: list[Result] = []
    try:
        for record in read_records(Path(path)):
            conform(record, RECORD, "record")
            power = record["certificate"].get("asymptotic", {}).get("power")
            cited = next((r for r in reversed(results) if power and r.power == power), None)
            origin = Loaded(record, None if power == record.get("power") else cited)
            results.append(_result(record)._with_origin(origin))
    except (Malformed, ValueError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from None
    return results


def _result(record: dict[str, Any]) -> Result:
    same = {key: record[key] for key in ("instance", "problem", "ones", "status", "averaged")}
    labels = {key: tuple(record[key]) for key in ("row_labels", "col_labels") if key in record}
    height, width = record["shape"]
    result = Result(
        **same,
        **labels,  # type: ignore[arg-type]
        shape=(height, width),
        lower=Fraction(record["lower"]),
        upper=Fraction(record["upper"]),
        seconds=record.get("seconds", 0.0),
        bicliques=tuple(
            Biclique(tuple(b["rows"]), tuple(b["cols"]), Fraction(b["weight"]))
            for b in record["bicliques"]
        ),
        reason=record["certificate"].get("reason", "the witness in its file"),
        power=record.get("power"),
    )
    if ends := record.get("asymptotic"):
        return replace(result, asymptotic=(Fraction(ends["lower"]), Fraction(ends["upper"])))
    return result


def _records(result: Result) -> Iterator[dict[str, Any]]:
    """After the lower power, if any, whose root is the upper end of its interval."""
    origin = result._origin.witnessed()
    result._with_origin(origin)
    if origin.cited is not None:
        yield from _records(origin.cited)
    yield origin.file_record()


def save(result: Result, path: str | os.PathLike[str]) -> None:
    check_writable(Path(path))
    write_or_rescue(Path(path), json_lines(_records(result)))


def verify(result: Result, thorough: bool) -> Verdict:
    verifier = Verifier(thorough)
    try:
        return [verifier.check(record) for record in _records(result)][-1]
    except Malformed as error:
        raise InputError(str(error)) from None
