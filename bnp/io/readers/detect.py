"""Chooses a reader by content, and by extension where the content leaves it open."""

import re

from bnp.io.readers.binary import zip_format
from bnp.io.readers.graph6 import is_graph6
from bnp.io.readers.graph_files import DIMACS, PAJEK
from bnp.io.readers.syntax.pasted import bracketed_rows
from bnp.io.readers.tables.pairs import KONECT
from bnp.io.readers.unread import refuse_binary

_BY_EXTENSION = {
    ".json": "json",
    ".jsonl": "json",
    ".ndjson": "json",
    ".mtx": "mtx",
    ".cxt": "cxt",
    ".graphml": "graphml",
    ".gml": "gml",
    ".g6": "graph6",
    ".s6": "sparse6",
    ".rmp": "rmp",
}


def binary_format(data: bytes, extension: str) -> str | None:
    if data.startswith(b"\x93NUMPY"):
        return "npy"
    if data.startswith(b"PK\x03\x04"):
        return zip_format(data)
    is_version_4 = extension == ".mat" and b"\0\0\0" in data[:20]  # which has no signature
    if re.match(rb"MATLAB [\d.]+ MAT-file", data) or is_version_4:
        return "mat"
    refuse_binary(data)
    return None


def text_format(text: str, extension: str) -> str | None:
    """None for a table that only its cells can tell about."""
    start = text[:10_000].lstrip()
    if is_graph6(text):
        return "graph6"
    if DIMACS.search(start) or start.startswith("c") and DIMACS.search(text):  # below long comments
        return "dimacs"
    if PAJEK.search(start):
        return "pajek"
    if "<gexf" in start:
        return "gexf"
    if re.search(r"^%%matrixmarket", start, re.IGNORECASE | re.MULTILINE):
        return "mtx"
    if (
        re.match(r"""\[\s*([][{"\d]|\(?'|$)|\{\s*(["'}]|\d+: )""", start)
        or bracketed_rows(text) is not None
    ):
        return "json"
    if re.search(r"^\s*graph\s*\[", start, re.MULTILINE):
        return "gml"
    if re.match(r"<(\?xml|graphml|!--)", start):
        return "graphml"
    if re.match(r"B\s*\n(.*\n)?\s*\d+\s*\n\s*\d+\s*\n", start):
        if re.search(r"[^\d\s]", text[text.index("B") + 1 :]):  # else a field named B
            return "cxt"
    if KONECT.match(start):
        return "pairs"
    if extension in _BY_EXTENSION:
        return _BY_EXTENSION[extension]
    return "rmp" if re.search("^#.*RMPlib", start, re.MULTILINE) else None
