"""`bnp verify`. Like the verifier, this imports nothing of the solver."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from bnp.model.exceptions import InputError, printable
from bnp.verify.against import Expected, candidates_for
from bnp.verify.basics import Malformed, TooCostly
from bnp.verify.limits import Budget
from bnp.verify.records import Verifier, read_records

_SUMMARIES = {
    0: "Every claim is verified.",
    3: "Nothing false was found, but not every claim was checked.",
    1: "A claim is false.",
}


def _statuses(
    path: Path, thorough: bool, expected: Sequence[Expected], met: set[str]
) -> Iterator[int]:
    """Prints the verdict on each record of the file, and yields its exit status.

    Adds to `met` the names of the expected matrices that have a record.
    """
    try:
        records = read_records(path, thorough)
        verifier = Verifier(budget=Budget.for_file(path.stat().st_size, thorough))
        for place, record in enumerate(records):
            verdict = verifier.check(record, candidates_for(place, len(records), expected, met))
            met |= verifier.met
            print(printable(f"{path}, record {place + 1}: {verdict.title}"))
            print("\n".join(map(printable, verdict.lines())), flush=True)
            yield 1 if verdict.faults else 3 if verdict.unchecked else 0
    except Malformed as error:
        print(printable(f"bnp: {path}: {error}"), file=sys.stderr)
        yield 2
    except OSError:  # of our own output
        raise
    except Exception as error:  # Python would exit with 1, which means that a claim is false
        print(printable(f"{path}: NOT CHECKED: {_cause(error)}"))
        yield 3


def _cause(error: Exception) -> str:
    if isinstance(error, TooCostly):
        return str(error)
    if isinstance(error, MemoryError):
        return "the memory ran out"
    return f"the verifier failed ({type(error).__name__}: {error})"


def _expected(against: str | None, options: dict[str, Any]) -> list[Expected]:
    if against is None:
        return []
    from bnp.jobs.expected import read_expected

    try:
        expected, sources = read_expected(against, **options)
    except InputError:
        raise
    except Exception as error:  # the status 1 would call a claim false
        raise InputError(f"{against} cannot be read: {_cause(error)}") from None
    with suppress(OSError):
        for source in sources:
            print(printable(source.description), file=sys.stderr)
    return expected


def run_verify(
    files: list[Path],
    thorough: bool,
    against: str | None = None,
    options: dict[str, Any] | None = None,
) -> int:
    """`options` say how to read `against`."""
    expected, statuses = _expected(against, options or {}), {0}
    met: set[str] = set()
    for path in files:
        statuses.update(_statuses(path, thorough, expected, met))
    if len(expected) > 1 and (unmet := [e.name for e in expected if e.name not in met]):
        print(f"{len(unmet):,} of the {len(expected):,} given matrices have no record:")
        print("\n".join(f"  {printable(name)}" for name in unmet))
    status = next(status for status in (1, 2, 3, 0) if status in statuses)
    if status in _SUMMARIES:
        print(_SUMMARIES[status])
    return status
