"""`bnp export`: the name of the goal chooses what is written."""

import logging
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from bnp.exports.dual import dual_of
from bnp.exports.formula import formula_file
from bnp.exports.latex import latex_file
from bnp.exports.model import model_file
from bnp.exports.proofs import FIRST_LINE, README, proof_files
from bnp.exports.reading import reading
from bnp.exports.subject import Subject
from bnp.io.storage.csv_files import CsvWriter
from bnp.io.storage.files import Content, check_writable, write_or_rescue
from bnp.io.storage.names import extension_of, separator_of
from bnp.io.storage.result_files import records_if_any
from bnp.jobs.answering import check_costs
from bnp.jobs.job import Job
from bnp.model.answer import Record, answer_of
from bnp.model.checks import check_integer
from bnp.model.exceptions import InputError
from bnp.model.messages import option


def _dual_file(records: Sequence[Record], path: Path) -> Content:
    with reading(record := _only(records)):
        return CsvWriter(answer_of(record), separator_of(path)).dual(dual_of(record))


_OF_SUBJECT: dict[str, Callable[[Subject], bytes | Content]] = {
    ".lp": lambda subject: model_file(subject, ".lp"),
    ".mps": lambda subject: model_file(subject, ".mps"),
    ".cnf": formula_file,
}
_OF_RECORDS: dict[str, Callable[[Sequence[Record], Path], bytes | Content]] = {
    ".tex": lambda records, _: latex_file(records),
    ".csv": _dual_file,
    ".tsv": _dual_file,
}


def export(
    job: Job, source: Any, to: str, records: Sequence[Record], has_problem: bool, number: int | None
) -> list[Path]:
    """`records` are the source's, if that is a result in Python. Returns the files."""
    path, extension = Path(to), extension_of(Path(to))
    is_folder = os.path.basename(to) in ("", ".", "..") or path.is_dir()
    if not is_folder and extension not in _OF_SUBJECT | _OF_RECORDS:
        raise InputError(
            f"cannot export to {to}: end the name in .lp or .mps for the model, .cnf for a "
            "formula, .tex for LaTeX, .csv for the dual, or / for a folder of proofs"
        )
    used = (
        [Path(source)] if isinstance(source, str | os.PathLike) and os.path.isfile(source) else []
    )
    records = records or (records_if_any(used[0]) if used else [])
    if records and number is not None:
        check_integer(number, option("--record"), 1, len(records))
        records = [records[number - 1]]
    if records and (job.request.power != 1 or job.request.times):
        raise InputError(
            "a result has its own matrix; "
            f"{option('--power')} and {option('--times')} are for an instance"
        )
    if not is_folder and extension in _OF_SUBJECT:
        subject = _subject(job, source, records, has_problem, number)
        if subject.at_most is not None and extension != ".cnf":
            raise InputError(f"{option('--at-most')} is for a formula, whose name ends in .cnf")
        check_writable(path, used)
        job.claim(path)
        write_or_rescue(path, _OF_SUBJECT[extension](subject))
        return [path]
    if not records:
        job.read(source)
        raise InputError(f"{to} needs a result file; `bnp solve --output FILE` writes one")
    if has_problem or job.options.at_most is not None or not job.options.costs.is_counting:
        raise InputError(f"{to} shows the result as it is, and takes no other problem or costs")
    if is_folder:
        return _write_proofs(records, path, used)
    check_writable(path, used)
    write_or_rescue(path, _OF_RECORDS[extension](records, path))
    return [path]


def _only(records: Sequence[Record]) -> Record:
    if len(records) > 1:
        raise InputError(
            f"there are {len(records)} results; choose one with {option('--record')} N"
        )
    return records[0]


def _subject(
    job: Job, source: Any, records: Sequence[Record], has_problem: bool, number: int | None
) -> Subject:
    """A result has its own problem and costs, unless others are given."""
    options = job.options
    if records:
        subject = Subject.of_record(_only(records))
        subject = subject._replace(problem=options.problem if has_problem else subject.problem)
        if not options.costs.is_counting:
            subject = subject._replace(costs=options.costs)
        if subject.factors[0].is_graph:
            subject.costs.check_graph(subject.name)
    else:
        instances = job.instances([source])
        if number is None and len(instances) > 1:
            raise InputError(
                f"there are {len(instances)} matrices; choose one with {option('--record')} N"
            )
        check_integer(
            number := 1 if number is None else number, option("--record"), 1, len(instances)
        )
        check_costs(options.costs, instance := instances[number - 1])
        subject = Subject.of_instance(instance, options.problem, options.costs)
    return subject._replace(at_most=options.at_most)


def _write_proofs(records: Sequence[Record], folder: Path, used: Sequence[Path]) -> list[Path]:
    """No file is replaced but those of an earlier export."""
    files, readme = proof_files(records), folder / README
    try:
        is_ours = readme.is_file() and readme.read_bytes().startswith(FIRST_LINE.encode())
        if not is_ours and (taken := [name for name in files if (folder / name).exists()]):
            raise InputError(f"cannot export to {folder}: it has a {taken[0]} of its own")
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot export to {folder}: {error.strerror}") from None
    for name in files:
        check_writable(folder / name, used)
    for name, content in files.items():
        write_or_rescue(folder / name, content)
    if stale := sorted(p.name for p in folder.glob("refutation*.lrat") if p.name not in files):
        logging.getLogger("bnp").warning("%s in %s is not of this result", stale[0], folder)
    if len(files) == 1:
        logging.getLogger("bnp").warning(
            "the result holds no refutation, so only %s is written; for bp and bc, "
            "`bnp solve --method sat --output FILE` prefers one",
            readme,
        )
    return [folder / name for name in files]
