"""Text formats with a grammar of their own: Matrix Market and Burmeister."""

import io
import re
from itertools import pairwise

import numpy as np

from bnp.io.readers import cells
from bnp.io.readers.reading import Reading
from bnp.model.exceptions import InputError, quoted
from bnp.model.matrix import Matrix

_CROSSES = str.maketrans("Xx.", "110")
_BANNER = re.compile(
    r"%%matrixmarket\s+matrix\s+(coordinate|array)\s+(real|double|(?:unsigned-)?integer|pattern)"
    r"\s+(general|symmetric|skew-symmetric)"
)
_REAL = r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?|nan|NaN)"


def _filled_lines(text: str) -> list[tuple[int, str]]:
    return [(n, line.strip()) for n, line in enumerate(text.split("\n"), 1) if line.strip()]


def read_matrix_market(text: str, reading: Reading) -> Matrix:
    """SciPy does the reading. It trusts the header and ignores the rest of a line, so both are
    checked first."""
    from scipy.io import mmread

    numbered = _filled_lines(text)
    banner = _BANNER.fullmatch(next((line.lower() for _, line in numbered if line[:2] == "%%"), ""))
    if banner is None:
        raise InputError("line 1: no Matrix Market banner of a real, integer or pattern matrix")
    layout, kind, symmetry = banner.groups()
    is_sparse = layout == "coordinate"
    body = [(number, line) for number, line in numbered if line[0] not in "%#"]
    for number, line in numbered[1:]:
        if line[0] in "%#" and line.strip("%# "):
            reading.notes.omit("comment", line, number)
    _check_size(body, is_sparse, symmetry)
    fields = [r"[0-9]{1,9}"] * (2 * is_sparse) + [_REAL] * (kind != "pattern")
    entry = re.compile(r"\s+".join(fields), re.ASCII)
    lines = [line.replace(",", ".").replace("+", "") for _, line in body]  # as SciPy spells numbers
    for (number, written), line in zip(body[1:], lines[1:]):
        if not entry.fullmatch(line):
            raise InputError(f"line {number}: {quoted(written)} is no {layout} {kind} entry")
    kind = "pattern" if kind == "pattern" else "real"
    clean = "\n".join([f"%%MatrixMarket matrix {layout} {kind} {symmetry}", *lines, ""])
    try:
        found = mmread(io.BytesIO(clean.encode()))
    except (ValueError, OverflowError) as error:
        at = re.match(r"Line (\d+): (.*)", str(error))
        raise InputError(f"line {body[int(at[1]) - 2][0]}: {at[2]}" if at else str(error)) from None
    if is_sparse:
        return cells.of_entries(found.shape, np.c_[found.row, found.col], found.data, reading)
    return cells.of_array(found, reading)


def _check_size(body: list[tuple[int, str]], is_sparse: bool, symmetry: str) -> None:
    """As many entries must follow as the first line promises."""
    number, line = body[0] if body else (2, "")
    if not re.fullmatch(r"\s+".join([r"[0-9]{1,30}"] * (3 if is_sparse else 2)), line):
        raise InputError(f"line {number}: the line with the size is missing")
    height, width, *claimed = map(int, line.split())
    cells.checked_shape((height, width))
    if symmetry != "general" and height != width:
        raise InputError(f"line {number}: a symmetric matrix must be square")
    stored = {"general": height * width, "symmetric": height * (height + 1) // 2}
    count = claimed[0] if is_sparse else stored.get(symmetry, height * (height - 1) // 2)
    if count != len(body) - 1:
        raise InputError(f"line {number} announces {count:,} entries, but {len(body) - 1:,} follow")


def is_burmeister(text: str) -> bool:
    """A field named B has nothing but numbers below it."""
    start = re.match(r"\s*B(?=\s*\n(.*\n)?\s*\d+\s*\n\s*\d+\s*\n)", text[:10_000])
    return bool(start and re.search(r"[^\d\s]", text[start.end() :]))


def read_burmeister(text: str, reading: Reading) -> Matrix:
    """B, an optional name, the two sizes, the names of rows and cols, and rows of X and dots."""
    lines = _filled_lines(text)
    while lines and lines[0][1].startswith(("#", "%")):
        number, line = lines.pop(0)
        reading.notes.omit("comment", line, number)
    if not lines or lines[0][1] != "B":
        raise InputError("line 1: a Burmeister file begins with the line B")
    numbers = [int(line) if re.fullmatch("[0-9]{1,30}", line) else -1 for _, line in lines[:4]]
    sizes = [(at + 3, *size) for at, size in enumerate(pairwise(numbers[1:])) if min(size) >= 0]
    if not sizes:
        raise InputError("line 3: the numbers of objects and attributes are missing")
    start, height, width = min(sizes, key=lambda s: s[0] + 2 * s[1] + s[2] != len(lines))
    cells.checked_shape((height, width))
    if len(lines) - start != 2 * height + width:
        raise InputError(
            f"line {lines[start - 1][0]}: {height} objects and {width} attributes need "
            f"{2 * height + width} more lines, but {len(lines) - start} follow"
        )
    names, rows = [line for _, line in lines[start:-height]], lines[-height:]
    for number, line in rows:
        if len(line) != width:
            raise InputError(f"line {number} has {len(line)} cells, for {width} attributes")

    def refusal(row: int, col: int) -> InputError:
        return cells.no_cell(f"line {rows[row][0]}, column {col + 1}", rows[row][1][col])

    kinds = [bytes(map(cells.kind_of, line.translate(_CROSSES))) for _, line in rows]
    return cells.labelled(cells.of_kinds(kinds, refusal, reading), names[:height], names[height:])
