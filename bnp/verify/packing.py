"""Long witnesses are little-endian whole numbers, compressed by zlib, in base64."""

import base64
import zlib

import numpy as np

from bnp.verify.basics import Array, Fault, Report, require
from bnp.verify.limits import MEMORY, SMALL_CHECK


def unpacked(text: str, what: str, report: Report, dtype: str = "<i4") -> Array:
    room = max(MEMORY - report.budget.held, 0)
    most = 2**62 if report.thorough else 1 + room // 4  # a checker may take as much thrice again
    try:
        unpacker = zlib.decompressobj()
        data = unpacker.decompress(base64.b64decode(text, validate=True), most)
    except (ValueError, zlib.error):
        raise Fault(f"the steps of {what} cannot be unpacked") from None
    report.budget.spent(SMALL_CHECK // 3 + 2 * len(data), f"{what} of this length")
    report.afford(len(data), most - 1, f"{what} of this length")
    is_whole = unpacker.eof and not unpacker.unused_data
    has_integers = len(data) % np.dtype(dtype).itemsize == 0
    require(is_whole and has_integers, f"the steps of {what} are cut or padded")
    return np.frombuffer(data, dtype)
