"""What the user is told about a reading: the lines that are no cells, and what else it could be."""

from collections import Counter

from bnp.errors import quoted


class Notes:
    def __init__(self) -> None:
        self.remarks: list[str] = []
        self._skipped: dict[tuple[int, str], str] = {}

    def skip(self, number: int, kind: str, text: str) -> None:
        self._skipped[number, text.strip()] = kind

    def remark(self, text: str) -> None:
        if text not in self.remarks:
            self.remarks.append(text)

    def sentences(self) -> list[str]:
        counts = Counter(self._skipped[line] for line in sorted(self._skipped))
        kinds = ", ".join(f"{count} {kind}{'s' * (count > 1)}" for kind, count in counts.items())
        if not counts:
            return self.remarks
        first = ", the first " if counts.total() > 1 else ", "
        return [f"skipped {kinds}{first}{quoted(min(self._skipped)[1])}", *self.remarks]
