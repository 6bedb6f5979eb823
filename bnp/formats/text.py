"""From bytes to numbered lines of cells: compression, encodings, comments, separators, quotes."""

import codecs
import csv
import gzip
import io
import re
import unicodedata
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

from bnp import limits
from bnp.errors import InputError, quoted
from bnp.formats.cells import TEXT, kind_of

Line = tuple[int, list[str]]
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_QUOTED = re.compile(r'"[^"]*"')
_WORD = re.compile(r'"((?:[^"]|"")*)"|(\S+)')
_DECIMAL_COMMAS = re.compile(r"(?:^|\s)\d+,\d+\s+\d+,\d+\s*$")
_REMARK = re.compile(r"(?<!\s)\s+#\s.*")
_STRAY = re.compile("[\udc80-\udcff]")  # bytes that are not UTF-8
_SAMPLE = 200  # lines that decide the separator


def read_limited(stream: IO[bytes] | gzip.GzipFile) -> bytes:
    data = bytearray()
    while chunk := stream.read(2**24):
        data += chunk
        if len(data) > limits.MOST_BYTES:
            raise InputError(f"the file holds more than the limit of {limits.MOST_BYTES:,} bytes")
    return bytes(data)


def decompressed(data: bytes) -> bytes:
    try:
        return (
            read_limited(gzip.GzipFile(fileobj=io.BytesIO(data)))
            if data[:2] == b"\x1f\x8b"
            else data
        )
    except (OSError, EOFError, zlib.error):
        raise InputError("the gzip data is damaged or truncated") from None


def _as_legacy(stray: re.Match[str]) -> str:
    return bytes([ord(stray[0]) & 0xFF]).decode("cp1252", "backslashreplace")


def decoded(data: bytes, encoding: str | None) -> tuple[str, str]:
    """The text with plain line ends, and a remark if its encoding is a guess."""
    encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:4]:
        encoding = "utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"
    remark = ""
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"--encoding {quoted(encoding)} is not a known encoding") from None
    except UnicodeError as error:
        if encoding is not None:
            at = getattr(error, "start", 0)
            raise InputError(f"byte {at}: not valid {encoding}; see --encoding") from None
        # Digits are the same in every legacy code page, so only names depend on this guess.
        text = _STRAY.sub(_as_legacy, data.decode("utf-8", "surrogateescape"))
        remark = "not UTF-8, so names are read as Windows-1252; see --encoding"
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = unicodedata.normalize("NFC", text).replace("\ufeff", "").removesuffix("\x1a")
    if "\0" in text:
        raise InputError("it is neither text nor in a binary format that bnp reads")
    return text, remark


@dataclass(frozen=True)
class Table:
    """Text whose lines are cells. A separator of None is any run of white space."""

    text: str
    separator: str | None

    @staticmethod
    def of(text: str) -> "Table":
        if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):  # Excel's first line
            return Table("\n" + text[declared.end() :], declared[1])
        tail = text[-(10**6) :].split("\n")[-_SAMPLE:]
        filled = [_QUOTED.sub("q", line) for line in tail if line.strip()]
        sample = [line for line in filled if not _is_comment(line)] or filled
        for separator in "\t;,|":
            having = [line for line in sample if separator in line]
            if 2 * len(having) < len(sample) or not having:
                continue
            if separator == "\t" and any(map(_holds_several_numbers, having[-1].split("\t"))):
                break
            if separator == "," and _DECIMAL_COMMAS.search(having[-1]):
                break
            return Table(text, separator)
        return Table(text, None)

    def __iter__(self) -> Iterator[Line]:
        """Without blank lines and comments; cells are stripped."""
        number = 0

        def lines() -> Iterator[str]:
            nonlocal number
            in_quotes = False
            for match in re.finditer(r".*\n|.+", self.text):
                number, line = number + 1, match[0]
                if in_quotes or not self._is_comment(line):
                    in_quotes ^= self.separator is not None and line.count('"') % 2 == 1
                    yield self._without_remark(line) if "#" in line and '"' not in line else line

        if self.separator is None:
            rows: Iterator[list[str]] = map(_words, lines())
        else:
            rows = csv.reader(
                lines(), delimiter=self.separator, skipinitialspace=self.separator != " "
            )
        try:
            for cells in rows:
                cells = list(map(str.strip, cells))
                if cells and cells != [""]:
                    yield number, cells
        except (csv.Error, ValueError):
            raise InputError(
                f"line {number}: a quote is never closed, or a cell is too long"
            ) from None

    def _without_remark(self, line: str) -> str:
        """Only the last cell can end in one: in `Room # 5,1,0` the sign is part of a name."""
        start = line.rfind(self.separator) + 1 if self.separator else 0
        return line[:start] + _REMARK.sub("", line[start:])

    def _is_comment(self, line: str) -> bool:
        """A line such as `#tag,1,0` is a row whose name begins with the comment sign."""
        if not _is_comment(line):
            return False
        first, *rest = line.split(self.separator) if self.separator else [line]
        is_name = len(first.strip()) > 1 and kind_of(first.strip()[1:]) == TEXT and first[1] != " "
        return not (is_name and any(map(str.strip, rest)) and TEXT not in map(kind_of, rest))


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "%", "//"))


def _holds_several_numbers(cell: str) -> bool:
    return len(cell.split()) > 1 and TEXT not in map(kind_of, cell.split())


def _words(line: str) -> list[str]:
    if '"' not in line:
        return line.split()
    return [plain or inside.replace('""', '"') for inside, plain in _WORD.findall(line)]
