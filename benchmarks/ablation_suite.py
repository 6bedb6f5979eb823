"""The inputs of the ablation: some of each class on the performance page."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx

import bnp
from bnp.io.readers.inputs import instances_of
from bnp.io.readers.reading import Reading
from bnp.model.costs import Costs
from bnp.model.instance import Instance
from bnp.model.objective import LeastError, Problem
from bnp.model.options import Initial, MethodName, Missing, Options

_DAY = 86_400  # as a time limit, so that no method gives up for want of one
_LIMIT = 3 * 10**9
_BATCH = 60  # matrices of a file that has more


def _connected_graphs() -> list[Any]:
    return [graph for graph in nx.graph_atlas_g()[2::8] if nx.is_connected(graph)]


_MADE: dict[str, Callable[[], list[Any]]] = {
    "small graphs": _connected_graphs,
    "two K17 with a bridge": lambda: [nx.barbell_graph(17, 0)],
    "the 12×12 grid": lambda: [nx.grid_2d_graph(12, 12)],
}


class Question(NamedTuple):
    name: str
    source: str  # a built-in name, a file of the data, or a key of `_MADE`
    options: Options
    power: int
    missing: Missing
    limit: int  # deterministic time

    def instances(self, data: Path) -> list[Instance]:
        if self.source in _MADE:
            return [bnp.read(one, graph=True).source.only() for one in _MADE[self.source]()]
        reading = Reading(missing=self.missing, graph=self.source.startswith("graphs/"))
        found = instances_of(data / self.source if "/" in self.source else self.source, reading)
        return [instance.product(self.power) for instance in found.instances[:_BATCH]]


def _ask(
    problem: str | LeastError,
    source: str,
    words: str = "",
    power: int = 1,
    missing: Missing = Missing.ZERO,
    limit: float = _LIMIT,
    **keywords: Any,
) -> Question:
    objective = Problem(problem) if isinstance(problem, str) else problem
    options = Options(objective, _DAY, certify=not keywords.get("no_proof"), **keywords)
    what = f"`{problem}`" if isinstance(problem, str) else f"rank {problem.rank}"
    shown = Path(source).name.removesuffix(".gz").rpartition(".")[0] if "/" in source else source
    name = f"{what} of {shown}{f' to the power {power}' * (power > 1)}{', ' * bool(words)}{words}"
    return Question(name, source, options, power, missing, int(limit))


def _costs(problem: str, source: str, cap: int | None = None) -> Question:
    words = "size" + f" with a cap of {cap}" * bool(cap)
    return _ask(problem, source, words, costs=Costs.checked("size", cap, None), limit=2e9)


def _error(source: str, rank: int, undercover: bool = False) -> Question:
    goal, words = LeastError(rank, undercover), "undercover" * undercover
    return _ask(goal, source, words, missing=Missing.FREE, limit=2e9)


def _by(method: str, problem: str, source: str) -> Question:
    return _ask(problem, source, f"`--method {method}`", method=MethodName(method))


SUITE = [
    # The fractional problems
    _ask("bp_f", "domino", power=4),
    _ask("bc_f", "domino", power=5),
    _ask("bp_f", "domino", "`--no-proof`", 8, no_proof=True, limit=6e9),
    _ask("bp_f", "domino", power=7, limit=2e10),
    _ask("bp_f", "random:30:30:0.5"),
    _ask("bc_f", "polygon:17"),
    _ask("bp_f", "petersen"),
    _ask("bp_f", "domino", "`--initial rows`", 2, initial=Initial.ROWS),
    *(_ask("bp_f", f"bmf/{name}") for name in ("heart.txt", "lymphography.csv")),
    _ask("bp_f", "bmf/nursery.csv.gz", limit=1e10),
    *(_ask("bc_f", name) for name in ("bmf/lymp.txt", "rmplib/PLAIN_medium_01.rmp")),
    _ask("bp_f", "hp/fire1.txt"),
    # One method alone
    _by("branch-and-price", "bp_f", "random:20:20:0.5"),
    _by("branch-and-price", "bc", "random:16:16:0.5"),
    _by("branch-and-price", "bp", "ebmf/benchmark_gap_10x10_3.json"),
    _by("sat", "bc", "random:12:12:0.7"),
    # Dense and symmetric matrices
    *(_ask("bc", name) for name in ("polygon:21", "crown:21", "random:16:16:0.5")),
    *(_ask("bc", name, limit=6e9) for name in ("random:16:16:0.7", "random:25:25:0.9")),
    _ask("bc", "crown:4", power=2),
    *(_ask("bp", name) for name in ("polygon:12", "circulant:12:9", "random:14:14:0.9:1")),
    _ask("bp", "domino", power=3),
    _ask("bp", "ebmf/benchmark_gap_10x10_3.json"),
    # Graphs
    *(_ask(problem, "small graphs") for problem in ("bp", "bc")),
    *(_ask(problem, "paley:17") for problem in ("bp", "bc")),
    *(_ask(problem, "graphs/lesmis76.gml") for problem in ("bp", "bc")),
    *(_ask("bc", name) for name in ("complete:17", "two K17 with a bridge", "the 12×12 grid")),
    *(_ask("bp", name) for name in ("gnp:20:0.8:0", "graphs/ieee118.txt")),
    # Real data
    *(_ask(problem, "hp/americas_large.txt") for problem in ("bp", "bc")),
    _ask("bp", "hp/fire1.txt"),
    _ask("bp", "hp/customer.txt"),
    _ask("bp", "rmplib/PLAIN_medium_01.rmp"),
    _ask("bc", "rmplib/PLAIN_large_02.rmp.gz"),
    _ask("bc", "bmf/flare.csv", missing=Missing.FREE),
    _ask("bc", "bmf/soybean.csv", missing=Missing.FREE, limit=8e9),
    # Costs and caps
    _costs("bc", "hp/domino.txt"),
    _costs("bc", "hp/hc.txt", 3),
    _costs("bp_f", "hp/hc.txt"),
    _costs("bc", "complete:7"),
    # The least error
    *(_error("bmf/zoo.txt", rank) for rank in (1, 2, 10, 25)),
    _error("bmf/heart.txt", 5),
    _error("bmf/lymphography.csv", 14, undercover=True),
    _error("hp/americas_large.txt", 50, undercover=True),
    _error("rmplib/PLAIN_small_07.rmp", 10, undercover=True),
    _error("hp/fire1.txt", 64),
]
