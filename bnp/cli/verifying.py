"""`bnp verify`. Like the verifier, this imports nothing of the solver."""

import sys
from collections.abc import Iterator
from pathlib import Path

from bnp.errors import printable
from bnp.verify.basics import Malformed, TooCostly
from bnp.verify.limits import Budget
from bnp.verify.records import Verifier, read_records

_SUMMARIES = {
    0: "Every claim is verified.",
    3: "Nothing false was found, but not every claim was checked.",
    1: "A claim is false.",
}


def _statuses(path: Path, thorough: bool) -> Iterator[int]:
    """Prints the verdict on each record of the file, and yields its exit status."""
    try:
        records = read_records(path, thorough)
        verifier = Verifier(budget=Budget.for_file(path.stat().st_size, thorough))
        for number, record in enumerate(records, 1):
            verdict = verifier.check(record)
            print(printable(f"{path}, record {number}: {verdict.title}"))
            print("\n".join(map(printable, verdict.lines())), flush=True)
            yield 1 if verdict.faults else 3 if verdict.unchecked else 0
    except Malformed as error:
        print(printable(f"bnp: {path}: {error}"), file=sys.stderr)
        yield 2
    except (TooCostly, MemoryError) as reason:
        cause = reason if isinstance(reason, TooCostly) else "the memory ran out"
        print(printable(f"{path}: NOT CHECKED: {cause}"))
        yield 3


def run_verify(files: list[Path], thorough: bool) -> int:
    statuses = {0}
    for path in files:
        statuses.update(_statuses(path, thorough))
    status = next(status for status in (1, 2, 3, 0) if status in statuses)
    if status in _SUMMARIES:
        print(_SUMMARIES[status])
    return status
