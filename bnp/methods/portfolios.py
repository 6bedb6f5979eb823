"""Which derivations and methods work on a subproblem, and with what share of the work.

Each of them says itself whether it applies, so one table serves matrices and graphs. A
portfolio lists its presolvers, and then its lanes with their shares (docs/glossary.md).
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from bnp.colgen.lp.root import ColdRoot, RootLp, ScipRoot
from bnp.colgen.lp.with_costs import CostLp
from bnp.colgen.sets.dive import SetDives
from bnp.colgen.trees.branch_and_price import (
    SmallTreeOverList,
    SmallTreeWithoutList,
    TreeOverList,
    TreeWithoutList,
)
from bnp.colgen.trees.row_sets import ByRowSets
from bnp.methods.approximation.methods import (
    EvolutionarySearch,
    FirstClimb,
    FoolingPacking,
    NestedSearch,
    RankOne,
    heaviest_stars,
)
from bnp.methods.approximation.undercover import ListedTree, PricedLp
from bnp.methods.bounds.antichain import Sperner
from bnp.methods.bounds.clique import Clique
from bnp.methods.bounds.fooling import FoolingSets
from bnp.methods.bounds.inertia import Inertia
from bnp.methods.bounds.rank import QuickRank, Rank
from bnp.methods.derivations.adjacency import Adjacency
from bnp.methods.derivations.bipartite import Bipartite
from bnp.methods.derivations.components import Components
from bnp.methods.derivations.exact_cover import ExactCover
from bnp.methods.derivations.factors import FromFactors, first_of_product
from bnp.methods.derivations.independent_lines import IndependentLines
from bnp.methods.derivations.integer_solution import IntegerSolution
from bnp.methods.derivations.left_to_whole import LeftToWhole
from bnp.methods.derivations.local_search_first import LocalSearchFirst
from bnp.methods.derivations.multiplied_out import MultipliedOut
from bnp.methods.derivations.oriented_edges import OrientedEdges
from bnp.methods.derivations.reductions import Reductions
from bnp.methods.derivations.relaxations import (
    CoverBound,
    FractionalBound,
    QuickCoverBound,
    RootBound,
    RootOfTree,
)
from bnp.methods.derivations.separated_parts import SeparatedParts
from bnp.methods.derivations.smaller_product import InductiveStart, SmallerProduct
from bnp.methods.exact.listed.by_list import ByList
from bnp.methods.exact.listed.tiny import QuickList
from bnp.methods.exact.pruned.by_rank import ByInertia, ByRank
from bnp.methods.exact.sat.cubes import Sat, SatAlone
from bnp.methods.heuristics.covers import CoverLocalSearch
from bnp.methods.heuristics.flips import FlipLocalSearch
from bnp.methods.heuristics.invariant import InvariantSearch
from bnp.methods.heuristics.packing import RowPacking
from bnp.methods.heuristics.stars import Stars
from bnp.model.exceptions import InputError
from bnp.model.objective import LeastError, Problem
from bnp.model.options import Initial, MethodName, Options, PricerName
from bnp.proof.solution import stars
from bnp.proof.witness import by_lines
from bnp.search.derivation import Stage, Subproblem
from bnp.search.method import Findings
from bnp.search.portfolio import Kind, Lane, Portfolio, first_of_matrix
from bnp.search.run import Run


def first_of_error(subproblem: Subproblem, run: Run) -> Findings:
    return Findings(upper=heaviest_stars(subproblem.factors[0], subproblem.options.least_error))


# fmt: off
LP = {"model": Lane(1, (RootLp,))}
BEFORE_PARTS = (Bipartite, QuickRank, QuickList, LocalSearchFirst, Reductions)
PRODUCT = (Rank, FromFactors, InductiveStart, MultipliedOut)
COVER_OF_PRODUCT = {"matrix": Lane(2, (MultipliedOut,)), "sat": Lane(10, (Sat,))}
PARTS = {
    Problem.BC: Portfolio((Bipartite, Stars, RowPacking, Clique), {
        "local":   Lane(2,   (CoverLocalSearch,)),
        "fooling": Lane(0.5, (FoolingSets,)),
        "orbits":  Lane(2,   (InvariantSearch,)),
        "sum":     Lane(1,   (SeparatedParts,)),
        "list":    Lane(1,   (Sperner, ByList)),
        "sat":     Lane(6,   (Sat,)),
        "model":   Lane(0.5, (FractionalBound, SmallTreeOverList, SmallTreeWithoutList)),
    }),
    Problem.BP: Portfolio((Bipartite, Stars, RowPacking, Rank, Inertia), {
        "local":   Lane(2,   (FlipLocalSearch,)),
        "fooling": Lane(0.5, (FoolingSets,)),
        "orbits":  Lane(2,   (InvariantSearch,)),
        "sum":     Lane(1,   (SeparatedParts,)),
        "pruned":  Lane(4,   (ByRank, ByInertia)),
        "lines":   Lane(6,   (IndependentLines,)),
        "rank":    Lane(3,   (ByRowSets,)),
        "cover":   Lane(1,   (CoverBound,)),
        "list":    Lane(2,   (Sperner, ByList)),
        "sat":     Lane(2,   (Sat,)),
        "model":   Lane(1,   (FractionalBound, SmallTreeOverList, SmallTreeWithoutList)),
    }),
    Problem.BC_F: Portfolio((Stars, RowPacking, (CoverLocalSearch, FoolingSets)), LP | {
        "integer": Lane(0.1, (IntegerSolution,)),
    }),
    Problem.BP_F: Portfolio((Stars, RowPacking, (FlipLocalSearch, FoolingSets)), LP | {
        "integer": Lane(0.1, (IntegerSolution,)),
        "cover":   Lane(0.1, (QuickCoverBound, CoverBound)),
    }),
}
# fmt: on

# fmt: off
SCIP_LP = {"model": Lane(1, (ScipRoot,))}
BY_SCIP_LP = {
    Problem.BC_F: Portfolio((Stars, RowPacking, (CoverLocalSearch, FoolingSets)), SCIP_LP),
    Problem.BP_F: Portfolio((Stars, RowPacking, (FlipLocalSearch, FoolingSets)), SCIP_LP),
}
TREE = {"model": Lane(1, (RootBound, TreeOverList, TreeWithoutList, Sat))}
BY_BRANCH_AND_PRICE = BY_SCIP_LP | {
    Problem.BC: Portfolio((Bipartite, Stars, RowPacking, Clique, CoverLocalSearch), TREE),
    Problem.BP: Portfolio((Bipartite, Stars, RowPacking, Rank, Inertia, FlipLocalSearch), {
        "lines":   Lane(6,   (IndependentLines,)),
        "rank":    Lane(3,   (ByRowSets,)),
    } | TREE),
}
BY_SAT = {
    Problem.BC: Portfolio((Bipartite, Stars, RowPacking, Clique, CoverLocalSearch), {
        "sat":     Lane(6,   (SatAlone,)),
    }),
    Problem.BP: Portfolio((Bipartite, Stars, RowPacking, Inertia, FlipLocalSearch), {
        "sat":     Lane(2,   (SatAlone,)),
    }),
}
# fmt: on
_LOCAL_SEARCHES = ("local", "fooling")
_FOR_SOLUTIONS = ("local", "rank")

# fmt: off
LEAST_ERROR = Portfolio((FirstClimb,), {
    "local":   Lane(8,   (EvolutionarySearch,)),
    "packing": Lane(2,   (FoolingPacking,)),
    "single":  Lane(1,   (RankOne,)),
    "exact":   Lane(2,   (NestedSearch,)),
    "cover":   Lane(0.5, (ExactCover,)),
}, first_of_error)
UNDERCOVER = Portfolio((FirstClimb,), {
    "local":   Lane(1,   (EvolutionarySearch,)),
    "packing": Lane(0.2, (FoolingPacking,)),
    "model":   Lane(3,   (ListedTree, PricedLp)),
    "cover":   Lane(0.5, (ExactCover,)),
}, first_of_error)
# fmt: on


def first_with_costs(subproblem: Subproblem, run: Run) -> Findings:
    """The stars of a capped side keep any cap."""
    (matrix,), cap = subproblem.factors, subproblem.options.costs.cap
    sides = [cap.side] if cap else [0] if matrix.is_graph else [0, 1]
    solution = min(
        (stars(matrix, side) for side in sides), key=lambda s: s.cost_under(matrix.costs)
    )
    return Findings(solution, by_lines(matrix))


def _with_costs(subproblem: Subproblem) -> Portfolio:
    """Only these hold under costs and caps. All other methods and reductions count bicliques."""
    options, is_graph = subproblem.options, subproblem.factors[0].is_graph
    if subproblem.stage is Stage.WHOLE:
        return Portfolio((Components,), first=first_with_costs)
    if not options.problem.integer and is_graph:
        return Portfolio((Adjacency,), first=first_with_costs)
    if not options.problem.integer:
        return Portfolio(lanes={"model": Lane(1, (CostLp,))}, first=first_with_costs)
    lanes = {"dives": Lane(1, (OrientedEdges if is_graph else SetDives,))}
    if subproblem.stage is Stage.PART and not options.no_proof:
        lanes["model"] = Lane(1, (RootOfTree, configuration_of(options).tree_with_costs))
    return Portfolio(lanes=lanes, first=first_with_costs)


def _only(lanes: Mapping[str, Lane], roles: Collection[str]) -> dict[str, Lane]:
    return {role: lane for role, lane in lanes.items() if role in roles}


def _with_the_model_first(portfolio: Portfolio) -> Portfolio:
    """So that a user gets to see SCIP's model before a quicker method closes the gap."""
    local = [
        kind for lane in _only(portfolio.lanes, _LOCAL_SEARCHES).values() for kind in lane.kinds
    ]
    share, (_, *trees) = portfolio.lanes["model"]
    others = {role: lane for role, lane in portfolio.lanes.items() if role != "model"}
    lanes = {"model": Lane(share, (RootBound, *trees))} | others
    return Portfolio((*portfolio.presolvers, *local), lanes)


