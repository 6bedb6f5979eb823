import json

import pytest

import bnp
from bnp.io.storage.checkpoint import Checkpoint


def test_a_workers_result_replaces_the_trial_that_preceded_it(tmp_path):
    checkpoint = Checkpoint(tmp_path / "saved", "job", [])
    checkpoint.follow("matrix", lambda: {"from": "trial"})
    checkpoint.record("matrix", {"from": "worker"})
    checkpoint.save()
    assert json.loads((tmp_path / "saved").read_text())["solves"] == {"matrix": {"from": "worker"}}


@pytest.mark.parametrize(
    ("damage", "options", "message"),
    [
        (lambda text: text[:100], {}, "damaged"),
        (lambda text: "", {}, "damaged"),
        (lambda text: "[1]", {}, "not a checkpoint"),
        (lambda text: text.replace('"5/2"', '"3/2"'), {}, "checksum"),
        (lambda text: text.replace('"format":1', '"format":9'), {}, "format"),
        (str, {"problem": "bc_f"}, "another instance or problem"),
        (str, {"power": 2}, "another instance or problem"),
        (str, {"matrix": [[1, 1, None], [1, 1, 1], [0, 1, 1]], "missing": "free"}, "another"),
    ],
)
def test_an_unfit_checkpoint_is_refused_and_left_alone(damage, options, message, tmp_path):
    path = tmp_path / "saved"
    bnp.solve("domino", checkpoint=path)
    path.write_text(content := damage(path.read_text()))
    with pytest.raises(bnp.InputError, match=message):
        bnp.solve(**{"matrix": "domino", "checkpoint": path} | options)
    assert path.read_text() == content


@pytest.mark.parametrize("problem", ["bp", "bc", "bp_f"])
def test_a_graph_resumes_and_is_not_its_adjacency_matrix(problem, tmp_path):
    path = tmp_path / "saved"
    whole = bnp.solve("paley:13", problem, checkpoint=path)
    again = bnp.solve("paley:13", problem, checkpoint=path, time_limit=0)
    assert (again.status, again.upper, again.graph) == ("optimal", whole.upper, True)
    with pytest.raises(bnp.InputError, match="another instance"):
        bnp.solve(bnp.read("paley:13").to_numpy(), problem, checkpoint=path)
