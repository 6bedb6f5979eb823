"""The CSV files that a command was asked for."""

import os
from pathlib import Path
from typing import NamedTuple

from bnp.cli.command import Command
from bnp.io.storage.csv_files import CsvWriter
from bnp.io.storage.names import Holds, separator_of
from bnp.jobs.single import Outcome
from bnp.model.exceptions import InputError
from bnp.proof.encoding import lines_of
from bnp.proof.mistakes import mistakes_of


class CsvFiles(NamedTuple):
    """As the options give them. For a curve, the files are of its last rank."""

    members: Path | None = None
    factors: str | None = None
    wrong_cells: Path | None = None

    def claim(self, command: Command, matrices: int = 1) -> None:
        for name, given in self._asdict().items():
            if given is not None and matrices > 1:
                raise InputError(f"--{name} needs one matrix, not {matrices}")
        if self.members is not None:
            command.claim(self.members, Holds.MEMBERS)
        for path in filter(None, (self.wrong_cells, *self._factor_paths())):
            command.claim(path, Holds.TABLE)

    def write(self, command: Command, outcome: Outcome) -> None:
        result = outcome.result
        if self.members is not None:
            command.write(self.members, CsvWriter(result, separator_of(self.members)).members())
        if self.wrong_cells is not None:
            mistakes = mistakes_of(outcome.instance.factors[0], lines_of(result.bicliques))
            writer = CsvWriter(result, separator_of(self.wrong_cells))
            command.write(self.wrong_cells, writer.wrong_cells(mistakes))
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
