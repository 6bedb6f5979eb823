"""An INSTANCE argument (a file, standard input or a built-in name) as instances."""

import os
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from bnp import families
from bnp.errors import InputError, quoted
from bnp.formats import binary, graph_files, structured
from bnp.formats.archives import SUFFIXES, decompressed, members, read_limited
from bnp.formats.binary import zip_format
from bnp.formats.cells import Named, Reading
from bnp.formats.detect import binary_format, text_format
from bnp.formats.frames import LISTS
from bnp.formats.graph6 import read_graph6
from bnp.formats.graphs import of_adjacency
from bnp.formats.json_text import read_json
from bnp.formats.notes import Notes
from bnp.formats.pasted import as_plain_table, without_fences
from bnp.formats.readings import TABLE_READERS, read_table
from bnp.formats.source import Source
from bnp.formats.table import Table
from bnp.formats.text import decoded
from bnp.matrix import Matrix

_TEXT: dict[str, Callable[[str, Reading], Matrix | Named]] = {
    "json": read_json,
    "mtx": structured.read_matrix_market,
    "cxt": structured.read_burmeister,
    "graphml": graph_files.read_graphml,
    "gml": graph_files.read_gml,
    "gexf": graph_files.read_gexf,
    "pajek": graph_files.read_pajek,
    "dimacs": graph_files.read_dimacs,
    "graph6": read_graph6,
    "sparse6": read_graph6,
}
_BINARY = {
    "npy": binary.read_npy,
    "npz": binary.read_npz,
    "mat": binary.read_mat,
    "xlsx": binary.read_xlsx,
}
_ALIASES = {"csv": "dense", "tsv": "dense", "text": "dense", "konect": "pairs", "dat": "fimi"}
FORMATS = (*TABLE_READERS, *_TEXT, *_BINARY)


def read_bytes(data: bytes, extension: str, reading: Reading) -> tuple[Named, str]:
    """The matrices of a file's content, and the name of its format with any remark."""
    name = _ALIASES.get(reading.format or "", reading.format)
    reading = replace(reading, format=name)
    if name is not None and name not in FORMATS:
        raise InputError(f"--format must be one of {', '.join(FORMATS)}, not {quoted(name)}")
    data = decompressed(data)
    if not data.strip():
        raise InputError("the file is empty")
    binary_name = binary_format(data, extension) if name is None or name in TABLE_READERS else None
    if binary_name == "zip" or name in _TEXT and data.startswith(b"PK\x03\x04"):
        return _read_zip(data, reading)
    name = binary_name if binary_name == "xlsx" or binary_name == "npy" else name or binary_name
    if name in _BINARY:
        return _BINARY[name](data, reading), name
    text, remark = decoded(data, reading.encoding)
    text, remark = without_fences(text, reading), f" ({remark})" * bool(remark)
    text, reading = (text, reading) if name in _TEXT else as_plain_table(text, reading)
    found = text_format(text, extension)
    name = "json" if found == "json" and name in LISTS else reading.format or found
    if name in _TEXT:
        matrices = _TEXT[name](text, reading)
    else:
        reading = replace(reading, format=name)
        matrices, name = read_table(Table.of(text, reading), extension, reading)
    return [("", matrices)] if isinstance(matrices, Matrix) else matrices, f"{name}{remark}"


def _read_zip(data: bytes, reading: Reading) -> tuple[Named, str]:
    zip_format(data)  # which blames a damaged archive
    matrices, formats = [], []
    for name, content in members(data, reading.notes):
        try:
            found, how = read_bytes(content, _extension(name), reading)
        except InputError as error:
            raise InputError(f"{quoted(name)}: {error}") from None
        matrices += [(f"[{name}]{suffix}", matrix) for suffix, matrix in found]
        formats.append(how)
    if not matrices:
        raise InputError("there is no matrix in it")
    return matrices if len(matrices) > 1 else [("", matrices[0][1])], f"{formats[0]} in zip"


def _extension(name: str) -> str:
    path = Path(name.lower())
    return (path.with_suffix("") if path.suffix in SUFFIXES else path).suffix


def read_source(name: str, reading: Reading) -> Source:
    """An existing file wins over a built-in name."""
    reading = replace(reading, notes=Notes())
    if not os.path.isfile(name) and families.is_family(name):
        found, how = [("", families.family(name))], "built in"
    else:
        shown = "standard input" if name == "-" else name
        try:
            if name == "-":
                data = read_limited(sys.stdin.buffer)
            else:
                with open(name, "rb") as file:
                    data = read_limited(file)
            found, how = read_bytes(data, _extension(name), reading)
        except FileNotFoundError:
            known = ", ".join(families.NAMES)
            raise InputError(f"{shown}: no such file, and no built-in name ({known})") from None
        except OSError as error:
            raise InputError(f"{shown}: {error.strerror}") from None
        except InputError as error:
            raise InputError(f"{shown}: {error}") from None
    if reading.graph:
        found = [(suffix, m if m.is_graph else of_adjacency(m)) for suffix, m in found]
    return Source.of(name, found, how, reading.notes)
