"""Matrices as programs and pages print them. Nothing is evaluated."""

import re
from dataclasses import replace
from typing import Any

from bnp.io.readers.reading import Reading
from bnp.model.exceptions import InputError

_CALL = r"(?:[\w.]+\s*(?:=|:=|<-)\s*)?(?:[\w.]+\s*\((?:\s*(?:[A-Z]+|GF\(2\))\s*,)?\s*)?"
_BRACKETED = re.compile(rf"\s*{_CALL}(?=[\[{{(]\s*[\[{{(]?\s*(?:[-\d]|True|False|true|false|nan))")
_AFTER = re.compile(r"(?:,\s*(?:dtype|shape)\s*=\s*(?:[\w.']+|\([\d, ]*\))\s*)*\)?\s*;?\s*")
_TOKEN = re.compile(r"[][{}();\n]|[^][{}();,\s]+")
_FENCE = re.compile(r"^[ \t]*(?:```|~~~)[`~]*[ \t]*\w*[ \t,;]*$", re.MULTILINE)
_R_INDEX = re.compile(r"(?<!\S)\[(?:,\d+|\d+,)\](?!\S)")
_BARRED = re.compile(r"^ *[|│⎡⎢⎣⎛⎜⎝] *([\d?*]+(?: +[\d?*]+)*) *[|│⎤⎥⎦⎞⎟⎠] *$", re.MULTILINE)
_ATTRIBUTES = re.compile(r"([ \t,;])\{(?:'[^\n]*)?\}[ \t]*$", re.MULTILINE)


def bracketed_rows(text: str) -> list[Any] | None:
    """NumPy, Python, MATLAB, Julia, Mathematica and Sage. None if the text is none of them."""
    if not (start := _BRACKETED.match(text)):
        return None
    stack: list[list[Any]] = [[]]
    end = start.end()
    for token in _TOKEN.finditer(text, end):
        if token[0] in "[{(" and len(stack) <= 3:
            stack[-1].append([])
            stack.append(stack[-1][-1])
        elif len(stack) == 1 and token[0] != "\n":
            break
        elif token[0] in "]})":
            stack.pop()
            end = token.end()
        elif token[0] in ("...", "…", "⋮"):
            raise InputError("the printed matrix is abbreviated with '...'; save it in full")
        elif len(stack) > 1:
            stack[-1].append(token[0])
    if len(stack) > 1 or not _AFTER.fullmatch(text, end):
        return None
    if len(stack[0]) > 1:  # Sage gives each row its own brackets
        return _nested(stack[0])
    (outer,) = stack[0]
    if any(isinstance(item, list) for item in outer):
        return _nested(outer)
    return [row for line in re.split("[;\n]", " ".join(outer)) if (row := line.split())]


def _nested(items: list[Any]) -> list[Any]:
    kept = (item for item in items if item != "\n")
    return [_nested(i) if isinstance(i, list) else None if i == "None" else i for i in kept]


def without_fences(text: str, reading: Reading) -> str:
    """Markdown's code fences become blank lines."""
    if not any(sign in end for sign in ("```", "~~~") for end in (text[:10_000], text[-10_000:])):
        return text
    number, at = 1, 0
    for fence in _FENCE.finditer(text):
        number, at = number + text.count("\n", at, fence.start()), fence.start()
        reading.notes.omit("code fence", fence[0], number)
    return _FENCE.sub("", text)


def as_plain_table(text: str, reading: Reading) -> tuple[str, Reading]:
    """R's matrices, rows between bars, and networkx's edge lists, with their lines kept."""
    if ";" in text and " " in text and not re.search(r";[^\S\n]*\S", text):
        text = text.replace(";", "")  # it only ends lines
    if re.fullmatch(rf"(?m:{_BARRED.pattern}|\n)++", text):
        return _BARRED.sub(r"\1", text), reading
    if _R_INDEX.search(text, 0, 10_000):
        return _R_INDEX.sub(r'"\g<0>"', text), reading
    ends = [line for line in text[-10_000:].split("\n")[-5:] if line.strip()[:1] not in "#%"]
    if ends and all(map(_ATTRIBUTES.search, ends[1:] or ends)):
        has_weights = "'weight':" in text

        def weight(found: re.Match[str]) -> str:
            given = re.search(r"'weight': (?:np\.\w+\()?([^,})]+)", found[0])
            return found[1] + (given[1] if given else "1") if has_weights else ""

        reading = replace(reading, format=reading.format or "pairs", header=bool(reading.header))
        return _ATTRIBUTES.sub(weight, text), reading
    return text, reading
