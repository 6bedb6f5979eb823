from concurrent.futures import ThreadPoolExecutor

import pytest

import bnp
from bnp.jobs import batch

NAMES = [f"random:4:5:0.6:{seed}" for seed in range(60)]


@pytest.fixture(autouse=True)
def spread_at_once(monkeypatch):
    monkeypatch.setattr(batch, "_SECONDS_HERE", 0)


@pytest.mark.parametrize("chunk_seconds", [0, 0.004, 10])
def test_chunks_of_any_size_keep_the_order(chunk_seconds, monkeypatch):
    monkeypatch.setattr(batch, "_CHUNK_SECONDS", chunk_seconds)
    with ThreadPoolExecutor(2) as executor:
        spread = bnp.solve_all(NAMES, "bc", workers=2, executor=executor)
    assert spread == bnp.solve_all(NAMES, "bc", workers=1)


@pytest.mark.parametrize("seconds_here", [0, 0.02])
def test_an_executor_that_is_shut_down_costs_only_time(seconds_here, monkeypatch, caplog):
    monkeypatch.setattr(batch, "_SECONDS_HERE", seconds_here)
    executor = ThreadPoolExecutor(2)
    executor.shutdown()
    names = ["shitov", *NAMES]
    found = bnp.solve_all(names, workers=2, executor=executor)
    assert found == bnp.solve_all(names, workers=1)
    assert "going on without them" in caplog.text
