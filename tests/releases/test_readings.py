"""What a release read rightly is read the same: the cells, the labels and the doubts."""

import gzip
import json

import pytest

from tests.conftest import ROOT
from tests.releases.generated import generated
from tests.releases.readings import SAMPLES, generated_reading, reading_of


def recorded(commit):
    path = ROOT / "tests" / "releases" / commit / "readings.jsonl.gz"
    return list(map(json.loads, gzip.decompress(path.read_bytes()).splitlines()))


RECORDED = {commit: recorded(commit) for commit in ("b4e9a71", "f82fae5")}
# b4e9a71 misread these. Their right readings are tested beside the readers.
MISREAD = {
    *("basket.csv", "baskets.csv", "default0.graphml", "formula_lastcol.xlsx"),
    *("formula_marks.xlsx", "label0.gml", "member_date_item.csv", "merged_marks.xlsx"),
    *("name_pylist.txt", "nested.graphml", "nested_actions.json", "pajek_blank_matrix.net"),
    *("plain_pmatrix.tex", "policy_lines.csv", "rules.yaml", "twographs.graphml", "unnamed.net"),
}


def is_alike(now, then):
    keys = then.keys() - {"doubts", "file"}
    is_same = now is not None and all(now[key] == then[key] for key in keys)
    return is_same and len(now["doubts"]) <= len(then["doubts"])


@pytest.mark.parametrize("commit", RECORDED)
def test_sample_files(commit):
    samples = [(SAMPLES / then["file"], then) for then in RECORDED[commit] if "file" in then]
    changed = {path.name for path, then in samples if not is_alike(reading_of(path, {}), then)}
    assert len(samples) > 40 and changed == (MISREAD if commit == "b4e9a71" else set())


@pytest.mark.parametrize("commit", RECORDED)
def test_generated_files(commit, tmp_path):
    """A weight above 1 has become a doubt, since it may count parallel edges."""
    seeded, changed = [then for then in RECORDED[commit] if "seed" in then], []
    for then in seeded:
        now = generated_reading(then["seed"], tmp_path)
        if now and generated(then["seed"]).keywords.get("graph"):
            now["doubts"] = [doubt for doubt in now["doubts"] if "any weight but 0" not in doubt]
        changed += [] if is_alike(now, then) else [then["seed"]]
    assert len(seeded) > 1000 and changed == []
