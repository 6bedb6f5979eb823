"""Records with refutations that break symmetry by automorphisms."""

from functools import reduce

from bnp.methods.exact.sat.claim import Claim
from bnp.methods.exact.sat.symmetric_formula import (
    SymmetricFormula,
    choose_order,
    choose_symmetries,
)
from bnp.model.families import family
from bnp.model.matrix import Matrix
from bnp.model.options import Options
from bnp.proof.encoding import encode_matrix
from bnp.search.run import Run
from bnp.structure.line_group import LineGroup
from bnp_runtime.deadline import Deadline
from tests.verify.building import star_record


def refuted_record(names, problem, count):
    factors = tuple(map(family, names))
    group, is_graph = LineGroup(factors), factors[0].is_graph
    order = choose_order(group, is_graph)
    symmetries = choose_symmetries(group, order)
    with Run.apart(Options(), Deadline()) as run:
        claim = Claim(SymmetricFormula(factors, problem == "bc", count, order, symmetries), run)
        while (bound := claim.advance()) is None:
            pass
    cells = reduce(Matrix.kron, factors).dense()
    record = star_record(cells, problem, count + 1, bound.witness, is_graph)
    record["certificate"]["factors"] = list(map(encode_matrix, factors))
    return record


def records():
    yield refuted_record(["crown:5"], "bc", 3)
    yield refuted_record(["polygon:5"], "bp", 4)
    yield refuted_record(["cycle:5"], "bp", 2)
    yield refuted_record(["complete:5"], "bc", 2)
    yield refuted_record(["crown:3", "triangle:2"], "bc", 5)
    yield refuted_record(["domino", "domino"], "bc", 3)
