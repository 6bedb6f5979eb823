"""An INSTANCE argument (a file, standard input or a built-in name) as instances."""

import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from bnp import families
from bnp.errors import InputError, quoted
from bnp.formats import binary, structured
from bnp.formats.cells import Reading
from bnp.formats.dense import read_dense
from bnp.formats.detect import binary_format, text_format
from bnp.formats.lists import read_items, read_pairs
from bnp.formats.structured import Named
from bnp.formats.text import Table, decoded, decompressed, read_limited
from bnp.instance import Instance
from bnp.matrix import Matrix


def _dense(text: str, reading: Reading) -> Matrix:
    table = Table.of(text)
    return read_dense(table, reading, is_spaced=table.separator is None)


def _two_columns(text: str, reading: Reading) -> Matrix:
    """Small whole numbers: pairs, or cells of which some are not 0 or 1."""
    choice = "two columns of numbers could be cells or pairs; say --format dense or --format pairs"
    try:
        _dense(text, reading)
    except InputError as error:
        raise InputError(f"{error}; if each line is a pair, say --format pairs") from None
    raise InputError(choice)


_TEXT: dict[str, Callable[[str, Reading], Matrix | Named]] = {
    "dense": _dense,
    "pairs": lambda text, reading: read_pairs(Table.of(text), reading),
    "rmp": lambda text, reading: read_items(Table.of(text), reading, named=True),
    "fimi": lambda text, reading: read_items(Table.of(text), reading, named=False),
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
FORMATS = (*_TEXT, *_BINARY)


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
    if name is not None and name not in FORMATS:
        raise InputError(f"--format must be one of {', '.join(FORMATS)}, not {quoted(name)}")
    data = decompressed(data)
    if not data.strip():
        raise InputError("the file is empty")
    name = name or binary_format(data, extension)
    if name in _BINARY:
        return _BINARY[name](data, reading), name
    text, remark = decoded(data, reading.encoding)
    name = name or text_format(text, extension, reading)
    found = _TEXT.get(name, _two_columns)(text, reading)
    return [("", found)] if isinstance(
        found, Matrix
    ) else found, f"{name} ({remark})" if remark else name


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
    first = found[0][1]
    size = f"{first.shape[0]} x {first.shape[1]}, {len(first.ones)} ones"
    size += f", {len(first.free)} free cells" * bool(len(first.free))
    size += ", named rows" * bool(first.row_labels) + ", named cols" * bool(first.col_labels)
    size = f"{len(found)} matrices, the first {size}" if len(found) > 1 else size
    instances = [Instance(name + suffix, (matrix,)) for suffix, matrix in found]
    return Source(instances, f"{name}: {how}, {size}")
