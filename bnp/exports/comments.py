"""Users' names in the comments of a model or a formula."""

import json
from collections.abc import Iterator, Sequence

from bnp.model.exceptions import shortened

_MAX_LENGTH = 200  # some readers of these formats take no lines of over 255 characters


def as_comment(name: str) -> str:
    """In quotes, in ASCII and on one line, so that no reader takes any of it for a command."""
    text = json.dumps(name).replace("\x7f", "\\u007f")
    return shortened(text, _MAX_LENGTH)


def name_lines(labels: Sequence[Sequence[str] | None], is_graph: bool) -> Iterator[str]:
    for side, names in zip(["vertex"] if is_graph else ["row", "col"], labels):
        yield from (f"{side} {at} is {as_comment(name)}" for at, name in enumerate(names or ()))
