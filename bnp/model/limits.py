"""The stated limits on input. docs/formats.md lists them."""

from bnp.model.exceptions import InputError

MAX_LINES = 10**7  # rows, or cols, of a matrix or a product
MAX_ONES = 5 * 10**7  # of one matrix, and of a product whose integer solution must be listed
MAX_DENSE_CELLS = 5 * 10**8  # of an array that is stored cell by cell
MAX_BYTES = 2**30  # of a file, after decompression
MAX_FACTORS = 24
MAX_BICLIQUES = 10**6  # in a solution of a product
MAX_WORKERS = 4096
MAX_WITNESS_BYTES = 2**28  # for one part, as text; past it a bound has no witness


def check_shape(rows: int, cols: int, what: str = "the matrix") -> None:
    if max(rows, cols) > MAX_LINES:
        shape = " x ".join(f"{n:,}" if n < 10**18 else "over 10^18" for n in (rows, cols))
        raise InputError(f"{what} is {shape}; the limit is {MAX_LINES:,} rows and as many cols")


def check_ones(ones: int, what: str = "the matrix") -> None:
    if ones > MAX_ONES:
        raise InputError(f"{what} has {ones:,} ones; the limit is {MAX_ONES:,}")
