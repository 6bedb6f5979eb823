"""Exported proofs, checked as DRAT by dratify and as LRAT by Lean's verified checker."""

import json

import dratify
import numpy as np
import pytest
from pysat.formula import CNF
from pysat.solvers import Cadical195
from scipy.linalg import block_diag

import bnp
from bnp.methods.exact.sat.proof_file import recording
from bnp.methods.exact.sat.trimming import packed, refutation_steps
from bnp.model.families import family
from bnp.verify.records import Verifier
from tests.conftest import ROOT
from tests.exports.programs import outside
from tests.verify.samples.symmetric import refuted_record


def exported(record, folder):
    (folder / "result").write_text(json.dumps(record))
    *files, _ = bnp.export(folder / "result", f"{folder}/proofs/")
    return list(zip(files[::2], files[1::2]))


def in_cubes(record, folder):
    """The same refutation in five cubes, some of whose literals its formula has as units."""
    ((formula, _),) = exported(record, folder)
    clauses, cubes = CNF(formula).clauses, []
    for literals in ([2, 7, -1], [-2, 12], [2, -7], [2, 7, 1], [-2, -12]):
        given, solver = [*clauses, *([literal] for literal in literals)], Cadical195()
        with recording(solver) as proof:
            solver.append_formula(given)
            assert not solver.solve()
            steps = refutation_steps(proof.read(), len(given))
        cubes.append({"literals": literals, "steps": packed(steps)})
    record["certificate"]["lower"]["cubes"] = cubes
    return record


def records(folder):
    yield refuted_record(["crown:5"], "bc", 3)
    yield refuted_record(["crown:3", "crown:3"], "bc", 4)
    yield in_cubes(refuted_record(["cycle:7"], "bp", 3), folder)
    yield in_cubes(refuted_record(["polygon:6"], "bc", 4), folder)
    two = block_diag(family("random:9:9:0.8:1").dense(), family("random:10:10:0.8").dense())
    bnp.solve(two, "bc", method="sat", output=folder / "two")
    yield json.loads((folder / "two").read_text())


def follows_strictly(formula, proof):
    """Each hint is a unit that is not yet true, and the last one a conflict."""
    clauses = dict(enumerate(CNF(formula).clauses, 1))
    for name, *rest in map(str.split, proof.read_text().splitlines()):
        if rest[0] == "d":
            clauses = {key: clauses[key] for key in clauses.keys() - set(map(int, rest[1:]))}
            continue
        numbers = list(map(int, rest))
        clause, (*units, conflict, _) = numbers[: numbers.index(0)], numbers[numbers.index(0) + 1 :]
        false = set(clause)
        for hint in units:
            (unit,) = set(clauses[hint]) - false
            assert -unit not in false
            false.add(-unit)
        assert set(clauses[conflict]) <= false and int(name) > max(clauses)
        clauses[int(name)] = clause
    return clause == []


def as_drat(proof):
    lines = (line.split()[1:] for line in proof.read_text().splitlines())
    return "".join(" ".join(own[: own.index("0") + 1]) + "\n" for own in lines if own[0] != "d")


def test_the_proofs_hold(tmp_path):
    kinds = set()
    for record in records(tmp_path):
        assert Verifier().check(record)
        pairs = exported(record, tmp_path)
        for formula, proof in pairs:
            assert follows_strictly(formula, proof)
            assert dratify.check_proof(dratify.parse_dimacs_file(str(formula)), as_drat(proof)).ok
            kinds |= {word for word in ("automorphism", "is pinned") if word in formula.read_text()}
        readme = (tmp_path / "proofs" / "README.txt").read_text()
        assert pairs and all(proof.name in readme for _, proof in pairs)
        assert f"\n  {record['problem']} >= {record['lower']} for" in readme
    assert len(kinds) == 2 and len(pairs) == 2


@pytest.mark.slow
def test_lean_accepts_the_proofs_and_no_shortened_one(tmp_path):
    def verdict(formula, proof):
        return outside(
            "lean", "--run", ROOT / "examples" / "check_lrat.lean", formula, proof
        ).stdout

    for record in records(tmp_path):
        for formula, proof in exported(record, tmp_path):
            assert verdict(formula, proof) == "VERIFIED\n"
    proof.write_text("".join(proof.read_text().splitlines(keepends=True)[1:]))
    assert verdict(formula, proof) == "NOT VERIFIED\n"


def test_a_false_refutation_gives_no_proof(tmp_path):
    record = in_cubes(refuted_record(["polygon:6"], "bc", 4), tmp_path)
    cubes = record["certificate"]["lower"]["cubes"]
    for wrong in (cubes[1:], [cubes[0] | {"steps": packed(np.array([0, 1, 0]))}, *cubes[1:]]):
        record["certificate"]["lower"]["cubes"] = wrong
        with pytest.raises(bnp.InputError, match="damaged"):
            exported(record, tmp_path)


def test_a_folder_keeps_its_own_readme_and_hears_of_a_result_without_proofs(cli, tmp_path):
    cli("solve", "domino", "--output", "result")
    (tmp_path / "README.txt").write_text("mine")
    assert "of its own" in cli("export", "result", "--to", ".", status=2).stderr
    assert "holds no refutation" in cli("export", "result", "--to", "proofs/").stderr
    assert (tmp_path / "README.txt").read_text() == "mine"
