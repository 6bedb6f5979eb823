"""From bytes to text: encodings and line ends."""

import codecs
import re
import unicodedata

from bnp.model.exceptions import InputError, quoted
from bnp.model.messages import option

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY = re.compile("[\udc80-\udcff]")  # bytes that are not UTF-8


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
        raise InputError(
            f"{option('--encoding')} {quoted(encoding)} is not a known encoding"
        ) from None
    except UnicodeError as error:
        if encoding is not None:
            at = getattr(error, "start", 0)
            raise InputError(
                f"byte {at}: not valid {encoding}; see {option('--encoding')}"
            ) from None
        # Digits are the same in every legacy code page, so only names depend on this guess.
        text = _STRAY.sub(_as_legacy, data.decode("utf-8", "surrogateescape"))
        remark = " (not UTF-8, so names are read as Windows-1252; see --encoding)"
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = unicodedata.normalize("NFC", text).replace("\ufeff", "").removesuffix("\x1a")
    if "\0" in text:
        raise InputError("it is neither text nor in a binary format that bnp reads")
    return text, remark
