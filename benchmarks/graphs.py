"""bp and bc of graphs, beside a plain SAT model and HiGHS on the maximal bicliques."""

import tempfile
import time
from collections import defaultdict
from pathlib import Path

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint, milp

import bnp
from benchmarks.measure import Case, outcome, solving, table
from benchmarks.sat import graph_value
from bnp.model.matrix import Lines, Matrix
from bnp_runtime.arrays import flattened

SECONDS = 10
BUILT_IN = ["petersen", "paley:13", "paley:17", "complete:17", "gnp:16:0.5:0", "gnp:20:0.8:0"]
FILES = ["ieee118.txt", "dolphins62.gml", "lesmis76.gml"]


def _by_highs(name: str, graph: Matrix) -> int | None:
    """bc as a set cover of the edges, if the listing and the MIP end in time."""
    end, columns = time.monotonic() + SECONDS, []
    try:
        for biclique in bnp.maximal_bicliques(name, graph=True, time_limit=SECONDS):
            lines = Lines(np.array(biclique.rows), np.array(biclique.cols))
            columns.append(graph.demands_met(lines))
    except TimeoutError:
        return None
    edges, starts = flattened(columns)
    shape = (len(graph.demands), len(columns))
    holds, costs = sparse.csc_array((np.ones(len(edges)), edges, starts), shape), np.ones(shape[1])
    options = {"time_limit": max(end - time.monotonic(), 0.01)}
    found = milp(costs, constraints=LinearConstraint(holds, 1), integrality=costs, options=options)
    return round(found.fun) if found.success else None


def _baselines(name: str, problem: str) -> list[tuple[int | None, float]]:
    """The value and the seconds of SAT, and for bc of HiGHS. An open case counts as the limit."""
    cells = bnp.read(name, graph=True).to_numpy().astype(int)
    graph = Matrix.of_edges(len(cells), np.argwhere(cells))
    solvers = [lambda: graph_value(cells, problem == "bc", SECONDS)]
    if problem == "bc":
        solvers.append(lambda: _by_highs(name, graph))
    found = []
    for solver in solvers:
        start = time.perf_counter()
        value = solver()
        found.append((value, SECONDS if value is None else time.perf_counter() - start))
    return found


def _case(name: str, problem: str) -> Case:
    options = "--graph", "--problem", problem, "--time-limit", SECONDS
    return solving(f"{problem} of {Path(name).name}", name, *options)


def graph_cases(data: Path) -> list[Case]:
    names = [*BUILT_IN, *(str(data / "graphs" / file) for file in FILES)]
    return [_case(name, problem) for problem in ("bp", "bc") for name in names]


def _cells(name: str, problem: str, totals: dict[int, float]) -> list[str]:
    """The value and the seconds of each solver, whose seconds are also added to `totals`."""
    run = _case(name, problem).run()
    (record,) = run.records()
    cells = [outcome(record), f"{run.seconds:.1f}"]
    totals[0] += run.seconds
    for place, (value, seconds) in enumerate(_baselines(name, problem), 1):
        if value is not None and not int(record["lower"]) <= value <= int(record["upper"]):
            raise AssertionError(f"a baseline disagrees on {problem} of {name}")
        cells += [str(value or "open"), f"{seconds:.1f}"]
        totals[place] += seconds
    return cells


def graphs(data: Path) -> str:
    """A line per graph: bp by bnp and by SAT, then bc by bnp, by SAT and by HiGHS."""
    labels = {name: f"`{name}`" for name in BUILT_IN}
    labels |= {str(data / "graphs" / file): file.partition(".")[0] for file in FILES}
    totals: dict[str, dict[int, float]] = {"bp": defaultdict(float), "bc": defaultdict(float)}
    _baselines("paley:13", "bc")  # loads the kernel that lists the bicliques for HiGHS
    rows = []
    for name, label in labels.items():
        rows.append([label, *_cells(name, "bp", totals["bp"]), *_cells(name, "bc", totals["bc"])])
    sums = [seconds for problem in totals for seconds in totals[problem].values()]
    rows.append(["total", *(cell for seconds in sums for cell in ("", f"{seconds:.1f}"))])
    heading = [
        "graph",
        "bp: bnp",
        "s",
        "CaDiCaL",
        "s",
        "bc: bnp",
        "s",
        "CaDiCaL",
        "s",
        "HiGHS",
        "s",
    ]
    return table(heading, rows)


def small_graphs() -> str:
    """All connected graphs of 2 to 7 vertices, as one batch."""
    connected = [graph for graph in nx.graph_atlas_g()[2:] if nx.is_connected(graph)]
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "connected.g6"
        path.write_bytes(b"".join(nx.to_graph6_bytes(graph, header=False) for graph in connected))
        for problem in ("bp", "bc"):
            run = solving("", path, "--problem", problem).run()
            optimal = sum(record["status"] == "optimal" for record in run.records())
            rows.append([problem, f"{optimal} of {len(connected)}", *run.cells()[1:]])
    return table(["problem", "optimal", "seconds", "MB"], rows)
