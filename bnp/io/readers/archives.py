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

from bnp.io.readers.blame import blamed_on, within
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
        check_size(used := used + len(chunk))
    return b"".join(chunks)


def check_size(size: int) -> None:
    if size > limits.MAX_BYTES:
        raise InputError(f"it holds more than the limit of {limits.MAX_BYTES:,} bytes, unpacked")


def decompressed(data: bytes, used: int = 0) -> bytes:
    for name, (sign, opened) in _PACKERS.items():
        try:
            if re.match(sign, data):
                return read_limited(opened(io.BytesIO(data)), used)
        except (OSError, EOFError, zlib.error, lzma.LZMAError):
            raise InputError(f"the {name} data is damaged or truncated") from None
    return data


def opened_zip(data: bytes) -> zipfile.ZipFile:
    with blamed_on("zip"):
        archive = zipfile.ZipFile(io.BytesIO(data))
    check_size(sum(member.file_size for member in archive.infolist()))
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
        with within(quoted(member.filename)), blamed_on("zip"):
            content = decompressed(read_limited(archive.open(member), used), used)
        used += len(content)
        if content.startswith(ZIP) or any(re.match(sign, content) for sign, _ in _PACKERS.values()):
            raise InputError(f"{quoted(member.filename)} is an archive within the archive")
        yield member.filename, content
