"""A long solution stays on the merged lines until it is read or written."""

import json
import pickle
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bnp
from bnp.jobs.answering import OfValue
from bnp.jobs.single import outcome_of
from bnp.model.instance import Instance
from bnp.model.matrix import Lines
from bnp.model.objective import Problem
from bnp.model.options import Options
from bnp.proof.chains import Chains, concatenated
from bnp.proof.encoding import decode_solution, encode_solution
from bnp.proof.lifted import LiftedBicliques, in_order
from bnp.proof.lifting import lifted_and_checked
from bnp.proof.solution import Solution, stars
from bnp.search.ledger import ROOT_KEY, Ledger
from bnp.search.run import Run
from bnp.structure.twins import Core, Twins, merge_twins
from bnp.verify.basics import Fault
from bnp_runtime.deadline import Deadline
from tests.oracles import DOMINO, as_matrix, check_solution, kron, matrices

TALL = np.repeat(DOMINO, 80_000, axis=0)


@given(st.lists(matrices(3), min_size=1, max_size=2))
def test_lifted_bicliques_are_those_of_the_larger_product(factors):
    cores = [merge_twins(as_matrix(np.repeat(cells, 2, axis=1))) for cells in factors]
    whole = kron(*(np.repeat(cells, 2, axis=1) for cells in factors))
    merged = kron(*(core.matrix.dense() for core in cores))
    solution = stars(as_matrix(merged)) if merged.size else Solution([], [])
    lifted = LiftedBicliques(cores, in_order(solution))
    coverage = np.zeros_like(whole)
    for biclique in lifted:
        coverage[np.ix_(biclique.rows, biclique.cols)] += 1
    assert (coverage == whole).all()
    assert lifted.shapes.tolist() == [[len(b.rows), len(b.cols)] for b in lifted]
    assert lifted[::-1] == tuple(lifted[at] for at in range(-1, -len(lifted) - 1, -1))


@pytest.mark.parametrize("keywords", [{}, {"cost": "size", "max_per_row": 2}])
def test_a_long_solution_is_written_and_read_like_a_short_one(keywords, tmp_path):
    result = bnp.solve(TALL, "bp_f", output=tmp_path / "result.gz", **keywords)
    assert isinstance(vars(result)["bicliques"], LiftedBicliques) and "optimal" in repr(result)
    copy = pickle.loads(pickle.dumps(result))
    (loaded,) = bnp.load(tmp_path / "result.gz")
    assert isinstance(result.bicliques, tuple) and loaded == result == copy
    assert loaded.verify(against=TALL)


def test_the_command_prints_a_long_solution(cli, tmp_path):
    np.save(tmp_path / "tall.npy", TALL)
    assert "160000 x 2" in cli("solve", "tall.npy", "--problem", "bc").stdout
    record = json.loads(cli("solve", "tall.npy", "--problem", "bp", "--json").stdout)
    coverage = np.zeros_like(TALL)
    for biclique in record["bicliques"]:
        coverage[np.ix_(biclique["rows"], biclique["cols"])] += 1
    assert (coverage == TALL).all()


def test_the_check_on_merged_lines_finds_a_wrong_solution_and_wrong_twins():
    matrix = as_matrix(TALL)
    core = merge_twins(matrix)
    right = stars(core.matrix, 1)
    wrong = Solution(right.bicliques, [Fraction(1), Fraction(1), Fraction(1, 2)])
    with pytest.raises(Fault, match="too little"):
        lifted_and_checked((matrix,), [core], wrong, Problem.BP_F)
    twins = core.row_twins._replace(members=np.roll(core.row_twins.members, 1))
    with pytest.raises(Fault, match="not equal"):
        lifted_and_checked((matrix,), [replace(core, row_twins=twins)], right, Problem.BP_F)


def test_a_checkpoint_packs_a_long_solution():
    random = np.random.default_rng(0)
    sets = [np.sort(random.choice(10**6, 500, replace=False)) for _ in range(400)]
    solution = Solution.integral(list(map(Lines, sets[::2], sets[1::2])))
    state = json.loads(json.dumps(encode_solution(solution)))
    assert "packed" in state
    assert np.array_equal(decode_solution(state, ()).bicliques, solution.bicliques)


def test_without_memory_for_the_best_solution_a_smaller_one_is_saved_and_returned():
    def too_large():
        raise MemoryError

    instance, options = Instance("domino", (as_matrix(DOMINO),)), Options()
    objective, ledger = OfValue(instance, options), Ledger()
    best = ledger.incumbent(ROOT_KEY, objective.factors, options)
    best.offer_solution(stars(objective.factors[0]))
    best.offer_bound(bnp.solve(DOMINO)._origin.bound)
    best.offer_lazily(Fraction(5, 2), too_large)
    assert [ledger.snapshot()[ROOT_KEY][end] for end in ("lower", "upper")] == ["5/2", "3"]
    with Run.apart(options, Deadline()) as run:
        result = outcome_of(instance, options, objective, best, run, 0).result
    assert (result.lower, result.upper, result.status) == (Fraction(5, 2), 3, "unproved")
    assert result.omitted == ("the best solution: it ran out of memory",)
    check_solution(DOMINO, result)


def test_chains_are_lifted_checked_and_packed():
    """Each row has its own share of both cols together, and the rest of each col alone."""
    height = 600
    matrix = as_matrix(np.ones((height, 4), int))
    whole = Core.whole(matrix)
    cols = Twins(np.arange(4), np.array([0, 2, 4]))
    core = Core(as_matrix(np.ones((height, 2), int)), whole.row_twins, cols, matrix.shape)
    rows, zeros = np.arange(height)[:, None], np.zeros(height, np.int64)
    parts = [(rows, [0, 1]), (rows[::-1], [0]), (rows[::-1], [1])]
    chains = [Chains([Lines(r, np.array(c)) for r in order], zeros, zeros) for order, c in parts]
    solution = Solution(concatenated(chains), [Fraction(1, height + 1)] * (3 * height))
    state = json.loads(json.dumps(encode_solution(solution)))
    assert "packed" in state
    lifted, _ = lifted_and_checked((matrix,), [core], decode_solution(state, ()), Problem.BP_F)
    coverage = np.zeros(matrix.shape, int)
    for biclique in lifted:
        coverage[np.ix_(biclique.rows, biclique.cols)] += 1
    assert (coverage == height + 1).all() and lifted[700] == list(lifted)[700]
    wrong = replace(solution, weights=[Fraction(2, height + 1), *solution.weights[1:]])
    with pytest.raises(Fault, match="too often"):
        lifted_and_checked((matrix,), [core], wrong, Problem.BP_F)
