"""One cube on CaDiCaL: refute it, satisfy it, or cut it into smaller ones."""

import tempfile
from typing import NamedTuple

from bnp.matrix import Lines
from bnp.methods.sat.formula import Formula
from bnp.methods.sat.trimming import refutation_steps
from bnp_runtime.deadline import Deadline

Cube = tuple[int, ...]  # literals that are taken as given
_SLICE = 1000  # conflicts between two looks at the deadline; CaDiCaL holds the GIL meanwhile
_SPLIT_DEPTH = 3
_MOST_PROBED = 600  # variables per split
_OPTIONS = {"stabilizeonly": 1, "phase": 0}  # a fifth quicker than the default on these formulas


class Answer(NamedTuple):
    conflicts: int
    bicliques: list[Lines] | None = None
    cubes: list[Cube] | None = None  # which together are the cube; None if it is refuted
    steps: str | None = None


def cube_task(
    shared: tuple[Formula, Deadline], cube: Cube, conflicts: int, wants_steps: bool
) -> Answer:
    import pysolvers
    from pysat.solvers import Cadical195

    formula, deadline = shared
    with tempfile.TemporaryFile() as proof, Cadical195() as solver:
        solver.configure(_OPTIONS | {"lrat": int(wants_steps)})
        if wants_steps:  # `with_proof` would start the proof before its format can be chosen
            solver.prfile = proof
            solver.prfp = pysolvers.cadical195_tracepr(solver.cadical, proof)
        solver.append_formula(formula.clauses)
        solver.append_formula([[literal] for literal in cube])
        answer, spent = None, 0
        while answer is None and spent < conflicts:
            deadline.check()
            solver.conf_budget(_SLICE)
            answer, spent = solver.solve_limited(), solver.accum_stats()["conflicts"]
        if answer:
            return Answer(spent, formula.bicliques(solver.get_model()))
        if answer is None:
            return Answer(spent, cubes=_split(formula, cube, deadline))
        if not wants_steps:
            return Answer(spent)
        pysolvers.flushpr(solver.prfp)
        proof.seek(0)
        return Answer(spent, steps=refutation_steps(proof.read(), len(formula.clauses) + len(cube)))


def _split(formula: Formula, cube: Cube, deadline: Deadline) -> list[Cube]:
    """Look ahead: branch on the line variable whose two values both decide much."""
    from pysat.solvers import Glucose4

    variables = formula.line_variables[::-1].ravel().tolist()
    with Glucose4(bootstrap_with=formula.clauses) as probe:

        def halves(cube: Cube) -> list[Cube]:
            is_open, implied = probe.propagate(cube)
            decided, best = set(map(abs, [*implied, *cube])), (-1, 0)
            for variable in [v for v in variables if v not in decided][:_MOST_PROBED]:
                deadline.check()
                sides = [probe.propagate([*cube, sign * variable]) for sign in (1, -1)]
                gains = [ok * (len(literals) - len(implied)) for ok, literals in sides]
                best = max(best, (gains[0] * gains[1], -variable))
            return [(*cube, -best[1]), (*cube, best[1])] if is_open and best[1] else [cube]

        cubes = [cube]
        for _ in range(_SPLIT_DEPTH):
            cubes = [half for whole in cubes for half in halves(whole)]
    return cubes
