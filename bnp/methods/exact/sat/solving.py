"""One cube on CaDiCaL: refute it, satisfy it, or cut it into smaller ones."""

from contextlib import nullcontext
from enum import Enum, auto
from typing import NamedTuple

from bnp.methods.exact.sat.formula import Formula
from bnp.methods.exact.sat.proof_file import NoProof, ProofFile, recording
from bnp.methods.exact.sat.trimming import packed, refutation_steps
from bnp.model.matrix import Lines
from bnp_runtime.deadline import Deadline

Cube = tuple[int, ...]  # literals that are taken as given
_SLICE = 1000  # conflicts between two looks at the deadline; CaDiCaL holds the GIL meanwhile
_SPLIT_DEPTH = 3  # eight cubes at a time keep the workers busy
_MAX_PROBED = 600  # variables per split, so that splitting costs less than solving
_OPTIONS = {"stabilizeonly": 1, "phase": 0}  # a fifth quicker than the default on these formulas


class ProofMode(Enum):
    """What is done with the proof of a refuted cube."""

    KEEP = auto()  # after it has been checked
    CHECK = auto()
    SKIP = auto()


class CubeTask(NamedTuple):
    cube: Cube
    conflicts: int
    proof: ProofMode


class CubeResult(NamedTuple):
    conflicts: int
    bicliques: list[Lines] | None = None
    cubes: list[Cube] | None = None  # which together are the cube; None if it is refuted
    steps: str | None = None  # of the refutation, if it was to be kept
    unwritten: str | None = None  # why a refuted cube has no proof, though one was wanted
    is_rejected: bool = False  # the checker found the refutation wrong, so `cubes` are still open


def cube_task(
    shared: tuple[Formula, Deadline], cube: Cube, conflicts: int, proof: ProofMode
) -> CubeResult:
    from pysat.solvers import Cadical195

    formula, deadline = shared
    with (
        Cadical195() as solver,
        nullcontext() if proof == ProofMode.SKIP else recording(solver) as file,
    ):
        solver.configure(_OPTIONS)
        solver.append_formula(formula.clauses)
        solver.append_formula([[literal] for literal in cube])
        is_satisfiable, spent = None, 0
        while is_satisfiable is None and spent < conflicts:
            if isinstance(file, ProofFile):
                file.flush()
            deadline.check()
            solver.conf_budget(_SLICE)
            is_satisfiable, spent = solver.solve_limited(), solver.accum_stats()["conflicts"]
        if is_satisfiable:
            return CubeResult(spent, formula.bicliques(solver.get_model()))
        if is_satisfiable is None:
            return CubeResult(spent, cubes=_split(formula, cube, deadline))
        if file is None:
            return CubeResult(spent)
        if isinstance(file, NoProof):
            return CubeResult(spent, unwritten=str(file))
        try:
            lrat = file.read()
        except (NoProof, OSError) as reason:
            return CubeResult(spent, unwritten=str(reason))
    steps = refutation_steps(lrat, len(formula.clauses) + len(cube))
    if not formula.is_refuted(cube, steps):
        return CubeResult(spent, cubes=_split(formula, cube, deadline), is_rejected=True)
    return CubeResult(spent, steps=packed(steps) if proof == ProofMode.KEEP else None)


def _split(formula: Formula, cube: Cube, deadline: Deadline) -> list[Cube]:
    """Look ahead: branch on the line variable whose two values both decide much."""
    from pysat.solvers import Glucose4

    variables = formula.line_variables[::-1].ravel().tolist()
    with Glucose4(bootstrap_with=formula.clauses) as probe:

        def halves(cube: Cube) -> list[Cube]:
            is_open, implied = probe.propagate(cube)
            decided = set(map(abs, [*implied, *cube]))

            def merit(variable: int) -> tuple[int, int]:
                deadline.check()
                product = 1
                for literal in (variable, -variable):
                    holds, literals = probe.propagate([*cube, literal])
                    product *= len(literals) - len(implied) if holds else 0
                return product, -variable

            undecided = [variable for variable in variables if variable not in decided]
            if not is_open or not undecided:
                return [cube]
            chosen = max(undecided[:_MAX_PROBED], key=merit)
            return [(*cube, chosen), (*cube, -chosen)]

        cubes = [cube]
        for _ in range(_SPLIT_DEPTH):
            cubes = [half for whole in cubes for half in halves(whole)]
    return cubes
