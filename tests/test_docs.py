"""Runs the commands and examples of the manual."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from tests.conftest import ENVIRONMENT, ROOT, needs_posix, slow

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), ROOT / "certificates" / "README.md"]
PAGES += [ROOT / "CONTRIBUTING.md"]
PATH = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


def run(command, folder, timeout=400):
    """In a session of its own, so that what it leaves in the background can be ended."""
    with (folder / "log").open("w+") as log:
        options = {"cwd": folder, "env": ENVIRONMENT | PATH, "stdout": log, "stderr": log}
        process = subprocess.Popen(command, start_new_session=True, **options)
        try:
            status = process.wait(timeout)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
        log.seek(0)
        assert status == 0, log.read()


def shortened(line):
    """What is marked as long runs for a second. `make` runs these tests; pip has its own."""
    if line.startswith(("make ", "pip ", "python3 -m venv", ". .venv")):
        return ""
    command, _, remark = line.partition("#")
    return f"{command} --time-limit 0.2" if re.search(r"\d+ minutes?", remark) else line


@needs_posix("bash")
@pytest.mark.parametrize(
    "page",
    [
        slow(page) if page.stem == "long-runs" or page.parent.name == "certificates" else page
        for page in PAGES
    ],
    ids=lambda page: str(page.relative_to(ROOT)),
)
def test_the_examples_run(page, tmp_path):
    for folder in ("instances", "certificates", "examples"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    script = "\n".join(map(shortened, "".join(blocks(page, "sh")).splitlines()))
    run(["bash", "-e", "-c", script.replace("8786", str(port))], tmp_path)
    run([sys.executable, "-c", "\n".join(blocks(page, "python"))], tmp_path)
    for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists()


@needs_posix("bin folder")
@pytest.mark.slow
def test_a_wheel_runs_the_main_job_where_it_cannot_write(tmp_path):
    site = tmp_path / "site"
    run([sys.executable, "-m", "pip", "install", "--no-deps", "--target", site, ROOT], tmp_path)
    assert (site / "bnp" / "py.typed").exists() and not (site / "tests").exists()
    for cache in list(site.rglob("__pycache__")):  # root may write anywhere, but not below a file
        shutil.rmtree(cache)
        cache.touch()
    environment = os.environ | {"PYTHONPATH": str(site), "XDG_CACHE_HOME": str(tmp_path / "cache")}
    environment.pop("NUMBA_CACHE_DIR", None)
    command = [site / "bin" / "bnp", "powers", "domino", "--up-to", "5"]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert "75.201302" in done.stdout
    assert "compiling kernels" in done.stderr
    script = "\n".join(blocks(ROOT / "docs" / "python.md", "python"))
    script += f"\nassert bnp.__file__.startswith({str(site)!r})"
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, check=True)


def test_the_manual_shows_the_portfolio():
    source = (ROOT / "bnp" / "methods" / "portfolios.py").read_text("utf-8")
    table = source.split("# fmt: off\n")[1].split("# fmt: on")[0]
    assert table in (ROOT / "docs" / "method.md").read_text("utf-8")


def test_no_table_of_figures_is_empty():
    assert not re.search(
        r"<!-- (\S+) -->\s*<!-- /", (ROOT / "docs" / "performance.md").read_text("utf-8")
    )


def test_the_paths_in_the_manual_exist():
    for page in PAGES:
        for path in re.findall(
            r"`((?:bnp|tests|pricers|benchmarks)/[\w/.]+)`", page.read_text("utf-8")
        ):
            assert (ROOT / path).exists(), f"{page.name}: {path}"
