"""NumPy and MATLAB files. Nothing is ever unpickled."""

import io
import math
import struct
import zlib
from typing import Any

import numpy as np

from bnp.io.readers.archives import opened_zip
from bnp.io.readers.blame import blamed_on
from bnp.io.readers.cells import Named, checked_shape, each_of, of_array, of_sparse
from bnp.io.readers.reading import Reading
from bnp.io.readers.records import is_list_array, of_frame
from bnp.io.readers.unread import refuse_zipped
from bnp.model import limits
from bnp.model.exceptions import InputError, quoted
from bnp.model.matrix import Matrix
from bnp_runtime.arrays import Array
from bnp_runtime.pool import LocalPool, NoWorkers, WorkerLost

_COMPRESSED = 15  # the type of such an element in a MATLAB file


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
        return each_of(
            dict(zip(map(str, range(len(cells))), cells)), lambda c: of_array(c, reading)
        )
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
    return each_of({n: a for n, a in arrays.items() if a.ndim == 2}, lambda c: of_array(c, reading))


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
        return each_of({name: found[name] for name in names}, convert)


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
