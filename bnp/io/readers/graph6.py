"""nauty's graph6 and sparse6: a graph a line, six bits a character.

`geng` writes millions of lines, so all lines of one size are decoded together, with NumPy.
"""

import re
from collections import defaultdict
from itertools import islice

import numpy as np

from bnp.io.readers import graphs
from bnp.io.readers.cells import Named
from bnp.io.readers.reading import Reading
from bnp.model import limits
from bnp.model.exceptions import InputError, quoted
from bnp.model.matrix import Matrix
from bnp_runtime.arrays import Array

_ZERO = ord("?")  # the character of six zero bits
_HEADER = re.compile(r">>(?:graph6|sparse6)<<")
_STRAY = re.compile(r"[^?-~]")
_COMMENTS = (">", "#")  # nauty's own messages begin with >
_SAMPLE = 20  # lines that decide whether a text is graph6
_BITS_AT_ONCE = 2**22  # keeps the unpacked bits of a batch in the cache


def is_graph6(text: str) -> bool:
    """Whether most of the first lines are graphs, or have the signs of graphs that are broken."""
    if _HEADER.match(text):
        return True
    lines = [line[0].strip() for line in islice(re.finditer(".*\n?", text), _SAMPLE)]
    lines = [line for line in lines if line and not line.startswith(_COMMENTS)]
    if not "".join(lines).strip("?"):
        return False  # missing cells
    if all(re.fullmatch(r":?[?-~]+", line) for line in lines):
        if re.search(r"[@^`~]|\w\?", "\n".join(lines)):
            return True
    return 2 * sum(not _fault(line) for line in lines) >= len(lines)


def read_graph6(text: str, reading: Reading) -> Named:
    found: dict[int, Matrix] = {}  # by line number
    by_size: dict[int, dict[int, str]] = defaultdict(dict)
    for number, line in enumerate(map(str.strip, _HEADER.sub("", text).split("\n")), 1):
        if line.startswith(_COMMENTS):
            reading.notes.omit("comment", line, number)
        elif line and (fault := _fault(line)):
            kind = "sparse6" if line[0] == ":" else "graph6"
            raise InputError(f"line {number}: {quoted(line)} is not valid {kind}: {fault}")
        elif line.startswith(":"):
            found[number] = _sparse_graph(*_size_and_rest(line[1:]), number, reading)
        elif line:
            size, rest = _size_and_rest(line)
            by_size[size][number] = rest
    for size, lines in by_size.items():
        rests, step = list(lines.values()), max(_BITS_AT_ONCE // size**2, 1)
        parts = (_dense_graphs(size, rests[at : at + step]) for at in range(0, len(rests), step))
        found.update(zip(lines, (graph for part in parts for graph in part)))
    if not found:
        raise InputError("there is no graph in it")
    if len(found) == 1:
        return [("", graph) for graph in found.values()]
    return [(f"[{at}]", found[number]) for at, number in enumerate(sorted(found))]


def _size_and_rest(line: str) -> tuple[int, str]:
    if line[0] != "~":
        return ord(line[0]) - _ZERO, line[1:]
    start, end = (2, 8) if line.startswith("~~") else (1, 4)
    size = 0
    for character in line[start:end]:
        size = 64 * size + ord(character) - _ZERO
    return size, line[end:]


def _fault(line: str) -> str:
    """What is wrong with a line, if anything."""
    body = line.removeprefix(":")
    if stray := _STRAY.search(body):
        return f"character {stray.end() + len(line) - len(body)} is {quoted(stray[0])}"
    size, rest = _size_and_rest(body or "?")
    if not 0 < size <= limits.MAX_LINES:
        return f"it has {size:,} vertices, and bnp reads 1 to {limits.MAX_LINES:,}"
    if line[0] == ":":
        return ""
    bits = size * (size - 1) // 2
    padding = -bits % 6
    if 6 * len(rest) != bits + padding:
        needed = len(body) - len(rest) + (bits + padding) // 6
        return f"{size} vertices need {needed} characters, but it has {len(line)}"
    if (ord(line[-1]) - _ZERO) % 2**padding:
        return "its last character has bits beyond the last pair of vertices"
    return ""


def _bits(text: str) -> Array:
    codes = np.frombuffer(text.encode(), np.uint8) - np.uint8(_ZERO)
    return np.unpackbits(codes[:, None], axis=1)[:, 2:].ravel()


def _dense_graphs(size: int, rests: list[str]) -> list[Matrix]:
    """The bits are the cells above the diagonal, col by col."""
    owners, pairs = _bits("".join(rests)).reshape(len(rests), 6 * len(rests[0])).nonzero()
    limits.check_ones(len(pairs), "the graph")
    col_starts = np.cumsum(np.arange(size)) - np.arange(size)
    cols = np.searchsorted(col_starts, pairs, side="right") - 1
    rows = pairs - col_starts[cols]
    keys = np.r_[rows * size + cols, cols * size + rows] + np.tile(owners * size**2, 2)
    cells = np.stack(np.divmod(np.sort(keys) % size**2, size), axis=1)
    ends = np.cumsum(2 * np.bincount(owners, minlength=len(rests))).tolist()
    shape, no_cells = (size, size), cells[:0]
    return [
        Matrix(shape, cells[start:end], no_cells, is_graph=True)
        for start, end in zip([0, *ends], ends)
    ]


def _sparse_graph(size: int, rest: str, number: int, reading: Reading) -> Matrix:
    """Each entry is a bit, which steps to the next vertex, and a vertex x. If x lies ahead, it
    becomes the current vertex, and otherwise it is joined to it."""
    width = max((size - 1).bit_length(), 1)
    bits = _bits(rest)
    entries = bits[: len(bits) - len(bits) % (width + 1)].reshape(-1, width + 1)
    steps = np.cumsum(entries[:, 0], dtype=np.int64)
    others = entries[:, 1:] @ (1 << np.arange(width))[::-1]
    jumps = np.maximum.accumulate(np.r_[0, others - steps])[:-1]
    current = steps + jumps
    is_edge = (others <= current) & (current < size)
    edges = np.c_[others, current][is_edge]
    return graphs.of_edges(size, edges, None, lambda _: f"line {number}", reading)