@dataclass(frozen=True)
class Configuration:
    """All that the options choose. The code below it never asks which of them were given."""

    parts: Mapping[Problem, Portfolio]
    lp: Mapping[str, Lane]  # for a fractional problem that is not split into parts
    before_parts: tuple[Kind, ...]
    reduces_before_lp: bool = True
    has_sat_for_products: bool = True
    uses_threads: bool = True  # otherwise all pricing runs in worker processes
    tree_with_costs: Kind = SmallTreeWithoutList


DEFAULT = Configuration(PARTS, LP, BEFORE_PARTS)
BRANCH_AND_PRICE = Configuration(
    BY_BRANCH_AND_PRICE,
    SCIP_LP,
    (Bipartite, QuickRank, Reductions),
    has_sat_for_products=False,
    uses_threads=False,
    tree_with_costs=TreeWithoutList,
)
SAT = Configuration(BY_SAT, LP, (Bipartite, Reductions))
MODEL_FIRST = Configuration(
    BY_SCIP_LP
    | {problem: _with_the_model_first(PARTS[problem]) for problem in (Problem.BC, Problem.BP)},
    SCIP_LP,
    (Bipartite, QuickRank, LocalSearchFirst, Reductions),
)
_OF_METHOD = {
    MethodName.AUTO: DEFAULT,
    MethodName.BRANCH_AND_PRICE: BRANCH_AND_PRICE,
    MethodName.SAT: SAT,
}


