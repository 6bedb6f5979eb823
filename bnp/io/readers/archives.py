"""gzip, bzip2, xz and zip, all under one cap on the unpacked bytes."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import Any

from bnp.io.readers.blame import blamed_on
from bnp.io.readers.notes import Notes
from bnp.model import limits
from bnp.model.exceptions import InputError, quoted

SUFFIXES = (".gz", ".bz2", ".xz")
ZIP = b"PK\x03\x04"
_PACKERS: dict[str, tuple[bytes, Any]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh\d(1AY&SY|\x17rE8P\x90)", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
}
_PROSE = re.compile(r"readme|licen[cs]e|copying", re.IGNORECASE)


def read_limited(stream: Any, used: int = 0) -> bytes:
    chunks = []
    while chunk := stream.read(2**24):
        chunks.append(chunk)
        used += len(chunk)
        if used > limits.MOST_BYTES:
            raise InputError(f"the file holds more than the limit of {limits.MOST_BYTES:,} bytes")
    return b"".join(chunks)


def decompressed(data: bytes, used: int = 0) -> bytes:
    try:
        name = _packer(data)
        return read_limited(_PACKERS[name][1](io.BytesIO(data)), used) if name else data
    except (OSError, EOFError, zlib.error, lzma.LZMAError):
        raise InputError(f"the {name} data is damaged or truncated") from None


def _packer(data: bytes) -> str | None:
    return next((name for name, (sign, _) in _PACKERS.items() if re.match(sign, data)), None)


def check_unpacked(size: int) -> None:
    if size > limits.MOST_BYTES:
        raise InputError(f"it unpacks to more than the limit of {limits.MOST_BYTES:,} bytes")


def opened_zip(data: bytes) -> zipfile.ZipFile:
    with blamed_on("zip"):
        archive = zipfile.ZipFile(io.BytesIO(data))
    check_unpacked(sum(member.file_size for member in archive.infolist()))
    return archive


def members(data: bytes, notes: Notes) -> Iterator[tuple[str, bytes]]:
    """The files of a zip archive that may hold a matrix."""
    archive, used = opened_zip(data), 0
    for member in archive.infolist():
        path = PurePosixPath(member.filename)
        if member.is_dir() or any(part.startswith((".", "__MACOSX")) for part in path.parts):
            continue
        if _PROSE.match(path.name):
            notes.remark(f"{quoted(member.filename)} in the archive is not read")
            continue
        try:
            content = decompressed(read_limited(archive.open(member), used), used)
        except InputError:
            raise
        except Exception as error:  # each of zip's methods has errors of its own
            raise InputError(f"{quoted(member.filename)} cannot be unpacked: {error}") from None
        used += len(content)
        if content.startswith(ZIP) or _packer(content):
            raise InputError(f"{quoted(member.filename)} is an archive within the archive")
        yield member.filename, content
