"""A spare worker gets the exact stage ready, and changes no result."""

import threading

import pytest

import bnp
from bnp.methods.lp import generation
from bnp_runtime import workers
from pricers import automorphisms, exact


@pytest.fixture
def groups_found(monkeypatch):
    """Each block whose group was computed, and whether a spare thread did that."""
    found, line_group = [], automorphisms.line_group

    def noted(block):
        is_spare = threading.current_thread().name.startswith("bnp-task")
        found.append((block.cells.tobytes(), is_spare))
        return line_group(block)

    monkeypatch.setattr(automorphisms, "line_group", noted)
    monkeypatch.setattr(exact, "_TRIAL_VISITS", 1)  # so that each large block asks for its group
    return found


def record_of(count):
    record = bnp.solve("domino", power=5, workers=count).record()
    del record["seconds"]
    return record


def test_each_group_is_found_once_and_the_record_stays(groups_found, monkeypatch):
    def aside_and_wait(self, function, *arguments):
        if self.count > 1:
            self._threads.submit(function, *arguments).result()

    monkeypatch.setattr(workers.Workers, "aside", aside_and_wait)
    alone = record_of(1)
    blocks = sorted(block for block, _ in groups_found)
    groups_found.clear()

    assert record_of(2) == alone
    assert alone["status"] == "optimal"
    assert sorted(block for block, _ in groups_found) == blocks
    assert any(is_spare for _, is_spare in groups_found)


def test_a_preparation_that_fails_costs_nothing(monkeypatch):
    tried = threading.Event()

    def failing(*_):
        tried.set()
        raise MemoryError

    monkeypatch.setattr(workers, "is_our_process", lambda: True)
    monkeypatch.setattr(generation, "prepare_exact_stage", failing)
    assert record_of(2) == record_of(1)
    assert tried.is_set()
