"""A user's own matrix, in the form in which the verifier compares a record with it."""

from typing import Any

from bnp.io.readers.inputs import as_list, instances_of
from bnp.io.readers.reading import Reading
from bnp.io.readers.source import Source
from bnp.verify.against import Expected
from bnp.verify.basics import Factor


def read_expected(
    value: Any, power: int = 1, times: Any = None, **keywords: Any
) -> tuple[list[Expected], list[Source]]:
    """Each matrix that the value holds, and how everything was read."""
    reading = Reading.of(**keywords)
    sources = [instances_of(given, reading) for given in (value, *as_list(times))]
    others = [source.only() for source in sources[1:]]
    expected = []
    for instance in sources[0].instances:
        product = instance.product(power, others)
        factors = [Factor(f.shape, f.ones, f.free, f.is_graph) for f in product.factors]
        rows = product.labels(0) if all(f.row_labels for f in product.factors) else None
        cols = product.labels(1) if all(f.col_labels for f in product.factors) else None
        expected.append(Expected(product.name, factors, (rows, cols)))
    return expected, sources
