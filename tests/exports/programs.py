import shutil
import subprocess

import pytest

# Names that mean something to LaTeX, to an LP or DIMACS reader, or to a terminal.
ODD_ROWS = ["a&b_c#1$%", "x\nEnd\np cnf 1 1\n0", "\\input{/etc/passwd}~^"]
ODD_COLS = ['[1] *<|>"', "Zoë Łukasz 文書 ß\x1b", "--''!`" + "long " * 100]


def outside(program, *arguments, cwd=None):
    """The output of a program that `make test` does not install."""
    if shutil.which(program) is None:
        pytest.skip(f"{program} is not installed")
    command = [program, *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True, errors="replace")
