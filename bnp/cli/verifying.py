"""`bnp verify`. Like the verifier, this imports nothing of the solver."""

import sys
from pathlib import Path

from bnp.errors import printable
from bnp.verify.basics import Malformed
from bnp.verify.records import Verifier, read_records

_SUMMARIES = {
    0: "Every claim is verified.",
    3: "Nothing false was found, but not every claim was checked.",
    1: "A claim is false.",
}


def run_verify(files: list[Path], thorough: bool) -> int:
    statuses = {0}
    for path in files:
        verifier = Verifier(thorough)
        try:
            for number, record in enumerate(read_records(path), 1):
                verdict = verifier.check(record)
                print(printable(f"{path}, record {number}: {verdict.title}"))
                print("\n".join(map(printable, verdict.lines())), flush=True)
                statuses.add(1 if verdict.faults else 3 if verdict.unchecked else 0)
        except Malformed as error:
            print(printable(f"bnp: {path}: {error}"), file=sys.stderr)
            statuses.add(2)
    status = next(status for status in (1, 2, 3, 0) if status in statuses)
    if status in _SUMMARIES:
        print(_SUMMARIES[status])
    return status
