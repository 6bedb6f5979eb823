"""Tells the user, once in a process, of something that bnp has to do without."""

import logging

_said: set[str] = set()


def say_once(message: str) -> None:
    if message not in _said:
        _said.add(message)
        logging.getLogger("bnp").warning("%s", message)
