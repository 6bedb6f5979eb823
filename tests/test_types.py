"""mypy finds the mistakes that a caller, or we, could make."""

import subprocess
import sys

import pytest

from tests.conftest import ROOT

PROGRAM = """\
import numpy as np

import bnp
from bnp.proof.witness_kinds import FoolingWitness
from bnp_runtime.jit import kernel


@kernel
def add(first: int, second: int) -> int:
    return first + second


add(1, 2)
add(1)  # call-arg
whole: FoolingWitness = {"kind": "fooling", "ones": []}
lacking: FoolingWitness = {"kind": "fooling"}  # typeddict-item

results: list[bnp.Result] = bnp.solve_all([np.eye(2)], "bc", time_limit=1, missing="free")
bnp.solve_all(["domino"], time_limt="soon")  # call-arg
bnp.solve("domino", time_limit="soon")  # arg-type
bnp.solve("domino", wrokers=2)  # call-arg
bnp.powers("domino", times="domino")  # call-arg
bnp.maximal_bicliques("domino", output="file")  # call-arg
bnp.read("file", field="a,b")  # call-arg
"""


def test_mypy_rejects_each_mistake_and_nothing_else(tmp_path):
    pytest.importorskip("mypy")
    program = tmp_path / "program.py"
    program.write_text(PROGRAM)
    command = [sys.executable, "-m", "mypy", "--no-error-summary", program]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    found = {
        (int(line.split(":")[1]), line.rpartition("[")[2].rstrip("]"))
        for line in done.stdout.splitlines()
        if "program.py:" in line and ": error:" in line
    }
    lines = enumerate(PROGRAM.splitlines(), 1)
    assert found == {(number, line.partition("# ")[2]) for number, line in lines if "#" in line}
