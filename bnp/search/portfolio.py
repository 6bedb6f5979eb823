"""What a portfolio is: the methods and derivations that work on one subproblem.

`bnp/methods/portfolios.py` has the portfolios themselves.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from bnp.model.matrix import Matrix
from bnp.proof.trivial import trivial_bound, trivial_solution
from bnp.search.derivation import Derivation, Subproblem
from bnp.search.method import Findings, Known, Method
from bnp.search.run import Run

Kind = type[Method] | type[Derivation]
Presolver = Kind | tuple[type[Method], ...]  # several take their steps side by side


class Subsolver(NamedTuple):
    """A subsolver. Its members run one after another, each with its share of the dtime."""

    shares: Mapping[Kind, float]
    # While this is false the subsolver waits, as long as another subsolver can still finish.
    when: Callable[[Matrix, Known], bool] | None = None


def first_of_matrix(subproblem: Subproblem, run: Run) -> Findings:
    (matrix,) = subproblem.factors
    return Findings(bound=trivial_bound(matrix), upper=trivial_solution(matrix))


@dataclass(frozen=True)
class Portfolio:
    presolvers: tuple[Presolver, ...] = ()  # in turn; a method takes one short step
    subsolvers: tuple[Subsolver, ...] = ()  # side by side
    first: Callable[[Subproblem, Run], Findings] = first_of_matrix  # bounds that need no search


PortfolioOf = Callable[[Subproblem], Portfolio]
