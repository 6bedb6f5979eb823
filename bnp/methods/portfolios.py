"""Which derivations and methods work on a subproblem, and with what share of the dtime.

Each of them says itself whether it applies, so one table serves matrices and graphs. A
portfolio lists its presolvers, and then its subsolvers with their shares.
"""

from collections.abc import Mapping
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
    FirstLocalSearch,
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
from bnp.methods.bounds.rank import Rank
from bnp.methods.derivations.adjacency import Adjacency
from bnp.methods.derivations.bipartite import Bipartite
from bnp.methods.derivations.components import Components
from bnp.methods.derivations.exact_cover import ExactCover
from bnp.methods.derivations.factors import FromFactors, first_of_product
from bnp.methods.derivations.independent_lines import IndependentLines
from bnp.methods.derivations.left_to_whole import LeftToWhole
from bnp.methods.derivations.local_search_first import LocalSearchFirst
from bnp.methods.derivations.multiplied_out import MultipliedOut
from bnp.methods.derivations.oriented_edges import OrientedEdges
from bnp.methods.derivations.reductions import Reductions
from bnp.methods.derivations.relaxations import (
    CoverBound,
    FractionalBound,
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
from bnp.model.matrix import Matrix
from bnp.model.messages import option
from bnp.model.objective import LeastError, Problem
from bnp.model.options import Initial, MethodName, Options, PricerName
from bnp.proof.solution import stars
from bnp.proof.witness import by_lines
from bnp.search.derivation import Stage, Subproblem
from bnp.search.method import Findings, Known
from bnp.search.portfolio import Kind, Portfolio, Subsolver, first_of_matrix
from bnp.search.run import Run

_SMALL_BICLIQUE = 15  # demands on average


def has_small_bicliques(matrix: Matrix, known: Known) -> bool:
    """Then a search over their list beats SAT, and the local searches rarely miss the optimum."""
    return len(matrix.demands) <= _SMALL_BICLIQUE * known.upper


def has_large_bicliques(matrix: Matrix, known: Known) -> bool:
    return not has_small_bicliques(matrix, known)


def first_of_error(subproblem: Subproblem, run: Run) -> Findings:
    return Findings(upper=heaviest_stars(subproblem.factors[0], subproblem.options.least_error))


def first_with_costs(subproblem: Subproblem, run: Run) -> Findings:
    """The stars of a capped side keep any cap."""
    (matrix,), cap = subproblem.factors, subproblem.options.costs.cap
    sides = [cap.side] if cap else [0] if matrix.is_graph else [0, 1]
    solution = min(
        (stars(matrix, side) for side in sides), key=lambda s: s.cost_under(matrix.costs)
    )
    return Findings(solution, by_lines(matrix))


# fmt: off
BEFORE_COMPONENTS = (Bipartite, QuickList, LocalSearchFirst, Reductions)
PRODUCT = (Rank, FromFactors, InductiveStart, MultipliedOut)
COVER_OF_PRODUCT = (Subsolver({MultipliedOut: 2}), Subsolver({Sat: 10}))
LP = Subsolver({RootLp: 1})
BEFORE_BC = (Bipartite, Stars, RowPacking, Clique)
BEFORE_BP = (Bipartite, Stars, RowPacking, Rank, Inertia)
BEFORE_BC_F = (Stars, RowPacking, (CoverLocalSearch, FoolingSets))
BEFORE_BP_F = (Stars, RowPacking, (FlipLocalSearch, FoolingSets))
BC_SUBSOLVERS = (
    Subsolver({CoverLocalSearch: 2}),
    Subsolver({FoolingSets: 0.5}),
    Subsolver({InvariantSearch: 16}, when=has_large_bicliques),
    Subsolver({SeparatedParts: 4}),
    Subsolver({ByList: 10}, when=has_small_bicliques),
    Subsolver({Sperner: 1, Sat: 6}),
)
BP_SUBSOLVERS = (
    Subsolver({FlipLocalSearch: 2}),
    Subsolver({FoolingSets: 0.5}),
    Subsolver({InvariantSearch: 16}, when=has_large_bicliques),
    Subsolver({SeparatedParts: 4}),
    Subsolver({ByRank: 4, ByInertia: 4}),
    Subsolver({IndependentLines: 6}),
    Subsolver({ByRowSets: 3}),
    Subsolver({CoverBound: 1}),
    Subsolver({Sperner: 2, ByList: 2}),
    Subsolver({Sat: 2}),
)
BC_TREE = Subsolver({FractionalBound: 2, SmallTreeOverList: 0.5})
BP_TREE = Subsolver({FractionalBound: 4, SmallTreeOverList: 0.5})
COMPONENTS = {
    Problem.BC: Portfolio(BEFORE_BC, (*BC_SUBSOLVERS, BC_TREE)),
    Problem.BP: Portfolio(BEFORE_BP, (*BP_SUBSOLVERS, BP_TREE)),
    Problem.BC_F: Portfolio(BEFORE_BC_F, (LP,)),
    Problem.BP_F: Portfolio(BEFORE_BP_F, (LP,)),
}
# fmt: on

# For the other options, and for subproblems of which only solutions are wanted.
# fmt: off
FOOLING = Subsolver({FoolingSets: 0.5})
WITHOUT_PROOF = {
    Problem.BC: Portfolio(BEFORE_BC, (Subsolver({CoverLocalSearch: 2}), FOOLING)),
    Problem.BP: Portfolio(BEFORE_BP, (Subsolver({FlipLocalSearch: 2}), FOOLING)),
}
FOR_PARTITIONS = Portfolio(BEFORE_BP, (Subsolver({FlipLocalSearch: 2}), Subsolver({ByRowSets: 3})))

SCIP_LP = Subsolver({ScipRoot: 1})
BY_SCIP_LP = {
    Problem.BC_F: Portfolio(BEFORE_BC_F, (SCIP_LP,)),
    Problem.BP_F: Portfolio(BEFORE_BP_F, (SCIP_LP,)),
}
TREE = Subsolver({RootBound: 4, TreeOverList: 1, TreeWithoutList: 1, Sat: 1})
BY_BRANCH_AND_PRICE = BY_SCIP_LP | {
    Problem.BC: Portfolio((*BEFORE_BC, CoverLocalSearch), (TREE,)),
    Problem.BP: Portfolio((*BEFORE_BP, FlipLocalSearch), (
        Subsolver({IndependentLines: 6}), Subsolver({ByRowSets: 3}), TREE,
    )),
}
BY_SAT = {
    Problem.BC: Portfolio((*BEFORE_BC, CoverLocalSearch), (Subsolver({SatAlone: 6}),)),
    Problem.BP: Portfolio((Bipartite, Stars, RowPacking, Inertia, FlipLocalSearch), (
        Subsolver({SatAlone: 2}),
    )),
}
# The root begins at once, so that SCIP's model is seen before a quicker method closes the gap.
ROOT_FIRST = Subsolver({RootBound: 4, SmallTreeOverList: 1})
WITH_THE_MODEL_FIRST = BY_SCIP_LP | {
    Problem.BC: Portfolio((*BEFORE_BC, CoverLocalSearch, FoolingSets), (
        ROOT_FIRST, *BC_SUBSOLVERS,
    )),
    Problem.BP: Portfolio((*BEFORE_BP, FlipLocalSearch, FoolingSets), (
        ROOT_FIRST, *BP_SUBSOLVERS,
    )),
}

LEAST_ERROR = Portfolio((FirstLocalSearch,), (
    Subsolver({EvolutionarySearch: 8}),
    Subsolver({FoolingPacking: 2}),
    Subsolver({RankOne: 1}),
    Subsolver({NestedSearch: 2}),
    Subsolver({ExactCover: 0.5}),
), first_of_error)
UNDERCOVER = Portfolio((FirstLocalSearch,), (
    Subsolver({EvolutionarySearch: 1}),
    Subsolver({FoolingPacking: 0.2}),
    Subsolver({ListedTree: 3, PricedLp: 3}),
    Subsolver({ExactCover: 0.5}),
), first_of_error)
# fmt: on


@dataclass(frozen=True)
class Configuration:
    """All that the options choose. The code below it never asks which of them were given."""

    components: Mapping[Problem, Portfolio]
    lp: Subsolver  # for a fractional problem that is not split into components
    before_components: tuple[Kind, ...]
    reduces_before_lp: bool = True
    has_sat_for_products: bool = True
    uses_threads: bool = True  # otherwise all pricing runs in worker processes
    tree_with_costs: Kind = SmallTreeWithoutList


DEFAULT = Configuration(COMPONENTS, LP, BEFORE_COMPONENTS)
BRANCH_AND_PRICE = Configuration(
    BY_BRANCH_AND_PRICE,
    SCIP_LP,
    (Bipartite, Reductions),
    has_sat_for_products=False,
    uses_threads=False,
    tree_with_costs=TreeWithoutList,
)
SAT = Configuration(BY_SAT, LP, (Bipartite, Reductions))
MODEL_FIRST = Configuration(
    WITH_THE_MODEL_FIRST, SCIP_LP, (Bipartite, LocalSearchFirst, Reductions)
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
            f"{option('--method', 'sat')}, {option('--pricer')} and {option('--initial')} only "
            "count bicliques, and take no cost or cap"
        )
    if chosen is DEFAULT and (wants_cold_start or options.configure is not None):
        chosen = MODEL_FIRST
    if wants_cold_start:
        chosen = replace(chosen, lp=Subsolver({ColdRoot: 1}), reduces_before_lp=False)
    return chosen


def portfolio_of(subproblem: Subproblem) -> Portfolio:
    options, stage = subproblem.options, subproblem.stage
    if isinstance(options.objective, LeastError):
        return UNDERCOVER if options.objective.undercover else LEAST_ERROR
    if not options.costs.is_counting:
        return _with_costs(subproblem)
    configuration = configuration_of(options)
    if stage is Stage.KNOWN:
        return Portfolio(first=first_of_product if len(subproblem.factors) > 1 else first_of_matrix)
    if len(subproblem.factors) > 1:
        return _of_product(configuration, options)
    if subproblem.factors[0].is_graph and not options.problem.integer:
        return Portfolio((Adjacency,))
    if stage is Stage.LP:
        return Portfolio(subsolvers=(configuration.lp,))
    if stage is Stage.WHOLE:
        return _of_whole(configuration, options.problem)
    component = configuration.components[options.problem]
    if stage is Stage.SUMMAND:
        return replace(component, presolvers=(*component.presolvers, LeftToWhole))
    if stage is Stage.SOLUTIONS:
        return FOR_PARTITIONS
    if options.no_proof and options.problem.integer:
        return WITHOUT_PROOF[options.problem]
    return component


def _with_costs(subproblem: Subproblem) -> Portfolio:
    """Only these hold under costs and caps. All other methods and reductions count bicliques."""
    options, is_graph = subproblem.options, subproblem.factors[0].is_graph
    if subproblem.stage is Stage.WHOLE:
        return Portfolio((Components,), first=first_with_costs)
    if not options.problem.integer and is_graph:
        return Portfolio((Adjacency,), first=first_with_costs)
    if not options.problem.integer:
        return Portfolio((), (Subsolver({CostLp: 1}),), first_with_costs)
    dives = Subsolver({OrientedEdges if is_graph else SetDives: 1})
    if subproblem.stage is not Stage.COMPONENT or options.no_proof:
        return Portfolio((), (dives,), first_with_costs)
    tree = Subsolver({RootOfTree: 4, configuration_of(options).tree_with_costs: 1})
    return Portfolio((), (dives, tree), first_with_costs)


def _of_product(configuration: Configuration, options: Options) -> Portfolio:
    if (
        options.problem == Problem.BC
        and configuration.has_sat_for_products
        and not options.no_proof
    ):
        return Portfolio((FromFactors,), COVER_OF_PRODUCT, first_of_product)
    if options.problem.integer:
        return Portfolio(PRODUCT, first=first_of_product)
    return Portfolio(PRODUCT, (configuration.lp, Subsolver({SmallerProduct: 1})), first_of_product)


def _of_whole(configuration: Configuration, problem: Problem) -> Portfolio:
    if problem.integer:
        return Portfolio(configuration.before_components)
    presolvers = configuration.before_components if configuration.reduces_before_lp else ()
    return Portfolio(presolvers, (configuration.lp,))
