"""Reads result files back, and hands records to the verifier."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from bnp.io.readers.archives import decompressed
from bnp.model.answer import Answer, Record, answer_of
from bnp.model.exceptions import InputError
from bnp.model.history import Moment
from bnp.model.instance import Keys
from bnp.verify.against import Expected
from bnp.verify.basics import Malformed, TooCostly
from bnp.verify.records import Verdict, Verifier, kind_of, read_records

_HEAD = 1000  # bytes of a file, within which a record names its problem


@dataclass(frozen=True)
class Stored:
    """A record of a result file."""

    record: Record
    cited: Stored | None  # a lower power, whose root is the upper end of the interval

    @property
    def result(self) -> Answer:
        return answer_of(self.record)

    @property
    def keys(self) -> Keys:
        return None, None

    @property
    def history(self) -> tuple[Moment, ...]:
        return ()

    def witnessed(self) -> Stored:
        return self

    def record_of_bound(self) -> Record:
        return self.record

    def file_records(self, to_write: bool = False) -> list[Record]:
        earlier = self.cited.file_records() if self.cited else []
        return [*earlier, self.record]


def load(path: Path) -> list[Stored]:
    """The records, with their form checked but not their claims."""
    stored: list[Stored] = []
    latest_of_power: dict[int, Stored] = {}
    try:
        for record in read_records(path):
            kind_of(record)  # which checks its form
            cited_power = record["certificate"].get("asymptotic", {}).get("power")
            cites_another = cited_power != record.get("power")
            stored.append(
                Stored(record, latest_of_power.get(cited_power) if cites_another else None)
            )
            if "power" in record:
                latest_of_power[record["power"]] = stored[-1]
    except (Malformed, TooCostly, ValueError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from None
    return stored


def records_if_any(path: Path) -> list[Record]:
    """The records of a result file; none if the path is some other file or a built-in name."""
    if not path.is_file():
        return []
    try:
        return read_records(path)
    except (Malformed, TooCostly) as error:
        if b'"problem"' in decompressed(path.read_bytes())[:_HEAD]:
            raise InputError(f"{path}: {error}") from None
        return []


def last_verdict(records: Sequence[Record], thorough: bool, against: Sequence[Expected]) -> Verdict:
    """The verdict on the last record, which may cite the others."""
    verifier = Verifier(thorough)
    try:
        verdicts = [verifier.check(record, against) for record in records]
    except Malformed as error:
        raise InputError(str(error)) from None
    return verdicts[-1]
