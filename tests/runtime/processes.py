"""Runs code in a Python of its own."""

import subprocess
import sys

from tests.conftest import ENVIRONMENT


def python(code, *arguments, **options):
    environment = ENVIRONMENT | options.pop("env", {})
    command = [sys.executable, "-B", "-c", code, *map(str, arguments)]
    done = subprocess.run(
        command, capture_output=True, text=True, env=environment, timeout=300, **options
    )
    assert done.returncode == 0, done.stderr
    return done.stdout
