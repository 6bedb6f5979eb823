"""Runs code in a Python of its own."""

import contextlib
import os
import subprocess
import sys
import time

import psutil

from tests.conftest import BNP, ENVIRONMENT


def python(code, *arguments, **options):
    environment = ENVIRONMENT | options.pop("env", {})
    command = [sys.executable, "-B", "-c", code, *map(str, arguments)]
    done = subprocess.run(
        command, capture_output=True, text=True, env=environment, timeout=300, **options
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def open_files():
    """The descriptors that are in use."""
    found = set()
    for descriptor in range(200):
        with contextlib.suppress(OSError):
            os.fstat(descriptor)
            found.add(descriptor)
    return found


def wait_for(condition):
    end = time.monotonic() + 240
    while not (value := condition()):
        assert time.monotonic() < end
        time.sleep(0.02)
    return value


@contextlib.contextmanager
def started(folder, *arguments):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with psutil.Popen([*BNP, *arguments], cwd=folder, env=ENVIRONMENT, **pipes) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                process.kill()
