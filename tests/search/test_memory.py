"""A method that runs out of memory costs only what it would have found."""

import json
import subprocess

import pytest
from scipy import sparse

import bnp
from bnp_runtime import notices
from tests.conftest import BNP, ENVIRONMENT, needs_linux


def exhaust(*_):
    raise MemoryError


@pytest.mark.parametrize(
    ("place", "name", "is_closed"),
    [
        ("bnp.methods.heuristics.covers.CoverSearch.__init__", "CoverLocalSearch", True),
        ("bnp.methods.heuristics.packing.pack_rows", "Packing", True),
        ("bnp.methods.bounds.fooling.FoolingSearch", "FoolingSets", True),
        ("bnp.methods.derivations.reductions.reduce_cover", "Reductions", False),
    ],
)
def test_the_solve_goes_on_with_a_warning(place, name, is_closed, monkeypatch, caplog):
    monkeypatch.setattr(notices, "_said", set())
    monkeypatch.setattr(place, exhaust)
    result = bnp.solve("polygon:17", "bc", workers=1)
    assert result.lower <= 7 <= result.upper and result.verify()
    assert result.status == ("optimal" if is_closed else "unproved")
    assert caplog.text.count(f"{name} ran out of memory") == 1


@needs_linux
def test_a_large_sparse_graph_ends_with_both_bounds_under_a_cap():
    solve = [*BNP, "solve", "gnp:10000:0.0006", "--problem", "bc", "--time-limit", "4", "--json"]
    command = ["sh", "-c", 'ulimit -d 800000; exec "$@"', "sh", *solve, "--workers", "2"]
    done = subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True, check=True)
    record = json.loads(done.stdout)
    assert int(record["upper"]) < 2 * int(record["lower"]) and "memory" not in done.stderr


@pytest.mark.parametrize("is_graph", [True, False])
def test_a_large_input_has_a_fooling_set_however_early_it_is_stopped(is_graph):
    table = sparse.random_array((20_000, 10_000), density=0.0005, rng=0) > 0
    result = bnp.solve("gnp:20000:0.0002" if is_graph else table, "bc", time_limit=0)
    assert result.upper < 2 * result.lower and result.verify()
