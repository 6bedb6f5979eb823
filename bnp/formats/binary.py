"""NumPy, MATLAB and Excel files. Nothing is ever unpickled."""

import csv
import io
import math
import struct
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np

from bnp import limits
from bnp.errors import InputError, quoted
from bnp.formats.archives import opened_zip
from bnp.formats.blame import blamed_on
from bnp.formats.cells import TEXT, Named, checked_shape, kind_of, of_array, of_sparse
from bnp.formats.reading import Reading
from bnp.formats.records import is_list_array, of_frame
from bnp.formats.syntax.tabular import table_of_csv
from bnp.formats.tables.pipeline import read_table
from bnp.formats.unread import refuse_zipped
from bnp.matrix import Matrix
from bnp_runtime.arrays import Array
from bnp_runtime.pool import LocalPool, NoWorkers, WorkerLost

_MOST_SHEET_CELLS = 5 * 10**7
_COMPRESSED = 15  # the type of such an element in a MATLAB file


def _each(found: dict[str, Any], convert: Callable[[Any], Matrix]) -> Named:
    if not found:
        raise InputError("there is no matrix in it")
    matrices = []
    for name, value in found.items():
        try:
            matrices.append((f"[{name}]" if len(found) > 1 else "", convert(value)))
        except InputError as error:
            raise InputError(f"{quoted(name)}: {error}") from None
    return matrices


def zip_format(data: bytes) -> str:
    with blamed_on("zip"):
        names = opened_zip(data).namelist()
    refuse_zipped(names)
    if "xl/workbook.xml" in names:
        return "xlsx"
    return "npz" if all(name.endswith(".npy") for name in names) else "zip"


def _array(data: bytes) -> Array:
    stream, npy = io.BytesIO(data), np.lib.format
    read = (
        npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
    )
    shape, _, dtype = read(stream)
    if dtype.hasobject:
        raise InputError("it holds pickled objects, which bnp never loads; save numbers instead")
    if len(shape) == 2:
        limits.check_shape(*shape)
    if math.prod(shape) * max(dtype.itemsize, 1) > len(data):
        raise InputError(f"it is truncated: its header claims the shape {shape}")
    return np.load(io.BytesIO(data), allow_pickle=False)


def read_npy(data: bytes, reading: Reading) -> Named:
    with blamed_on("NumPy"):
        cells = _array(data)
    if cells.ndim == 3 and cells.size:
        return _each(dict(zip(map(str, range(len(cells))), cells)), lambda c: of_array(c, reading))
    if cells.ndim == 2 and is_list_array(cells, reading):
        return [("", of_frame(cells.tolist(), reading))]
    return [("", of_array(cells, reading))]


def read_npz(data: bytes, reading: Reading) -> Named:
    with blamed_on("NumPy"):
        archive = opened_zip(data)
        arrays = {
            name.removesuffix(".npy"): _array(archive.read(name)) for name in archive.namelist()
        }
        if {"format", "shape", "data"} <= arrays.keys():
            from scipy.sparse import load_npz

            checked_shape(arrays["shape"].tolist())
            return [("", _checked_sparse(load_npz(io.BytesIO(data)), reading))]
    return _each({n: a for n, a in arrays.items() if a.ndim == 2}, lambda c: of_array(c, reading))


def _checked_sparse(matrix: Any, reading: Reading) -> Matrix:
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)  # SciPy's conversions trust the indices
    return of_sparse(matrix, reading)


