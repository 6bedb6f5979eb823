import errno
import json
import os

import pytest

import bnp
from bnp.io.storage import files


def test_a_full_disk_loses_neither_the_result_nor_the_old_file(tmp_path, monkeypatch, caplog):
    path, sync = tmp_path / "result", os.fsync
    path.write_text("old")
    (tmp_path / "rescue").mkdir()
    failures = [OSError(errno.ENOSPC, "No space left on device")] * 2

    def failing(descriptor):
        if failures:
            raise failures.pop()
        sync(descriptor)

    monkeypatch.setattr(files.os, "fsync", failing)
    monkeypatch.setattr(files.tempfile, "gettempdir", lambda: tmp_path / "rescue")
    monkeypatch.setattr("bnp.io.storage.checkpoint._MIN_PAUSE", 999)
    assert bnp.solve("domino", output=path, checkpoint=tmp_path / "saved").status == "optimal"
    assert path.read_text() == "old"
    assert sorted(os.listdir(tmp_path)) == ["rescue", "result"]
    (rescued,) = (tmp_path / "rescue").iterdir()
    assert json.loads(rescued.read_text())["upper"] == "5/2"
    assert "the run goes on" in caplog.text and str(rescued) in caplog.text


def test_a_link_to_the_input_is_the_input(tmp_path):
    (tmp_path / "data.txt").write_text("1 1\n0 1\n")
    (tmp_path / "other.txt").hardlink_to(tmp_path / "data.txt")
    with pytest.raises(bnp.InputError, match="something else"):
        bnp.solve(tmp_path / "data.txt", output=tmp_path / "other.txt")


def test_names_that_differ_in_case_are_one_file_just_where_the_disk_says_so(tmp_path):
    (tmp_path / "probe").touch()
    files = {"output": tmp_path / "Saved", "checkpoint": tmp_path / "saved"}
    if (tmp_path / "PROBE").exists():
        with pytest.raises(bnp.InputError, match="something else"):
            bnp.solve("domino", **files)
    else:
        assert bnp.load(bnp.solve("domino", **files) and files["output"])
    assert not list(tmp_path.glob(".*"))
