import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).parent.parent
DATA = Path(os.environ.get("BNP_DATA", ROOT.parent / "shared" / "data"))
BNP = [sys.executable, "-m", "bnp"]
ENVIRONMENT = os.environ | {"PYTHONPATH": str(ROOT)}

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("BNP_EXAMPLES", 60)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def slow(*values):
    """A case for `make test-slow`."""
    return pytest.param(*values, marks=pytest.mark.slow)


def needs_posix(what):
    return pytest.mark.skipif(os.name != "posix", reason=f"Windows has no {what}")


needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces this limit")


@pytest.fixture
def data():
    if not DATA.is_dir():
        pytest.skip("the outside data is absent; see docs/performance.md")
    return DATA


@pytest.fixture
def cli(tmp_path):
    """Runs the command in the test's own folder, and insists on an exit status."""

    def run(*arguments, status=0, **options):
        done = subprocess.run(
            [*BNP, *map(str, arguments)],
            cwd=tmp_path,
            env=ENVIRONMENT,
            capture_output=True,
            encoding="utf-8",
            timeout=400,
            **options,
        )
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == status, done.stdout + done.stderr
        return done

    return run
