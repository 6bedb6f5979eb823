"""Times the benchmarks' commands in this checkout and in another one, in turns. Exits with 1 if any
is more than 15 percent slower here.
"""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from benchmarks import components, dense, fractional, graphs, highs, integer
from benchmarks.measure import ROOT, Case, Measured, table

_TOLERATED = 1.15
_SHORT = 5  # seconds; a shorter pair of runs is always repeated
_TURNS = 3
_SHORT_TURNS = 9  # a tenth of a second of noise is a fifth of the shortest runs


def _groups(folder: Path, data: Path | None) -> dict[str, Callable[[], list[Case]]]:
    groups: dict[str, Callable[[], list[Case]]] = {
        "commands": lambda: fractional.command_cases(folder),
        "asymmetric": fractional.asymmetric_cases,
        "dense": dense.dense_cases,
        "components": lambda: components.component_cases(folder),
    }
    if data is not None:
        groups["ebmf"] = lambda: integer.ebmf_cases(data)
        groups["roles"] = lambda: integer.role_cases(data)
        groups["graphs"] = lambda: graphs.graph_cases(data)
        groups["tables"] = lambda: highs.table_cases(data)
    return groups


def _in_turns(case: Case, other: Path) -> tuple[Measured, Measured]:
    """The quickest run of each side, since noise only ever adds. A clear long case runs once."""
    ours, theirs = case.run(), case.run(other)
    is_long = ours.seconds + theirs.seconds > _SHORT
    for _ in range((_TURNS if is_long else _SHORT_TURNS) - 1):
        if is_long and ours.seconds <= _TOLERATED * theirs.seconds:
            break
        ours, theirs = min(ours, case.run()), min(theirs, case.run(other))
    return ours, theirs


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.compare", description=__doc__)
    parser.add_argument("other", type=Path, help="the folder of the other checkout")
    parser.add_argument("groups", nargs="*", help=", ".join(_groups(Path(), Path())))
    parser.add_argument("--data", type=Path, help="as for python -m benchmarks")
    parser.add_argument("--only", default="", metavar="TEXT", help="the cases with it in the name")
    arguments = parser.parse_intermixed_args()
    other, data = arguments.other.resolve(), arguments.data and arguments.data.resolve()
    if not (other / "bnp").is_dir():
        parser.error(f"{other} is no checkout of bnp")
    slower = []
    with tempfile.TemporaryDirectory() as folder:
        groups = _groups(Path(folder), data)
        if unknown := set(arguments.groups) - groups.keys():
            parser.error(f"no such group, or it needs --data: {', '.join(unknown)}")
        for tree in (ROOT, other):
            Case("", ["compile"]).run(tree)  # no timed run should have to
        print(table(["case", "here", "seconds", "MB", "there", "seconds", "MB", "ratio"], []))
        for group in arguments.groups or groups:
            for case in groups[group]():
                if arguments.only in case.name and _is_slower(case, other):
                    slower.append(case.name)
    print(f"\nMore than {_TOLERATED - 1:.0%} slower here: {', '.join(slower) or 'none'}")
    sys.exit(1 if slower else 0)


def _is_slower(case: Case, other: Path) -> bool:
    """Prints the case's row."""
    try:
        ours, theirs = _in_turns(case, other)
    except subprocess.CalledProcessError as error:
        print(f"| {case.name} | exit status {error.returncode} on one side |", flush=True)
        return True
    ratio = ours.seconds / theirs.seconds
    cells = [case.name, *ours.cells(), *theirs.cells(), f"{ratio:.2f}"]
    print("| " + " | ".join(cells) + " |", flush=True)
    return ratio > _TOLERATED


if __name__ == "__main__":
    main()
