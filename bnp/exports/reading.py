"""A record of a result file in the verifier's terms. Reading it checks its form, not its claims."""

from collections.abc import Iterator
from contextlib import contextmanager

from bnp.model.answer import Record
from bnp.model.exceptions import InputError
from bnp.verify.basics import Factor, Fault, Malformed, Report, TooCostly
from bnp.verify.records import DAMAGE, factors_of, kind_of


def unlimited() -> Report:
    return Report(thorough=True)


@contextmanager
def reading(record: Record) -> Iterator[list[Factor]]:
    """Yields its factors. What goes wrong within the block is the record's fault."""
    try:
        kind_of(record)
        yield factors_of(record, unlimited())
    except InputError:
        raise
    except (Fault, Malformed, TooCostly, *DAMAGE) as error:
        raise InputError(f"the result is damaged ({error}); see what `bnp verify` says") from None
