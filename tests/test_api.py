import gzip
import json
import pickle
import subprocess
import sys
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import sparse

import bnp
from tests.conftest import ENVIRONMENT, ROOT
from tests.oracles import DOMINO, check_solution, kron


@pytest.mark.parametrize(
    "convert",
    [
        np.ndarray.tolist,
        lambda cells: cells > 0,
        lambda cells: cells.astype(np.float32),
        lambda cells: tuple(map(tuple, cells)),
        list,
        sparse.csr_array,
        sparse.coo_matrix,
        sparse.lil_array,
        pd.DataFrame,
        lambda cells: pd.DataFrame(cells).astype("boolean"),
        lambda cells: pd.DataFrame(cells).astype(pd.SparseDtype(int, 0)),
        lambda cells: nx.bipartite.from_biadjacency_matrix(sparse.csr_array(cells)),
        lambda cells: "domino",
    ],
)
def test_every_kind_of_object(convert, capfd):
    result = bnp.solve(convert(DOMINO))
    assert result.lower == result.upper == Fraction(5, 2)
    check_solution(DOMINO, result)
    assert capfd.readouterr() == ("", "")


def test_names_are_kept():
    frame = pd.DataFrame([[1, 0], [1, 1]], ["ann", "bob"], [2020, 2021])
    result = bnp.solve(frame, "bp")
    assert (result.row_labels, result.col_labels) == (("ann", "bob"), ("2020", "2021"))
    assert bnp.solve(frame, "bp", times=[[1], [1]]).row_labels[:3] == ("ann⊗0", "ann⊗1", "bob⊗0")
    graph = nx.DiGraph([("ann", "read"), ("bob", "read")])
    assert bnp.solve(graph).record()["row_labels"] == ["ann", "bob"]
    assert "row_labels" not in bnp.solve(pd.DataFrame(DOMINO)).record()


@pytest.mark.parametrize("problem", ["bp_f", "bp", "bc_f", "bc"])
def test_products_are_in_kron_order_despite_twins_and_empty_lines(problem):
    first, second = DOMINO[[2, 0, 0, 1]], np.array([[0, 0, 0], [1, 0, 1], [1, 0, 0]])
    result = bnp.solve(first, problem, power=2, times=[second])
    assert result.status == "optimal"
    check_solution(kron(first, first, second), result)


@pytest.mark.parametrize("problem", ["bp_f", "bp", "bc_f", "bc"])
def test_a_zero_matrix_has_value_0(problem):
    result = bnp.solve(np.zeros((2, 3)), problem, power=2)
    assert (result.status, result.upper, result.bicliques) == ("optimal", 0, ())
    assert result.factors()[0].shape == (4, 0)


def test_missing_cells():
    masked = np.ma.masked_equal([[1, 9], [9, 1]], 9)
    frame = pd.DataFrame([[1, None], [None, 1]], dtype="Int64")
    for cells in (masked, frame, [[1, None], [np.nan, 1]]):
        assert bnp.solve(cells, "bp", missing="free").upper == 1
        assert bnp.solve(cells, "bp", missing="zero").upper == 2
        with pytest.raises(ValueError, match="row 1, column 2.*missing='free'"):
            bnp.solve(cells)


@pytest.mark.parametrize(
    ("matrix", "options"),
    [
        *((m, {}) for m in ([], [[]], [1, 0], [[1], [1, 0]], [[2]], [["x"]], None, {}, np.ones(3))),
        *((m, {}) for m in (np.ones((2, 2, 2)), np.array([[1j]]), nx.Graph([(0, 0)]), "nothing")),
        *(
            (m, {})
            for m in ("crown", "crown:0", "crown:x", "crown:99999", "random:2:2:3", "domino:1")
        ),
        *((DOMINO, {"power": power}) for power in (0, 1.5, 20, 1000)),
        *((DOMINO, {"time_limit": limit}) for limit in (-1, float("nan"), "1")),
        *(
            (DOMINO, {name: "x"})
            for name in ("problem", "pricer", "initial", "missing", "executor")
        ),
        *((DOMINO, {name: -1}) for name in ("workers", "seed", "prune_after", "configure")),
        (DOMINO, {"initial": "all", "power": 5}),
        (DOMINO, {"problem": "bp", "power": 13}),
    ],
)
def test_bad_input_raises_a_value_error(matrix, options):
    with pytest.raises(bnp.InputError) as caught:
        bnp.solve(matrix, **options)
    assert isinstance(caught.value, ValueError)


def test_the_repr_is_short():
    assert repr(bnp.solve(DOMINO)).startswith("<Result bp_f = 5/2, optimal, 3x3, ")


def test_an_error_in_configure_reaches_the_caller():
    with pytest.raises(KeyError):
        bnp.solve(DOMINO, configure=lambda model: model.setParam("no/such", 1))


def test_equal_seeds_give_equal_results():
    for arguments in (("domino", "bp_f", 5), ("random:16:16:0.5", "bp_f", 1), ("shitov", "bc", 2)):
        matrix, problem, power = arguments
        runs = [bnp.solve(matrix, problem, power=power, seed=3, workers=w) for w in (1, 2)]
        assert runs[0] == runs[1]


