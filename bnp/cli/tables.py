"""The CSV files that a command was asked for."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from bnp.cli.command import Command
from bnp.io.pictures.style import check_drawable, rendered
from bnp.io.storage.csv_files import CsvWriter
from bnp.io.storage.files import Content
from bnp.io.storage.names import Holds, is_picture, separator_of
from bnp.jobs.single import Outcome
from bnp.model.exceptions import InputError
from bnp.model.instance import Instance, ones_of
from bnp.proof.encoding import lines_of
from bnp.proof.mistakes import mistakes_of


class CsvFiles(NamedTuple):
    """As the options give them. For a curve, the files are of its last rank."""

    members: Path | None = None
    factors: str | None = None
    wrong_cells: Path | None = None
    dual: Path | None = None
    history: Path | None = None  # or a picture

    @staticmethod
    def popped_from(keywords: dict[str, Any]) -> "CsvFiles":
        return CsvFiles(*(keywords.pop(name, None) for name in CsvFiles._fields))

    def claim(self, command: Command, instances: Sequence[Instance]) -> None:
        for name, given in self._asdict().items():
            if given is not None and len(instances) > 1:
                raise InputError(f"--{name} needs one matrix, not {len(instances)}")
        if self.dual is not None:
            from bnp.exports.dual import check_dual_wanted

            check_dual_wanted(command.options.problem, ones_of(instances[0].factors))
        if self.history is not None and is_picture(self.history):
            check_drawable(self.history)
            command.claim(self.history)
        elif self.history is not None:
            command.claim(self.history, Holds.TABLE)
        if self.members is not None:
            command.claim(self.members, Holds.MEMBERS)
        for path in filter(None, (self.wrong_cells, self.dual, *self._factor_paths())):
            command.claim(path, Holds.TABLE)

    def write(self, command: Command, outcome: Outcome) -> None:
        result = outcome.result
        if self.members is not None:
            command.write(self.members, CsvWriter(result, separator_of(self.members)).members())
        if self.wrong_cells is not None:
            mistakes = mistakes_of(outcome.instance.factors[0], lines_of(result.bicliques))
            writer = CsvWriter(result, separator_of(self.wrong_cells))
            command.write(self.wrong_cells, writer.wrong_cells(mistakes))
        if self.dual is not None:
            from bnp.exports.dual import dual_of

            with command.going_on():
                values = dual_of(outcome.record_of_bound())
                command.write(self.dual, CsvWriter(result, separator_of(self.dual)).dual(values))
        if self.history is not None:
            command.write(self.history, _history_file(outcome, self.history))
        if self.factors is not None:
            with command.going_on():
                for path, content in zip(self._factor_paths(), CsvWriter(result).factors()):
                    command.write(path, content)

    def _factor_paths(self) -> list[Path]:
        if self.factors is None:
            return []
        if self.factors == "-":
            raise InputError("--factors writes two files, so it cannot write to standard output")
        is_folder = os.path.basename(self.factors) in ("", ".", "..")
        if is_folder:
            return [Path(self.factors, f"{side}.csv") for side in "UV"]
        return [Path(f"{self.factors}_{side}.csv") for side in "UV"]


def _history_file(outcome: Outcome, path: Path) -> bytes | Content:
    if not is_picture(path):
        return CsvWriter(outcome.result, separator_of(path)).history(outcome.history)
    from bnp.io.pictures.curves import history_figure

    return rendered(history_figure(outcome.result, outcome.history), path)