def configuration_of(options: Options) -> Configuration:
    """Whoever configures SCIP, or chooses a pricer or first columns, wants to see its master."""
    chosen = _OF_METHOD[options.method]
    wants_cold_start = (options.pricer, options.initial) != (PricerName.AUTO, Initial.AUTO)
    if not options.costs.is_counting and (chosen is SAT or wants_cold_start):
        raise InputError(
            "--method sat, --pricer and --initial only count bicliques, and take no cost or cap"
        )
    if chosen is DEFAULT and (wants_cold_start or options.configure is not None):
        chosen = MODEL_FIRST
    if wants_cold_start:
        chosen = replace(chosen, lp={"model": Lane(1, (ColdRoot,))}, reduces_before_lp=False)
    return chosen


def portfolio_of(subproblem: Subproblem) -> Portfolio:
    options, stage = subproblem.options, subproblem.stage
    if isinstance(options.objective, LeastError):
        return UNDERCOVER if options.objective.undercover else LEAST_ERROR
    if not options.costs.is_counting:
        return _with_costs(subproblem)
    configuration = configuration_of(options)
    if stage is Stage.AT_HAND:
        return Portfolio(first=first_of_product if len(subproblem.factors) > 1 else first_of_matrix)
    if len(subproblem.factors) > 1:
        return _of_product(configuration, options)
    if subproblem.factors[0].is_graph and not options.problem.integer:
        return Portfolio((Adjacency,))
    if stage is Stage.LP:
        return Portfolio(lanes=configuration.lp)
    if stage is Stage.WHOLE:
        return _of_whole(configuration, options.problem)
    if stage is Stage.QUICK:
        return Portfolio(configuration.before_parts)
    part = configuration.parts[options.problem]
    if stage is Stage.SUMMAND:
        return replace(part, presolvers=(*part.presolvers, LeftToWhole))
    if stage is Stage.SOLUTIONS:
        return replace(part, lanes=_only(PARTS[options.problem].lanes, _FOR_SOLUTIONS))
    if stage is Stage.PRESOLVING:
        return replace(part, lanes={})
    if options.no_proof and options.problem.integer:
        return replace(part, lanes=_only(part.lanes, _LOCAL_SEARCHES))
    return part


def _of_product(configuration: Configuration, options: Options) -> Portfolio:
    if (
        options.problem == Problem.BC
        and configuration.has_sat_for_products
        and not options.no_proof
    ):
        return Portfolio((FromFactors,), COVER_OF_PRODUCT, first_of_product)
    if options.problem.integer:
        return Portfolio(PRODUCT, first=first_of_product)
    lanes = {**configuration.lp, "smaller": Lane(1, (SmallerProduct,))}
    return Portfolio(PRODUCT, lanes, first_of_product)


def _of_whole(configuration: Configuration, problem: Problem) -> Portfolio:
    if problem.integer:
        return Portfolio(configuration.before_parts)
    presolvers = configuration.before_parts if configuration.reduces_before_lp else ()
    return Portfolio(presolvers, configuration.lp)
