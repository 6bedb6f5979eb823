"""Whatever a user gives as an instance: a built-in name, a file, standard input or an object.

The readers of files and objects are many and slow to import, so they wait until they are used.
"""

import io
import logging
import numbers
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bnp.io.readers.labels import finished
from bnp.io.readers.notes import Notes
from bnp.io.readers.reading import Reading
from bnp.io.readers.shown import Input
from bnp.io.readers.source import Source
from bnp.model import families


def as_list(times: Any) -> list[Any]:
    """`times=` takes one matrix or a list of them."""
    if times is None:
        return []
    if not isinstance(times, list | tuple):
        return [times]
    first = times[0] if times else None
    is_row = isinstance(first, list | tuple) and not (first and np.iterable(first[0]))
    return [times] if is_row or getattr(first, "ndim", 2) == 1 else list(times)


def as_batch(matrices: Any) -> list[Any]:
    """`solve_all` takes many matrices, or one value that holds one or many."""
    from bnp.io.readers.objects import is_one_matrix

    if isinstance(matrices, str | os.PathLike | Input) or is_one_matrix(matrices):
        return [matrices]
    values = list(matrices)
    if isinstance(matrices, Mapping):  # iterating it gives only its keys
        are_instances = all(isinstance(key, str | os.PathLike) and _exists(key) for key in values)
        return values if are_instances else [matrices]
    is_row = [isinstance(value, list | tuple) and _is_flat(value) for value in values]
    return [values] if values and all(is_row) else values


def _exists(name: str | os.PathLike[str]) -> bool:
    return os.path.isfile(name) or families.is_family(os.fsdecode(name))


def _is_flat(row: Sequence[Any]) -> bool:
    return all(isinstance(cell, numbers.Number) for cell in row)


def instances_of(value: Any, reading: Reading) -> Source:
    """What else a file could mean goes to the log, as the command prints it."""
    if isinstance(value, Input):
        return value.source._replace(doubts=())  # they were told when it was read
    if not isinstance(value, str | os.PathLike):
        return _read_object(value, reading)
    source = read_source(os.fsdecode(value), reading)
    logging.getLogger("bnp").info("%s", source.description)
    return source


def read_source(name: str, reading: Reading) -> Source:
    """An existing file wins over a built-in name."""
    reading = replace(reading, notes=Notes())
    if not os.path.isfile(name) and families.is_family(name):
        reading.refuse_fields("built in")
        found = finished([("", families.family(name))], reading)
        return Source.of(name, found, "built in", reading.notes)
    from bnp.io.readers.files import read_file

    return Source.of(name, *read_file(name, reading), reading.notes)


def _read_object(value: Any, reading: Reading) -> Source:
    from bnp.io.readers import archives, files, keys, objects

    reading = replace(reading, notes=Notes())
    if isinstance(value, io.IOBase):
        name = str(getattr(value, "name", "matrix"))
        if isinstance(value, io.TextIOBase):
            value, reading = io.BytesIO(value.read().encode()), replace(reading, encoding="utf-8")
        read = files.read_bytes(archives.read_limited(value), files.extension_of(name), reading)
        return Source.of(name, *read, reading.notes)
    kind, value = type(value).__name__, objects.rereadable(value)
    found = finished([("", objects.matrix_of(value, reading))], reading)
    source = Source.of("matrix", found, kind, reading.notes)
    sides = enumerate((found[0][1].row_labels, found[0][1].col_labels))
    rows, cols = (keys.keys_of(labels, side, value, reading.fields) for side, labels in sides)
    return source._replace(instances=[replace(source.only(), keys=(rows, cols))])