def test_workers_do_not_run_an_unguarded_script_again(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import bnp, psutil\n"
        "print('once', bnp.solve('domino', power=6, workers=2).status, psutil.Process().children())"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, env=ENVIRONMENT)
    assert (done.stdout, done.stderr) == ("once optimal []\n", "")


def test_many_matrices_come_back_in_order(tmp_path):
    names = ["crown:5", DOMINO, ROOT / "instances" / "batch.json", "shitov"]
    results = bnp.solve_all(names, "bp", output=tmp_path / "all")
    assert [result.upper for result in results[:2] + results[-1:]] == [5, 3, 5]
    assert bnp.load(tmp_path / "all") == results
    assert bnp.solve_all([]) == []
    with pytest.raises(TypeError, match="colour"):
        bnp.solve_all(names, colour=1)


def test_a_result_saves_verifies_and_draws(tmp_path):
    result = bnp.solve("polygon:6", "bp")
    assert "search" in result.reason and "verified     the lower bound" in str(result.verify())
    result.save(tmp_path / "result.gz")
    (loaded,) = bnp.load(tmp_path / "result.gz")
    assert loaded.upper == result.upper and loaded.verify()
    assert pickle.loads(pickle.dumps(result)).verify()
    assert len(loaded.plot().axes) == 1
    axes = Figure().subplots()
    assert bnp.solve(DOMINO).plot(axes) is axes.figure and axes.images

    record = json.loads(gzip.decompress((tmp_path / "result.gz").read_bytes()))
    record["bicliques"][0]["rows"] = list(range(8))
    (tmp_path / "forged").write_text(json.dumps(record))
    assert not bnp.load(tmp_path / "forged")[0].verify()
    (tmp_path / "forged").write_text(json.dumps(record | {"lower": 8}))
    with pytest.raises(bnp.InputError, match="record.lower"):
        bnp.load(tmp_path / "forged")


def test_a_power_is_saved_with_the_lower_one_that_it_cites(tmp_path):
    first, second = bnp.powers("identity:2", 2)
    assert (second.power, second.asymptotic) == (2, (2, 2)) and second.verify()
    second.save(tmp_path / "table")
    assert bnp.load(tmp_path / "table") == [first, second]


def test_files_of_format_1_load():
    results = bnp.load(ROOT / "tests" / "releases" / "first" / "results.jsonl.gz")
    assert results and all(result.verify() for result in results)


def test_a_missing_standard_error_is_no_fault(monkeypatch):
    monkeypatch.setattr(sys, "stderr", None)
    assert bnp.solve(DOMINO, progress=True).upper == Fraction(5, 2)


def test_a_stop_at_an_infeasible_master_is_silent(capfd):
    for limit in np.linspace(0.004, 0.08, 20):
        result = bnp.solve(DOMINO, power=3, no_symmetry=True, initial="none", time_limit=limit)
        assert result.lower <= Fraction(2059, 149) <= result.upper
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(("problem", "value"), [("bp", 4), ("bc", 3)])
def test_a_graph_has_factors_and_comes_back_from_its_file(problem, value, tmp_path):
    result = bnp.solve(nx.complete_graph(5), problem, output=tmp_path / "result")
    assert repr(result) == f"<Result {problem} = {value}, optimal, 5 vertices, {value} bicliques>"
    u, v = result.factors()
    assert ((u @ v + (u @ v).T > 0) == 1 - np.eye(5)).all()
    (loaded,) = bnp.load(tmp_path / "result")
    assert loaded == result and loaded.graph and loaded.verify()


def test_a_doubtful_reading_warns_at_the_callers_line():
    baskets = [("tea", "jam", "rye"), ("tea", "jam", "fig"), ("rye", "jam", "oat")]
    for function in (bnp.read, bnp.solve):
        with pytest.warns(bnp.ReadingWarning) as caught:
            function(baskets)
        assert caught[0].filename == __file__


def test_what_was_read_can_be_solved():
    found = bnp.read(ROOT / "instances" / "access.csv")
    assert (found.shape, found.row_labels[0]) == ((6, 7), "ada")
    assert bnp.solve(found, "bc") == bnp.solve(ROOT / "instances" / "access.csv", "bc")


def test_import_loads_no_library():
    code = "import sys, bnp; assert not {'numpy', 'typer'} & set(sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], env=ENVIRONMENT).returncode == 0


@pytest.mark.parametrize(
    "one",
    [
        DOMINO,
        DOMINO.tolist(),
        pd.DataFrame(DOMINO),
        sparse.csr_array(DOMINO),
        {"ada": ["x", "y"], "ben": ["x", "y", "z"], "cy": ["y", "z"]},
    ],
)
def test_one_matrix_is_a_batch_of_one(one):
    assert [result.upper for result in bnp.solve_all(one, "bp")] == [3]


def test_a_stack_of_matrices_is_a_batch():
    assert len(bnp.solve_all(np.array([DOMINO, DOMINO]), "bp")) == 2


def test_listing_says_which_keywords_it_ignores():
    with pytest.warns(UserWarning, match="ignores seed, method"):
        assert len(list(bnp.maximal_bicliques("domino", seed=1, method="sat"))) == 4


def test_a_wrong_keyword_gets_a_hint():
    with pytest.raises(TypeError, match="'max_per_rows'; did you mean 'max_per_row'"):
        bnp.solve("domino", max_per_rows=2)
