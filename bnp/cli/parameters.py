"""The options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bnp.options import Initial, MethodName, Missing, PricerName, Problem

_INSTANCE_HELP = "A file, - for standard input, or a built-in name such as domino or crown:5."
InstanceArgument = Annotated[str, Argument(metavar="INSTANCE", help=_INSTANCE_HELP)]
InstanceArguments = Annotated[list[str], Argument(metavar="INSTANCE...", help=_INSTANCE_HELP)]

ProblemOption = Annotated[
    Problem, Option("--problem", help="Partition (bp) or cover (bc); _f is fractional.")
]
Power = Annotated[int, Option("--power", metavar="K", help="Solve the K-th Kronecker power.")]
Times = Annotated[
    list[str] | None, Option("--times", metavar="INSTANCE", help="Multiply by this; may repeat.")
]
TimeLimit = Annotated[
    float | None,
    Option("--time-limit", metavar="SECONDS", help="Per matrix; the bounds so far are returned."),
]
NoProof = Annotated[
    bool, Option("--no-proof", help="Skip exact pricing: a solution and the cheap lower bounds.")
]
WorkerCount = Annotated[
    int | None, Option("--workers", metavar="N", help="Processes. [default: the usable cores]")
]
Cluster = Annotated[
    str | None, Option("--cluster", metavar="ADDRESS", help="Run the tasks on a Dask scheduler.")
]
Seed = Annotated[int, Option("--seed", metavar="N", help="Seeds the local searches.")]
Json = Annotated[bool, Option("--json", help="Print JSON Lines, a record per matrix.")]
Output = Annotated[
    Path | None,
    Option("--output", metavar="FILE", help="Write a result file for verify; .gz compresses."),
]
CheckpointOption = Annotated[
    Path | None,
    Option("--checkpoint", metavar="FILE", help="Save progress here, and resume from it."),
]
Format = Annotated[
    str | None,
    Option(
        "--format",
        metavar="NAME",
        help="dense, pairs, rmp, fimi, json, mtx, cxt, graphml, gml, npy, npz, mat or xlsx.",
    ),
]
Support = Annotated[bool, Option("--support", help="Read any non-zero number as 1.")]
MissingOption = Annotated[
    Missing | None, Option("--missing", help="How to read empty, nan, ? and * cells.")
]
Header = Annotated[
    bool | None, Option("--header/--no-header", help="Whether the first line names the cols.")
]
RowNames = Annotated[
    bool | None, Option("--row-names/--no-row-names", help="Whether the first col names the rows.")
]
Encoding = Annotated[
    str | None, Option("--encoding", metavar="NAME", help="Of a text file, such as cp1251.")
]
Comments = Annotated[
    bool | None,
    Option("--comments/--no-comments", help="Whether a line such as #dev,ada is a comment."),
]
Undirected = Annotated[
    bool, Option("--undirected", help="Read pairs as the edges of one graph: a symmetric matrix.")
]
MethodOption = Annotated[
    MethodName, Option("--method", help="For bp and bc: the portfolio, or one exact method alone.")
]
NoSymmetry = Annotated[bool, Option("--no-symmetry", help="Give the LP a row for every one.")]
PricerOption = Annotated[PricerName, Option("--pricer", help="milp is the paper's pricing ILP.")]
InitialOption = Annotated[Initial, Option("--initial", help="The columns that the LP starts from.")]
PruneAfter = Annotated[
    int,
    Option("--prune-after", metavar="N", help="Prune columns slack for over N rounds; 0: never."),
]
