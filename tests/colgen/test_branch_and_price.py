"""`--method branch-and-price`, and the tree that needs no list."""

from contextlib import contextmanager

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bnp
from bnp.colgen.master import Master
from bnp.colgen.trees import branch_and_price, priced_tree
from bnp.colgen.trees.node_pricing import NodePricing
from bnp.model.options import MethodName
from bnp.search.portfolio import Lane, Portfolio
from bnp.verify.records import Verifier
from bnp_runtime import workers
from tests.oracles import GAPS, as_matrix, cells_of, graphs, matrices, outcome_of
from tests.verify.brute_force import true_value

PURE = {"method": "branch-and-price"}
inputs = matrices(6, free=True, least=4) | graphs(7, least=4) | st.sampled_from(GAPS).map(cells_of)


@contextmanager
def without_lists():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(branch_and_price, "growing_limits", lambda spend: [])
        yield patch


@given(inputs, st.sampled_from(["bp", "bc"]), st.sampled_from(["usual", "exact", "pruning"]))
@settings(max_examples=150)
def test_the_tree_alone_proves_the_true_value(source, problem, variant):
    """Neither a root LP nor a dive helps it, so a wrongly closed node shows in the value."""
    alone = Portfolio(lanes={"model": Lane(1, (branch_and_price.TreeWithoutList,))})
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("bnp.jobs.single.portfolio_of", lambda _: alone)
        if variant == "exact":
            patch.setattr(NodePricing, "sampled", lambda *_: [])
            patch.setattr(priced_tree, "_NODES_PER_DIVE", np.nan)
        if variant == "pruning":
            patch.setattr(priced_tree, "_UNPRUNED", -(10**6))
        outcome = outcome_of([source], problem, prune_after=1)
    matrix = as_matrix(source)
    assert outcome.result.status == "optimal"
    assert outcome.result.upper == true_value(matrix.dense(), problem, matrix.is_graph)
    assert not Verifier().check(outcome.file_record()).faults


@given(inputs, st.sampled_from(["bp", "bc"]))
def test_the_whole_method_without_lists_agrees_with_brute_force(source, problem):
    with without_lists():
        result = outcome_of(
            [source], problem, method=MethodName.BRANCH_AND_PRICE, shortcuts=False
        ).result
    matrix = as_matrix(source)
    assert result.lower == result.upper == true_value(matrix.dense(), problem, matrix.is_graph)


def test_sat_gives_the_bound_of_the_tree_its_witness(tmp_path):
    with without_lists():
        result = bnp.solve("polygon:7", "bc", **PURE)
        assert (result.lower, result.reason) == (6, "branch-and-price")
        bnp.solve("polygon:7", "bc", output=tmp_path / "result", **PURE)
    assert bnp.load(tmp_path / "result")[0].verify()


@pytest.mark.parametrize("problem", ["bp_f", "bc_f", "bp", "bc"])
def test_each_lp_is_scips_with_the_pricer_and_the_pruning_handler(problem, monkeypatch):
    plugins = []
    monkeypatch.delattr("bnp.colgen.lp.central.Central.converge")
    monkeypatch.delattr("bnp.colgen.sets.generation.SetGeneration.solve")
    solve = Master.solve

    def noted(master, *arguments):
        plugins.append(master.model.getParams().keys() & {"pricers/bicliques/priority"})
        solve(master, *arguments)

    prunings = []
    monkeypatch.setattr(Master, "solve", noted)
    monkeypatch.setattr("bnp.colgen.pruning.Pruning._age", lambda _: prunings.append(1))
    cells = bnp.read("random:23:23:0.5").to_numpy().astype(float)
    cells[0, cells[0].argmin()] = np.nan  # so that the rank settles nothing
    result = bnp.solve(cells, problem, missing="free", time_limit=2, workers=1, **PURE)
    assert result.ones > 220 and result.lower > 15
    assert plugins and all(plugins) and prunings


def test_pricing_runs_in_processes_and_their_number_changes_nothing(monkeypatch):
    sent, send = set(), workers.Workers._send
    monkeypatch.setattr(workers, "_START_AFTER", 0)
    monkeypatch.setattr(workers, "_LOCAL_MESSAGE", 0)  # so that so small a job has work enough
    monkeypatch.setattr(
        workers.Workers,
        "_send",
        staticmethod(lambda pool, task, *rest: sent.add(task.__name__) or send(pool, task, *rest)),
    )
    monkeypatch.delattr(workers.Workers, "_on_thread")
    one, two = (bnp.solve("domino", power=5, workers=count, **PURE) for count in (1, 2))
    assert one == two and one.status == "optimal" and sent


def test_the_trees_start_from_the_columns_of_the_root(monkeypatch):
    starts, exhaust = [], priced_tree.PricedTree.exhaust
    monkeypatch.setattr(
        priced_tree.PricedTree, "exhaust", lambda *a: starts.append(a[1]) or exhaust(*a)
    )
    with without_lists():
        result = bnp.solve("polygon:7", "bc", no_symmetry=True, **PURE)
    assert len(starts[0]) >= result.upper + len(bnp.solve("polygon:7", "bc_f").bicliques) // 2
