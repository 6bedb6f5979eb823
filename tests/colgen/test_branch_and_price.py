"""`--method branch-and-price`, and the tree that needs no list."""

from contextlib import contextmanager

import numpy as np
import pyscipopt
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bnp
from bnp.colgen.pruning import Pruning
from bnp.colgen.trees import branch_and_price, search_pricing, tree
from bnp.colgen.trees.search_pricing import BicliqueSearch
from bnp.model.options import MethodName
from bnp.search.portfolio import Portfolio, Subsolver
from bnp.verify.records import Verifier
from bnp_runtime import workers
from tests.oracles import GAPS, as_matrix, cells_of, graphs, matrices, model_alone, outcome_of
from tests.verify.brute_force import true_value

PURE = {"method": "branch-and-price"}
# Without its inertia, a nearly complete graph takes the tree minutes.
sparse_graphs = graphs(7, least=4).filter(lambda graph: len(graph.demands) < 15)
inputs = matrices(6, free=True, least=4) | sparse_graphs | st.sampled_from(GAPS).map(cells_of)


@contextmanager
def without_lists():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(branch_and_price, "growing_limits", lambda spend: [])
        yield patch


@given(
    inputs,
    st.sampled_from(["bp", "bc"]),
    st.sampled_from([branch_and_price.TreeWithoutList, branch_and_price.TreeOverList]),
    st.sampled_from(["usual", "exact", "local", "pruning", "heuristic"]),
)
@settings(max_examples=250)
def test_the_tree_alone_proves_the_true_value(source, problem, kind, variant):
    """Neither a root LP nor a dive helps it, so a wrongly closed node shows in the value."""
    alone = Portfolio(subsolvers=(Subsolver({kind: 1}),))
    with pytest.MonkeyPatch.context() as patch:
        if variant == "exact":
            patch.setattr(
                BicliqueSearch, "negative", lambda *_, insists: search_pricing.SearchRound([], 0)
            )
            patch.setattr(tree, "_NODES_PER_DIVE", np.nan)
        if variant == "local":
            patch.setattr(search_pricing, "_QUICK_ROUND", 0)
            patch.setattr(search_pricing, "_MAX_LISTED", 0)
        if variant == "pruning":
            patch.setattr(tree, "_UNPRUNED", -(10**6))
        if variant == "heuristic":
            patch.setattr(tree, "_FIRST_HEURISTIC", 0)
        outcome = outcome_of(
            [source], problem, lambda _: alone, prune_after=1, certify=kind.gives_witness
        )
    matrix = as_matrix(source)
    assert outcome.result.status == "optimal"
    assert outcome.result.upper == true_value(matrix.dense(), problem, matrix.is_graph)
    assert not Verifier().check(outcome.file_record()).faults


@given(inputs, st.sampled_from(["bp", "bc"]))
def test_the_whole_method_without_lists_agrees_with_brute_force(source, problem):
    with without_lists():
        result = outcome_of(
            [source], problem, method=MethodName.BRANCH_AND_PRICE, table=model_alone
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

    def configure(model):
        plugins.append("pricers/bicliques/priority" in model.getParams())

    prunings = []
    monkeypatch.delattr("bnp.colgen.sets.to_basis.SetsToBasis.solve")
    begin = Pruning.eventinit
    monkeypatch.setattr(Pruning, "eventinit", lambda self: prunings.append(begin(self)))
    cells = bnp.read("random:23:23:0.5").to_numpy().astype(float)
    cells[0, cells[0].argmin()] = np.nan  # so that the rank settles nothing
    result = bnp.solve(cells, problem, missing="free", time_limit=3, configure=configure, **PURE)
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
    starts, first = [], tree.Tree.__init__
    monkeypatch.setattr(tree.Tree, "__init__", lambda *a: starts.append(a[3]) or first(*a))
    with without_lists():
        result = bnp.solve("polygon:7", "bc", no_symmetry=True, **PURE)
    assert (
        len(starts[0])
        >= result.ones + result.upper + len(bnp.solve("polygon:7", "bc_f").bicliques) // 2
    )


CHANGES = {
    "objective": lambda model: model.setObjective(2 * model.getVars()[0]),
    "variables": lambda model: model.addVar(),
    "constraints": lambda model: model.addCons(model.getVars()[0] <= 0),
}


@pytest.mark.parametrize("what", CHANGES)
@pytest.mark.parametrize("problem", ["bp_f", "bc"])
def test_configure_may_not_change_the_model(what, problem):
    with pytest.raises(bnp.InputError, match=f"changed the {what} .* bnp.include"):
        bnp.solve("polygon:7", problem, configure=CHANGES[what])


def test_an_exception_in_a_users_plugin_keeps_its_type():
    class Broken(pyscipopt.Heur):
        def heurexec(self, *_):
            raise KeyError("mine")

    def configure(model):
        timing = pyscipopt.SCIP_HEURTIMING.DURINGPRICINGLOOP
        model.includeHeur(Broken(), "broken", "", "b", timingmask=timing)

    with pytest.raises(KeyError, match="mine"):
        bnp.solve("polygon:7", configure=configure)
