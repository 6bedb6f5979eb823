"""The pruned search, and the verifier's replay of it, against brute force."""

import base64
import pickle
import zlib
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bnp
from bnp.methods.exact.pruned import by_rank
from bnp.methods.exact.pruned.by_rank import replay_witness
from bnp.methods.exact.pruned.search import PrunedSearch
from bnp.model import limits
from bnp.model.matrix import Matrix
from bnp.model.objective import Problem
from bnp.model.options import Options
from bnp.proof.solution import stars
from bnp.search.method import Known
from bnp.search.run import Run
from bnp.verify.basics import Factor, Fault, Report, TooCostly
from bnp.verify.limits import Budget
from bnp.verify.lower import proved_bound
from bnp_runtime.deadline import Deadline
from tests.verify.brute_force import true_value


def random_input(seed, is_graph, lines):
    random = np.random.default_rng(seed)
    shape = (lines, lines) if is_graph else random.integers(lines - 1, lines + 1, 2)
    cells = random.random(shape) < random.uniform(0.35, 0.85)
    if random.random() < 0.4:  # circulants are often above their rank
        cells = cells[0][(np.arange(shape[1]) - np.arange(shape[0])[:, None]) % shape[1]]
    if is_graph:
        return Matrix.of_edges(lines, np.argwhere(np.triu(cells, 1)))
    return Matrix.of_dense(cells.astype(int))


def circulant(size, offsets, is_graph=False):
    cells = [(i, (i + offset) % size) for i in range(size) for offset in offsets]
    return Matrix.of_edges(size, cells) if is_graph else Matrix.of_cells((size, size), cells)


PALEY_17 = circulant(17, [1, 2, 4, 8], is_graph=True)
CIRCULANT = circulant(12, range(8))


def searched(matrix, count):
    search = PrunedSearch(matrix, count)
    search.advance(10**12, Deadline().flag)
    return search


def replayed(matrix, witness, problem="bp", report=None):
    factor = Factor(matrix.shape, matrix.ones, matrix.free, matrix.is_graph)
    return proved_bound([factor], problem, witness, report or Report())


def least_count(matrix):
    """Every refutation on the way is replayed, and the partition is checked."""
    count = 0
    while (search := searched(matrix, count)).is_refuted:
        count += 1
        assert replayed(matrix, replay_witness(search)) == count
    times = np.zeros(matrix.shape, int)
    for rows, cols in search.partition():
        times[np.ix_(rows, cols)] += 1
    assert len(search.partition()) == count
    assert ((times + times.T if matrix.is_graph else times) == matrix.dense()).all()
    return count


@given(st.integers(0, 10**6), st.booleans(), st.integers(4, 7))
def test_the_search_agrees_with_brute_force(seed, is_graph, lines):
    matrix = random_input(seed, is_graph, lines)
    assert least_count(matrix) == true_value(matrix.dense(), "bp", is_graph)


@given(st.integers(0, 10**6), st.booleans(), st.integers(8, 11))
@settings(max_examples=100)
def test_the_order_of_the_lines_does_not_matter(seed, is_graph, lines):
    """A branch that was wrongly left out would show as a different value under another order."""
    matrix = random_input(seed, is_graph, lines)
    cells = matrix.dense()[::-1, ::-1].T
    other = Matrix.of_edges(lines, np.argwhere(cells)) if is_graph else Matrix.of_dense(cells)
    assert least_count(matrix) == least_count(other)


@pytest.mark.parametrize(
    ("matrix", "value"),
    [
        (PALEY_17, 11),
        (CIRCULANT, 12),
        (circulant(9, range(1, 5), is_graph=True), 8),  # Graham and Pollak
        (circulant(61, [1], is_graph=True), 31),
    ],
)
def test_known_values(matrix, value):
    assert least_count(matrix) == value


def test_numbers_too_long_for_a_word_prune_nothing_wrongly():
    """A graph of 60 vertices with a huge determinant, and a partition into 59 stars."""
    cells = np.random.default_rng(0).random((60, 60)) < 0.5
    graph = Matrix.of_edges(60, np.argwhere(np.triu(cells, 1)))
    assert searched(graph, 59).is_solved
    for count in range(12):
        assert replayed(graph, replay_witness(searched(graph, count))) == count + 1


def test_small_steps_and_travel_change_nothing():
    search = PrunedSearch(CIRCULANT, 10)
    while not search.is_refuted:
        search = pickle.loads(pickle.dumps(search))
        search.advance(5000, Deadline().flag)
    assert search.picks == searched(CIRCULANT, 10).picks


def with_picks(witness, change):
    picks = change(zlib.decompress(base64.b64decode(witness["picks"])))
    return witness | {"picks": base64.b64encode(zlib.compress(picks)).decode()}


@pytest.mark.parametrize(("matrix", "count"), [(CIRCULANT, 10), (PALEY_17, 9)])
def test_tampering_is_false(matrix, count):
    witness = replay_witness(searched(matrix, count))
    edge = matrix.ones[:1]
    rest = [cell for cell in matrix.ones.tolist() if sorted(cell) != edge[0].tolist()]
    make = Matrix.of_edges if matrix.is_graph else Matrix.of_cells
    size = matrix.shape[0] if matrix.is_graph else matrix.shape
    forgeries = [
        (matrix, with_picks(witness, lambda picks: picks[:-2]), "leaves a case out"),
        (matrix, with_picks(witness, lambda picks: b""), "leaves a case out"),
        (matrix, with_picks(witness, lambda picks: picks[:2] + picks[4:]), "no one|case out|more"),
        (matrix, with_picks(witness, lambda picks: picks + picks[:2]), "more picks"),
        (matrix, with_picks(witness, lambda picks: picks[:-1]), "cut or padded"),
        (matrix, with_picks(witness, lambda picks: b"\xff\xff" + picks[2:]), "no one"),
        (matrix, witness | {"picks": "?"}, "cannot be unpacked"),
        (matrix, witness | {"count": count + 1}, "no one|case out"),
        (matrix, witness | {"count": -1}, "out of range"),
        (make(size, rest, edge), witness, "free cells"),
        (make(size, rest), witness, "no one|case out|more"),
    ]
    assert replayed(matrix, witness) == count + 1
    for other, forged, fault in forgeries:
        with pytest.raises(Fault, match=fault):
            replayed(other, forged)
    for problem in ("bc", "bp_f", "bc_f"):
        with pytest.raises(Fault, match="does not bound"):
            replayed(matrix, witness, problem)


def test_a_replay_keeps_to_the_budget():
    witness = replay_witness(searched(CIRCULANT, 11))
    with pytest.raises(TooCostly):
        replayed(CIRCULANT, witness, report=Report(budget=Budget(work=10**6)))


@pytest.mark.parametrize(("name", "value"), [("polygon:12", 12), ("paley:17", 11)])
def test_a_solve_leaves_the_replay(name, value):
    result = bnp.solve(name, "bp", workers=1)
    assert (result.lower, result.upper) == (value, value)
    verdict = result.verify()
    assert verdict and "replayed" in str(verdict)


def test_past_the_cap_the_bound_has_no_witness(monkeypatch):
    monkeypatch.setattr(limits, "MAX_WITNESS_BYTES", 0)
    with Run.apart(Options(Problem.BP), Deadline()) as run:
        known = Known(Fraction(10), Fraction(12), stars(CIRCULANT))
        findings = by_rank.ByRank(CIRCULANT, run).step(10**9, known)
    assert findings.finished and findings.bound.value == findings.bound.unchecked == 11
