"""No small file gets unbounded time or memory from the verifier."""

import gzip
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from bnp.cli.verifying import run_verify
from bnp.verify import entropy, limits
from bnp.verify.basics import Report
from bnp.verify.limits import Budget, TooCostly
from bnp.verify.records import Verifier
from tests.conftest import ENVIRONMENT, ROOT, slow
from tests.verify.building import bare_record, factor_of, solved_record
from tests.verify.costly_files import undercover

QUICK = [
    "rank_of_a_long_product",
    "inertia_of_a_long_path",
    "product_multiplied_out",
    "many_inertias",
    "many_classes",
    "wide_antichain",
    "hard_dual",
    "huge_solution",
    "solution_of_long_weights",
    "large_formula",
    "long_clause_cited_often",
    "endless_replay",
    "endless_replay_of_a_graph",
    "trees_over_many_sides",
    "many_row_sets",
    "unpacks_to_a_gigabyte",
]


def costly_files(*arguments):
    command = [sys.executable, "-m", "tests.verify.costly_files", *arguments]
    done = subprocess.run(command, cwd=ROOT, env=ENVIRONMENT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.splitlines()


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
@pytest.mark.parametrize("names", [QUICK, slow([])], ids=["some", "all"])
def test_costly_files_end_under_a_cap_of_4_gb(names):
    """With a small budget, so that those which use it up do so at once."""
    lines = costly_files("--work", "2e8" if names else "4e9", *names)
    assert len(lines) >= len(QUICK)
    for line in lines:
        assert "without --thorough" in line or not names, line


def test_a_long_refutation_is_not_checked(monkeypatch, capsys):
    monkeypatch.setattr(limits, "WORK", 2 * 10**8)
    assert run_verify([Path(__file__).parent / "forged" / "lrat_hang.json.gz"], False) == 3
    assert "so long a refutation is too costly" in capsys.readouterr().out


def test_records_share_the_budget_and_thorough_lifts_it(tmp_path, monkeypatch, capsys):
    path = tmp_path / "results.jsonl.gz"
    path.write_bytes(
        gzip.compress((json.dumps(solved_record("crown:5", "bp")) + "\n").encode() * 50)
    )
    monkeypatch.setattr(limits, "WORK", 3 * 10**7)
    assert run_verify([path], False) == 3
    assert 0 < capsys.readouterr().out.count("cells: verified") < 50
    assert run_verify([path], True) == 0


def test_refused_work_leaves_the_budget_whole_but_work_done_does_not():
    budget = Budget(work=100)
    with pytest.raises(TooCostly):
        budget.spend(101, "it")
    budget.spend(40, "it")
    assert budget.left() == 60
    with pytest.raises(TooCostly):
        budget.spent(61, "it")
    assert budget.left() == 0


def test_memory_that_no_machine_has_is_an_error_even_if_thorough():
    for size in (10**17, 10**30):
        with pytest.raises(MemoryError):
            Budget(thorough=True).reserve_for_flint(size, "it")


def _unchecked(record):
    return " ".join(Verifier().check(record).unchecked)


def test_matrices_within_each_other_share_the_memory(monkeypatch):
    monkeypatch.setattr(limits, "MEMORY", 10**6)
    factors, witness, budget = [factor_of(np.ones((7, 7)))] * 2, {"kind": "none"}, Budget()
    reasons = []
    for _ in range(6):
        witness = {"kind": "kronecker", "witness": witness}
        reasons.append(
            Verifier(budget=budget).check(bare_record(factors, "bc", 0, witness)).unchecked
        )
    assert not reasons[0] and "multiplying the product out" in reasons[-1][0]
    assert budget.held == 0


def test_what_a_check_derives_counts_as_memory(monkeypatch):
    monkeypatch.setattr(limits, "MEMORY", 10**6)
    packing = {"kind": "fooling_packing", "sets": [], "price": "1"}
    assert "so large a matrix" in _unchecked(undercover(factor_of(np.eye(150)), packing))
    nodes = [{"values": [0] * 14 * 13, "branch": None}]
    tree = {"kind": "undercover_tree", "value": 1, "denominator": 1, "nodes": nodes}
    assert "a tree of duals" in _unchecked(undercover(factor_of(1 - np.eye(14)), tree))
    fooling = {"kind": "fooling", "ones": [[0, 0]] * 2000}
    assert "fooling set" in _unchecked(bare_record([factor_of([[1]])], "bc", 0, fooling))


def test_fractions_are_paid_for_before_they_are_parsed(monkeypatch):
    monkeypatch.setattr(entropy, "rational", None)
    with pytest.raises(TooCostly):
        entropy.Terms(["1"] * 1000, 10**9, "it", Report(budget=Budget(work=10**6)))


def test_a_small_file_of_very_many_lists_is_not_parsed(tmp_path, capsys):
    path = tmp_path / "lists.json.gz"
    path.write_bytes(gzip.compress(b"[" + b"[]," * limits.CONTAINERS + b"[]]", 1))
    assert run_verify([path], False) == 3
    assert "so many lists" in capsys.readouterr().out
