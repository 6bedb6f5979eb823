"""Which derivations and methods work on a subproblem, and with what share of the work.

Each of them says itself whether it applies, so one table serves matrices and graphs. A
portfolio lists its presolvers, and then its lanes with their shares (docs/glossary.md).
"""

from collections.abc import Collection, Mapping
from dataclasses import replace

from bnp.colgen.lp.root import RootLp
from bnp.colgen.trees.branch_and_price import TreeOverList, TreeWithoutList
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
from bnp.methods.derivations.exact_cover import ExactCover
from bnp.methods.derivations.factors import FromFactors, first_of_product
from bnp.methods.derivations.independent_lines import IndependentLines
from bnp.methods.derivations.integer_solution import IntegerSolution
from bnp.methods.derivations.local_search_first import LocalSearchFirst
from bnp.methods.derivations.multiplied_out import MultipliedOut
from bnp.methods.derivations.reductions import Reductions
from bnp.methods.derivations.relaxations import CoverBound, FractionalBound
from bnp.methods.derivations.separated_parts import SeparatedParts
from bnp.methods.derivations.smaller_product import InductiveStart, SmallerProduct
from bnp.methods.exact.listed.by_list import ByList
from bnp.methods.exact.listed.tiny import QuickList
from bnp.methods.exact.pruned.by_rank import ByInertia, ByRank
from bnp.methods.exact.sat.cubes import Sat
from bnp.methods.heuristics.covers import CoverLocalSearch
from bnp.methods.heuristics.flips import FlipLocalSearch
from bnp.methods.heuristics.invariant import InvariantSearch
from bnp.methods.heuristics.packing import RowPacking
from bnp.methods.heuristics.stars import Stars
from bnp.model.objective import LeastError, Problem
from bnp.model.options import MethodName, Options
from bnp.search.derivation import Stage, Subproblem
from bnp.search.method import Findings
from bnp.search.portfolio import Lane, Portfolio, first_of_matrix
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
        "model":   Lane(0.5, (FractionalBound, TreeOverList, TreeWithoutList)),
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
        "model":   Lane(1,   (FractionalBound, TreeOverList, TreeWithoutList)),
    }),
    Problem.BC_F: Portfolio((Stars, RowPacking, CoverLocalSearch, FoolingSets), LP | {
        "integer": Lane(0.1, (IntegerSolution,)),
    }),
    Problem.BP_F: Portfolio((Stars, RowPacking, FlipLocalSearch, FoolingSets), LP | {
        "integer": Lane(0.1, (IntegerSolution,)),
        "cover":   Lane(0.1, (CoverBound,)),
    }),
}
# fmt: on

# For each --method but the default.
# fmt: off
TREE = {"model": Lane(1, (FractionalBound, TreeOverList, TreeWithoutList, Sat))}
BY_BRANCH_AND_PRICE = {
    Problem.BC: Portfolio((Bipartite, Stars, RowPacking, Clique, CoverLocalSearch), TREE),
    Problem.BP: Portfolio((Bipartite, Stars, RowPacking, Rank, Inertia, FlipLocalSearch), {
        "lines":   Lane(6,   (IndependentLines,)),
        "rank":    Lane(3,   (ByRowSets,)),
    } | TREE),
    Problem.BC_F: Portfolio((Stars, RowPacking, CoverLocalSearch), LP),
    Problem.BP_F: Portfolio((Stars, RowPacking, FlipLocalSearch), LP),
}
BY_SAT = {
    Problem.BC: Portfolio((Bipartite, Stars, RowPacking, Clique, CoverLocalSearch), {
        "sat":     Lane(6,   (Sat,)),
    }),
    Problem.BP: Portfolio((Bipartite, Stars, RowPacking, Inertia, FlipLocalSearch), {
        "sat":     Lane(2,   (Sat,)),
    }),
}
# fmt: on
_TABLES = {
    MethodName.AUTO: PARTS,
    MethodName.BRANCH_AND_PRICE: BY_BRANCH_AND_PRICE,
    MethodName.SAT: BY_SAT,
}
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


def portfolio_of(subproblem: Subproblem) -> Portfolio:
    options, stage = subproblem.options, subproblem.stage
    if isinstance(options.objective, LeastError):
        return UNDERCOVER if options.objective.undercover else LEAST_ERROR
    if stage is Stage.AT_HAND:
        return Portfolio(first=first_of_product if len(subproblem.factors) > 1 else first_of_matrix)
    if len(subproblem.factors) > 1:
        return _of_product(options)
    if subproblem.factors[0].is_graph and not options.problem.integer:
        return Portfolio((Adjacency,))
    if stage is Stage.LP:
        return Portfolio(lanes=LP)
    if stage is Stage.WHOLE:
        return _of_whole(options)
    part = _of_part(options)
    if stage is Stage.SOLUTIONS:
        return replace(part, lanes=_only(PARTS[options.problem].lanes, _FOR_SOLUTIONS))
    return replace(part, lanes={}) if stage is Stage.PRESOLVING else part


def _only(lanes: Mapping[str, Lane], roles: Collection[str]) -> dict[str, Lane]:
    return {role: lane for role, lane in lanes.items() if role in roles}


def _of_product(options: Options) -> Portfolio:
    wants_sat = options.shortcuts and not (options.no_proof or options.is_branch_and_price)
    if options.problem == Problem.BC and wants_sat:
        return Portfolio((FromFactors,), COVER_OF_PRODUCT, first_of_product)
    if options.problem.integer:
        return Portfolio(PRODUCT, first=first_of_product)
    return Portfolio(PRODUCT, LP | {"smaller": Lane(1, (SmallerProduct,))}, first_of_product)


def _of_whole(options: Options) -> Portfolio:
    if options.problem.integer:
        return Portfolio(BEFORE_PARTS)
    return Portfolio(() if options.forces_lp else BEFORE_PARTS, LP)


def _of_part(options: Options) -> Portfolio:
    """The table's portfolio, less what the options leave out."""
    table = _TABLES[options.method][options.problem]
    presolvers, lanes = table.presolvers, table.lanes
    if not options.shortcuts:
        role = "sat" if options.method == MethodName.SAT else "model"
        return Portfolio(lanes=_only(lanes, [role]))
    if not options.problem.integer:
        return table
    local = _only(lanes, _LOCAL_SEARCHES)
    if options.no_proof:
        return Portfolio(presolvers, local)
    if "model" in lanes and (options.forces_lp or options.configure is not None):
        # Whoever asks about the model gets to see it before a quicker method closes the gap.
        presolvers += tuple(kind for lane in local.values() for kind in lane.kinds)
        lanes = {"model": lanes["model"], **lanes}
    return Portfolio(presolvers, lanes)
