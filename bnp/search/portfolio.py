"""Which methods run on a part of a matrix, and with what share of the work."""

from typing import NamedTuple

from bnp.methods.antichain import Sperner
from bnp.methods.branch_and_price import BranchAndPrice
from bnp.methods.covers import CoverWalk
from bnp.methods.first_order import FirstOrder
from bnp.methods.flips import FlipWalk
from bnp.methods.fooling import FoolingSets
from bnp.methods.interface import Method
from bnp.methods.listed_search import ByList
from bnp.methods.lp.root import RootLp
from bnp.methods.packing import Packing
from bnp.methods.rank import Rank
from bnp.methods.rank_search import ByRank
from bnp.methods.sat.cubes import Sat
from bnp.methods.set_cover import SetCover
from bnp.methods.stars import Stars
from bnp.options import MethodName, Options, Problem
from bnp.search.relaxation import CoverBound

Methods = tuple[type[Method], ...]


class Portfolio(NamedTuple):
    openers: Methods  # take one short step each, in turn
    lanes: list[tuple[float, Methods]]  # side by side: a share, and who uses it one after another


# fmt: off
PORTFOLIOS = {
    Problem.BC: Portfolio((Stars, Packing), [
        (2,   (CoverWalk,)),
        (0.5, (FoolingSets,)),
        (1,   (FirstOrder, SetCover)),
        (1,   (Sperner, ByList)),
        (6,   (Sat,)),
        (0.5, (RootLp, BranchAndPrice)),
    ]),
    Problem.BP: Portfolio((Stars, Packing, Rank), [
        (2,   (FlipWalk,)),
        (0.5, (FoolingSets,)),
        (4,   (ByRank,)),
        (1,   (CoverBound,)),
        (2,   (Sperner, ByList)),
        (2,   (Sat,)),
        (1,   (RootLp, BranchAndPrice)),
    ]),
    Problem.BC_F: Portfolio((Stars, Packing, CoverWalk, FoolingSets), [(1, (RootLp,))]),
    Problem.BP_F: Portfolio((Stars, Packing, FlipWalk, FoolingSets), [(1, (RootLp,))]),
}
# fmt: on
_ALONE: dict[MethodName, Methods] = {
    MethodName.BRANCH_AND_PRICE: (RootLp, BranchAndPrice),
    MethodName.SAT: (Sat,),
}


def portfolio(options: Options) -> Portfolio:
    openers, lanes = PORTFOLIOS[options.problem]
    if not options.problem.integer:
        return Portfolio(openers * options.shortcuts, lanes)
    if not options.shortcuts:
        return Portfolio((), [(1, _ALONE.get(options.method, (RootLp, BranchAndPrice)))])
    if options.method in _ALONE:
        openers, lanes = (Stars, Packing, *lanes[0][1]), [(1, _ALONE[options.method])]
    if options.no_proof:
        lanes = [lane for lane in lanes if lane[1][0].is_endless]
    elif options.wants_model or options.configure is not None:
        # Whoever asks about the model gets to see it before a quicker method closes the gap.
        walks = tuple(methods[0] for _, methods in lanes if methods[0].is_endless)
        openers, lanes = openers + walks, lanes[-1:] + lanes[:-1]
    return Portfolio(openers, lanes)
