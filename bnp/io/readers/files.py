"""A file as matrices, by the reader of its format, which its content or its extension tells."""

import os
import re
import sys
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from bnp.io.readers import archives, graph6, graph_files, json_text, structured, unread
from bnp.io.readers.binary import binary_format, read_mat, read_npy, read_npz
from bnp.io.readers.blame import within
from bnp.io.readers.cells import Named
from bnp.io.readers.labels import finished
from bnp.io.readers.reading import Reading
from bnp.io.readers.sheets import read_xlsx
from bnp.io.readers.syntax.pasted import without_fences
from bnp.io.readers.syntax.sets import table_of_sets
from bnp.io.readers.syntax.tabular import table_of_text
from bnp.io.readers.tables.pipeline import TABLE_READERS, read_table
from bnp.io.readers.tables.plan import LISTS
from bnp.io.readers.text import decoded
from bnp.model import families
from bnp.model.exceptions import InputError, quoted
from bnp.model.matrix import Matrix
from bnp.model.messages import option


class _Format(NamedTuple):
    read: Callable[[str, Reading], Matrix | Named]
    is_one: Callable[[str], object]
    extensions: tuple[str, ...] = ()


def _near_start(pattern: str) -> Callable[[str], object]:
    return lambda text: re.search(pattern, text[:10_000].lstrip(), re.MULTILINE)


# A text has the first format whose test it passes. Any other is a table.
_TEXT = {
    "graph6": _Format(graph6.read_graph6, graph6.is_graph6, (".g6",)),
    "sparse6": _Format(graph6.read_graph6, graph6.is_graph6, (".s6",)),
    "dimacs": _Format(graph_files.read_dimacs, graph_files.is_dimacs),
    "pajek": _Format(graph_files.read_pajek, _near_start(graph_files.PAJEK)),
    "gexf": _Format(graph_files.read_gexf, _near_start("<gexf")),
    "mtx": _Format(structured.read_matrix_market, _near_start("(?i)^%%matrixmarket"), (".mtx",)),
    "json": _Format(json_text.read_json, json_text.is_json, (".json", ".jsonl", ".ndjson")),
    "gml": _Format(graph_files.read_gml, _near_start(r"^\s*graph\s*\["), (".gml",)),
    "graphml": _Format(graph_files.read_graphml, _near_start(graph_files.XML), (".graphml",)),
    "cxt": _Format(structured.read_burmeister, structured.is_burmeister, (".cxt",)),
}
_BINARY = {"npy": read_npy, "npz": read_npz, "mat": read_mat, "xlsx": read_xlsx}
_ALIASES = {"csv": "dense", "tsv": "dense", "text": "dense", "konect": "pairs", "dat": "fimi"}
FORMATS = (*TABLE_READERS, *_TEXT, *_BINARY)


def read_file(name: str, reading: Reading) -> tuple[Named, str]:
    with within("standard input" if name == "-" else name):
        if name == "-" and sys.stdin is None:
            raise InputError("it is closed")
        if os.path.isdir(name):  # Windows would speak of permissions
            raise InputError("it is a directory")
        try:
            with nullcontext(sys.stdin.buffer) if name == "-" else open(name, "rb") as file:
                return read_bytes(archives.read_limited(file), extension_of(name), reading)
        except FileNotFoundError:
            known = ", ".join(families.NAMES)
            raise InputError(f"no such file, and no built-in name ({known})") from None
        except OSError as error:
            raise InputError(error.strerror) from None


def read_bytes(data: bytes, extension: str, reading: Reading) -> tuple[Named, str]:
    """The matrices of a file's content, and the name of its format with any remark."""
    name = _ALIASES.get(reading.format or "", reading.format)
    if name is not None and name not in FORMATS:
        raise InputError(
            f"{option('--format')} must be one of {', '.join(FORMATS)}, not {quoted(name)}"
        )
    found, how = _read_content(data, extension, replace(reading, format=name))
    return finished(found, reading), how


def _read_content(data: bytes, extension: str, reading: Reading) -> tuple[Named, str]:
    name, data = reading.format, archives.decompressed(data)
    if not data or data.isspace():
        raise InputError("the file is empty")
    signed = binary_format(data, extension) if name is None or name in TABLE_READERS else None
    if signed == "zip" or name in _TEXT and data.startswith(archives.ZIP):
        return _read_zip(data, reading)
    name = signed if signed in ("xlsx", "npy") else name or signed
    if name in _BINARY:
        _check_selection(name, reading)
        return _BINARY[name](data, reading), name
    text, remark = decoded(data, reading.encoding)
    found, name = _read_text(without_fences(text, reading), extension, reading)
    return [("", found)] if isinstance(found, Matrix) else found, name + remark


def _read_text(text: str, extension: str, reading: Reading) -> tuple[Matrix | Named, str]:
    if reading.format is None:
        unread.refuse_text(text)
    if reading.format in (None, *LISTS) and (sets := table_of_sets(text, reading)):
        return read_table(*sets)
    by_content = (name for name in _TEXT if _TEXT[name].is_one(text))
    by_extension = (name for name in _TEXT if extension in _TEXT[name].extensions)
    name = next(by_content, "") or next(by_extension, "")
    if reading.format and not (name == "json" and reading.format in LISTS):
        name = reading.format
    if name not in _TEXT:
        return read_table(*table_of_text(text, extension, reading), extension)
    _check_selection(name, reading)
    return _TEXT[name].read(text, reading), name


def _check_selection(name: str, reading: Reading) -> None:
    if name not in ("json", "xlsx", "npy"):
        reading.refuse_fields(f"in the format {name}")


def _read_zip(data: bytes, reading: Reading) -> tuple[Named, str]:
    matrices, formats = [], []
    for name, content in archives.members(data, reading.notes):
        with within(quoted(name)):
            found, how = _read_content(content, extension_of(name), reading)
        matrices += [(f"[{name}]{suffix}", matrix) for suffix, matrix in found]
        formats.append(how)
    if not matrices:
        raise InputError("there is no matrix in it")
    return matrices if len(matrices) > 1 else [("", matrices[0][1])], f"{formats[0]} in zip"


def extension_of(name: str) -> str:
    path = Path(name.lower())
    return (path.with_suffix("") if path.suffix in archives.SUFFIXES else path).suffix
