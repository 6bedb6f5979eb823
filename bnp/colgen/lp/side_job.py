"""When an LP turns aside for a solution or a bound. By counted dtime, so that runs repeat."""


class SideJob:
    """It is due after `first` dtime, and then whenever the LP has done `ratio` times its cost."""

    def __init__(self, first: int, ratio: float) -> None:
        self._least, self._ratio, self._left = first, ratio, float(first)

    @property
    def is_due(self) -> bool:
        return self._left <= 0

    def count(self, dtime: int) -> None:
        self._left -= dtime

    def done(self, cost: int) -> None:
        self._left = max(self._least, self._ratio * cost)

    def done_in_vain(self, cost: int) -> None:
        self._least *= 2
        self.done(cost)
