"""Users' names as LaTeX text that needs no package, font or encoding."""

import unicodedata

from bnp.model.exceptions import shortened

_SIGNS = {
    **{sign: f"\\{sign}" for sign in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    # These would form ligatures, or be read as an argument of the line break before them.
    **{sign: f"{{{sign}}}" for sign in "-[]*`'!?,"},
    "⊗": r"$\otimes$",
    **{"ß": r"{\ss}", "ł": r"{\l}", "Ł": r"{\L}", "ø": r"{\o}", "Ø": r"{\O}", "ı": r"{\i}"},
    **{"æ": r"{\ae}", "Æ": r"{\AE}", "œ": r"{\oe}", "Œ": r"{\OE}"},
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc")
)


def as_latex(name: str) -> str:
    r"""A character that plain LaTeX lacks is given by its code.

    >>> print(as_latex("Zoë & 100%_文"))
    Zo\"{e} \& 100\%\_{[}U+6587{]}
    """
    return "".join(map(_character, shortened(unicodedata.normalize("NFC", name), 60)))


def _character(character: str) -> str:
    if character in _SIGNS:
        return _SIGNS[character]
    if character.isascii() and character.isprintable():
        return character
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"
