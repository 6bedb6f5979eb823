import errno
import json
import os

import bnp
from bnp.storage import files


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
    monkeypatch.setattr("bnp.storage.checkpoint._LEAST_PAUSE", 999)
    assert bnp.solve("domino", output=path, checkpoint=tmp_path / "saved").status == "optimal"
    assert path.read_text() == "old"
    assert sorted(os.listdir(tmp_path)) == ["rescue", "result"]
    (rescued,) = (tmp_path / "rescue").iterdir()
    assert json.loads(rescued.read_text())["upper"] == "5/2"
    assert "the run goes on" in caplog.text and str(rescued) in caplog.text
