"""The content of a file as matrices, by the reader of its format."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from bnp.io.readers import binary, graph_files, sheets, structured
from bnp.io.readers.archives import SUFFIXES, decompressed, members
from bnp.io.readers.binary import zip_format
from bnp.io.readers.cells import Named
from bnp.io.readers.detect import binary_format, text_format
from bnp.io.readers.graph6 import read_graph6
from bnp.io.readers.json_text import read_json
from bnp.io.readers.labels import finished
from bnp.io.readers.reading import Reading
from bnp.io.readers.records import LISTS
from bnp.io.readers.syntax.pasted import without_fences
from bnp.io.readers.syntax.tabular import table_of_text
from bnp.io.readers.tables.pipeline import TABLE_READERS, read_table
from bnp.io.readers.text import decoded
from bnp.io.readers.unread import refuse_text
from bnp.model.exceptions import InputError, quoted
from bnp.model.matrix import Matrix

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
    "xlsx": sheets.read_xlsx,
}
_ALIASES = {"csv": "dense", "tsv": "dense", "text": "dense", "konect": "pairs", "dat": "fimi"}
FORMATS = (*TABLE_READERS, *_TEXT, *_BINARY)


def read_bytes(data: bytes, extension: str, reading: Reading) -> tuple[Named, str]:
    """The matrices of a file's content, and the name of its format with any remark."""
    name = _ALIASES.get(reading.format or "", reading.format)
    if name is not None and name not in FORMATS:
        raise InputError(f"--format must be one of {', '.join(FORMATS)}, not {quoted(name)}")
    found, how = _read_content(data, extension, replace(reading, format=name))
    return finished(found, reading), how


def _read_content(data: bytes, extension: str, reading: Reading) -> tuple[Named, str]:
    name, data = reading.format, decompressed(data)
    if not data or data.isspace():
        raise InputError("the file is empty")
    binary_name = binary_format(data, extension) if name is None or name in TABLE_READERS else None
    if binary_name == "zip" or name in _TEXT and data.startswith(b"PK\x03\x04"):
        return _read_zip(data, reading)
    name = binary_name if binary_name in ("xlsx", "npy") else name or binary_name
    if name in _BINARY:
        _check_selection(name, reading)
        return _BINARY[name](data, reading), name
    text, remark = decoded(data, reading.encoding)
    found, name = _read_text(without_fences(text, reading), extension, reading)
    return found, f"{name} ({remark})" if remark else name


def _read_text(text: str, extension: str, reading: Reading) -> tuple[Named, str]:
    if reading.format is None:
        refuse_text(text)
    detected = text_format(text, extension)
    name = "json" if detected == "json" and reading.format in LISTS else reading.format or detected
    if name in _TEXT:
        _check_selection(name, reading)
        found = _TEXT[name](text, reading)
    else:
        table, reading = table_of_text(text, replace(reading, format=name))
        found, name = read_table(table, extension, reading)
    return [("", found)] if isinstance(found, Matrix) else found, name


def _check_selection(name: str, reading: Reading) -> None:
    if name not in ("json", "xlsx", "npy"):
        reading.refuse_fields(f"in the format {name}")


def _read_zip(data: bytes, reading: Reading) -> tuple[Named, str]:
    zip_format(data)  # which blames a damaged archive
    matrices, formats = [], []
    for name, content in members(data, reading.notes):
        try:
            found, how = _read_content(content, extension_of(name), reading)
        except InputError as error:
            raise InputError(f"{quoted(name)}: {error}") from None
        matrices += [(f"[{name}]{suffix}", matrix) for suffix, matrix in found]
        formats.append(how)
    if not matrices:
        raise InputError("there is no matrix in it")
    return matrices if len(matrices) > 1 else [("", matrices[0][1])], f"{formats[0]} in zip"


def extension_of(name: str) -> str:
    path = Path(name.lower())
    return (path.with_suffix("") if path.suffix in SUFFIXES else path).suffix
