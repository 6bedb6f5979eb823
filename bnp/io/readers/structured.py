"""Text formats with a grammar of their own: Matrix Market and Burmeister."""

import io
import re

from bnp.io.readers.cells import (
    Collector,
    checked_shape,
    labelled,
    of_array,
    of_entries,
)
from bnp.io.readers.reading import Reading
from bnp.model.exceptions import InputError, quoted
from bnp.model.matrix import Matrix

_CROSSES = {"X": "1", "x": "1", ".": "0", "?": "?"}
_BANNER = re.compile(
    r"%%matrixmarket\s+matrix\s+(coordinate|array)\s+(real|double|(?:unsigned-)?integer|pattern)"
    r"\s+(general|symmetric|skew-symmetric)"
)
_REAL = r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?|nan|NaN)"


def read_matrix_market(text: str, reading: Reading) -> Matrix:
    """SciPy does the reading. It trusts the header and ignores the rest of a line, so both are
    checked first."""
    from scipy.io import mmread

    numbered = [(n, line.strip()) for n, line in enumerate(text.split("\n"), 1) if line.strip()]
    banner = _BANNER.fullmatch(next((line.lower() for _, line in numbered if line[:2] == "%%"), ""))
    if banner is None:
        raise InputError("line 1: no Matrix Market banner of a real, integer or pattern matrix")
    layout, kind, symmetry = banner.groups()
    is_sparse = layout == "coordinate"
    body = [(number, line) for number, line in numbered if line[0] not in "%#"]
    for number, line in numbered[1:]:
        if line[0] in "%#" and line.strip("%# "):
            reading.notes.skip(number, "comment", line)
    height, width = _checked_size(body, is_sparse, symmetry)
    lines = _checked_entries(body, layout, kind)
    kind = "pattern" if kind == "pattern" else "real"
    clean = "\n".join([f"%%MatrixMarket matrix {layout} {kind} {symmetry}", *lines, ""])
    try:
        found = mmread(io.BytesIO(clean.encode()))
    except (ValueError, OverflowError) as error:
        at = re.match(r"Line (\d+): (.*)", str(error))
        raise InputError(f"line {body[int(at[1]) - 2][0]}: {at[2]}" if at else str(error)) from None
    if is_sparse:
        return of_entries((height, width), found.row, found.col, found.data, reading)
    return of_array(found, reading)


def _checked_size(body: list[tuple[int, str]], is_sparse: bool, symmetry: str) -> tuple[int, int]:
    """The height and the width, if as many entries follow as they promise."""
    number, line = body[0] if body else (2, "")
    if not re.fullmatch(r"\s+".join([r"[0-9]{1,30}"] * (3 if is_sparse else 2)), line):
        raise InputError(f"line {number}: the line with the size is missing")
    height, width, *claimed = map(int, line.split())
    checked_shape((height, width))
    if symmetry != "general" and height != width:
        raise InputError(f"line {number}: a symmetric matrix must be square")
    stored = {"general": height * width, "symmetric": height * (height + 1) // 2}
    count = claimed[0] if is_sparse else stored.get(symmetry, height * (height - 1) // 2)
    if count != len(body) - 1:
        raise InputError(f"line {number} announces {count:,} entries, but {len(body) - 1:,} follow")
    return height, width


def _checked_entries(body: list[tuple[int, str]], layout: str, kind: str) -> list[str]:
    """The lines, with their numbers spelled as SciPy reads them."""
    fields = [r"[0-9]{1,9}", r"[0-9]{1,9}"] if layout == "coordinate" else []
    if kind != "pattern":
        fields.append(_REAL)
    entry = re.compile(r"\s+".join(fields), re.ASCII)
    lines = [line.replace(",", ".").replace("+", "") for _, line in body]
    for (number, written), line in zip(body[1:], lines[1:]):
        if not entry.fullmatch(line):
            raise InputError(f"line {number}: {quoted(written)} is no {layout} {kind} entry")
    return lines


def read_burmeister(text: str, reading: Reading) -> Matrix:
    """B, an optional name, the two sizes, the names of rows and cols, and rows of X and dots."""
    lines = [(n, line.strip()) for n, line in enumerate(text.split("\n"), 1) if line.strip()]
    while lines and lines[0][1].startswith(("#", "%")):
        reading.notes.skip(lines[0][0], "comment", lines.pop(0)[1])
    if not lines or lines[0][1] != "B":
        raise InputError("line 1: a Burmeister file begins with the line B")
    sizes = [
        (at + 2, int(lines[at][1]), int(lines[at + 1][1]))
        for at in (1, 2)
        if len(lines) > at + 1
        and all(re.fullmatch("[0-9]{1,30}", lines[at + i][1]) for i in (0, 1))
    ]
    if not sizes:
        raise InputError("line 3: the numbers of objects and attributes are missing")
    start, height, width = min(sizes, key=lambda s: s[0] + 2 * s[1] + s[2] != len(lines))
    checked_shape((height, width))
    if len(lines) - start != 2 * height + width:
        raise InputError(
            f"line {lines[start - 1][0]}: {height} objects and {width} attributes need "
            f"{2 * height + width} more lines, but {len(lines) - start} follow"
        )
    names, collector = (
        [line for _, line in lines[start : start + height + width]],
        Collector(reading),
    )
    for number, line in lines[start + height + width :]:
        if len(line) != width:
            raise InputError(
                f"line {number} has {len(line)} cells, but there are {width} attributes"
            )
        collector.add_row([_CROSSES.get(sign, sign) for sign in line], f"line {number}")
    return labelled(collector.matrix(width), names[:height], names[height:])
