"""LaTeX's matrices and tables. Nothing is expanded: commands are marks, or are dropped."""

import re

from bnp.io.readers.reading import Reading
from bnp.io.readers.tables.table import Table
from bnp.model.exceptions import InputError

_NAMES = r"[pbBvV]?(?:small)?matrix|array|tabular|longtable"
BEGIN = re.compile(rf"\\begin\{{(?P<name>(?:{_NAMES})\*?)\}}|\\p?matrix\s*\{{")
_PLAIN = re.compile(r"\\p?matrix\s*\{((?:[^{}]|\{[^{}]*\})*)\}")  # as plain TeX has it
_ARGUMENTS = re.compile(r"(?:\[\w*\])?(?:\{(?:[^{}]|\{[^{}]*\})*\})?")  # such as {c|cc}
_COMMENT = re.compile(r"(?<!\\)%.*")
_ROW_END = re.compile(r"(\\\\(?:\[[^]\n]*\])?|\\cr\b)")
_RULE = re.compile(
    r"\\(?:hline|hdashline|endhead|(?:top|mid|bottom)rule|c(?:line|midrule)\{[^{}]*\})"
)
_DOTS = re.compile(r"\\[cldv]?dots|\\multi(?:column|row)")
_MARKS = {"checkmark": "✓", "times": "×", "bullet": "•", "cdot": "·", "ast": "*", "star": "*"}
_COMMAND = re.compile(
    r"\\(?:(?:text|cell)?color|rotatebox(?:\[.*?\])?)\{[^{}]*\}|\\([A-Za-z]+)|\\([&%_#$])|\\.|[{}$]"
)
_LONE_COMMAND = re.compile(r"\A[\s${]*(\\(?!q?quad)[A-Za-z]+)[\s${}]*\Z")


def latex_table(text: str, reading: Reading) -> Table:
    text = _PLAIN.sub(r"\\begin{matrix}\1\\end{matrix}", _COMMENT.sub("", text))
    begins = list(BEGIN.finditer(text))
    if not begins:
        raise InputError("the LaTeX holds no matrix outside its comments")
    numbers = [text.count("\n", 0, begin.start()) + 1 for begin in begins]
    tables = [f"line {number}, {begin['name']}" for number, begin in zip(numbers, begins)]
    chosen = reading.chosen_table(tables) if len(begins) > 1 else 0
    number, begin = numbers[chosen], begins[chosen]
    end = text.find(rf"\end{{{begin['name']}}}", begin.end())
    if BEGIN.search(text, begin.end(), max(end, 0)):
        raise InputError(f"line {number}: {begin[0]} has another table within it")
    if end < begin.end():
        raise InputError(f"line {number}: {begin[0]} has no \\end")
    body = text[begin.end() : end]
    if "matrix" not in begin["name"] or begin["name"].endswith("*"):
        body = _ARGUMENTS.sub("", body, count=1)
    rows: list[tuple[int, list[str]]] = []
    for part in _ROW_END.split(body)[::2]:
        row = _RULE.sub("", part)
        line = number + row[: len(row) - len(row.lstrip())].count("\n")
        if dots := _DOTS.search(row):
            raise InputError(f"line {line}: {dots[0]} stands for several cells; write them out")
        if row.strip():
            line = max(line, rows[-1][0] + 1) if rows else line  # rows may share a line
            rows.append((line, list(map(_cell, re.split(r"(?<!\\)&", row)))))
        number += part.count("\n")
    return Table.of_lines(rows)


def _cell(text: str) -> str:
    """An unknown command that is all of a cell stays, since it may be a mark of any meaning."""
    return _COMMAND.sub(_plain, text).strip() or "".join(_LONE_COMMAND.findall(text))


def _plain(command: re.Match[str]) -> str:
    return _MARKS.get(command[1], "") if command[1] else command[2] or ""
