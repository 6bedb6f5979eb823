import gc

import pytest

from bnp_runtime import startup


@pytest.fixture
def module_file(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    yield (tmp_path / "large_module.py").write_text
    gc.unfreeze()


@pytest.mark.parametrize("is_ours", [False, True])
def test_the_collector_pauses_only_in_our_process_and_outlasts_a_failed_import(
    is_ours, module_file, monkeypatch
):
    monkeypatch.setattr(startup, "is_our_process", lambda: is_ours)
    module_file("import gc; raise ValueError(f'collecting: {gc.isenabled()}')")
    with pytest.raises(ValueError, match=f"collecting: {not is_ours}"):
        startup.import_for_good("large_module")
    assert gc.isenabled()
