"""NumPy and MATLAB files. Nothing is ever unpickled."""

import io
import math
import re
import struct
import zlib
from typing import Any

import numpy as np

from bnp.io.readers import unread
from bnp.io.readers.archives import ZIP, check_size, opened_zip
from bnp.io.readers.blame import blamed_on, each_of
from bnp.io.readers.cells import Named, checked_shape, of_array, of_sparse
from bnp.io.readers.objects import matrix_of
from bnp.io.readers.reading import Reading
from bnp.model import limits
from bnp.model.exceptions import InputError, quoted
from bnp.model.matrix import Matrix
from bnp_runtime.arrays import Array
from bnp_runtime.pool import LocalPool, NoWorkers, WorkerLost

_COMPRESSED = 15  # the type of such an element in a MATLAB file


def binary_format(data: bytes, extension: str) -> str | None:
    """None for text."""
    if data.startswith(b"\x93NUMPY"):
        return "npy"
    if data.startswith(ZIP):
        unread.refuse_zipped(names := opened_zip(data).namelist())
        is_npz = all(name.endswith(".npy") for name in names)
        return "xlsx" if "xl/workbook.xml" in names else "npz" if is_npz else "zip"
    is_version_4 = extension == ".mat" and b"\0\0\0" in data[:20]  # which has no signature
    if re.match(rb"MATLAB [\d.]+ MAT-file", data) or is_version_4:
        return "mat"
    unread.refuse_binary(data)
    return None


def _array(data: bytes) -> Array:
    stream, npy = io.BytesIO(data), np.lib.format
    is_old = npy.read_magic(stream) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if is_old else npy.read_array_header_2_0)(stream)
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
        return each_of({str(n): c for n, c in enumerate(cells)}, lambda c: of_array(c, reading))
    return [("", (matrix_of if cells.ndim == 2 else of_array)(cells, reading))]


def read_npz(data: bytes, reading: Reading) -> Named:
    with blamed_on("NumPy"):
        archive = opened_zip(data)
        arrays = {n.removesuffix(".npy"): _array(archive.read(n)) for n in archive.namelist()}
        if {"format", "shape", "data"} <= arrays.keys():
            from scipy.sparse import load_npz

            checked_shape(arrays["shape"].tolist())
            return [("", _converted(load_npz(io.BytesIO(data)), reading))]
    return each_of({n: a for n, a in arrays.items() if a.ndim == 2}, lambda a: of_array(a, reading))


def _converted(value: Any, reading: Reading) -> Matrix:
    if hasattr(value, "check_format"):
        value.check_format(full_check=True)  # SciPy's conversions trust the indices
    return (of_array if isinstance(value, np.ndarray) else of_sparse)(value, reading)


def _load_mat(data: bytes, reading: Reading) -> Named:
    from scipy.io import loadmat, whosmat

    if data.startswith(b"MATLAB 7.3"):
        raise InputError("MATLAB 7.3 files are not read; save it with the option -v7")
    with blamed_on("MATLAB"):
        variables = whosmat(io.BytesIO(data))
        listed = [v for v in variables if v[2] not in ("char", "cell", "struct", "object")]
        names = [name for name, shape, _ in listed if math.prod(shape) > 1 or len(listed) == 1]
        for name, shape, kind in listed:
            limits.check_shape(shape[0], shape[1], what=quoted(name))
            if kind not in ("sparse", "logical") and math.prod(shape) > limits.MAX_DENSE_CELLS:
                most = f"{limits.MAX_DENSE_CELLS:,}"
                raise InputError(f"{quoted(name)} has over {most} cells; save it as sparse")
        if not names and ("Problem", (1, 1), "struct") in variables:  # SuiteSparse
            _check_unpacked_size(data)  # the sizes within a struct are not listed
            return [("", _converted(loadmat(io.BytesIO(data))["Problem"]["A"][0, 0], reading))]
        found = loadmat(io.BytesIO(data), variable_names=names)
        return each_of({name: found[name] for name in names}, lambda v: _converted(v, reading))


def _check_unpacked_size(data: bytes) -> None:
    at, size, order = 128, 0, "<II" if data[126:128] == b"IM" else ">II"
    while at + 8 <= len(data):
        kind, length = struct.unpack_from(order, data, at)
        if kind == _COMPRESSED:
            packed = data[at + 8 : at + 8 + length]
            size += len(zlib.decompressobj().decompress(packed, limits.MAX_BYTES + 1))
        check_size(size)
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
