"""An INSTANCE argument (a file, standard input or a built-in name) as instances."""

import os
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from bnp import families
from bnp.errors import InputError, quoted
from bnp.formats import binary, structured
from bnp.formats.cells import Reading
from bnp.formats.detect import binary_format, text_format
from bnp.formats.structured import Named
from bnp.formats.tables import TABLE_READERS, table_format
from bnp.formats.text import Table, decoded, decompressed, read_limited
from bnp.instance import Instance
from bnp.matrix import Matrix

_TEXT: dict[str, Callable[[str, Reading], Matrix | Named]] = {
    "json": structured.read_json,
    "mtx": structured.read_matrix_market,
    "cxt": structured.read_burmeister,
    "graphml": structured.read_graphml,
}
_BINARY = {
    "npy": binary.read_npy,
    "npz": binary.read_npz,
    "mat": binary.read_mat,
    "xlsx": binary.read_xlsx,
}
_ALIASES = {"csv": "dense", "tsv": "dense", "text": "dense", "konect": "pairs", "dat": "fimi"}
FORMATS = (*TABLE_READERS, *_TEXT, *_BINARY)


class Source(NamedTuple):
    instances: list[Instance]
    description: str  # how it was read

    def only(self) -> Instance:
        if len(self.instances) > 1:
            raise InputError(f"{self.description}; one matrix is needed here")
        return self.instances[0]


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
    name = "xlsx" if binary_name == "xlsx" else name or binary_name
    if name in _BINARY:
        return _BINARY[name](data, reading), name
    text, remark = decoded(data, reading.encoding)
    name = name or text_format(text, extension)
    if name in _TEXT:
        found = _TEXT[name](text, reading)
    else:
        table = Table.of(text)
        name = name or table_format(table, extension, reading)
        found = TABLE_READERS[name](table, reading)
    return [("", found)] if isinstance(found, Matrix) else found, name + f" ({remark})" * bool(
        remark
    )


def _described(matrix: Matrix) -> str:
    text = f"{matrix.shape[0]} x {matrix.shape[1]}, {len(matrix.ones)} ones"
    text += f", {len(matrix.free)} free cells" * bool(len(matrix.free))
    for side, labels in (("rows", matrix.row_labels), ("cols", matrix.col_labels)):
        if labels:
            alike = len({label.casefold() for label in labels}) < len(set(labels))
            text += f", named {side}" + " (some names differ only in case)" * alike
    return text


def read_source(name: str, reading: Reading) -> Source:
    """An existing file wins over a built-in name."""
    if not os.path.isfile(name) and families.is_family(name):
        found, how = [("", families.family(name))], "built in"
    else:
        extension = Path(name.lower().removesuffix(".gz")).suffix
        shown = "standard input" if name == "-" else name
        try:
            if name == "-":
                data = read_limited(sys.stdin.buffer)
            else:
                with open(name, "rb") as file:
                    data = read_limited(file)
            found, how = read_bytes(data, extension, reading)
        except FileNotFoundError:
            known = ", ".join(families.NAMES)
            raise InputError(f"{shown}: no such file, and no built-in name ({known})") from None
        except OSError as error:
            raise InputError(f"{shown}: {error.strerror}") from None
        except InputError as error:
            raise InputError(f"{shown}: {error}") from None
    size = _described(found[0][1])
    size = f"{len(found)} matrices, the first {size}" if len(found) > 1 else size
    instances = [Instance(name + suffix, (matrix,)) for suffix, matrix in found]
    return Source(instances, f"{name}: {how}, {size}")
