"""What the name of an output promises. No file gets a name that says it holds something else."""

from enum import StrEnum
from pathlib import Path

from bnp.model.exceptions import InputError
from bnp.model.messages import option


class Holds(StrEnum):
    RESULT = "JSON"
    MEMBERS = "CSV"
    TABLE = "a table as CSV"
    OTHER = "anything"


_PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
_SHEETS = (".xlsx", ".xlsm", ".xls", ".ods", ".parquet", ".feather")
_NEITHER = (".xml", ".html", ".docx", ".npy", ".npz", ".mat", ".zip", ".xz", ".bz2", ".zst")
_EXPORTS = (".tex", ".lp", ".mps", ".cnf")
_FOR_CSV = dict.fromkeys(
    (*_SHEETS, *_PICTURES, *_NEITHER, *_EXPORTS, ".json", ".jsonl"),
    "it would hold CSV, which every spreadsheet opens; end its name in .csv",
)
_ADVICE = {
    Holds.MEMBERS: _FOR_CSV,
    Holds.TABLE: _FOR_CSV,
    Holds.RESULT: {
        **dict.fromkeys(_NEITHER, "it would hold JSON; end its name in .json, or .json.gz"),
        **dict.fromkeys(
            (".csv", ".tsv", *_SHEETS), f"it would hold JSON; for a table see {option('--members')}"
        ),
        **dict.fromkeys(_EXPORTS, "it would hold JSON; `bnp export` writes that format"),
        **dict.fromkeys(_PICTURES, "it would hold JSON; for a picture see `bnp plot`"),
    },
}


def extension_of(path: Path) -> str:
    """The one before any `.gz`."""
    return Path(path.name.lower().removesuffix(".gz")).suffix


def check_name(path: Path, holds: Holds) -> None:
    if advice := _ADVICE.get(holds, {}).get(extension_of(path)):
        raise InputError(f"cannot write {path}: {advice}")


def is_picture(path: Path) -> bool:
    return extension_of(path) in _PICTURES


def separator_of(path: Path) -> str:
    return "\t" if extension_of(path) == ".tsv" else ","
