"""The one memory budget. A method estimates what it needs, and stands back if that does not fit."""

BUDGET = 1_600_000_000  # bytes for the largest structure of one method; a laptop holds a few such


def fits(size: float) -> bool:
    """Whether a structure of so many bytes may be built."""
    return size <= BUDGET


def room_for(item_size: float) -> int:
    """How many items of so many bytes fit."""
    return int(BUDGET // item_size)