def _load_mat(data: bytes, reading: Reading) -> Named:
    from scipy.io import loadmat, whosmat

    def convert(value: Any) -> Matrix:
        return (of_array if isinstance(value, np.ndarray) else _checked_sparse)(value, reading)

    if data.startswith(b"MATLAB 7.3"):
        raise InputError("MATLAB 7.3 files are not read; save it with the option -v7")
    with blamed_on("MATLAB"):
        listed = [
            v for v in whosmat(io.BytesIO(data)) if v[2] not in ("char", "cell", "struct", "object")
        ]
        names = [name for name, shape, _ in listed if math.prod(shape) > 1 or len(listed) == 1]
        for name, shape, kind in listed:
            limits.check_shape(shape[0], shape[1], what=quoted(name))
            if kind not in ("sparse", "logical") and math.prod(shape) > limits.MOST_DENSE_CELLS:
                raise InputError(
                    f"{quoted(name)} has over {limits.MOST_DENSE_CELLS:,} cells; save it as sparse"
                )
        if not names and ("Problem", (1, 1), "struct") in whosmat(io.BytesIO(data)):
            _check_unpacked_size(data)  # the sizes within a struct are not listed
            return [("", convert(loadmat(io.BytesIO(data))["Problem"]["A"][0, 0]))]  # SuiteSparse
        found = loadmat(io.BytesIO(data), variable_names=names)
        return _each({name: found[name] for name in names}, convert)


def _check_unpacked_size(data: bytes) -> None:
    at, size, order = 128, 0, "<II" if data[126:128] == b"IM" else ">II"
    while at + 8 <= len(data):
        kind, length = struct.unpack_from(order, data, at)
        if kind == _COMPRESSED:
            packed = data[at + 8 : at + 8 + length]
            size += len(zlib.decompressobj().decompress(packed, limits.MOST_BYTES + 1))
        if size > limits.MOST_BYTES:
            raise InputError(f"it unpacks to more than the limit of {limits.MOST_BYTES:,} bytes")
        at += 8 + length


def read_mat(data: bytes, reading: Reading) -> Named:
    """In a process of its own, because SciPy's reader can crash on a damaged file."""
    with LocalPool(1) as pool:
        try:
            return pool.submit(_load_mat, data, reading).result()
        except NoWorkers:
            return _load_mat(data, reading)
        except WorkerLost:
            raise InputError("not a valid MATLAB file: it crashed the reader") from None


def read_xlsx(data: bytes, reading: Reading) -> Named:
    import openpyxl

    sheets = {}
    with blamed_on("Excel"):
        opened_zip(data)
        for sheet in openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True
        ).worksheets:
            sheet.reset_dimensions()  # the stored ones are often wrong
            rows = {
                number: cells
                for number, row in enumerate(sheet.iter_rows(values_only=True), 1)
                if (cells := {j: str(c).strip() for j, c in enumerate(row) if c not in (None, "")})
            }
            if rows and sheet.sheet_state == "visible":
                sheets[sheet.title] = rows
    # A sheet with nothing but a few lines of text is a note on the others.
    tables = {name: rows for name, rows in sheets.items() if not _is_note(rows)} or sheets
    for name in sheets.keys() - tables.keys():
        reading.notes.remark(f"the sheet {quoted(name)} holds only notes, and is not read")
    return _each(tables, lambda rows: _read_sheet(rows, reading))


def _is_note(rows: dict[int, dict[int, str]]) -> bool:
    return all(len(cells) == 1 and kind_of(*cells.values()) == TEXT for cells in rows.values())


def _read_sheet(rows: dict[int, dict[int, str]], reading: Reading) -> Matrix:
    """A sheet has no end of row, so the table is the rectangle of the cells in use."""
    used = [cells for cells in rows.values() if len(cells) > 1] or list(rows.values())
    first, last = min(map(min, used)), max(map(max, rows.values()))
    if len(rows) * (last - first) > _MOST_SHEET_CELLS:
        raise InputError(f"the table has over {_MOST_SHEET_CELLS:,} cells")
    lines = (
        [rows[number].get(j) for j in range(first, last + 1)] if number in rows else []
        for number in range(1, max(rows) + 1)
    )
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(lines)
    table, reading = table_of_csv(text.getvalue(), reading)
    return read_table(table, "", reading)[0]
