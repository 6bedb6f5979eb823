"""What a portfolio is: the methods and derivations that work on one subproblem.

`bnp/methods/portfolios.py` has the portfolios themselves.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from bnp.proof.trivial import trivial_bound, trivial_solution
from bnp.search.derivation import Derivation, Subproblem
from bnp.search.method import Findings, Method
from bnp.search.run import Run

Kind = type[Method] | type[Derivation]
Presolver = Kind | tuple[type[Method], ...]  # several take their steps side by side


class Lane(NamedTuple):
    share: float
    kinds: tuple[Kind, ...]  # they use the share one after another


def first_of_matrix(subproblem: Subproblem, run: Run) -> Findings:
    (matrix,) = subproblem.factors
    return Findings(bound=trivial_bound(matrix), upper=trivial_solution(matrix))


@dataclass(frozen=True)
class Portfolio:
    presolvers: tuple[Presolver, ...] = ()  # in turn; a method takes one short step
    lanes: Mapping[str, Lane] = field(default_factory=dict)  # side by side, by their roles
    first: Callable[[Subproblem, Run], Findings] = first_of_matrix  # bounds that need no search


PortfolioOf = Callable[[Subproblem], Portfolio]
