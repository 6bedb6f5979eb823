"""The inputs of the ablation: some of each class on the performance page."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx
from scipy.linalg import block_diag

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


def _crown_beside_a_pentagon() -> list[Any]:
    return [block_diag(*(bnp.read(name).to_numpy() for name in ("crown:18", "polygon:5")))]


_MADE: dict[str, Callable[[], list[Any]]] = {
    "small graphs": _connected_graphs,
    "two K33 with a bridge": lambda: [nx.barbell_graph(33, 0)],
    "the 30×30 grid": lambda: [nx.grid_2d_graph(30, 30)],
    "crown:18 beside polygon:5": _crown_beside_a_pentagon,
}


class Question(NamedTuple):
    name: str
    source: str  # a built-in name, a file of the data, or a key of `_MADE`
    options: Options
    power: int
    missing: Missing
    limit: int  # deterministic time
    only: tuple[str, ...] = ()  # a long solve is repeated without these alone

    def instances(self, data: Path) -> list[Instance]:
        if self.source in _MADE:
            made = _MADE[self.source]()
            return [bnp.read(one, graph=isinstance(one, nx.Graph)).source.only() for one in made]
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


def _by(method: str, problem: str, source: str, **keywords: Any) -> Question:
    words = "size, " * ("costs" in keywords) + f"`--method {method}`"
    return _ask(problem, source, words, method=MethodName(method), **keywords)


SUITE = [
    # The fractional problems
    _ask("bp_f", "domino", power=7, limit=4.5e10)._replace(only=("SmallerProduct",)),
    _ask("bp_f", "domino", power=4),
    _ask("bc_f", "domino", power=7),
    _ask("bp_f", "domino", "`--no-proof`", 8, no_proof=True, limit=6e9),
    _ask("bp_f", "crown:18 beside polygon:5"),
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
    _by("branch-and-price", "bc", "bmf/flare.csv"),
    _by("branch-and-price", "bc", "hp/domino.txt", costs=Costs.checked("size", None, None)),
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
    *(_ask("bc", name) for name in ("complete:70", "two K33 with a bridge", "the 30×30 grid")),
    *(_ask("bp", name) for name in ("gnp:24:0.5:0", "gnp:60:0.1", "graphs/football114.gml")),
    _ask("bc", "gnp:150:0.5", limit=5e8),
    _ask("bc", "gnp:400:0.015", limit=8e9)._replace(only=("SmallTreeOverList",)),
    # Real data
    *(_ask(problem, "hp/americas_large.txt") for problem in ("bp", "bc")),
    _ask("bp", "hp/fire1.txt"),
    _ask("bc", "bmf/nursery.csv.gz"),
    _ask("bp", "rmplib/PLAIN_medium_01.rmp"),
    _ask("bc", "rmplib/PLAIN_large_02.rmp.gz"),
    _ask("bc", "bmf/flare.csv", missing=Missing.FREE),
    _ask("bc", "bmf/lymphography.csv"),
    # Costs and caps
    _costs("bc", "hp/domino.txt"),
    _costs("bc", "hp/hc.txt", 3),
    _costs("bp_f", "hp/hc.txt"),
    _costs("bc", "hp/fire1.txt"),
    _costs("bc", "graphs/lesmis76.gml"),
    # The least error
    *(_error("bmf/zoo.txt", rank) for rank in (2, 10)),
    _error("hp/fire1.txt", 1),
    _error("bmf/heart.txt", 5),
    _error("bmf/lymphography.csv", 14, undercover=True),
    _error("hp/americas_large.txt", 50, undercover=True),
    _error("rmplib/PLAIN_small_07.rmp", 3, undercover=True),
    _error("hp/americas_large.txt", 398),
]
