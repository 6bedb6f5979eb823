"""The one list of the options that several commands share.

Each is named as its keyword in Python (`bnp.jobs.keywords`). `shared` gives a command groups
of them.
"""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypeVar

from typer import Argument, Option

from bnp.model.objective import Problem
from bnp.model.options import PRUNE_AFTER, Initial, MethodName, Missing, PricerName

Group = list[inspect.Parameter]
_Function = TypeVar("_Function", bound=Callable[..., None])


def _option(flags: str, kind: Any, default: Any, metavar: str | None, help: str) -> Group:
    name = flags.partition("/")[0].removeprefix("--").replace("-", "_")
    annotation = Annotated[kind, Option(flags, metavar=metavar, help=help)]
    return [
        inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
        )
    ]


def _value(flag: str, metavar: str, kind: Any, help: str, default: Any = None) -> Group:
    return _option(flag, kind | None, default, metavar, help)


def _choice(flag: str, default: Any, help: str) -> Group:
    return _option(flag, type(default), default, None, help)


def _switch(flag: str, help: str) -> Group:
    return _option(flag, bool, False, None, help)


def _yes_or_no(flag: str, help: str) -> Group:
    """Without either form, the content decides."""
    return _option(f"{flag}/--no-{flag.removeprefix('--')}", bool | None, None, None, help)


def shared(*groups: Group) -> Callable[[_Function], _Function]:
    """Show typer these options in place of a command's `**keywords`, which then receives them."""

    def add(command: _Function) -> _Function:
        signature = inspect.signature(command)
        own = [p for p in signature.parameters.values() if p.kind != p.VAR_KEYWORD]
        parameters = own + [parameter for group in groups for parameter in group]
        command.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {p.name: p.annotation for p in parameters}
        return command

    return add


_INSTANCE_HELP = "A file, - for standard input, or a built-in name such as domino or petersen."
InstanceArgument = Annotated[str, Argument(metavar="INSTANCE", help=_INSTANCE_HELP)]
InstanceArguments = Annotated[list[str], Argument(metavar="INSTANCE...", help=_INSTANCE_HELP)]

# fmt: off
PROBLEM = _option("--problem", Problem | None, None, None,
                  "Partition (bp) or cover (bc); _f is fractional. [default: bp_f]")
PRODUCT = [
    *_value("--power", "K", int, "Solve the K-th Kronecker power.", 1),
    *_value("--times", "INSTANCE", list[str], "Multiply by this; may repeat."),
]
QUESTION = [
    *_value("--at-most", "K", str, "Stop once the value is known to be at most K, or above it."),
    *_value("--start", "FILE", Path, "Begin from a result file, a --json record or --members."),
    *_switch("--repair", "The table has changed since the start: keep what still fits."),
]
COSTS = [
    *_value("--cost", "C,A,B", str, "Of a biclique, a row, a col; or size, or assignments."),
    *_value("--max-per-row", "N", int, "Each row lies in at most N bicliques."),
    *_value("--max-per-col", "N", int, "Each col lies in at most N bicliques."),
]
TIME_LIMIT = _value("--time-limit", "SECONDS", float, "Per result; the bounds so far are returned.")
WORKERS = _value("--workers", "N", int, "Threads or processes. [default: the usable cores]")
RUNNING = [
    *TIME_LIMIT,
    *WORKERS,
    *_value("--cluster", "ADDRESS", str, "Run the tasks on a Dask scheduler."),
    *_value("--seed", "N", int, "Seeds the local searches.", 0),
]
JSON = _switch("--json", "Print JSON Lines, a record per matrix.")
OUTPUT = _value("--output", "FILE", Path, "Write a result file for verify; .gz compresses.")
CSV = [
    *_value("--members", "FILE", Path, "List the rows and cols of each biclique by name, as CSV."),
    *_value("--factors", "PREFIX", str, "Save PREFIX_U.csv and PREFIX_V.csv; or in a FOLDER/."),
]
DUAL = _value("--dual", "FILE", Path, "For bp_f and bc_f, a dual value for each one, as CSV.")
HISTORY = _value("--history", "FILE", Path, "The bounds over time, as CSV or as a picture.")
RECORD = _value("--record", "N", int, "Which of several results or matrices, from 1.")
CHECKPOINT = _value("--checkpoint", "FILE", Path, "Save progress here, and resume from it.")
READING = [
    *_switch("--graph", "Read one undirected graph: an edge list, or a symmetric matrix."),
    *_switch("--ignore-loops", "Leave out a graph's loops, and count them."),
    *_value("--fields", "ROW,COL[,VALUE]", str, "By header or from 1; a+b makes one name of two."),
    *_value("--flags", "A,B,C", str, "With --fields: each that is set is a one in the col COL:A."),
    *_value("--cells", "FIRST..LAST", str, "Only these fields are cells."),
    *_value("--one", "WORD", list[str], "A cell with this word is a one; may repeat; or any."),
    *_value("--where", "FIELD=VALUE", list[str], "Only these lines; != for the rest; may repeat."),
    *_value("--ignore", "NAME", list[str], "Leave out this row, field or range A..B; may repeat."),
    *_value("--split", "[FIELD=]SIGNS", list[str], "The col, or this field, holds lists like a/b."),
    *_value("--table", "N", int, "Which table of a page that has several, from 1."),
    *_switch("--merge-rows", "Rows of one name become one row."),
    *_value("--format", "NAME", str, "Such as dense, pairs or graph6. [default: by the content]"),
    *_switch("--support", "Read any non-zero number as 1."),
    *_option("--missing", Missing | None, None, None, "How to read empty, nan, ? and * cells."),
    *_yes_or_no("--header", "Whether the first line names the cols."),
    *_yes_or_no("--row-names", "Whether the first col names the rows."),
    *_value("--encoding", "NAME", str, "Of a text file, such as cp1251."),
    *_yes_or_no("--comments", "Whether a line such as #dev,ada is a comment."),
    *_switch("--undirected", "Read pairs as a graph's adjacency matrix; see also --graph."),
]
APPROXIMATION = [
    *_value("--rank", "K", int, "The most bicliques."),
    *_value("--up-to", "K", int, "Instead, a table for each rank from 1 to K."),
    *_switch("--undercover", "Cover no zero: in role mining, nobody gains a right."),
    *_value("--zero-cost", "W", str, "Of a covered zero, such as 2 or 1/3. [default: 1]"),
    *_value("--min-rows", "N", int, "Only bicliques of at least N rows.", 1),
    *_value("--min-cols", "N", int, "Only bicliques of at least N cols.", 1),
    *_value("--plot", "IMAGE", Path, "Draw the wrong cells, or the table (PNG, SVG or PDF)."),
    *_value("--wrong-cells", "FILE", Path, "List the missed ones and the covered zeros as CSV."),
]
METHOD = _choice("--method", MethodName.AUTO, "All methods, or one exact one; sat is for bp, bc.")
LP = [
    *_switch("--no-proof", "Skip exact pricing: a solution and the cheap lower bounds."),
    *_switch("--no-symmetry", "Give the LP a row for every one."),
    *_choice("--pricer", PricerName.AUTO, "milp is the pricing ILP of Ghosal and Karrenbauer."),
    *_choice("--initial", Initial.AUTO, "The columns that the LP starts from."),
    *_value("--prune-after", "N", int, "Prune after over N slack rounds; 0: never.", PRUNE_AFTER),
]
# fmt: on
