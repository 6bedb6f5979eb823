import shlex

import pytest


@pytest.fixture(autouse=True)
def advice_as_on_posix(request, monkeypatch):
    """These tests follow advice with `shlex`. The quoting for Windows has a test of its own."""
    if "windows" not in request.node.name.lower():
        monkeypatch.setattr("bnp.model.messages.one_word", shlex.quote)
