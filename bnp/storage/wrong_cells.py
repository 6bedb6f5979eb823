"""The cells that an approximation gets wrong, as CSV."""

from bnp.approximation.mistakes import Mistakes
from bnp.error_answer import ErrorAnswer
from bnp.storage.factors import as_csv, line_names


def wrong_cells_file(result: ErrorAnswer, mistakes: Mistakes) -> bytes:
    """A line for each: its row and its col by name, and `missed` or `extra`."""
    rows = line_names(result.row_labels, result.shape[0])
    cols = line_names(result.col_labels, result.shape[1])
    lines = [
        (rows[row], cols[col], kind)
        for kind, cells in zip(("missed", "extra"), mistakes)
        for row, col in cells.tolist()
    ]
    return as_csv([("row", "col", "error"), *lines])
