"""python -m benchmarks [--data DIR] [--write] [TABLE ...]"""

import argparse
import os
import platform
import re
import time
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

from benchmarks import (
    ablation,
    approximation,
    components,
    costs,
    dense,
    fractional,
    graphs,
    highs,
    integer,
    methods,
    parallel,
    real_lps,
    repeated,
    symmetric,
)
from benchmarks.measure import bnp
from bnp_runtime.cores import usable_cores

PAGE = Path("docs/performance.md")


def machine() -> str:
    path = Path("/proc/cpuinfo")
    info = path.read_text() if path.exists() else ""
    named, clock = (re.search(rf"{key}\s*: (.*)", info) for key in ("model name", "cpu MHz"))
    processor = re.sub(r"\(R\)| Processor| @.*", "", named[1]) if named else platform.machine()
    processor += f" at {float(clock[1]) / 1000:.1f} GHz" if clock else ""
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return (
        f"{usable_cores()} cores of an {processor}, "
        f"{memory:.0f} GiB, Python {platform.python_version()}, "
        f"PySCIPOpt {version('pyscipopt')}, numba {version('numba')}."
    )


PLAIN: dict[str, Callable[[], str]] = {
    "machine": machine,
    "commands": fractional.commands,
    "asymmetric": fractional.asymmetric,
    "first-run": fractional.first_run,
    "methods": methods.methods,
    "dense": dense.dense,
    "symmetric": symmetric.symmetric,
    "components": components.components,
    "recipe": fractional.recipe,
    "scaling": parallel.scaling,
    "small-graphs": graphs.small_graphs,
    "planted": approximation.planted,
}
WITH_DATA = {
    "real-lps": real_lps.real_lps,
    "repeated": repeated.repeated,
    "ebmf": integer.ebmf,
    "roles": integer.roles,
    "costs": costs.costs,
    "reading": integer.reading,
    "tables": highs.tables,
    "graphs": graphs.graphs,
    "least-error": approximation.least_error,
    "undercover": approximation.undercover,
    "witnesses": dense.witnesses,
    "ablation": ablation.ablation,
}


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks", description="Run it in the source folder."
    )
    parser.add_argument("tables", nargs="*", help=", ".join(PLAIN | WITH_DATA))
    parser.add_argument("--data", type=Path, help="the folder with the outside data")
    parser.add_argument("--write", action="store_true", help=f"put the tables into {PAGE}")
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - (PLAIN | WITH_DATA).keys():
        parser.error(f"no such table: {', '.join(unknown)}")
    if arguments.write:
        page = PAGE.read_text()
        for name in arguments.tables or PLAIN | WITH_DATA:
            if f"<!-- {name} -->\n" not in page:
                parser.error(f"{PAGE} lacks the lines <!-- {name} --> and <!-- /{name} -->")
    bnp("compile")  # no timed run should have to
    for name in arguments.tables or PLAIN | WITH_DATA:
        if name in WITH_DATA and arguments.data is None:
            print(f"{name}: skipped without --data\n")
            continue
        began = time.monotonic()
        text = PLAIN[name]() if name in PLAIN else WITH_DATA[name](arguments.data.resolve())
        print(f"{name} ({time.monotonic() - began:.0f} s)\n{text}\n", flush=True)
        if arguments.write:
            start, end = f"<!-- {name} -->\n", f"<!-- /{name} -->"
            before, rest = PAGE.read_text().split(start)
            PAGE.write_text(f"{before}{start}{text}\n{end}{rest.split(end)[1]}")


if __name__ == "__main__":
    main()
