"""Which derivations and methods work on a subproblem, and with what share of the work.

Each of them says itself whether it applies, so one table serves matrices and graphs.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from bnp.approximation.methods import (
    FirstClimb,
    FoolingPacking,
    LocalSearch,
    NestedSearch,
    RankOne,
    heaviest_stars,
)
from bnp.approximation.undercover import ListedTree, PricedLp
from bnp.derivations.adjacency import Adjacency
from bnp.derivations.bipartite import Bipartite
from bnp.derivations.exact_cover import ExactCover
from bnp.derivations.factors import Factors, first_of_product
from bnp.derivations.independent_lines import IndependentLines
from bnp.derivations.integer_solution import IntegerSolution
from bnp.derivations.interface import Derivation, Stage, Subproblem
from bnp.derivations.multiplied_out import MultipliedOut
from bnp.derivations.reductions import Reductions
from bnp.derivations.relaxations import CoverBound, FractionalBound
from bnp.derivations.separated_parts import SeparatedParts
from bnp.derivations.smaller_product import InductiveStart, SmallerProduct
from bnp.derivations.walks_first import WalksFirst
from bnp.methods.antichain import Sperner
from bnp.methods.branch_and_price import TreeOverList, TreeWithoutList
from bnp.methods.clique import Clique
from bnp.methods.covers import CoverWalk
from bnp.methods.flips import FlipWalk
from bnp.methods.fooling import FoolingSets
from bnp.methods.inertia import Inertia
from bnp.methods.interface import Findings, Method
from bnp.methods.invariant import InvariantSearch
from bnp.methods.listed.by_list import ByList
from bnp.methods.listed.tiny import QuickList
from bnp.methods.lp.root import RootLp
from bnp.methods.packing import Packing
from bnp.methods.rank import QuickRank, Rank
from bnp.methods.rank_search import ByInertia, ByRank
from bnp.methods.row_sets import ByRowSets
from bnp.methods.sat.cubes import Sat
from bnp.methods.stars import Stars
from bnp.objective import LeastError, Problem
from bnp.options import MethodName, Options
from bnp.proof.trivial import trivial_bound, trivial_solution
from bnp.state.run import Run

Kind = type[Method] | type[Derivation]


class Lane(NamedTuple):
    share: float
    kinds: tuple[Kind, ...]  # they use the share one after another


def first_of_matrix(subproblem: Subproblem, run: Run) -> Findings:
    (matrix,) = subproblem.factors
    return Findings(bound=trivial_bound(matrix), upper=trivial_solution(matrix))


def first_of_error(subproblem: Subproblem, run: Run) -> Findings:
    return Findings(upper=heaviest_stars(subproblem.factors[0], subproblem.options.least_error))


@dataclass(frozen=True)
class Portfolio:
    openers: tuple[Kind, ...] = ()  # in turn; a method takes one short step
    lanes: Mapping[str, Lane] = field(default_factory=dict)  # side by side, by their roles
    first: Callable[[Subproblem, Run], Findings] = first_of_matrix  # bounds that need no search


# fmt: off
LP = {"model": Lane(1, (RootLp,))}
WHOLE = (Bipartite, QuickRank, QuickList, WalksFirst, Reductions)
PRODUCT = (Rank, Factors, InductiveStart, MultipliedOut)
COVER_OF_PRODUCT = {"whole": Lane(2, (MultipliedOut,)), "sat": Lane(10, (Sat,))}
PARTS = {
    Problem.BC: Portfolio((Bipartite, Stars, Packing, Clique), {
        "walk":    Lane(2,   (CoverWalk,)),
        "fooling": Lane(0.5, (FoolingSets,)),
        "orbits":  Lane(2,   (InvariantSearch,)),
        "sum":     Lane(1,   (SeparatedParts,)),
        "list":    Lane(1,   (Sperner, ByList)),
        "sat":     Lane(6,   (Sat,)),
        "model":   Lane(0.5, (FractionalBound, TreeOverList, TreeWithoutList)),
    }),
    Problem.BP: Portfolio((Bipartite, Stars, Packing, Rank, Inertia), {
        "walk":    Lane(2,   (FlipWalk,)),
        "fooling": Lane(0.5, (FoolingSets,)),
        "orbits":  Lane(2,   (InvariantSearch,)),
        "sum":     Lane(1,   (SeparatedParts,)),
        "pruned":  Lane(4,   (ByRank, ByInertia)),
        "core":    Lane(6,   (IndependentLines,)),
        "rank":    Lane(3,   (ByRowSets,)),
        "cover":   Lane(1,   (CoverBound,)),
        "list":    Lane(2,   (Sperner, ByList)),
        "sat":     Lane(2,   (Sat,)),
        "model":   Lane(1,   (FractionalBound, TreeOverList, TreeWithoutList)),
    }),
    Problem.BC_F: Portfolio((Stars, Packing, CoverWalk, FoolingSets), LP | {
        "whole":   Lane(0.1, (IntegerSolution,)),
    }),
    Problem.BP_F: Portfolio((Stars, Packing, FlipWalk, FoolingSets), LP | {
        "whole":   Lane(0.1, (IntegerSolution,)),
        "cover":   Lane(0.1, (CoverBound,)),
    }),
}
TREE = {"model": Lane(1, (FractionalBound, TreeOverList, TreeWithoutList, Sat))}
BY_BRANCH_AND_PRICE = {
    Problem.BC: Portfolio((Bipartite, Stars, Packing, Clique, CoverWalk), TREE),
    Problem.BP: Portfolio((Bipartite, Stars, Packing, Rank, Inertia, FlipWalk), {
        "core":    Lane(6,   (IndependentLines,)),
        "rank":    Lane(3,   (ByRowSets,)),
    } | TREE),
    Problem.BC_F: Portfolio((Stars, Packing, CoverWalk), LP),
    Problem.BP_F: Portfolio((Stars, Packing, FlipWalk), LP),
}
BY_SAT = {
    Problem.BC: Portfolio((Bipartite, Stars, Packing, Clique, CoverWalk), {"sat": Lane(6, (Sat,))}),
    Problem.BP: Portfolio((Bipartite, Stars, Packing, Inertia, FlipWalk), {"sat": Lane(2, (Sat,))}),
}
# fmt: on
_TABLES = {
    MethodName.AUTO: PARTS,
    MethodName.BRANCH_AND_PRICE: BY_BRANCH_AND_PRICE,
    MethodName.SAT: BY_SAT,
}
_LOCAL_SEARCHES = ("walk", "fooling")
_FOR_SOLUTIONS = ("walk", "rank")

# fmt: off
LEAST_ERROR = Portfolio((FirstClimb,), {
    "walk":    Lane(8,   (LocalSearch,)),
    "packing": Lane(2,   (FoolingPacking,)),
    "single":  Lane(1,   (RankOne,)),
    "exact":   Lane(2,   (NestedSearch,)),
    "cover":   Lane(0.5, (ExactCover,)),
}, first_of_error)
UNDERCOVER = Portfolio((FirstClimb,), {
    "walk":    Lane(1,   (LocalSearch,)),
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
    return replace(part, lanes={}) if stage is Stage.OPENING else part


def _only(lanes: Mapping[str, Lane], roles: Collection[str]) -> dict[str, Lane]:
    return {role: lane for role, lane in lanes.items() if role in roles}


def _of_product(options: Options) -> Portfolio:
    wants_sat = options.shortcuts and not (options.no_proof or options.is_pure)
    if options.problem == Problem.BC and wants_sat:
        return Portfolio((Factors,), COVER_OF_PRODUCT, first_of_product)
    if options.problem.integer:
        return Portfolio(PRODUCT, first=first_of_product)
    return Portfolio(PRODUCT, LP | {"smaller": Lane(1, (SmallerProduct,))}, first_of_product)


def _of_whole(options: Options) -> Portfolio:
    if options.problem.integer:
        return Portfolio(WHOLE)
    return Portfolio(() if options.wants_model else WHOLE, LP)


def _of_part(options: Options) -> Portfolio:
    """The table's portfolio, less what the options leave out."""
    table = _TABLES[options.method][options.problem]
    openers, lanes = table.openers, table.lanes
    if not options.shortcuts:
        role = "sat" if options.method == MethodName.SAT else "model"
        return Portfolio(lanes=_only(lanes, [role]))
    if not options.problem.integer:
        return table
    local = _only(lanes, _LOCAL_SEARCHES)
    if options.no_proof:
        return Portfolio(openers, local)
    if "model" in lanes and (options.wants_model or options.configure is not None):
        # Whoever asks about the model gets to see it before a quicker method closes the gap.
        openers += tuple(kind for lane in local.values() for kind in lane.kinds)
        lanes = {"model": lanes["model"], **lanes}
    return Portfolio(openers, lanes)
