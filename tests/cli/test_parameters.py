import inspect

from bnp.cli import main
from bnp.io.readers.reading import ReadingKeywords
from bnp.jobs.keywords import SolveKeywords
from tests.conftest import ROOT


def options_of(command):
    return set(inspect.signature(command).parameters)


def test_options_and_keywords_have_the_same_names():
    only_for_commands = {"instances", "problem", "json", "factors", "members"} | {"dual", "history"}
    only_for_python = {"executor", "configure", "progress"}
    keywords = set(SolveKeywords.__annotations__)
    assert options_of(main.solve) - only_for_commands == keywords - only_for_python
    for command in (main.powers, main.bounds, main.show, main.plot, main.bicliques):
        assert options_of(command) > set(ReadingKeywords.__annotations__)


def test_the_manual_has_every_shared_option():
    manual = "".join((ROOT / "docs" / page).read_text("utf-8") for page in ("cli.md", "formats.md"))
    for name in options_of(main.solve) - {"instances"}:
        assert f"--{name.replace('_', '-')}" in manual
