"""What is read from sample and generated files. Run with a release's bnp, it prints that release's.

Of the generated files, only those that it reads rightly are printed.
"""

import json
import tempfile
import warnings
import zlib
from pathlib import Path

import numpy as np

import bnp
from tests.releases.generated import generated, is_right

SAMPLES = Path(__file__).parents[1] / "io" / "readers"
SEEDS = range(2000)


def reading_of(path, keywords):
    """None if the file is refused."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            found = bnp.read(path, **keywords)
        except bnp.InputError:
            return None
    return {
        "cells": ["".join(map(str, row)) for row in found.to_numpy().astype(int)],
        "rows": found.row_labels and list(found.row_labels),
        "cols": found.col_labels and list(found.col_labels),
        "doubts": [str(warning.message).removeprefix(f"{path}: ") for warning in caught],
    }


def generated_reading(seed, folder):
    """With a checksum of the file, so that a change of the generator cannot pass unseen."""
    case = generated(seed)
    path = Path(folder) / f"file{case.extension}"
    path.write_bytes(case.text.encode())
    reading = reading_of(path, case.keywords)
    return reading and {"seed": seed, "checksum": zlib.crc32(case.text.encode()), **reading}


def is_right_reading(reading):
    cells = np.array([list(map(int, row)) for row in reading["cells"]])
    return is_right(generated(reading["seed"]), cells, reading["rows"], reading["cols"])


if __name__ == "__main__":
    for path in sorted([*SAMPLES.glob("exports/*"), *SAMPLES.glob("misreads/*")]):
        if reading := reading_of(path, {}):
            print(json.dumps({"file": path.relative_to(SAMPLES).as_posix(), **reading}))
    with tempfile.TemporaryDirectory() as folder:
        for seed in SEEDS:
            if (reading := generated_reading(seed, folder)) and is_right_reading(reading):
                print(json.dumps(reading))
