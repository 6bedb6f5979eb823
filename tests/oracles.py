"""Answers that owe nothing to the solver. In a matrix here, 2 is a free cell."""

import itertools
import tempfile
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, linprog, milp

import bnp
from bnp.colgen.trees.branch_and_price import TreeOverList, TreeWithoutList
from bnp.jobs.context import Context
from bnp.jobs.single import solve_instance
from bnp.methods import portfolios
from bnp.methods.derivations.relaxations import RootBound
from bnp.model.families import family
from bnp.model.instance import Instance
from bnp.model.matrix import Matrix
from bnp.model.objective import Problem
from bnp.model.options import Options
from bnp.proof.solution import stars
from bnp.search.derivation import Stage
from bnp.search.method import Known
from bnp.search.portfolio import Portfolio, Subsolver
from bnp.search.run import Run
from bnp.verify.records import Verifier
from bnp_runtime.deadline import Deadline
from bnp_runtime.workers import Workers

DOMINO = np.array([[1, 1, 0], [1, 1, 1], [0, 1, 1]])
# Found by a random search: bp is above both the rank and the rounded bp_f.
GAPS = [
    "101101 100101 111100 011011 001111 011110",
    "110100 010111 111011 101110 001011 111101",
    "111010 011100 001111 010111 011110 110011",
    "1111100 1101011 0011011 0101110 1011011 1111001",
    "1101011 0011111 1010000 1100110 0111101 1010110",
]


def cells_of(text):
    return np.array([list(map(int, row)) for row in text.split()])


@st.composite
def graphs(draw, most, least=2):
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    count = random.integers(least, most + 1, 2).max()
    pairs = np.argwhere(np.triu(random.random((count, count)) < random.uniform(0.25, 0.9), 1))
    return Matrix.of_edges(count, pairs)


def as_matrix(source):
    return source if isinstance(source, Matrix) else Matrix.of_dense(source)


@st.composite
def matrices(draw, most=5, free=False, least=1):
    """Drawn from a seed: hypothesis' own lists lean towards matrices that reductions settle."""
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    shape = random.integers(least, most + 1, (2, 2)).max(axis=0)
    cells = (random.random(shape) < random.uniform(0.35, 0.9)).astype(int)
    if draw(st.integers(0, 3)) == 0:  # a circulant or a symmetric matrix has a group
        n = min(shape)
        circulant = cells[0][(np.arange(n) - np.arange(n)[:, None]) % n]
        cells = (
            circulant if draw(st.booleans()) else np.triu(cells[:n, :n]) | np.triu(cells[:n, :n]).T
        )
    if free and draw(st.booleans()):
        cells[random.random(cells.shape) < 0.15] = 2
    return cells


@st.composite
def symmetric_matrices(draw, most):
    """Constant on the orbits of cells under one or two random pairs of permutations."""
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    shape = random.integers(2, most + 1, (2, 2)).max(axis=0)
    moves = [[random.permutation(size) for size in shape] for _ in range(random.integers(1, 3))]
    if shape[0] == shape[1]:
        moves = [[rows, rows] for rows, _ in moves]
    orbits = np.arange(shape.prod()).reshape(shape)
    for rows, cols in moves * orbits.size:
        orbits = np.minimum(orbits, orbits[rows][:, cols])
    cells = random.choice(3, orbits.size, p=[0.35, 0.55, 0.1])[orbits]
    return cells if (cells == 1).any() else 1 - np.eye(*shape, dtype=int)


@st.composite
def symmetric_graphs(draw, most):
    cells = draw(symmetric_matrices(most).filter(lambda cells: len(cells) == len(cells.T)))
    edges = np.argwhere(np.triu((cells == 1) | (cells.T == 1), 1))
    return Matrix.of_edges(len(cells), edges if len(edges) else [(0, 1)])


def kron(*factors):
    product = np.ones((1, 1), int)
    for factor in factors:
        product = np.minimum(np.kron(product, factor), 2)
    return product


def subsets(items):
    return [s for size in range(1, len(items) + 1) for s in itertools.combinations(items, size)]


def incidence(cells):
    """A col per biclique, a row per one."""
    columns = []
    for rows in subsets(range(len(cells))):
        for cols in subsets(np.flatnonzero(cells[list(rows)].all(axis=0))):
            mask = np.zeros(cells.shape, np.int8)
            mask[np.ix_(rows, cols)] = 1
            columns.append(mask[cells == 1])
    return np.array(columns, float).T


