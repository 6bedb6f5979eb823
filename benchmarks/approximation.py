"""The least error beside published values and thresholded NMF, undercovers, and planted bicliques.

The published errors and bounds are those that 16Flavio/Exact-BMF-Solver lists, from its own runs
and from Drogo, Gillis and Vandaele (EUSIPCO 2026). The undercovers are those of Avellaneda and
Villemaire (AAAI 2022).
"""

import itertools
import tempfile
import warnings
from pathlib import Path

import numpy as np

from benchmarks.measure import COLUMNS, Measured, bnp, table
from bnp_runtime.arrays import Array

SECONDS = 10
PUBLISHED = {  # per rank, the best error and the best lower bound
    "zoo.txt": {2: (271, 271), 5: (125, 125), 10: (39, 14)},
    "heart.txt": {2: (1185, 1185), 5: (736, 367), 10: (419, 88)},
    "lymp.txt": {2: (1174, 1174), 5: (933, 463), 10: (669, 92)},
    "tumor_w_missing.txt": {2: (1351, 1351), 5: (943, 469), 10: (510, 100)},
    "votes_w_missing.txt": {2: (1246, 1246), 5: (701, 504), 10: (218, 21)},
}
UNDERCOVERS: dict[str, dict[int, int | str]] = {  # per rank, the published error
    "bmf/zoo.csv": {7: 170, 14: 47, 21: 6},
    "bmf/lymphography.csv": {14: 753, 28: 229, 42: 33},
    "bmf/votes.csv": {4: 1306, 8: 629, 12: 279},
    "bmf/heart.txt": {10: ""},
    "bmf/lymp.txt": {10: ""},
    "bmf/votes_w_missing.txt": {10: ""},
    "hp/americas_large.txt": {50: ""},
}
PLANTED = [  # shape, rank, the chance of a line to be in a biclique, and of a cell to be flipped
    ((2000, 1000), 20, 0.08, 0.02),
    ((6325, 3162), 20, 0.08, 0.02),
    ((5000, 2000), 50, 0.04, 0.01),
]
_NMF_STARTS = 10
_THRESHOLDS = np.arange(0.1, 0.9, 0.05)


def _approximated(path: Path, rank: int, *options: object) -> Measured:
    return bnp("approximate", path, "--rank", rank, "--time-limit", SECONDS, "--json", *options)


def by_nmf(cells: Array, rank: int) -> int:
    """The least error over some starts and a grid of two thresholds. Missing cells are NaN.

    NMF sees a missing cell as the mean of its col. Each factor is scaled to a maximum of 1.
    """
    from sklearn.decomposition import NMF

    filled = np.where(np.isnan(cells), np.nanmean(cells, axis=0), cells)
    errors = []
    for seed in range(_NMF_STARTS):
        model = NMF(rank, init="random" if seed else "nndsvda", random_state=seed, max_iter=500)
        with warnings.catch_warnings(action="ignore"):
            left, right = model.fit_transform(filled), model.components_
        left, right = left / (left.max(axis=0) + 1e-12), right.T / (right.max(axis=1) + 1e-12)
        for first, second in itertools.product(_THRESHOLDS, repeat=2):
            covered = (left > first).astype(float) @ (right > second).T > 0
            errors.append(int(np.nansum(abs(covered - cells))))
    return min(errors)


def _joined(lines: list[list[object]]) -> list[str]:
    """One line of cells from the lines of several ranks."""
    return [" / ".join(map(str, values)) for values in zip(*lines)]


def least_error(data: Path) -> str:
    rows = []
    for name, published in PUBLISHED.items():
        path, lines = data / "bmf" / name, []
        for rank, (error, bound) in published.items():
            (record,) = _approximated(path, rank, "--missing", "free").records()
            nmf = by_nmf(np.loadtxt(path), rank)
            seconds = f"{record['seconds']:.1f}"
            lines.append([record["upper"], error, nmf, record["lower"], bound, seconds])
        rows.append([name, *_joined(lines)])
    heading = ["table", "error", "published", "NMF", "lower bound", "published", "seconds"]
    return table(heading, rows)


def undercover(data: Path) -> str:
    rows = []
    for name, published in UNDERCOVERS.items():
        lines = [
            [rank, error]
            + _approximated(data / name, rank, "--undercover", "--missing", "free").cells()
            for rank, error in published.items()
        ]
        rows.append([Path(name).name, *_joined(lines)])
    return table(["table", "rank", "published", *COLUMNS], rows)


def planted() -> str:
    rows = []
    for shape, rank, chance, noise in PLANTED:
        random = np.random.default_rng(0)
        left, right = ((random.random((size, rank)) < chance).astype(np.float32) for size in shape)
        is_flipped = random.random(shape) < noise
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "planted.npy"
            np.save(path, (left @ right.T > 0) ^ is_flipped)
            cells = _approximated(path, rank).cells()
        rows.append([f"{shape[0]}×{shape[1]}", rank, int(is_flipped.sum()), *cells])
    return table(["matrix", "rank", "flipped cells", *COLUMNS], rows)
