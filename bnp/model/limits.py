"""The stated limits on input. docs/formats.md lists them."""

from bnp.model.exceptions import InputError

MOST_LINES = 10**7  # rows, or cols, of a matrix or a product
MOST_ONES = 5 * 10**7  # of one matrix, and of a product whose integer solution must be listed
MOST_DENSE_CELLS = 5 * 10**8  # of an array that is stored cell by cell
MOST_BYTES = 2**30  # of a file, after decompression
MOST_FACTORS = 24
MOST_BICLIQUES = 10**6  # in a solution of a product
MOST_WORKERS = 4096
MOST_WITNESS_BYTES = 2**28  # for one part, as text; past it a bound has no witness


def check_shape(rows: int, cols: int, what: str = "the matrix") -> None:
    if max(rows, cols) > MOST_LINES:
        shape = " x ".join(f"{n:,}" if n < 10**18 else "over 10^18" for n in (rows, cols))
        raise InputError(f"{what} is {shape}; the limit is {MOST_LINES:,} rows and as many cols")


def check_ones(ones: int, what: str = "the matrix") -> None:
    if ones > MOST_ONES:
        raise InputError(f"{what} has {ones:,} ones; the limit is {MOST_ONES:,}")