def explicit_value(cells, problem):
    """HiGHS on all bicliques."""
    if not (cells == 1).any():
        return 0
    matrix = incidence(cells)
    costs, ones = np.ones(matrix.shape[1]), np.ones(len(matrix))
    if problem == "bp_f":
        return linprog(costs, A_eq=matrix, b_eq=ones).fun
    if problem == "bc_f":
        return linprog(costs, A_ub=-matrix, b_ub=-ones).fun
    rows = LinearConstraint(matrix, 1, 1 if problem == "bp" else np.inf)
    return round(milp(costs, constraints=rows, integrality=costs).fun)


def heaviest_submatrix(weights):
    masks = np.arange(2 ** len(weights))[:, None] >> np.arange(len(weights)) & 1
    return np.maximum(masks @ weights, 0).sum(axis=1).max()


def check_solution(cells, result):
    assert sum(biclique.weight for biclique in result.bicliques) == result.upper >= result.lower
    assert (result.status == "optimal") == (result.lower == result.upper)
    coverage = np.full(cells.shape, Fraction(0))
    for biclique in result.bicliques:
        assert cells[np.ix_(biclique.rows, biclique.cols)].all()
        assert biclique.weight > 0 if result.problem.endswith("_f") else biclique.weight == 1
        coverage[np.ix_(biclique.rows, biclique.cols)] += biclique.weight
    if not result.averaged:
        on_ones = coverage[cells == 1]
        assert (on_ones >= 1).all() if result.problem.startswith("bc") else (on_ones == 1).all()
    for biclique in result.bicliques if result.problem == "bc" else ():
        is_own = ((coverage == 1) & (cells == 1))[np.ix_(biclique.rows, biclique.cols)]
        assert is_own.any(axis=0).all() and is_own.any(axis=1).all(), "a line is redundant"


def model_alone(subproblem):
    """The root LP and the trees, with no reduction and no other method."""
    is_integer, first = subproblem.options.problem.integer, subproblem.factors[0]
    if len(subproblem.factors) > 1 or subproblem.stage is Stage.KNOWN:
        return replace(portfolios.portfolio_of(subproblem), presolvers=())
    if first.is_graph and not is_integer:
        return portfolios.portfolio_of(subproblem)
    trees = Subsolver({RootBound: 4, TreeOverList: 1, TreeWithoutList: 1})
    lp = portfolios.configuration_of(subproblem.options).lp
    return Portfolio(subsolvers=(trees if is_integer else lp,))


tables_of_methods = st.sampled_from([portfolios.portfolio_of, model_alone])


def outcome_of(factors, problem, table=portfolios.portfolio_of, **options):
    instance, options = (
        Instance("test", tuple(map(as_matrix, factors))),
        Options(Problem(problem), **options),
    )
    return solve_instance(instance, options, Context(Workers()), table=table)


def alone(*kinds, **fields):
    """A table in which nothing runs but these, side by side: not even the reductions."""
    return lambda _: Portfolio(subsolvers=tuple(Subsolver({kind: 1}) for kind in kinds), **fields)


def file_record_by(kind, source, problem):
    return outcome_of([source], problem, alone(kind), certify=True).file_record()


def step_alone(kind, name, problem, dtime=10**8):
    """What one step of a method finds on a built-in matrix, given a star for each line."""
    matrix = family(name)
    solution = stars(matrix)
    with Run.apart(Options(Problem(problem)), Deadline()) as run:
        method = kind(matrix, run)
        assert method.applies()
        return method.step(dtime, Known(Fraction(1), solution.value, solution))


def solved(factors, problem, **options):
    """A result whose solution is checked here, and whose certificate has no fault."""
    outcome = outcome_of(factors, problem, **options)
    check_solution(kron(*factors), outcome.result)
    verdict = Verifier().check(outcome.file_record())
    assert not verdict.faults
    assert all("search tree" in claim for claim in verdict.unchecked)
    assert bool(verdict.unchecked) == bool(outcome.bound.unchecked)
    return outcome.result


def result_file(*arguments, **options):
    with tempfile.TemporaryDirectory() as folder:
        bnp.solve(*arguments, output=Path(folder) / "result", **options)
        return (Path(folder) / "result").read_text()
